"""Mechanisms, creep and revised cards, through the commands."""

import hashlib
import json

import numpy as np
import pytest

from hotcycle import run_case, run_life
from lifecore import MECHANISMS
from lifecore.cards import FIRST_CHECKSUMS, SIMO
from lifecore.textfiles import read_toml
from paraview_filters import datasets
from paraview_filters.readers.vtk_files import read_frame
from solver.cycles import driver
from tests.results import CARD, write_series
from tests.support import RUPTURE, hooke

CREEPING = CARD + "[life.creep_fatigue]\n" + "".join(f"{k} = {v}\n" for k, v in RUPTURE.items())


def codes(summary):
    return [found["code"] for found in summary["findings"]]


def arrays(folder, *names):
    grid = read_frame(folder / "life.vtu")
    return [datasets.need(grid, datasets.POINTS, name) for name in names]


def steady(fields):
    stress = np.tile(150.0 * np.eye(6)[0], (len(fields["stress"]), 1))
    return {
        "stress": stress,
        "strain": hooke(stress),
        "temperature": 0 * fields["temperature"] + 700,
    }


def test_a_duty_cycle_lets_the_creep_of_one_result_meet_the_fatigue_of_another(tmp_path):
    cold = write_series(tmp_path / "cold", lambda f: f | {"temperature": 0 * f["temperature"] + 20})
    hot = write_series(tmp_path / "hot", steady)
    (card := tmp_path / "card.toml").write_text(CREEPING)
    settings = {
        "material": str(card),
        "temperature_unit": "C",
        "shear": "tensor",
        "strain_kind": "mechanical",
        "stress_unit": "MPa",
        "report": False,
    }
    fatigue = 1 / run_life(cold, tmp_path / "a", model="strain-life", **settings)["min_life"]
    creep = 3 * 20 / 3600 / 10 ** ((30000 - 5000 * np.log10(150)) / 973.15 - 20)
    both = run_life([cold, hot], tmp_path / "b", repeats=[1, 3], model="creep-fatigue", **settings)
    assert creep > 1.75 * fatigue > 0.01 * creep
    assert 1 / both["min_life"] == pytest.approx(creep + fatigue * 0.65 / 0.2, rel=1e-4)
    share, mechanism = arrays(tmp_path / "b", "creep_share", "mechanism")
    assert share.min() == pytest.approx(creep / (creep + fatigue), rel=1e-4)
    assert both["hotspots"][0]["mechanism"] == "creep" == MECHANISMS[mechanism[0]]
    envelope = run_life([cold, hot], tmp_path / "c", repeats=[1, 3], model="envelope", **settings)
    assert "duty-without-interaction" in codes(envelope)


@pytest.mark.parametrize("report", [False, True])
def test_a_cards_factor_for_the_phase_counts_with_and_without_a_report(tmp_path, report):
    result, lives = write_series(tmp_path), []
    for factor in (1, 0.3):
        (tmp_path / "card.toml").write_text(CARD.replace("factor = 1", f"factor = {factor}"))
        summary = run_life(
            result, tmp_path / "out", material=str(tmp_path / "card.toml"), report=report
        )
        lives.append(summary["min_life"])
    assert 0.3 < lives[1] / lives[0] < 0.6 and "phase-not-tested" not in codes(summary)


@pytest.mark.parametrize("choice", ["peak", "mean", "weighted"])
def test_a_cycle_temperature_below_the_peak_is_warned_of(tmp_path, choice):
    result = write_series(tmp_path)
    summary = run_life(
        result,
        tmp_path / "out",
        material=str(tmp_path / "card.toml"),
        cycle_temperature=choice,
        report=False,
    )
    assert ("cycle-temperature-low" in codes(summary)) == (choice != "peak")


