import numpy as np
import pytest
from hypothesis import given, settings
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

from lifecore import InputError
from paraview_filters import datasets, open_result
from paraview_filters.readers.frd import read_frd
from tests.damage import damaged
from tests.results import exact_life, write_series
from tests.support import SHARED, needs_shared

STRESS = np.arange(24).reshape(4, 6) * -1.5e3
HEAD = (
    "  100CL  101 2.500000000           4                     0    1           {}\n -4  STRESS     "
    " 6    1\n"
)
HEAD += "".join(
    f" -5  S{pair}         1    4    1    1\n" for pair in ("XX", "YY", "ZZ", "XY", "YZ", "ZX")
)
IDS, CORNERS = [7, 3, 12, 5], np.vstack([np.zeros(3), np.eye(3)])


def text_rows(table):
    return (
        "".join(
            f" -1{n:10d}" + "".join(f"{v:12.5E}" for v in row) + "\n" for n, row in zip(IDS, table)
        )
        + " -3\n"
    )


def binary_rows(table, kind):
    return b"".join(
        np.int32(n).tobytes() + row.astype(kind).tobytes() for n, row in zip(IDS, table)
    )


TEXT = (
    f"    1C\n    2C{4:30d}{1:38d}\n{text_rows(CORNERS)}    3C{1:30d}{1:38d}\n -1         1    3   "
    " 0    2\n -2"
    + "".join(f"{n:10d}" for n in IDS)
    + f"\n -3\n{HEAD.format(1)}{text_rows(STRESS)} 9999\n"
).encode()
BINARY = b"".join(
    [
        f"    1C\n    2C{4:30d}{3:38d}\n".encode() + binary_rows(CORNERS, "<f8"),
        f"    3C{1:30d}{2:38d}\n".encode() + np.array([1, 3, 0, 2, *IDS], "<i4").tobytes(),
        HEAD.format(2).encode() + binary_rows(STRESS, "<f4") + b" 9999\n",
    ]
)
WINDOWS = TEXT.replace(b"\n", b"\r\n").replace(b"E+0", b"E+00")


@pytest.mark.parametrize("content", [TEXT, BINARY, WINDOWS])
def test_frd(tmp_path, content):
    (tmp_path / "job.frd").write_bytes(content)
    reader = open_result(tmp_path / "job.frd")
    grid, order = reader.run(), np.argsort(IDS)
    assert reader.time_steps() == [2.5] and datasets.need(grid, 1, "material").tolist() == [2]
    assert np.array_equal(datasets.need(grid, 0, "STRESS"), STRESS[order])
    assert np.array_equal(datasets.positions(grid, 0)[datasets.incidence(grid)[0]], CORNERS)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(damaged(TEXT) | damaged(BINARY))
def test_a_damaged_frd_is_read_or_refused_by_name(tmp_path_factory, content):
    (path := tmp_path_factory.getbasetemp() / "damaged.frd").write_bytes(content)
    try:
        frd = read_frd(path)
        assert b" 9999" in content
        assert all(len(frd.values(block)) == 4 for blocks in frd.steps.values() for block in blocks)
    except InputError as error:
        assert "damaged.frd" in str(error)


@needs_shared
def test_frd_middle_nodes_lie_on_vtks_edges():
    grid = open_result(SHARED / "results/calculix_dynamic_beam.frd").run()
    points, cell, sizes = datasets.positions(grid, 0), grid.GetCell(3), vtkCellSizeFilter()
    for edge in map(cell.GetEdge, range(12)):
        first, second, middle = (points[edge.GetPointId(index)] for index in range(3))
        assert middle == pytest.approx((first + second) / 2)
    sizes.SetInputData(grid)
    sizes.Update()
    assert datasets.need(sizes.GetOutput(), 1, "Volume").sum() == pytest.approx(
        np.ptp(points, axis=0).prod()
    )


def test_pvd_whole_and_with_a_frame_cut_short_or_missing(attach, tmp_path):
    path = write_series(tmp_path)
    block = attach(open_result(path)).run().GetBlock(0)
    assert datasets.need(block, 0, "life") == pytest.approx(
        exact_life(datasets.positions(block, 0))
    )
    (tmp_path / "7.vtu").write_bytes((tmp_path / "7.vtu").read_bytes()[:20_000])
    with pytest.raises(InputError, match="7.vtu is cut short"):
        attach(open_result(path)).run()
    (tmp_path / "7.vtu").unlink()
    with pytest.raises(InputError, match="7.vtu for time 7, which is missing"):
        open_result(path)
