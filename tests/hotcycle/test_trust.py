"""Findings, from where they are made to the summary, the terminal and the map."""

import json

import pytest

from hotcycle import run_case, run_life
from lifecore import InputError
from paraview_filters import datasets
from paraview_filters.grids import write_grid
from paraview_filters.readers.vtk_files import read_frame
from tests.results import write_series


def codes(summary):
    return [found["code"] for found in summary["findings"]]


def test_the_solvers_findings_reach_the_summary_the_terminal_and_the_map(case, command, tmp_path):
    done = command("run", case("steps = 8", "steps = 8\ncount = 2"), "-o", tmp_path, "--no-report")
    summary = json.loads((tmp_path / "summary.json").read_text())
    findings = {found["code"]: found for found in summary["findings"]}
    assert "not-stabilised" in findings and "stabilised" not in findings
    assert findings["assumed-constants"]["severity"] == "warning"
    assert "viscous.young" in findings["assumed-constants"]["values"]["constants"]
    (mesh,) = (found for found in summary["findings"] if found["topic"] == "Mesh")
    assert mesh["position"] == [summary["hotspots"][0][axis] for axis in "xyz"]
    sentences = [f"{found['text']} {found['cure']}".strip() for found in summary["findings"]]
    assert [row["text"] for row in summary["trust"]] == sentences
    assert [row["text"] for row in summary["trust"] if row["is_warning"]] == summary["warnings"]
    assert f"Warning: {sentences[0]} [{codes(summary)[0]}]" in done.err
    note = datasets.get_note(read_frame(tmp_path / "life.vtu"), datasets.LIFE_NOTE)
    assert codes(note) == codes(summary) and note["warnings"] == summary["warnings"]


def test_what_cannot_be_checked_is_no_pass(tmp_path):
    summary = run_life(
        write_series(tmp_path),
        tmp_path / "out",
        material=str(tmp_path / "card.toml"),
        report=False,
        keep_histories=False,
    )
    unchecked = [
        found["topic"] for found in summary["findings"] if found["severity"] == "unchecked"
    ]
    assert unchecked == ["Stabilisation", "Step size", "Constraints", "Phase and holds"]


def with_note(folder, change):
    for path in (folder / "cycle_frames").iterdir():
        grid = read_frame(path)
        note = change(datasets.get_note(grid, datasets.SOLVE_NOTE))
        datasets.put_note(grid, datasets.SOLVE_NOTE, note)
        write_grid(grid, path)
    return folder / "cycle.pvd"


def test_a_cycle_stored_with_sentences_alone_keeps_them_and_passes_no_check_against_them(
    case, tmp_path
):
    path = case("steps = 8", "steps = 4\ncount = 2")
    stored, card = run_case(path, tmp_path / "old", life=False), str(path.with_name("card.toml"))
    assert set(codes(stored)) >= {"not-stabilised", "step-error", "assumed-constants"}
    result = with_note(tmp_path / "old", lambda n: {k: v for k, v in n.items() if k != "findings"})
    summary = run_life(result, tmp_path / "out", material=card, report=False)
    assert set(stored["warnings"]) <= set(summary["warnings"])
    passed = {found["topic"] for found in summary["findings"] if found["severity"] == "passed"}
    assert not passed & {"Stabilisation", "Step size", "Assumed constants", "Range of the card"}
    with pytest.raises(InputError, match="cycle.pvd.*newer"):
        run_life(
            with_note(tmp_path / "old", lambda n: n | {"format_version": 2}),
            tmp_path / "out",
            material=card,
        )


def test_an_elastic_place_that_cracks_first_stands_beside_the_headline(command, tmp_path):
    result, out = write_series(tmp_path, fillet=2600), tmp_path / "out"
    done = command("life", result, "--material", tmp_path / "card.toml", "-o", out)
    (place,) = json.loads((out / "summary.json").read_text())["elastic_places"]
    assert 0.005 * (2 * place["life"]) ** -0.1 + 0.2 * (2 * place["life"]) ** -0.6 == pytest.approx(
        0.013
    )
    assert "hardly yields lasts" in done.out and "at (1, 4, 4), by strain-life" in done.out
    page = (out / "report.html").read_text()
    assert page.index("hardly yields lasts") < page.index("<h2>") and "<td>E1</td>" in page


def test_an_elastic_place_adds_up_over_a_duty_cycle(tmp_path):
    results = [write_series(tmp_path / name, fillet=1300) for name in "ab"]
    settings = {"material": str(tmp_path / "a/card.toml"), "report": False}
    alone = run_life(results[0], tmp_path / "one", **settings)["elastic_places"][0]["life"]
    summary = run_life(results, tmp_path / "out", repeats=[2, 5], **settings)
    (said,) = (found for found in summary["findings"] if found["topic"] == "Elastic places")
    assert (
        summary["elastic_places"][0]["life"] == said["values"]["life"] == pytest.approx(alone / 7)
    )


@pytest.mark.parametrize(("tests", "is_exact"), [("", True), ("tests = 5\n", False)])
def test_the_scatter_band_and_its_finding_follow_the_number_of_tests(tmp_path, tests, is_exact):
    result, card = write_series(tmp_path), tmp_path / "card.toml"
    card.write_text(card.read_text().replace("c = 600\n", f"c = 600\nscatter = 0.1\n{tests}"))
    median, bound = (
        run_life(result, tmp_path / "out", material=str(card), report=False, survival=share)
        for share in (0.5, 0.99)
    )
    factor = 10 ** (0.1 * (1.6449 if is_exact else 2.3534 * 1.2**0.5))  # t(0.95; 3)
    expected = [median["min_life"] / factor, median["min_life"] * factor]
    assert median["scatter_band"] == pytest.approx(expected, rel=1e-3)
    assert bound["scatter_band"] == pytest.approx(expected, rel=1e-3)
    assert ("scatter-exact" in codes(bound)) == is_exact
