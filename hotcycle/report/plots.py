"""The page's small plots: a hotspot's loops, and the energy by cycle."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hotcycle.runs.loading import Loading
from lifecore.measures.loop import loop_of

_RED = "#b2182b"


def _axes(across: str, up: str) -> tuple[Figure, Axes]:
    """Fixed margins that hold the widest labels; a layout engine would double the time."""
    figure = Figure(figsize=(4.8, 3))
    figure.subplots_adjust(0.19, 0.18, 0.94, 0.92)
    axes = figure.subplots()
    axes.set(xlabel=across, ylabel=up)
    axes.locator_params(nbins=5)
    axes.ticklabel_format(scilimits=(-2, 4))
    axes.grid(alpha=0.3)
    return figure, axes


def loop_plots(loading: Loading) -> list[Figure]:
    """The stress against the strain and against the temperature, or the time for what is missing
    or does not change."""
    if loading.history.stress is None:
        return []
    loop, figures = loop_of(loading.history, loading.card), []
    is_heated = loop.temperature is not None and np.ptp(loop.temperature) > 0.1
    for across, label in (
        (None if loop.strain is None else 100 * loop.strain, "mechanical strain, %"),
        (loop.temperature if is_heated else None, "temperature, °C"),
    ):
        if across is None:
            across, label = loop.time, "time, s"
        figure, axes = _axes(label, "stress, MPa")
        axes.plot(across, loop.stress, ".-", color=_RED, markersize=4)
        axes.plot(across[0], loop.stress[0], "ko", markerfacecolor="none")
        figures.append(figure)
    return figures


def energy_plot(rows: list[list[float]]) -> Figure:
    figure, axes = _axes("cycle (gaps were leapt over)", "peak energy, MPa")
    axes.plot(*np.array(rows).T, "o-", color=_RED)
    axes.locator_params(axis="x", integer=True)
    axes.set_ylim(0, 1.1 * max(axes.get_ylim()))
    return figure
