"""Whole runs from coarse meshes. Two starts that share no cell must end at one life."""

import json

import meshio
import numpy as np
import pytest

from hotcycle import run_case, run_life
from hotcycle.runs import solving
from meshes.geometry.structured import block
from paraview_filters import Hotspots, datasets, open_result
from solver.errors import NoConvergence
from solver.refinement import ladder

CARD = """elastic = { young = 160e3, poisson = 0.3 }
plastic = { yield_stress = 250, kinematic_modulus = 8000 }
expansion = { secant = 1.3e-5 }
thermal = { conductivity = 25, specific_heat = 600, density = 7500 }
life.energy = { beta = 1, c = 1000 }
"""


def plane(name, axis, at):
    normal = [int(axis == other) for other in "xyz"]
    return (
        f"[surface.{name}]\nplane = {{ point = {[at * n for n in normal]}, normal = {normal} }}\n"
    )


def mirrors(*planes):
    return "".join(
        plane(f"m{n}", *own) + f'[[mechanical.symmetry]]\non = "m{n}"\n'
        for n, own in enumerate(planes)
    )


def written(folder, mesh, loads, keys="", kept=None):
    """With the first-order cells of the mesh, or those of them whose centres are kept."""
    folder.mkdir(exist_ok=True)
    corners = mesh.cells[:, : len(mesh.cell.corners)]
    corners = corners if kept is None else corners[kept(mesh.points[corners].mean(axis=1))]
    used, cells = np.unique(corners, return_inverse=True)
    kind = "tetra" if corners.shape[1] == 4 else "hexahedron"
    meshio.Mesh(mesh.points[used], {kind: cells.reshape(corners.shape)}).write(folder / "m.vtu")
    (folder / "card.toml").write_text(CARD)
    head = f'[mesh]\nfile = "m.vtu"\n{keys}\n[[material]]\ncard = "card.toml"\n'
    (folder / "case.toml").write_text(head + loads)
    return folder / "case.toml"


def run(path, **options):
    return run_case(path, path.parent / "out", report=False, **options)


def severities(summary, topic):
    return {f["code"]: f["severity"] for f in summary["findings"] if f["topic"] == topic}


def wall(folder, tetrahedra=False, keys=""):
    """Its face is held at 400 K above the rest for a moment."""
    loads = "[cycle]\nperiod = 200\n" + plane("face", "z", 0)
    loads += '[[thermal.film]]\non = "face"\ncoefficient = 5e6\n'
    loads += "temperature = [[0, 20], [0.3, 420], [0.6, 20], [200, 20]]\n"
    loads += mirrors(("x", 0), ("x", 15), ("y", 0), ("y", 15), ("z", 30))
    return written(folder, block([1, 1, 1], lambda u: u * [15, 15, 30], tetrahedra), loads, keys)


def pulled(stress, at):
    value = f"[[0, 0], [1, {-stress}], [3, {stress}], [4, 0]]"
    load = f'[[mechanical.pressure]]\non = "end"\nvalue = {value}\n'
    return "[cycle]\nperiod = 4\n" + plane("end", "x", at) + load


def hole(folder, around, tetrahedra, stress=150, keys=""):
    def place(unit):
        ray = np.column_stack([np.cos(unit[:, 1] * np.pi / 2), np.sin(unit[:, 1] * np.pi / 2)])
        side = np.clip(np.column_stack([2 - 2 * unit[:, 1], 2 * unit[:, 1]]), 0, 1)
        return np.column_stack([2 * ray * (1 - unit[:, :1]) + 12 * side * unit[:, :1], unit[:, 2]])

    loads = pulled(stress, 12) + mirrors(("x", 0), ("y", 0), ("z", 0), ("z", 1))
    return written(folder, block([3, around, 1], place, tetrahedra), loads, keys)


def step(folder, cells):
    """A bar whose height steps from 6 to 4 mm at x = 8, in a sharp corner."""
    mesh = block([8 * cells, 3 * cells, 1], lambda unit: unit * [16, 6, 0.4])
    loads = pulled(200, 16) + mirrors(("x", 0), ("y", 0), ("z", 0), ("z", 0.4))
    return written(folder, mesh, loads, kept=lambda at: (at[:, 0] < 8) | (at[:, 1] < 4))


