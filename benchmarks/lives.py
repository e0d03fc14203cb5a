"""The life models: the plane search, streaming, MPI and start-up."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import HOTCYCLE, measure
from hotcycle.paraview_tools import LOAD, paraview_environment
from lifecore import History, load_card, predict_life
from lifecore.life import workable_lives
from lifecore.models.options import LifeOptions
from lifecore.tensors import Array, elastic_strain, projector
from meshes.cells import HEXAHEDRON
from paraview_filters import datasets
from paraview_filters.grids import solid_grid, write_grid

_STEPS = 41
_READ_ONLY = """import sys
from paraview_filters import open_result
reader = open_result(sys.argv[1])
for time in reader.time_steps():
    reader.UpdateTimeStep(time)
"""
_PARALLEL = """import sys, time
reader = simple.OpenDataFile(sys.argv[1])
life = simple.FatigueLife(Input=reader, Material="simo", Shear="tensor", KeepHistories=0)
start = time.perf_counter()
life.UpdatePipeline()
print("SECONDS", time.perf_counter() - start, life.PointData["life"].GetRange()[0])
"""


def _instant(waves: Array, phase: float, yields: bool = True) -> tuple[Array, Array]:
    """Stress and strain from a mean and two harmonics in every component: non-proportional."""

    def stress(angle: float) -> Array:
        return np.tensordot(
            np.array([0.3, np.sin(angle), np.cos(angle), 0.3 * np.sin(2 * angle)], "f4"), waves, 1
        )

    now, flow = stress(phase), stress(phase - 0.9) * np.float32(6e-6 if yields else 0)
    flow[:, :3] -= flow[:, :3].mean(axis=1, keepdims=True)
    return now, (elastic_strain(now, 141100.0, 0.28) + flow).astype("f4")


def _waves(points: Array) -> Array:
    """Smooth in space, as a solver's result is."""
    random = np.random.default_rng(1)
    pitch, shift = random.normal(0, 0.06, (3, 24)), random.uniform(0, 7, 24)
    return np.ascontiguousarray(
        (110 * np.sin(points @ pitch + shift)).reshape(-1, 4, 6).swapaxes(0, 1), "f4"
    )


def _half_sphere(count: int) -> Array:
    """Evenly spread unit vectors with positive z (a Fibonacci spiral)."""
    index = np.arange(count) + 0.5
    height, turn = index / count, index * np.pi * (3 - np.sqrt(5))
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height])


def _grid_search(stress: Array, strain: Array, planes: int) -> Array:
    weights, found = projector(_half_sphere(planes)).T.astype(stress.dtype, order="C"), []
    for point in range(stress.shape[1]):
        normal = strain[:, point] @ weights
        found.append(((stress[:, point] @ weights).max(axis=0) * np.ptp(normal, axis=0)).max() / 2)
    return np.array(found)


def _rate(work: Callable[[], Any], points: int) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return points / min(times)


def _series(folder: Path, shape: tuple[int, int, int], steps: int, yields: bool = True) -> Path:
    """A block of hexahedra in two pieces, as a solver on two ranks would write it."""
    folder.mkdir()
    number = np.arange(np.prod(shape)).reshape(shape)
    cells = number[:-1, :-1, :-1].reshape(-1, 1) + number[tuple(HEXAHEDRON.corners.astype(int).T)]
    for piece in (0, 1):
        points = (np.indices(shape).reshape(3, -1).T + (piece * (shape[0] - 1), 0, 0)).astype("f4")
        grid, waves = solid_grid(points, cells), _waves(points)
        for step, phase in enumerate(np.linspace(0, 2 * np.pi, steps)):
            heat = np.full(len(points), 350 + 150 * np.cos(phase), "f4")
            arrays = (*_instant(waves, phase, yields), heat)
            for name, values in zip(("stress", "mechanical_strain", "temperature"), arrays):
                datasets.put(grid.GetPointData(), name, values)
            write_grid(grid, folder / f"{step}-{piece}.vtu")
    declared = "".join(
        f'<PDataArray type="Float32" Name="{name}" NumberOfComponents="{count}"/>'
        for name, count in (("stress", 6), ("mechanical_strain", 6), ("temperature", 1))
    )
    for step in range(steps):
        (folder / f"{step}.pvtu").write_text(
            "<VTKFile"
            f' type="PUnstructuredGrid"><PUnstructuredGrid><PPointData>{declared}'
            "</PPointData><PPoints><PDataArray"
            ' type="Float32" NumberOfComponents="3"/></PPoints><Piece'
            f' Source="{step}-0.vtu"/><Piece Source="{step}-1.vtu"/></PUnstructuredGrid></VTKFile>'
        )
    entries = "".join(f'<DataSet timestep="{step}" file="{step}.pvtu"/>' for step in range(steps))
    (folder / "all.pvd").write_text(
        f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>'
    )
    return folder / "all.pvd"