@pytest.mark.parametrize(("card", "passes"), [("simo", False), ("simo-linear", True)])
def test_only_the_linear_card_takes_a_held_bar_beyond_the_tensile_strength(
    case, tmp_path, card, passes
):
    """The viscous layer takes either a little past it, since the bar is heated in ten seconds."""
    summary = run_case(
        case('"card.toml"', f'"{card}"', "steps = 8", "count = 2"), tmp_path, report=False
    )
    found = [f["values"] for f in summary["findings"] if f["code"] == "above-tensile-strength"]
    assert any(own["stress"] > 1.05 * own["strength"] for own in found) == passes


def test_a_creeping_part_is_done_and_says_when_it_has_gained_one_percent(case, command, tmp_path):
    path = case(
        '"card.toml"', '"316h"', "period = 40", "period = 36000", "initial = 20", "initial = 600"
    )
    text = path.read_text(encoding="utf-8").partition("[thermal.prescribed]")[0]
    text += '[[mechanical.fixed]]\non = "foot"\n[[mechanical.pressure]]\non = "top"\nvalue = -200\n'
    path.write_text(text + '[life]\nmodel = "envelope"\n', encoding="utf-8")
    done = command("run", path, "-o", tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert done.status == 0 and "creep governs" in done.out and "creeps by 1 %" in done.out
    assert summary["cycles_to_one_percent"] == pytest.approx(0.01 / 3.556e-4, rel=0.25)
    assert "creeps by 1 %" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("named", ["simo", "simo-linear"])
def test_a_checkpoint_of_the_first_simo_goes_on_with_that_card(case, tmp_path, monkeypatch, named):
    """The first release's fingerprint is worked out, and put on a checkpoint of simo-linear."""
    linear = case('"card.toml"', '"simo-linear"', name="linear.toml")
    whole, solve = run_case(linear, tmp_path / "whole", report=False), driver.solve

    def interrupted(problem, say, save, progress):
        def save_and_stop(reached):
            save(reached)
            raise KeyboardInterrupt

        return solve(problem, say, save_and_stop, progress)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("hotcycle.runs.solving.solve", interrupted)
        run_case(linear, tmp_path / "out")
    first = read_toml(case('"card.toml"', '"simo"'))
    del first["title"]
    mesh = hashlib.sha256((linear.parent / "bar.vtu").read_bytes()).hexdigest()
    digest = hashlib.sha256(
        json.dumps([first, FIRST_CHECKSUMS[SIMO], mesh], sort_keys=True).encode()
    )
    cells = read_frame(tmp_path / "whole/life.vtu")
    digest.update(str((cells.GetNumberOfCells(), cells.GetMaxCellSize())).encode())
    checkpoint = tmp_path / "out/.hotcycle/checkpoint.npz"
    np.savez(checkpoint, **{**np.load(checkpoint), "fingerprint": digest.hexdigest()})
    resumed = run_case(
        case('"card.toml"', f'"{named}"'), tmp_path / "out", resume=True, report=False
    )
    assert resumed["min_life"] == pytest.approx(whole["min_life"], rel=1e-4)
    assert ("resumed-with-linear-card" in codes(resumed)) == (named == "simo")
    again = run_life(tmp_path / "out/cycle.pvd", tmp_path / "again", material=named, report=False)
    assert ("solved-with-linear-card" in codes(again)) == (named == "simo")


@pytest.mark.parametrize(
    ("card", "warns"), [(CARD, True), (CREEPING.replace("30000", "60000"), False)]
)
def test_a_run_out_under_a_hot_steady_load_says_that_creep_was_not_judged(tmp_path, card, warns):
    noise = np.random.default_rng(1)
    result = write_series(
        tmp_path, lambda f: {k: v * noise.normal(1, 1e-7, v.shape) for k, v in steady(f).items()}
    )
    (tmp_path / "card.toml").write_text(card)
    settings = {
        "temperature_unit": "C",
        "shear": "tensor",
        "strain_kind": "mechanical",
        "stress_unit": "MPa",
    }
    summary = run_life(
        result,
        tmp_path / "out",
        material=str(tmp_path / "card.toml"),
        model="envelope",
        report=False,
        **settings,
    )
    assert summary["run_out"] and ("hot-run-out" in codes(summary)) == warns
    assert not {"loop-open", "volume-unexplained"} & set(codes(summary))