@pytest.mark.parametrize("tetrahedra", [False, True])
def test_a_thick_wall_gets_the_energy_of_its_skin(tmp_path, tetrahedra):
    """The skin is held in its plane, so its loop has a closed form."""
    summary = run(wall(tmp_path, tetrahedra))
    flow = (1.3e-5 * 400 - 2 * 250 * 0.7 / 160e3) / (0.5 + 8000 * 0.7 / 160e3)
    assert summary["min_life"] == pytest.approx(1000 / (2 * 250 * flow), rel=0.06)
    assert severities(summary, "Mesh") == {"mesh-converged": "passed"}


def test_a_thick_wall_is_never_passed_unrefined(tmp_path):
    path = wall(tmp_path, keys="adapt = false")
    summary = run(path)
    assert severities(summary, "Mesh") == {"cells-too-thick": "warning"}
    assert summary["mesh_error"] is None
    assert "cells-too-thick" in severities(run(wall(tmp_path), life=False), "Mesh")


def test_a_hole_ends_at_one_life_from_two_faceted_meshes(tmp_path):
    first, second = run(hole(tmp_path / "a", 4, True)), run(hole(tmp_path / "b", 6, False))
    plain = run(hole(tmp_path / "c", 4, True, keys="adapt = false"))
    assert first["min_life"] == pytest.approx(second["min_life"], rel=0.08)
    assert plain["min_life"] > 1.5 * first["min_life"]
    assert "passed" not in severities(plain, "Mesh").values()
    assert [first["hotspots"][0][axis] for axis in "xy"] == pytest.approx([0, 2], abs=0.2)
    unrefined, refined = (
        next(item for item in own["error_budget"][0]["items"] if item["source"] == "mesh")
        for own in (plain, first)
    )
    assert refined["factor"][0] < second["min_life"] / first["min_life"] < refined["factor"][1]
    assert unrefined["factor"] is None
    assert first["mesh_error"] < 0.1 and first["singular_places"] == []
    grid = open_result(tmp_path / "a/out/life.vtu")
    grid.Update()
    life, cuts = (datasets.need(grid.GetOutput(), 0, name) for name in ("life", "refinement"))
    assert life.min() == first["min_life"] and cuts[life.argmin()] >= 2


def test_a_sharp_corner_has_an_averaged_life_whatever_the_mesh(tmp_path):
    first, second = (run(step(tmp_path / str(cells), cells)) for cells in (1, 3))
    assert first["min_life"] == pytest.approx(second["min_life"], rel=0.12)
    (place,) = first["singular_places"]
    assert place["singular"] == "corner"
    assert [place["x"], place["y"]] == pytest.approx([8, 4], abs=1)
    assert "singular-headline" in severities(first, "Singular places")


def test_a_clamp_is_listed_apart_from_the_plain_bar_behind_it(tmp_path):
    """Far from the clamp the bar is in plain tension, with a closed loop."""
    mesh = block([10, 1, 1], lambda unit: unit * [30, 2, 2])
    loads = pulled(270, 30) + mirrors(("y", 0), ("z", 0)) + plane("foot", "x", 0)
    loads += '[[mechanical.fixed]]\non = "foot"\n'
    loads += "[thermal.prescribed]\ntemperature = [[0, 20], [1, 420], [3, 20], [4, 20]]\n"
    summary = run(written(tmp_path, mesh, loads, "averaging_radius = 0.7\ntolerance = 0.1"))
    assert summary["min_life"] == pytest.approx(1000 / (4 * 250 * 20 / 8000), rel=0.15)
    assert min(spot["x"] for spot in summary["hotspots"]) > 1.4
    worst = summary["singular_places"][0]
    assert worst["singular"] == "support" and worst["life"] < summary["min_life"]
    assert {"singular-shortest", "singular-support"} <= set(severities(summary, "Singular places"))
    for is_singular, expected in ((False, summary["min_life"]), (True, worst["life"])):
        reader, spots = (
            open_result(tmp_path / "out/life.vtu"),
            Hotspots(singular_places=is_singular),
        )
        spots.SetInputConnection(reader.GetOutputPort())
        spots.Update()
        assert spots.GetOutputDataObject(1).GetValueByName(0, "life").ToDouble() == expected


