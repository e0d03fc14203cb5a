import ast
import json
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from lifecore import Life
from lifecore.cautions import life_findings
from lifecore.findings.record import KINDS, Effect, Severity, finding, restore, store
from lifecore.findings.wording import blanks
from tests.support import ROOT, card

PACKAGES = ("hotcycle", "lifecore", "meshes", "paraview_filters", "solver")


def calls():
    """The codes and the values of every finding(...) in the source."""
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        for function in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            nodes = list(ast.walk(function)) if isinstance(function, ast.FunctionDef) else []
            chosen = {
                n.targets[0].id: n.value
                for n in nodes
                if isinstance(n, ast.Assign) and hasattr(n.targets[0], "id")
            }
            for call in (n for n in nodes if getattr(getattr(n, "func", 0), "id", 0) == "finding"):
                code = chosen.get(getattr(call.args[0], "id", None), call.args[0])
                given = {k.arg for k in call.keywords} | set(
                    ["place", "position"][: len(call.args) - 1]
                )
                for option in (code.body, code.orelse) if isinstance(code, ast.IfExp) else [code]:
                    if isinstance(option, ast.Constant):
                        yield option.value, given


def test_every_finding_in_the_source_has_its_kind_and_the_values_that_it_names():
    made = list(calls())
    assert {code for code, _ in made} == set(KINDS)
    for code, given in made:
        assert blanks(KINDS[code].text + KINDS[code].cure) <= given, code


def test_every_kind_has_a_known_severity_and_effect_and_a_warning_has_a_cure():
    for code, kind in KINDS.items():
        assert kind.severity in get_args(Severity) and kind.effect in get_args(Effect)
        assert kind.cure or kind.severity == "passed" or code in ("card-caution", "stored-warning")


def test_findings_come_back_from_json_and_users_text_stays_text():
    findings = [
        finding("assumed-constants", "{iron}", constants=["a.b", "{c}"]),
        finding(
            "temperature-overshoot",
            position=np.float32([1, 2.5, 3]),
            peak=np.float32(906),
            limit=850,
        ),
        finding("stabilised", cycles=np.int64(5), drift=0.012, strain=None),
    ]
    stored = json.loads(json.dumps(store(findings)))
    assert restore(stored) == findings and stored["warnings"] == [str(f) for f in findings[:2]]
    assert "of '{iron}' are assumed, not measured: a.b, {c}." in stored["warnings"][0]
    assert "at [1, 2.5, 3] overshoots to 906 C" in stored["warnings"][1]
    assert "shifts" not in stored["findings"][2]["text"]
    assert "shifts" in replace(findings[2], values={**findings[2].values, "strain": 1e-4}).text


@pytest.mark.parametrize(
    "change", [{"code": "of-a-later-release"}, {"values": {}}, {"values": {"steps": 4, "code": 1}}]
)
def test_a_finding_that_this_release_cannot_type_keeps_its_sentence(change):
    stored = store([finding("few-steps", steps=4)])
    stored["findings"][0].update(change)
    assert [(f.code, str(f)) for f in restore(stored)] == [("stored-warning", *stored["warnings"])]


@pytest.mark.parametrize(
    ("cycles", "temperature", "expected"),
    [
        ([500, 1e9], [204, 900], {}),
        ([500, 600, 700], [94, 206, 207], {"temperature-outside-tests": 1}),
        ([99, 0.5, 500], [150] * 3, {"life-below-tests": 2, "static-failure": 1}),
        ([2000, 3000, 1e9], [150] * 3, {"life-above-tests": 2}),
        ([500, 3000, np.nan], [150, 150, np.nan], {"not-finite": 1}),
    ],
)
def test_a_life_is_held_against_the_tests_behind_its_card(cycles, temperature, expected):
    tested = card(skelton={"temperature": [100, 200], "total_energy": 9, "life_range": [100, 1000]})
    life = Life(np.array(cycles), np.ones(len(cycles)), np.array(temperature))
    assert {f.code: f.values["count"] for f in life_findings(life, tested, "skelton")} == expected
