import tracemalloc

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet, vtkPartitionedDataSetCollection
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter, vtkImageDataToPointSet
from vtkmodules.vtkFiltersGeometry import vtkLinearToQuadraticCellsFilter

from lifecore import InputError, load_card
from paraview_filters import CompareLife, CycleMeasures, Hotspots, HysteresisLoop, datasets
from paraview_filters.datasets import outer_surface
from paraview_filters.results.parts import assignments
from tests.results import CARD, PEAKS, Source, exact_life, frame, image, plastic_range
from tests.support import hooke


def structured():
    convert = vtkImageDataToPointSet()
    convert.SetInputData(image())
    convert.Update()
    return convert.GetOutput()


def plain(times=None, shape=None, **options):
    return Source(
        lambda time: frame(shape or image(), time, **options), *[times] * (times is not None)
    )


def column(table, name):
    array = table.GetColumnByName(name)
    return [array.GetValue(row) for row in range(table.GetNumberOfRows())]


def warnings(life):
    return " ".join(datasets.get_note(life.run(), datasets.LIFE_NOTE)["warnings"])


def after(algorithm, *sources):
    for port, source in enumerate(sources):
        algorithm.SetInputConnection(port, source.GetOutputPort())
    return algorithm


EXACT = exact_life(datasets.positions(image(), 0))


@pytest.mark.parametrize("association", [datasets.POINTS, datasets.CELLS])
@pytest.mark.parametrize(
    "make", [image, structured, lambda: datasets.merged([image()]), lambda: outer_surface(image())]
)
def test_any_dataset_on_points_or_cells(attach, make, association):
    shape = make()
    output, exact = (
        attach(plain(shape=shape, association=association)).run(),
        exact_life(datasets.positions(shape, association)),
    )
    assert output.GetClassName() == shape.GetClassName()
    for name, values in (
        ("life", exact),
        ("log10_life", np.log10(exact)),
        ("damage_per_cycle", 1 / exact),
        ("damage_parameter", 600 / exact),
    ):
        assert datasets.need(output, association, name) == pytest.approx(values, rel=1e-6)


@pytest.mark.parametrize("kind", [vtkMultiBlockDataSet, vtkPartitionedDataSetCollection])
def test_blocks_take_their_own_material_or_pass_through_and_share_a_hotspot(attach, tmp_path, kind):
    left, right = image((7, 5, 5)), image((7, 5, 5))
    right.SetOrigin(6, 0, 0)

    def make(time):
        tree = kind()
        for index, (name, block) in enumerate(
            (("left", frame(left, time)), ("gas", image()), ("right", frame(right, time)))
        ):
            tree.SetBlock(index, block) if kind is vtkMultiBlockDataSet else tree.SetPartition(
                index, 0, block
            )
            tree.GetMetaData(index).Set(kind.NAME(), name)
        return tree

    (tmp_path / "weak.toml").write_text(CARD.replace("c = 600", "c = 450"))
    life = attach(Source(make), block_materials=f"right = {tmp_path / 'weak.toml'}")
    blocks = dict(datasets.leaves(life.run()).values())
    assert datasets.need(blocks["left"], 0, "life") == pytest.approx(
        exact_life(datasets.positions(left, 0))
    )
    assert datasets.need(blocks["right"], 0, "life") == pytest.approx(
        0.75 * exact_life(datasets.positions(right, 0))
    )
    assert (
        blocks["gas"].GetNumberOfPoints() == 325
        and datasets.association_of(blocks["gas"], "life") is None
    )
    assert column(after(Hotspots(), life).run(1), "x") == [6, 11]
    life.configure(block_materials="rihgt = simo")
    with pytest.raises(InputError, match="Did you mean 'right'"):
        life.run()


