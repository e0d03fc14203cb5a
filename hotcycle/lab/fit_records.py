"""`hotcycle fit law` and `fit loops`: from a test machine's raw records."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hotcycle.formats.csv_files import write_csv
from hotcycle.lab.cards import card_text
from hotcycle.lab.columns import Columns
from hotcycle.lab.tables import read_table
from hotcycle.runs.folder import output_folder
from hotcycle.wording import warning_lines
from lifecore.calibration.loops import Curve, stabilised_curve
from lifecore.cards import load_card
from lifecore.errors import InputError
from lifecore.findings.record import finding
from lifecore.materials.card import Card
from solver.laws.identify import fit_law, simulated

_HEADERS = {
    "temperature": "temperature (C)",
    "period": "period (s)",
    "strain_range": "strain range (mm/mm)",
    "inelastic_range": "inelastic strain range (mm/mm)",
    "max_stress": "max stress (MPa)",
    "min_stress": "min stress (MPa)",
    "energy": "energy (MPa)",
}


def read_curves(
    paths: list[Path], temperatures: list[float], named: dict[str, str], strain_unit: str
) -> list[Curve]:
    """The half-life loop of each record. named maps a column's role to its header."""
    if len(temperatures) not in (0, 1, len(paths)):
        raise InputError("Give --temperature once for all records, or once for each.")
    curves = []
    for index, path in enumerate(paths):
        columns = Columns(read_table(path), named, strain_unit)
        rows = np.array([columns.need(role) for role in ("time", "strain", "stress")])
        temperature = (
            np.array([temperatures[index % len(temperatures)]])
            if temperatures
            else columns.get("temperature")
        )
        if temperature is None or not np.isfinite(temperature).any():
            raise InputError(f"{path} has no temperature. Give it with --temperature.")
        if np.ptp(np.nanquantile(temperature, [0.05, 0.95])) > 20:
            raise InputError(
                f"{path} is not isothermal. The fit takes one temperature for each record."
            )
        time, strain, stress = rows[:, np.isfinite(rows).all(axis=0)]
        if len(time) < 10:
            raise InputError(f"{path} has only {len(time)} whole rows. A curve needs 10 or more.")
        curves.append(
            stabilised_curve(path.name, float(np.nanmedian(temperature)), time, strain, stress)
        )
    return curves


def write_measures(curves: list[Curve], folder: Path) -> str:
    """Writes loops.csv and its plot, and gives the text to print."""
    if curve := next((curve for curve in curves if not curve.is_loop), None):
        raise InputError(
            f"{curve.name} never reverses its strain, so it has no loop. Leave it out."
        )
    rows = [
        {"record": c.name, **{_HEADERS[k]: v for k, v in vars(c.measures()).items()}}
        for c in curves
    ]
    with output_folder(folder) as out:
        write_csv(out.stage / "loops.csv", rows)
        plot_curves(curves, None, out.stage / "loops.png")
        out.publish(("loops.csv", "loops.png"))
    return (
        f"Wrote {folder / 'loops.csv'}. With a column 'cycles to failure' it suits `hotcycle fit"
        " life`."
    )


def fit_curves(
    curves: list[Curve], base: str, backstresses: int, viscous: bool, folder: Path
) -> str:
    """Fits the law, writes the card and its plot, and gives the text to print."""
    card = load_card(base) if base else Card("Fitted law", {}, "Test records")
    fit, lines = fit_law(curves, card, backstresses, viscous), []
    with output_folder(folder) as out:
        (out.stage / "card.toml").write_text(card_text(fit.card), encoding="utf-8")
        plot_curves(curves, fit.card, out.stage / "law.png")
        out.publish(("card.toml", "law.png"))
    for curve in curves:
        own = simulated(fit.card, curve)
        energy = f", loop energy {own.energy / curve.energy - 1:+.1%}" if curve.is_loop else ""
        lines.append(
            f"{curve.name}: RMS error {np.sqrt(np.mean((own.stress - curve.stress) ** 2)):.3g}"
            f" MPa{energy}"
        )
    findings = [
        finding("constants-undetermined", temperature=temperature, constants=names)
        for temperature, names in fit.undetermined.items()
        if names
    ]
    lines += warning_lines(findings)
    return "\n".join([*lines, f"Wrote {folder / 'card.toml'}"])


def plot_curves(curves: list[Curve], card: Card | None, path: Path) -> None:
    """The measured curves, with the card's law over them if there is a card."""
    columns = min(len(curves), 3)
    rows = -(-len(curves) // columns)
    figure = Figure(figsize=(4 * columns, 3.4 * rows), layout="constrained")
    for index, curve in enumerate(curves, 1):
        axes = figure.add_subplot(rows, columns, index)
        across, label = (
            (100 * curve.strain, "strain, %") if curve.is_loop else (curve.time, "time, s")
        )
        axes.plot(across, curve.stress, ".", color="0.4", markersize=3, label="measured")
        if card:
            axes.plot(across, simulated(card, curve).stress, color="#b2182b", label="law")
            axes.legend(fontsize=8)
        axes.set(xlabel=label, ylabel="stress, MPa")
        axes.set_title(
            f"{curve.name[-45:]}\n{curve.temperature:g} °C", fontsize=8, parse_math=False
        )
    figure.savefig(path, dpi=90)
