"""The figures and plots of docs/validation.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hotcycle.lab.plots import plot_lives, plot_ranking, plot_records
from lifecore import load_card, predict_life
from lifecore.calibration.ranking import scores
from lifecore.tensors import Array
from solver.laws.identify import simulated
from validation import experiments, hot_alloys, simo_tests
from validation.pages import DOCS, rewrite, table

_PAGE, _PICTURES = "validation.md", DOCS / "pictures"


def _table(name: str, heads: list[str], rows: list[list[str]]) -> None:
    rewrite(_PAGE, name, table(heads, rows))


def _simo() -> None:
    card = load_card("simo")
    tests = simo_tests.simulated_tests(card)
    life, ciel = (predict_life(tests, card, model) for model in ("energy", "ciel"))
    printed = [1424, 669, 319, 3090, 1223, 740, 98, 42, 34]
    labels = [
        (hot, amplitude) for hot in simo_tests.TEMPERATURES for amplitude in simo_tests.AMPLITUDES
    ]
    columns = (
        simo_tests.ENERGY.ravel(),
        life.damage_parameter,
        simo_tests.LIFE.ravel(),
        life.cycles,
        printed,
        ciel.cycles,
    )
    rows = [
        [
            f"{hot}",
            f"{amplitude:.1%}",
            f"{w:.3g}",
            f"{own:.3g} ({own / w - 1:+.0%})",
            f"{n:.0f}",
            f"{found:.0f}",
            f"{theirs}",
            f"{ours:.3g}",
        ]
        for (hot, amplitude), w, own, n, found, theirs, ours in zip(labels, *columns)
    ]
    _table(
        "simo",
        [
            "°C",
            "amplitude",
            "energy, MPa",
            "simulated",
            "life",
            "`energy`",
            "CIEL, printed",
            "`ciel`",
        ],
        rows,
    )


def _simo_tensile() -> None:
    card, rows = load_card("simo"), []
    for at, *measured in zip([20, *simo_tests.TEMPERATURES], simo_tests.PROOF, simo_tests.STRENGTH):
        pairs = zip(measured, simo_tests.tensile_test(card, at))
        rows.append([f"{at}", *(f"{value:.0f}" for pair in pairs for value in pair)])
    _table(
        "simo tensile",
        ["°C", "proof stress, MPa", "simulated", "tensile strength", "simulated, at 10 %"],
        rows,
    )


def _holds() -> None:
    card, rows = load_card("316h"), []
    for name, hold in (("none", 0), ("1 min", 60), ("10 min", 600), ("1 h", 3600), ("10 h", 36000)):
        test = hot_alloys.held_bar(hold)
        energy, both = (predict_life(test, card, model) for model in ("energy", "creep-fatigue"))
        rows.append(
            [
                name,
                f"{energy.cycles[0]:.0f}",
                f"{both.cycles[0]:.0f}",
                f"{both.shares['creep'][0]:.0%}",
            ]
        )
    _table("holds", ["hold", "`energy`", "`creep-fatigue`", "share of creep"], rows)


def _shares(predicted: Array, measured: Array) -> list[str]:
    """Within a factor of two, and too long by more."""
    return [
        f"{scores(predicted, measured).within_two:.0%}",
        f"{np.mean(predicted > 2 * measured):.0%}",
    ]


def _alloy617_card() -> None:
    rows = [
        [
            f"{at:.0f}",
            f"{span:.1%}",
            f"{rate:.0e}",
            f"{measured:.0f}",
            f"{own:.0f} ({own / measured - 1:+.0%})",
        ]
        for at, span, rate, measured, own in hot_alloys.alloy617_stress_ranges(
            load_card("alloy617")
        )
    ]
    _table(
        "alloy ranges", ["°C", "strain range", "rate, 1/s", "stress range, MPa", "simulated"], rows
    )
    measured, predicted = hot_alloys.alloy617_lives(
        ("energy", "strain-life", "creep-fatigue", "envelope")
    )
    rows = [
        [f"`{m}`", *_shares(own, measured), f"{np.median(own / measured):.2f}"]
        for m, own in predicted.items()
    ]
    _table(
        "alloy card", ["model", "within a factor of 2", "too long by more", "median ratio"], rows
    )


def _alloy617() -> None:
    loops, rows = experiments.alloy617_loops(), []
    for index, rate in enumerate(("1e-5", "1e-4", "1e-3")):
        loop = loops[index].curve
        fit = experiments.alloy617_law(loops, index)
        energy = simulated(fit.card, loop).energy
        rows.append(
            [rate, f"{loop.energy:.3g}", f"{energy:.3g}", f"{energy / loop.energy - 1:+.1%}"]
        )
        if index == 0:
            plot_records(loops, fit.card, _PICTURES / "alloy617-law.png")
    _table("alloy law", ["rate left out, 1/s", "measured energy, MPa", "predicted", "error"], rows)
    ranking, tests = experiments.alloy617_ranking()
    plot_ranking(ranking, tests, _PICTURES / "alloy617-lives.png")
    rows = [
        [
            e.label,
            f"{(s := e.cross_validated).determination:.3f}",
            f"{s.relative_error:.0%}",
            f"{s.within_two:.0%}",
        ]
        for e in ranking
    ]
    _table("alloy lives", ["model", "R²", "mean relative error", "within a factor of 2"], rows)


def _multiaxial() -> None:
    figure, rows = Figure(figsize=(12, 6.4), layout="constrained"), []
    results = {material: experiments.multiaxial(material) for material in experiments.CYCLIC_CURVES}
    measured, turns = (np.concatenate([own[at] for own in results.values()]) for at in (0, 2))
    for index, model in enumerate(experiments.MULTIAXIAL_MODELS, 1):
        lives = np.concatenate([own[1][model] for own in results.values()])
        groups = (_shares(lives[own], measured[own]) for own in (~turns, turns, slice(None)))
        each = (_shares(own[model], seen)[0] for seen, own, _ in results.values())
        rows.append([f"`{model}`", *("{}, {}".format(*pair) for pair in groups), *each])
        axes = figure.add_subplot(2, 4, index)
        plot_lives(axes, np.array([300, 2e6]), np.full(2, np.nan), np.ones(2, dtype=bool))
        for number, (material, (seen, own, turning)) in enumerate(results.items()):
            for chosen, fill, label in ((turning, "full", material), (~turning, "none", None)):
                shown = own[model][chosen].clip(*axes.get_ylim())
                axes.plot(
                    seen[chosen], shown, f"C{number}o", fillstyle=fill, markersize=4, label=label
                )
        axes.set(title=model)
    figure.legend(*axes.get_legend_handles_labels(), loc=(0.8, 0.2), title="open: proportional")
    figure.supxlabel("measured cycles")
    figure.supylabel("predicted")
    figure.savefig(_PICTURES / "multiaxial.png", dpi=80)
    groups_named = (
        f"proportional ({np.sum(~turns)})",
        f"turning ({turns.sum()})",
        f"all ({len(turns)})",
    )
    _table("multiaxial", ["model", *groups_named, *results], rows)


def write_experiments(folder: Path) -> None:
    _simo_tensile()
    _simo()
    _holds()
    if not experiments.SHARED.is_dir():
        print(f"{experiments.SHARED} is absent; the other tables are left as they are.")
        return
    _alloy617_card()
    _alloy617()
    _multiaxial()