def test_regions_take_their_own_material(attach, tmp_path):
    shape = image()
    datasets.put(
        shape.GetCellData(), "part", 1 + (datasets.positions(shape, 1)[:, 0] > 8).astype(int)
    )
    (tmp_path / "weak.toml").write_text(CARD.replace("c = 600", "c = 300"))
    life = attach(
        plain(shape=shape), region_array="part", block_materials=f"2={tmp_path / 'weak.toml'}"
    )
    assert datasets.need(life.run(), 0, "life") == pytest.approx(
        EXACT / (1 + (datasets.positions(shape, 0)[:, 0] >= 8))
    )


def test_the_worse_side_of_a_shell_wins(attach):
    def sides(f):
        other = {"stress_bottom": f["stress"], "strain_bottom": f["strain"][::-1].copy()}
        return {
            "stress_top": f["stress"],
            "strain_top": f["strain"],
            **other,
            "temperature": f["temperature"],
        }

    sheet = image((13, 5, 1))
    top = exact_life(datasets.positions(sheet, 0))
    assert datasets.need(attach(plain(shape=sheet, spell=sides)).run(), 0, "life") == pytest.approx(
        np.minimum(top, top[::-1])
    )


def quadratic():
    split, raise_order = vtkDataSetTriangleFilter(), vtkLinearToQuadraticCellsFilter()
    split.SetInputData(image())
    raise_order.SetInputConnection(split.GetOutputPort())
    raise_order.Update()
    return raise_order.GetOutput()


@pytest.mark.parametrize("make", [image, structured, quadratic])
def test_surface_only(attach, make):
    output = attach(plain(shape=make()), surface_only=True).run()
    assert output.IsA("vtkPolyData")
    exact = exact_life(datasets.positions(output, 0))
    assert datasets.need(output, 0, "life") == pytest.approx(exact, rel=1e-5)


def test_surface_only_with_values_on_quadratic_cells(attach):
    output = attach(plain(shape=quadratic(), association=1), surface_only=True).run()
    centres = datasets.positions(quadratic(), 1)[datasets.need(output, 1, "original_id")]
    assert np.abs(centres - datasets.positions(output, 1)).max() < 1
    assert datasets.need(output, 1, "life") == pytest.approx(exact_life(centres))


def test_residual_stress_as_an_array_is_that_number_at_each_point(attach):
    source = plain(spell=lambda f: {**f, "weld": np.where(np.arange(325) % 2, 150.0, 0)})
    by_array, with_number, without = (
        datasets.need(attach(source, model="strain-life", **settings).run(), 0, "life").copy()
        for settings in ({"residual_stress_array": "weld"}, {"residual_stress": 150}, {})
    )
    assert by_array[1::2] == pytest.approx(with_number[1::2]) and by_array[::2] == pytest.approx(
        without[::2]
    )
    assert (with_number < without).all()


def test_elastic_cycle_out_of_phase_is_a_run_out(attach):
    def make(time):
        hot, stress = (
            450 + 350 * np.cos(np.pi * time / 10 + 0.8),
            np.sin(np.pi * time / 10) * np.array([[90.0, 20, -30, 15, 10, 5]] * 8),
        )
        strain = hooke(
            stress, load_card("simo").value("elastic", "young", hot), 0.28
        ) + 1.4e-5 * hot * np.repeat([1, 0], 3)
        return frame(
            image((2, 2, 2)),
            time,
            lambda _: {"stress": stress, "strain": strain, "temperature": np.full(8, hot)},
        )

    life = attach(Source(make), material="simo", analysis="inelastic")
    assert (datasets.need(life.run(), 0, "life") == 1e9).all()


@pytest.mark.parametrize("keep_histories", [True, False])
@pytest.mark.parametrize("window", [{"period": 20}, {"window_start": 12.5, "window_end": 32.5}])
def test_one_cycle_out_of_many(attach, window, keep_histories):
    life = attach(plain(np.arange(61.0)), keep_histories=keep_histories, **window)
    assert datasets.need(life.run(), 0, "life") == pytest.approx(EXACT)
    assert warnings(life) == ""


