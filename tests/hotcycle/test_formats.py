"""Other codes' files, written here after their formats' descriptions, or real."""

import json
import struct

import h5py
import numpy as np
import pytest
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOLegacy import vtkDataSetWriter

from hotcycle.formats.results import opened
from paraview_filters import datasets, open_result
from paraview_filters.grids import solid_grid, write_grid
from paraview_filters.readers.clock import unwound
from paraview_filters.readers.vtk_files import read_frame
from tests.results import CARD, TIMES, exact_life, fields, frame
from tests.support import SHARED, hooke, matrix, needs_shared

BRICK = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]] * 2) * 2.0 + (5, 0, 1)
BRICK[4:, 2] += 2
GRID, RIGHT = solid_grid(BRICK, np.arange(8)[None]), pytest.approx(exact_life(BRICK), rel=2e-3)
ABAQUS, DOUBLED = [0, 1, 2, 3, 5, 4], np.repeat([1, 2], 3)
RESULTS = SHARED / "results"


@pytest.fixture
def life(command, tmp_path):
    """The lives and the findings' codes, or the message of a refusal."""

    def run(*words):
        (tmp_path / "card.toml").write_text(CARD)
        done = command(
            "life",
            *words,
            "--material",
            tmp_path / "card.toml",
            "--no-report",
            "-o",
            tmp_path / "out",
        )
        if done.status:
            assert done.status == 2 and done.err.count("\n") == 1, done.err
            return done.err
        grid, summary = (
            read_frame(tmp_path / "out/life.vtu"),
            json.loads((tmp_path / "out/summary.json").read_text()),
        )
        lives = datasets.need(grid, datasets.association_of(grid, "life"), "life").copy()
        return lives, [own["code"] for own in summary["findings"]]

    return run


def frames(folder, pattern, stamp=None):
    for number, time in enumerate(TIMES):
        data = frame(GRID, time)
        if stamp:
            datasets.put(data.GetFieldData(), "TimeValue", np.array([stamp(time)]))
        if pattern.endswith(".vtk"):
            writer = vtkDataSetWriter()
            writer.SetFileName(str(folder / pattern.format(number)))
            writer.SetInputData(data)
            writer.Write()
        else:
            write_grid(data, folder / pattern.format(number))
    return [pattern.format(number) for number in range(len(TIMES))]


def collection(folder, entries):
    rows = "".join(f'<DataSet timestep="{t}" part="{p}" file="{f}"/>' for t, p, f in entries)
    (folder / "job.pvd").write_text(
        f'<VTKFile type="Collection"><Collection>{rows}</Collection></VTKFile>'
    )
    return folder / "job.pvd"


@pytest.mark.parametrize(
    ("times", "may_restart", "expected", "kept"),
    [
        ([0, 0.5, 1, 0.25, 2], False, [0, 0.5, 1, 1.25, 3], range(5)),
        ([1, 1, 1], False, [1, 2, 3], range(3)),
        ([0, 4, 8, 0, 3], True, [0, 4, 8, 8.003, 11], range(5)),
        ([0, 2, 4, 6, 8, 6, 9], True, [0, 2, 4, 6, 9], [0, 1, 2, 5, 6]),
        ([5, 9, 9, 12], False, [5, 9, 9.003, 12], range(4)),
    ],
)
def test_time_is_unwound(times, may_restart, expected, kept):
    found = unwound(times, may_restart)[0]
    assert list(found) == pytest.approx(expected) and list(found.values()) == list(kept)


@pytest.mark.parametrize("pattern", ["run2.{}.vtu", "step_{}_out.vtk"])
def test_numbered_files_in_any_order_or_by_a_pattern(life, tmp_path, pattern):
    names = sorted(frames(tmp_path, pattern))
    lives, codes = life(*(tmp_path / name for name in names))
    assert lives == RIGHT and "times-unknown" in codes
    lives, codes = life(tmp_path / pattern.format("*"), "--duration", 60)
    assert lives == RIGHT and "times-unknown" not in codes


