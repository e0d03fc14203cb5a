from lifecore.findings.record import by_weight, finding


def test_findings_rank_by_severity_then_action_then_the_unsafe_side():
    ranked = [
        "no-convergence",  # the error
        "few-steps",  # needs action, and the life is too long
        "loop-open",  # needs action
        "hold-not-tested",  # a limit, and the life is too long
        "assumed-constants",  # a limit
        "mesh-unchecked",
        "stabilised",
    ]
    assert [found.code for found in by_weight(map(finding, reversed(ranked)))] == ranked