def test_cycles_that_are_not_one_stabilised_loop_are_warned_of(attach):
    assert "about 3 large loops" in warnings(attach(plain(np.arange(61.0))))
    assert "does not close" in warnings(attach(plain(np.arange(14.0))))
    assert "only 5 time steps" in warnings(attach(plain(np.arange(0, 21.0, 5))))
    assert "differs from the one before" in warnings(
        attach(plain(np.arange(41.0), growth=0.003), period=20)
    )
    with pytest.raises(InputError, match="single time step"):
        attach(plain([0.0])).run()
    with pytest.raises(InputError, match="does not lie within"):
        attach(plain(), period=50).run()


def test_another_model_or_material_reads_nothing_but_a_changed_source_does(attach):
    life = attach(source := plain())
    life.run()
    life.configure(model="strain-life", material="simo")
    assert datasets.need(life.run(), 0, "damage_parameter").max() > 0.006 and source.reads == 21
    source.Modified()
    life.run()
    assert source.reads == 42


def test_abort_leaves_no_map(attach):
    life = attach(plain())
    life.AddObserver(
        "ProgressEvent", lambda own, _: own.GetProgress() > 0.2 and own.SetAbortExecute(1)
    )
    with pytest.raises(InputError, match="Aborted"):
        life.run()
    assert life.GetOutputDataObject(0).GetNumberOfPoints() == 0


@pytest.mark.parametrize("keep_histories", [True, False])
def test_memory_does_not_grow_with_the_steps(attach, keep_histories, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    peaks = []
    for steps in (21, 161):
        life = attach(
            plain(np.linspace(0, 20, steps), image((30, 25, 25))), keep_histories=keep_histories
        )
        tracemalloc.start()
        life.run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0] < 161 * 18750 * 13 * 8 / 2


def test_hotspots(attach):
    spots = after(Hotspots(), attach(plain()))
    table = spots.run(1)
    assert list(zip(*(column(table, axis) for axis in "xyz"))) == PEAKS
    assert column(table, "life") == pytest.approx(exact_life(np.array(PEAKS)))
    assert column(table, "location") == ["surface", "interior"]
    assert set(datasets.need(spots.run(0), 0, "hotspot")) == {1, 2}


def test_measures(attach):
    output, plastic = attach(plain(), CycleMeasures).run(), 1 / EXACT
    expected = {
        "energy": 600 * plastic,
        "stress_range": 600,
        "strain_range": plastic + 0.003,
        "inelastic_range": plastic,
    }
    for name, values in {
        **expected,
        "mean_stress": 0,
        "peak_temperature": 500,
        "mean_temperature": 300,
        "nonproportionality": 0,
    }.items():
        assert datasets.need(output, 0, name) == pytest.approx(values, abs=1e-7)


@pytest.mark.parametrize(
    ("settings", "place"),
    [({"hotspot": 2}, PEAKS[1]), ({"hotspot": 0, "point": (4.9, 1.2, 2)}, (5, 1, 2))],
)
def test_loop(attach, settings, place):
    table = attach(plain(), HysteresisLoop, **settings).run()
    stress, strain = (vtk_to_numpy(table.GetColumnByName(name)) for name in ("stress", "strain"))
    assert np.diff(strain) @ (stress[1:] + stress[:-1]) / 2 == pytest.approx(
        600 * plastic_range(np.array([place]))[0]
    )


def test_compare_on_another_mesh(attach, tmp_path):
    (tmp_path / "weak.toml").write_text(CARD.replace("c = 600", "c = 200"))
    reference = attach(plain(shape=image((9, 5, 5))), material=str(tmp_path / "weak.toml"))
    ratio = datasets.need(after(CompareLife(), attach(plain()), reference).run(), 0, "life_ratio")
    shared = datasets.positions(image(), 0)[:, 0] <= 8
    assert ratio[shared] == pytest.approx(3) and np.isnan(ratio[~shared]).all()


def test_a_quoted_card_may_hold_semicolons():
    found = assignments('pipe = simo; 2 = "a; b = c/x.toml" ;flange="y;z.toml"; 4 = my iron.toml;')
    assert list(found.values()) == ["simo", "a; b = c/x.toml", "y;z.toml", "my iron.toml"]