def test_times_in_names_are_decimals(life, tmp_path):
    for name, time in zip(frames(tmp_path, "{}.vtu"), TIMES):
        (tmp_path / name).rename(tmp_path / f"t{time / 40}.vtu")
    assert life(tmp_path / "t*.vtu")[0] == RIGHT


def test_a_series_and_timed_blocks(life, tmp_path):
    names = frames(tmp_path, "f{}.vtu", lambda time: 3 + time / 7)
    listed = [{"name": name, "time": time} for name, time in zip(names, TIMES)][::-1]
    (tmp_path / "f.series").write_text(json.dumps({"files": listed}))
    assert life(tmp_path / "f.series")[0] == RIGHT
    rows = "".join(f'<DataSet index="{n}" file="{name}"/>' for n, name in enumerate(names))
    (tmp_path / "f.vtm").write_text(
        f"<VTKFile><vtkMultiBlockDataSet>{rows}</vtkMultiBlockDataSet></VTKFile>"
    )
    assert life(tmp_path / "f.vtm")[0] == RIGHT
    assert open_result(tmp_path / "f.vtm").time_steps() == pytest.approx(3 + TIMES / 7)


@pytest.mark.parametrize("has_parts", [True, False])
def test_steps_whose_times_restart_survive_conversion(life, command, tmp_path, has_parts):
    names, starts = frames(tmp_path, "{}.vtu"), [0] * 8 + [8] * 6 + [14] * 7
    path = collection(
        tmp_path, [(n - starts[n], n * has_parts, name) for n, name in enumerate(names)]
    )
    done = command("convert", path, "-o", tmp_path / "converted")
    assert done.status == 0 and "[time-reset]" in done.err
    for own in (path, tmp_path / "converted/job.pvd"):
        lives, codes = life(own)
        assert lives == RIGHT and "time-reset" in codes
    assert "is the result itself" in command("convert", path, "-o", tmp_path).err


def test_unnamed_pieces_of_one_time_stay_parts(life, tmp_path):
    names, moved = frames(tmp_path, "{}.vtu"), solid_grid(BRICK + (2, 0, 0), np.arange(8)[None])
    for name, time in zip(names, TIMES):
        write_grid(frame(moved, time), tmp_path / f"b{name}")
    entries = [(time, "", start + name) for name, time in zip(names, TIMES) for start in ("", "b")]
    both = exact_life(np.vstack([BRICK, BRICK + (2, 0, 0)]))
    assert life(collection(tmp_path, entries))[0] == pytest.approx(both)


def frd(times):
    def table(rows):
        return [
            f" -1{n:10}" + "".join(f"{v:12.5E}" for v in row) for n, row in enumerate(rows, 1)
        ] + [" -3"]

    lines = [
        f"    2C{8:30}{1:38}",
        *table(BRICK),
        f"    3C{1:30}{1:38}",
        f" -1{1:10}    1    0    1",
    ]
    lines += [" -2" + "".join(f"{n:10}" for n in range(1, 9)), " -3"]
    for time, written in zip(TIMES, times):
        for name, values in zip(("STRESS", "TOSTRAIN"), fields(BRICK, time).values()):
            values[6] = np.nan
            lines += [
                f"  100CL  101{written:12.5E}{8:12}{0:22}{1:5}{1:12}",
                f" -4  {name:8}    6    1",
            ]
            lines += [
                f" -5  S{pair:7}    1    4" for pair in ["XX", "YY", "ZZ", "XY", "YZ", "ZX"]
            ] + table(values)
    return "\r\n".join([*lines, " 9999", ""])


@pytest.mark.parametrize("nan", ["-nan(ind)", "1.#QNANE+00", "-1.#IND0E+000"])
def test_frd_from_windows_with_its_time_reset(life, tmp_path, nan):
    text = frd([*TIMES[1:8], *TIMES[1:15]]).replace("NAN".rjust(12), nan.rjust(12))
    (tmp_path / "job.frd").write_text(text.replace(".", ","), newline="")
    lives = life(tmp_path / "job.frd", "--temperature", 300)[0]
    assert np.isnan(lives[6]) and np.delete(lives, 6) == pytest.approx(
        np.delete(exact_life(BRICK), 6), rel=2e-3
    )