@pytest.mark.parametrize(
    ("key", "code"),
    [("minutes = 1e-4", "mesh-out-of-time"), ("gigabytes = 0.1", "mesh-out-of-memory")],
)
def test_a_spent_budget_is_said(tmp_path, key, code):
    summary = run(hole(tmp_path, 4, False, keys=key))
    assert severities(summary, "Mesh") == {code: "warning"}
    assert summary["mesh_error"] is None and len(summary["meshes"]) == 1


def test_a_speck_beside_a_coarse_corner_is_no_hotspot(tmp_path):
    mesh = block([4, 3, 1], lambda unit: unit * [120, 45, 15], True)
    loads = pulled(170, 120) + mirrors(("x", 0), ("y", 0), ("z", 0))
    path = written(
        tmp_path,
        mesh,
        loads,
        "tolerance = 0.5\naveraging_radius = 2",
        lambda at: (at[:, 0] < 60) | (at[:, 1] < 30),
    )
    worst = run(path)["hotspots"][0]
    assert worst["singular"] == "corner"
    assert [worst["x"], worst["y"]] == pytest.approx([60, 30], abs=3)


def test_a_finer_mesh_that_fails_leaves_the_last_one(tmp_path, monkeypatch):
    solve, sizes = ladder.solve_on_trial, []

    def failing(problem, *rest):
        sizes.append(problem.mesh.points.size)
        if len(sizes) == 2:
            raise NoConvergence("on purpose")
        return solve(problem, *rest)

    monkeypatch.setattr(ladder, "solve_on_trial", failing)
    summary = run(hole(tmp_path, 4, False))
    assert severities(summary, "Mesh") == {"mesh-failed": "warning"}
    assert summary["unknowns"] == sizes[0] < sizes[1]


@pytest.mark.parametrize(
    ("make", "saves"), [(wall, 2), (wall, 3), (lambda f: hole(f, 4, False), 2)]
)
def test_a_resumed_run_goes_on_at_its_mesh(tmp_path, monkeypatch, make, saves):
    whole, save, count, news = run(make(tmp_path / "whole")), solving.save_checkpoint, [], []

    def interrupted(*arguments):
        save(*arguments)
        count.append(1)
        if len(count) == saves:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(solving, "save_checkpoint", interrupted)
        run(make(tmp_path / "cut"))
    resumed = run(tmp_path / "cut/case.toml", resume=True, progress=news.append)
    assert "of mesh" in news[0] and "of mesh 1" not in news[0]
    assert resumed["min_life"] == pytest.approx(whole["min_life"], rel=1e-6)
    assert json.dumps(resumed["meshes"][:1]) == json.dumps(whole["meshes"][:1])
    assert len(resumed["meshes"]) == len(whole["meshes"])


def test_a_duty_cycle_of_two_runs_that_ended_on_different_meshes(tmp_path):
    low = run(hole(tmp_path / "125", 4, False, 125))
    high = run(hole(tmp_path / "160", 4, False, 160, "tolerance = 0.3"))
    assert low["unknowns"] != high["unknowns"]
    results = [tmp_path / f"{own}/out/cycle.pvd" for own in (125, 160)]
    card = str(tmp_path / "125/card.toml")
    duty = run_life(results, tmp_path / "duty", repeats=[5, 1], material=card)
    miner = 1 / (5 / low["min_life"] + 1 / high["min_life"])
    assert duty["min_life"] == pytest.approx(miner, rel=0.02)


def test_singular_zones_that_cover_a_coarse_mesh_leave_something_to_watch(case):
    said = []
    run(case("[mesh]", "[mesh]\ntolerance = 0.3", adapt=True), progress=said.append)
    energies = [float(line.split()[4]) for line in said if "peak energy" in line]
    assert any(line.startswith("Mesh 2") for line in said) and min(energies) > 1