def _life(series: Path, model: str) -> list[str | Path]:
    options = ["--material", "simo", "--model", model, "--shear", "tensor", "--no-report"]
    return [*HOTCYCLE, "life", series, *options, "-o", series.parent / "out"]


def _history(points: int, steps: int) -> History:
    waves = _waves(np.random.default_rng(0).uniform(0, 1e4, (points, 3)))
    phases = np.linspace(0, 2 * np.pi, steps)
    stress, strain = np.array([_instant(waves, phase) for phase in phases]).swapaxes(0, 1)
    return History(50 * phases, stress, strain, np.full(stress.shape[:2], 500, "f4"))


def long_histories(folder: Path) -> Iterator[str]:
    """Each model with the first card that has its constants."""
    cards, ratios = [load_card(name) for name in ("simo", "316h")], {}
    histories = _history(34_000, _STEPS), _history(3400, 10 * (_STEPS - 1) + 1)
    for card in cards:
        for model in workable_lives(histories[0].select(slice(1)), card, LifeOptions()):
            if model not in ratios:
                few, many = (
                    _rate(partial(predict_life, h, card, model), h.points) for h in histories
                )
                ratios[model] = few / many
    yield "; ".join(f"{model} {ratio:.0f}" for model, ratio in ratios.items())


def planes(folder: Path) -> Iterator[str]:
    history, card = _history(65_000, _STEPS), load_card("simo")
    stress, strain = history.need("stress"), history.need("strain")
    peer = _rate(lambda: _grid_search(stress[:, :5000], strain[:, :5000], 1296), 5000)
    yield f"A search of 1296 planes, point by point in single precision: {peer:.0f} points/s"
    for model in ("plane-swt", "plane-brown-miller", "plane-fatemi-socie"):
        rate = _rate(lambda: predict_life(history, card, model), history.points)  # noqa: B023
        yield f"{model}: {rate:.0f} points/s, ratio {rate / peer:.1f}"
    ours = predict_life(history.select(slice(5000)), card, "plane-swt").damage_parameter
    dense = _grid_search(stress[:, :5000], strain[:, :5000], 40_000)
    yield (
        f"plane-swt falls at most {(1 - ours / dense).max():.3%} short of 40 000 planes, at 5000"
        " points"
    )
    cost = measure(*_life(_series(folder / "planes", (40, 50, 50), _STEPS), "plane-swt"), repeat=2)
    yield f"The whole command on 200 000 points: {cost}, ratio {2e5 / cost.seconds / peer:.1f}"


def streaming(folder: Path) -> Iterator[str]:
    few = measure(*_life(_series(folder / "few", (50, 100, 100), 10), "energy"))
    shutil.rmtree(folder / "few")
    linear = _series(folder / "elastic", (50, 100, 100), 40, False)
    elastic = measure(*_life(linear, "energy"), "--analysis", "inelastic")
    shutil.rmtree(folder / "elastic")
    series = _series(folder / "million", (50, 100, 100), 40)
    reading, ours = (
        measure(sys.executable, "-c", _READ_ONLY, series, repeat=2),
        measure(*_life(series, "energy"), repeat=2),
    )
    yield (
        f"energy on a million points and 40 steps: {ours}; reading alone {reading}; ratio"
        f" {ours.seconds / reading.seconds:.2f}"
    )
    yield f"With 10 steps: {few}"
    ratio = elastic.seconds / reading.seconds
    yield f"With 40 steps in which nothing yields, taken as written: {elastic}; ratio {ratio:.2f}"
    if not (shutil.which("mpirun") and shutil.which("pvbatch")):
        yield "mpirun or pvbatch is not installed, so there is no scaling"
        return
    (folder / "parallel.py").write_text(LOAD + _PARALLEL)
    root = {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMP_NUM_THREADS": "1",
    }
    found = []
    for ranks in "12":
        command: list[str | Path] = [
            "mpirun",
            "--oversubscribe",
            "-np",
            ranks,
            "pvbatch",
            folder / "parallel.py",
            series,
        ]
        output = measure(*command, folder=None, repeat=1, **paraview_environment(**root)).output
        found.append([float(word) for word in output.partition("SECONDS")[2].split()[:2]])
    (one, life), (two, same) = found
    yield (
        f"pvbatch: {one:.3g} s on one rank, {two:.3g} s on two; speed-up {one / two:.2f}; shortest"
        f" lives {life:.6g} and {same:.6g}"
    )


def start_up(folder: Path) -> Iterator[str]:
    bare = measure(sys.executable, "-c", "import numpy", repeat=5)
    yield (
        f"hotcycle --help: {measure(*HOTCYCLE, '--help', repeat=5).seconds:.2f} s; importing NumPy"
        f" alone {bare.seconds:.2f} s"
    )