def fil_records(where):
    """The brick, with values that are trilinear in it."""
    corners = np.array([[-1, -1, -1], [1, -1, -1], [1, 1, -1], [-1, 1, -1]] * 2) * np.repeat(
        [[1, 1, 1], [1, 1, -1]], 4, axis=0
    )
    gauss = np.array([[x, y, z] for z in (-1, 1) for y in (-1, 1) for x in (-1, 1)]) / np.sqrt(3)
    weights = ((1 + gauss[:, None] * corners) / 2).prod(axis=2) if where == 0 else np.eye(8)
    yield 1900, [7, "C3D8    ", *range(11, 19)]
    yield 1900, [8, "SPRING1 ", 11]
    yield from ((1901, [label, *point]) for label, point in enumerate(BRICK.tolist(), 11))
    yield 2001, []
    for time in TIMES.tolist():
        yield 2000, [time, time, 0.0, 0.0, 1, 1, 1, 0, 0.0]
        own = fields(BRICK, time)
        elastic = hooke(own["stress"])
        for row, shares in enumerate(weights):
            place = {0: [7, row + 1], 2: [7, row + 11], 4: [row + 11, 0]}[where]
            yield 1, [*place, 0, where, " " * 8, 3, 3, 0, 0]
            yield 11, (shares @ own["stress"])[ABAQUS].tolist()
            yield 25, (shares @ elastic * DOUBLED)[ABAQUS].tolist()
            yield (
                22,
                [*(shares @ (own["strain"] - elastic) * DOUBLED)[ABAQUS].tolist(), 1e-120, 0.0],
            )
        yield from ((201, [label, float(own["temperature"][0])]) for label in range(11, 19))
        yield 2001, []


def text_fil(records):
    def item(value):
        if isinstance(value, float):
            mantissa, exponent = f"{value:22.15E}".split("E")
            return f"D{mantissa.strip():>18}{'D' * (len(exponent) < 4)}{exponent}"
        return f"A{value}" if isinstance(value, str) else f"I{len(str(value)):2}{value}"

    text = "".join("*" + "".join(map(item, [len(own) + 2, key, *own])) for key, own in records)
    return "\r\n".join(text[at : at + 80].rstrip() for at in range(0, len(text), 80)).encode()


