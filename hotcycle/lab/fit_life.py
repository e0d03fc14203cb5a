"""`hotcycle fit life`: a card, a ranking and a plot from a table of tests."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hotcycle.formats.csv_files import write_csv
from hotcycle.lab.cards import card_text
from hotcycle.lab.columns import Columns
from hotcycle.lab.life_table import life_table
from hotcycle.runs.folder import output_folder
from hotcycle.wording import warning_lines
from lifecore.calibration import LifeTests, fit_karray_bouc
from lifecore.calibration.ranking import Ranked, rank_models
from lifecore.calibration.specimens import SpecimenTable, uniaxial_tests
from lifecore.cards import load_card
from lifecore.errors import InputError, check_choice
from lifecore.findings.record import Finding, finding
from lifecore.materials.card import Card
from lifecore.models.table import LIFE_SECTIONS, MODELS
from lifecore.tensors import Array

_MAX_TESTS = 2000


def fit_table(
    columns: Columns, base: str, constants: dict[str, str], skip_rows: list[int], folder: Path
) -> str:
    """Fits every model that the table allows, writes the files, and gives the text to print."""
    path = columns.table.path
    table, findings = life_table(columns)
    table = table.select(~np.isin(table.columns()["row"], skip_rows))
    if not 3 <= len(table.cycles) <= _MAX_TESTS:
        raise InputError(
            f"{path} has {len(table.cycles)} whole rows; a fit takes 3 to {_MAX_TESTS}."
        )
    given = _constants(constants)
    tests, card = uniaxial_tests(
        table, load_card(base) if base else Card(path.stem, {}, f"Tests in {path.name}")
    )
    ranking, card, skipped = rank_models(
        tests, card, given, f"{tests.failed.sum()} failures in {path.name}"
    )
    if not ranking:
        raise InputError(
            f"{path} allows no life model. {' '.join(dict.fromkeys(skipped.values()))}"
        )
    if "yield_stress" in given and "strain-life" not in skipped:
        card = fit_karray_bouc(card, given["yield_stress"])
    findings += _doubtful_rows(table, tests, ranking[0], str(path))
    best = [card.section(name) for name in MODELS[ranking[0].model].sections]
    findings += [
        finding("card-caution", card.name, caution=own.caution) for own in best if own.caution
    ]
    rows = [_row(entry) for entry in ranking]
    with output_folder(folder) as out:
        (out.stage / "card.toml").write_text(card_text(card), encoding="utf-8")
        write_csv(out.stage / "ranking.csv", rows)
        plot_ranking(ranking, tests, out.stage / "lives.png")
        out.publish(("card.toml", "ranking.csv", "lives.png"))
    lines = [
        f"{tests.failed.sum()} failures and {(~tests.failed).sum()} run-outs, with "
        + ", ".join(
            key.replace("_", " ")
            for key in table.columns()
            if key not in ("row", "run_out", "cycles")
        ),
        f"{'':41}{'fitted':^21}  {'cross-validated':^21}",
        f"{'':41}" + "     R2  error  in 2x  " * 2,
    ]
    for entry in ranking:
        pairs = entry.scores, entry.cross_validated
        cells = (
            f"{s.determination:7.2f}{s.relative_error:7.0%}{s.within_two:7.0%}  " for s in pairs
        )
        lines.append(f"{label(entry):41}" + "".join(cells))
    lines += [f"Left out: {name}. {reason}" for name, reason in skipped.items()]
    if not tests.has_loops and "energy" not in skipped:
        lines.append(
            "energy was fitted to the product of the ranges; use it with --energy-measure product."
        )
    return "\n".join([*lines, *warning_lines(findings), f"Wrote {folder / 'card.toml'}"])


def _doubtful_rows(
    table: SpecimenTable, tests: LifeTests, best: Ranked, file: str
) -> list[Finding]:
    """Those far from the best model, and those whose modulus is far from the others'."""
    assert table.row is not None
    errors = np.abs(np.log10(best.fit.cross_validated / tests.cycles))
    typical = 1.5 * np.median(errors[tests.failed])
    far = tests.failed & (errors > max(4 * typical, np.log10(3)))
    findings = [finding("row-outlier", file, row=row) for row in table.row[far]]
    if ranges := table.elastic_ranges():
        compliance = ranges[1] / ranges[0]
        ratio = compliance / np.median(compliance)
        odd = table.row[(ratio > 3) | (ratio < 1 / 3)]
        findings += [finding("row-inconsistent", file, row=row) for row in odd]
    return findings


def _constants(texts: dict[str, str]) -> dict[str, float]:
    known = {constant.name: constant for section in LIFE_SECTIONS.values() for constant in section}
    values = {}
    for name, text in texts.items():
        check_choice("constant", name, known)
        try:
            values[name] = float(text)
        except ValueError:
            values[name] = np.nan
        if not known[name].low <= values[name] <= known[name].high:
            raise InputError(
                f"--constant {name} must be a number from {known[name].low:g} to"
                f" {known[name].high:g}."
            )
    return values


def label(entry: Ranked) -> str:
    """The model's name, and whether it was fitted for each temperature."""
    return f"{entry.model}, by temperature" if entry.by_temperature else entry.model


def _row(entry: Ranked) -> dict[str, str | float]:
    row: dict[str, str | float] = {
        "model": entry.model,
        "by_temperature": "yes" if entry.by_temperature else "no",
    }
    for prefix, scores in (("", entry.scores), ("cross_validated_", entry.cross_validated)):
        row.update({prefix + key: value for key, value in vars(scores).items()})
    return row


def plot_ranking(ranking: list[Ranked], tests: LifeTests, path: Path) -> None:
    """Each model once, at its best."""
    best = [
        entry for entry in ranking if entry is next(e for e in ranking if e.model == entry.model)
    ]
    columns = min(len(best), 4)
    figure = Figure(
        figsize=(3 * columns + 0.5, 3 * -(-len(best) // columns) + 0.5), layout="constrained"
    )
    for index, entry in enumerate(best, 1):
        axes = figure.add_subplot(-(-len(best) // columns), columns, index)
        plot_lives(axes, tests.cycles, entry.fit.cross_validated, tests.failed)
        axes.set_title(f"{label(entry)}\nR² {entry.cross_validated.determination:.2f}", fontsize=9)
    figure.supxlabel("measured cycles (triangles: run-outs; dashed: a factor of two)")
    figure.supylabel("predicted, cross-validated")
    figure.savefig(path, dpi=80)


def plot_lives(axes: Axes, measured: Array, predicted: Array, failed: Array) -> None:
    """Predicted against measured cycles, with the lines of a factor of two."""
    ends = np.array([measured.min() / 3, measured.max() * 3])
    for factor, style in ((1, "-"), (2, "--"), (0.5, "--")):
        axes.loglog(ends, ends * factor, style, color="0.5", linewidth=0.8)
    for chosen, marker in ((failed, "o"), (~failed, ">")):
        axes.loglog(measured[chosen], predicted[chosen].clip(*ends), marker, markersize=4)
    axes.set(xlim=ends, ylim=ends)