def binary_fil(records):
    def word(value):
        return (
            value.encode()
            if isinstance(value, str)
            else struct.pack("<d" if isinstance(value, float) else "<i4x", value)
        )

    raw = b""
    for key, own in records:
        own = [0] * (-(len(raw) // 8 + 2) % 512) if key == 2001 else own  # fills its block
        raw += b"".join(map(word, [len(own) + 2, key, *own]))
    mark = struct.pack("<i", 4096)
    return b"".join(mark + raw[at : at + 4096] + mark for at in range(0, len(raw), 4096))


@pytest.mark.parametrize("form", [text_fil, binary_fil])
@pytest.mark.parametrize("where", [0, 2, 4])
def test_fil(life, tmp_path, form, where):
    (path := tmp_path / "job.fil").write_bytes(content := form(fil_records(where)))
    lives, codes = life(path)
    assert lives == RIGHT and "cells-left-out" in codes
    path.write_bytes(content[: len(content) // 2 + 7])
    assert "job.fil cannot be read as an Abaqus result" in life(path)


def test_the_sides_of_a_fils_shell(life, tmp_path):
    def records():
        yield 1900, [1, "S4R     ", 1, 2, 3, 4]
        yield from ((1901, [n, *point]) for n, point in enumerate(BRICK[:4].tolist(), 1))
        for time in TIMES.tolist():
            yield 2000, [time, time, 0.0, 0.0, 1, 1, 1]
            for section, size in ((1, -900), (3, 0), (5, 500)):
                stress = size * np.sin(np.pi * time / 10) * np.eye(6)[:1]
                yield 1, [1, 1, section, 0, " " * 8, 2, 1, 0, 0]
                yield from (
                    (key, own[0, [0, 1, 3]].tolist())
                    for key, own in ((11, stress), (21, hooke(stress)))
                )
            yield 2001, []

    (tmp_path / "job.fil").write_bytes(text_fil(records()))
    (cycles,), codes = life(tmp_path / "job.fil", "--model", "strain-life")
    assert 1000 / 2e5 * (2 * cycles) ** -0.1 + 0.2 * (2 * cycles) ** -0.6 == pytest.approx(
        900 / 2e5, rel=1e-3
    )
    assert not [code for code in codes if code.startswith("shell")]


def write_med(path, place):
    """The brick, turning as MED's do, with a temperature at other times."""
    order = [0, 3, 2, 1, 4, 7, 6, 5]
    with h5py.File(path, "w") as file:
        file.create_group("INFOS_GENERALES").attrs["MAJ"] = 4
        for name, values, count in (
            ("NOE/COO", BRICK.T.ravel(), 8),
            ("MAI/HE8/NOD", np.add(order, 1), 1),
            ("MAI/QU4/NOD", [1, 2, 3, 4], 1),
        ):
            file.create_dataset(f"ENS_MAA/M/-01/{name}", data=values).attrs["NBR"] = count
        for name, key, times in (
            (f"RES_____SIGM_{place}", "stress", TIMES),
            (f"RES_____EPSI_{place}", "strain", TIMES),
            ("THER____TEMP", "temperature", [0, 10, 20]),
        ):
            labels = (
                ["TEMP"]
                if key == "temperature"
                else [name[8:10] + pair for pair in ["XX", "YY", "ZZ", "XY", "XZ", "YZ"]]
            )
            field = file.create_group(f"CHA/{name}")
            field.attrs.update(
                MAI="M", NCO=len(labels), NOM="".join(own.ljust(16) for own in labels)
            )
            for number, time in enumerate(times):
                values, step = fields(BRICK, time)[key], field.create_group(str(number))
                step.attrs.update(NDT=number, NOR=number, PDT=time)
                values = values if key == "temperature" else values[:, ABAQUS]
                where, rows = ("NOE.HE8", order) if name.endswith("ELNO") else ("NOE", slice(None))
                step[f"{where}/MED_NO_PROFILE_INTERNAL/CO"] = values[rows].T.ravel()
                step[f"{where}/MED_NO_PROFILE_INTERNAL"].attrs["NGA"] = (
                    8 if name.endswith("ELNO") else 1
                )
    return path


def volume(data):
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(datasets.merged([own for _, own in datasets.leaves(data).values()]))
    sizes.Update()
    return datasets.need(sizes.GetOutput(), 1, "Volume").sum()


@pytest.mark.parametrize("place", ["NOEU", "ELNO"])
def test_rmed(life, tmp_path, place):
    path = write_med(tmp_path / "job.rmed", place)
    assert life(path)[0] == RIGHT
    result = opened([path])
    result.reader.UpdateTimeStep(4)
    block = result.reader.GetOutputDataObject(0).GetBlock(0)
    assert datasets.need(block, 0, "THER____TEMP") == pytest.approx(100 + 400 * 0.4)
    assert volume(block) == pytest.approx(8) and block.GetNumberOfCells() == 1


def write_fenicsx(folder, written=TIMES):
    def item(name, values):
        file[name] = values
        kind, size = "Int" if values.dtype.kind == "i" else "Float", "{} {}".format(*values.shape)
        head = f'Dimensions="{size}" NumberType="{kind}" Format="HDF"'
        return f"<DataItem {head}>a b.h5:{name}</DataItem>"

    with h5py.File(folder / "a b.h5", "w") as file:
        text = '<Grid Name="mesh"><Topology TopologyType="Hexahedron" NumberOfElements="1">'
        text += item("/t", np.arange(8)[None])
        text += f"</Topology><Geometry>{item('/g', BRICK)}</Geometry></Grid>"
        for name, key in (("T", "temperature"), ("sigma", "stress"), ("epsilon", "strain")):
            text += f'<Grid Name="{name}" GridType="Collection" CollectionType="Temporal">'
            for time, stamp in zip(TIMES, written):
                values, kind = fields(BRICK, time)[key], "Scalar" if name == "T" else "Tensor"
                values = values[:, None] if name == "T" else matrix(values).reshape(8, 9)
                text += '<Grid><xi:include xpointer="xpointer(/Xdmf/Domain/Grid[1]/*)"/>'
                text += f'<Time Value="{stamp}"/><Attribute Name="{name}" AttributeType="{kind}">'
                text += f"{item(f'/{name}/{time}', values)}</Attribute></Grid>"
            text += "</Grid>"
    start = '<Xdmf xmlns:xi="https://www.w3.org/2001/XInclude">'
    (folder / "r.xdmf").write_text(f"{start}<Domain>{text}</Domain></Xdmf>")
    return folder / "r.xdmf"


def test_xdmf_whose_time_restarts(life, tmp_path):
    lives, codes = life(write_fenicsx(tmp_path, TIMES % 7 + 1))
    assert lives == RIGHT and "time-reset" in codes


def test_fenicsx_whole_damaged_and_without_its_numbers(life, tmp_path):
    path, numbers = write_fenicsx(tmp_path), tmp_path / "a b.h5"
    assert life(path)[0] == RIGHT
    numbers.write_bytes(numbers.read_bytes()[:9000])
    assert "r.xdmf" in life(path)
    numbers.unlink()
    assert "a b.h5, which is missing" in life(path)


@pytest.mark.parametrize("name", ["j.rst", "j.rmed", "j.fil", "j.series", "j.odb"])
def test_noise_is_refused_by_name(life, tmp_path, name):
    (tmp_path / name).write_bytes(np.random.default_rng(4).bytes(70_000))
    assert name in life(tmp_path / name)


@needs_shared
@pytest.mark.parametrize(
    ("name", "strain", "young", "poisson", "size"),
    [
        ("ansys_elastic_cube.rst", "EPTO", 2e11, 0.3, None),
        ("abaqus_brick.fil", "E", 1e5, 0.25, 6000),
    ],
)
def test_real_files_obey_hookes_law_with_their_own_constants(
    command, tmp_path, name, strain, young, poisson, size
):
    assert command("convert", RESULTS / name, "-o", tmp_path).status == 0
    block = open_result(tmp_path / f"{name[:-4]}.pvd").run().GetBlock(0)
    expected = hooke(datasets.need(block, 0, "S"), young, poisson) * DOUBLED
    assert datasets.need(block, 0, strain) == pytest.approx(
        expected, abs=1e-3 * np.abs(expected).max()
    )
    assert volume(block) == pytest.approx(size) if size else volume(block) > 0


@needs_shared
def test_a_real_rst_keeps_its_corners_and_a_cut_one_is_refused(life, tmp_path):
    result = opened([RESULTS / "ansys_plastic_block.rst"])
    block = result.reader.run().GetBlock(0)
    assert (
        volume(block) == pytest.approx(20 * 20 * 60)
        and np.isfinite(datasets.need(block, 0, "EPTO")).all()
    )
    (tmp_path / "cut.rst").write_bytes((RESULTS / "ansys_plastic_block.rst").read_bytes()[:400_000])
    assert "cut.rst" in life(tmp_path / "cut.rst", "--model", "strain-life")


@needs_shared
def test_a_real_rmed_has_a_positive_volume():
    result = opened([RESULTS / "code_aster_pyramid.rmed"])
    assert volume(result.reader.run()) > 0


def test_paraview_is_not_handed_what_needs_converting(command, tmp_path):
    path = write_med(tmp_path / "job.rmed", "NOEU")
    assert "hotcycle convert" in command("render", path, "-o", tmp_path / "out").err
