"""The plugin inside real ParaView."""

import numpy as np
import pytest
from matplotlib.image import imread

from hotcycle.paraview_tools import PLUGIN
from paraview_filters import datasets
from paraview_filters.grids import write_grid
from paraview_filters.readers.vtk_files import read_frame
from tests.hotcycle import test_formats as formats
from tests.paraview_filters import test_elastic as elastic
from tests.paraview_filters.test_overview import write_solved
from tests.paraview_filters.test_readers import STRESS, TEXT
from tests.programs import require
from tests.results import FILLET, PEAKS, TIMES, exact_life, image, write_series

EXACT = exact_life(datasets.positions(image(), 0))
OPEN = """reader = OpenDataFile("result.pvd")
life = FatigueLife(Input=reader, Material=os.path.abspath("card.toml"), registrationName="life")
"""


def reddish(path):
    picture = imread(path)
    return np.mean(picture[..., 0] > 1.5 * picture[..., 2] + 0.05)


def test_every_filter_and_a_picture_and_the_commands_values(pvpython, command, tmp_path):
    (tmp_path / "job.frd").write_bytes(TEXT)
    said = pvpython(
        OPEN
        + """
other = FatigueLife(Input=reader, Material="file", MaterialFile="card.toml", Model="plane-swt")
loop = HysteresisLoop(Input=reader, Material="card.toml", Hotspot=2)
say(life=values(life, "life"), swt=values(other, "life"))
say(spots=table(Hotspots(Input=life), 1), loop=table(loop))
say(ranges=values(CycleMeasures(Input=reader, Material="card.toml"), "stress_range"))
say(ratio=values(CompareLife(Input=other, Reference=life), "life_ratio"))
say(frd=values(OpenDataFile("job.frd"), "STRESS"))
life.UpdatePropertyInformation()
say(choices=list(life.GetProperty("Stress").Available))
display = Show(life)
GetActiveView().CameraPosition, GetActiveView().CameraViewUp = [6, -30, 2], [0, 0, 1]
ResetCamera()
SaveScreenshot("map.png")
say(coloured=list(display.ColorArrayName), log_scale=display.LookupTable.UseLogScale)
say(across=Show(loop, CreateView("XYChartView")).XArrayName[0])
"""
    )
    assert said["life"] == pytest.approx(EXACT)
    command(
        "life",
        tmp_path / "result.pvd",
        "--material",
        tmp_path / "card.toml",
        "--model",
        "plane-swt",
        "--no-report",
        "-o",
        tmp_path / "out",
    )
    assert said["swt"] == pytest.approx(
        datasets.need(read_frame(tmp_path / "out/life.vtu"), 0, "life"), rel=1e-5
    )
    assert said["ratio"] == pytest.approx(np.array(said["swt"]) / EXACT)
    assert list(zip(*(said["spots"][axis] for axis in "xyz"))) == PEAKS
    assert np.ptp(said["loop"]["stress"]) == pytest.approx(600) and said["ranges"] == pytest.approx(
        [600] * 325
    )
    assert np.sum(said["frd"]) == STRESS.sum() and said["choices"] == [
        "auto",
        "none",
        "stress",
        "strain",
    ]
    assert (
        said["coloured"] == ["POINTS", "life"] and said["log_scale"] and said["across"] == "strain"
    )
    assert reddish(tmp_path / "map.png") > 0.01


def test_surface_only_on_quadratic_cells(pvpython):
    said = pvpython(
        """cells = Tetrahedralize(Input=OpenDataFile("result.pvd"))
script = '''from vtkmodules.vtkFiltersGeometry import vtkLinearToQuadraticCellsFilter
raised = vtkLinearToQuadraticCellsFilter()
raised.SetInputData(self.GetInput())
raised.Update()
output.ShallowCopy(raised.GetOutput())'''
life = FatigueLife(Input=ProgrammableFilter(Input=cells, Script=script), Material="card.toml")
life.SurfaceOnly = 1
at = vtk_to_numpy(servermanager.Fetch(life).GetPoints().GetData())
say(life=values(life, "life"), at=at.tolist())"""
    )
    at, life = np.array(said["at"]), np.array(said["life"])
    corners = (at == at.round()).all(axis=1)
    assert corners.sum() == 226 and life[corners] == pytest.approx(
        exact_life(at[corners]), rel=1e-4
    )


def test_an_error_is_one_message_and_no_map(pvpython):
    said = pvpython(
        OPEN + "life.UpdatePipeline()\nlife.Stress ="
        ' "stres"\nlife.UpdatePipeline()\nsay(arrays=life.PointData.keys())'
    )
    assert said["arrays"] == [] and said["log"].count("Did you mean 'stress'") == 1


def test_a_finding_is_printed_and_listed_with_its_code(pvpython):
    said = pvpython(
        OPEN
        + """life.WindowEnd = 13
listed = servermanager.Fetch(life).GetFieldData().GetAbstractArray("findings")
say(first=listed.GetValue(0))"""
    )
    assert said["first"].startswith("loop-open: The loop") and "[loop-open]" in said["log"]


def test_a_batch_gets_every_warning_and_a_window_those_that_need_action(pvpython, tmp_path):
    write_solved(tmp_path)
    said = pvpython(
        OPEN
        + """life.WindowEnd = 13
say(codes=table(life, 3)["7 code"], material=FatigueLife(Input=reader).GetProperty("Material")[0])
print("IN A WINDOW", file=sys.stderr, flush=True)
life.SMProxy.GetProperty("InWindow").SetElement(0, 1)
life.WindowEnd = 14
life.UpdatePipeline()"""
    )
    batch, window = said["log"].split("IN A WINDOW")
    assert batch.count("[loop-open]") == window.count("[loop-open]") == 1
    assert "[temperature-outside-tests]" in batch and "[temperature-outside-tests]" not in window
    assert {"loop-open", "temperature-outside-tests"} <= set(said["codes"])
    assert said["material"] == "choose"  # a script's defaults do not come from the result


def test_no_panel_shows_a_sentinel_and_scripts_keep_theirs(pvpython):
    said = pvpython(
        OPEN
        + """def numbers_in_window(proxy):
    for own in proxy:
        hints = own.SMProperty.GetHints()
        rule = hints and hints.FindNestedElementByName("PropertyWidgetDecorator")
        rule = rule and rule.GetNestedElement(0).GetNestedElement(0)
        is_hidden = rule and rule.GetAttribute("property") == "InWindow"
        is_number = own.SMProperty.IsA("vtkSMDoubleVectorProperty") and len(own) == 1
        if is_number and not is_hidden:
            yield own.SMProperty.GetXMLName(), own[0]
names = "FatigueLife CycleMeasures HysteresisLoop Hotspots CompareLife Overview".split()
say(shown=dict(pair for name in names for pair in numbers_in_window(globals()[name]())))
text = life.SMProxy.GetProperty("TemperatureValueText")
texts = [text.GetElement(0)]
for life.TemperatureValue in (0, 612.5, -999):
    texts.append(text.GetElement(0))
text.SetElement(0, "450")
say(texts=texts, typed=life.TemperatureValue)"""
    )
    assert {name for name, value in said["shown"].items() if not value > 0} == {"ResidualStress"}
    assert said["texts"] == ["", "0", "612.5", ""] and said["typed"] == 450


def test_a_map_is_coloured_after_an_error_and_from_a_file(pvpython):
    said = pvpython(
        """life = FatigueLife(Input=OpenDataFile("result.pvd"))
display = Show(life)
life.Material = "card.toml"
life.UpdatePipeline()
numbers = Show(OutputPort(life, 1))
say(coloured=list(display.ColorArrayName), low=display.LookupTable.RGBPoints[0])
say(labels=numbers.SMProxy.GetProperty("PointFieldDataArrayName").GetElement(0))
SaveData("life.vtu", life)
Delete(display.LookupTable)
saved = Show(reader := OpenDataFile("life.vtu"))
Show(Overview(Input=reader))
say(saved=saved.LookupTable.UseLogScale)"""
    )
    assert said["saved"]
    assert said["coloured"] == ["POINTS", "life"] and said["low"] == pytest.approx(EXACT.min())
    assert said["labels"] == "hotspot"


def test_a_section_is_rendered_without_blank_views_or_specks(pvpython, tmp_path):
    said = pvpython(
        """from paraview_filters.scenes import render_results
script = '''import numpy as np
from paraview_filters import datasets
from vtkmodules.vtkCommonCore import vtkPoints
points = vtkPoints()
for x, y in [(0, 0), (1, 0), (1, 1), (0, 1), (.5, 0), (1, .5), (.5, 1), (0, .5), (9, 0), (9, 9)]:
    points.InsertNextPoint(x, y, 0)
output.SetPoints(points)
output.Allocate(2)
output.InsertNextCell(23, 8, range(8))
output.InsertNextCell(5, 3, [1, 8, 9])
life = np.array([1e9] * 4 + [1e2] + [1e5] * 3 + [1e9] * 2)  # the parabola's middle is -1e9
datasets.put(output.GetPointData(), "life", life)'''
SaveData("flat.vtu", ProgrammableSource(OutputDataSetType="vtkUnstructuredGrid", Script=script))
render_results(["flat.vtu"], "out", hotspots=1, size=(600, 400))
say(files=sorted(os.listdir("out/flat")))"""
    )
    assert said["files"] == ["back.png", "front.png", "hotspot-1.png", "iso.png", "scene.pvsm"]
    close_up = imread(tmp_path / "out/flat/hotspot-1.png")[:145, :480]  # down to the cell's middle
    assert not (close_up[..., 0] > 2 * close_up[..., 1] + 0.05).any()


def test_another_model_reads_no_file(pvpython):
    said = pvpython(
        OPEN + 'life.UpdatePipeline()\nfor n in range(20): os.remove(f"{n}.vtu")\nlife.Model ='
        ' "strain-life"\nsay(found=values(life, "damage_parameter"))'
    )
    assert said["found"] == pytest.approx((1 / EXACT + 0.003) / 2)


@pytest.mark.parametrize("suffix", ["pvsm", "py"])
def test_states_come_back(pvpython, suffix):
    save = """SaveState("state.pvsm")
from paraview import smstate
open("state.py", "w").write(smstate.get_state())
"""
    before = pvpython(
        OPEN.replace('"result.pvd"', 'os.path.abspath("result.pvd")')
        + f"""life.Model, life.ResidualStress, life.Stress = "strain-life", 120, "stress"
life.TemperatureValue = 0
Show(life)
Show(Hotspots(Input=life, Count=1, registrationName="spots"))
Render()
{save}say(life=values(life, "life"))"""
    )
    load = (
        'LoadState("state.pvsm")'
        if suffix == "pvsm"
        else 'exec(open("state.py").read().partition("if __name__")[0])'
    )
    after = pvpython(
        load + '\nsay(life=values(FindSource("life"), "life"), spots=table(FindSource("spots"), 1))'
        '\nsay(temperature=FindSource("life").TemperatureValue)'
    )
    assert after["temperature"] == 0
    assert after["life"] == before["life"] and after["spots"]["life"] == [min(before["life"])]


def test_exported_folder_needs_no_virtual_environment(pvpython, command, tmp_path):
    plugin = command("plugin", "export", tmp_path / "my plugin é").out.strip()
    script = OPEN + (
        'say(life=values(life, "life"), files=[str(getattr(m, "__file__", "")) for m in'
        " list(sys.modules.values())])"
    )
    said = pvpython(
        script,
        HOTCYCLE_PLUGIN=plugin,
        PYTHONPATH=str(tmp_path / "my plugin é/paraview_filters/startup"),
    )
    assert said["life"] == pytest.approx(EXACT)
    assert not [file for file in said["files"] if str(PLUGIN.parents[1]) in file or "venv" in file]


def test_programmable_filter(pvpython):
    script = """from paraview_filters import FatigueLife
life = FatigueLife(material="card.toml", model="energy")
life.SetInputConnection(self.GetInputConnection(0, 0))
output.ShallowCopy(life.run())"""
    said = pvpython(
        f'say(life=values(ProgrammableFilter(Input=OpenDataFile("result.pvd"), Script={script!r}),'
        ' "life"))'
    )
    assert said["life"] == pytest.approx(EXACT)


@pytest.mark.parametrize(
    ("ranks", "spread"),
    [(1, "even"), (2, "even"), (3, "even"), (3, "ghosts"), (2, "one rank empty")],
)
def test_ranks_agree(pvpython, ranks, spread):
    require("mpirun", "pvbatch")
    source = 'OpenDataFile("result.pvd")'
    source = source if "empty" in spread else f"RedistributeDataSet(Input={source})"
    if spread == "ghosts":
        source = (
            f'(globals().get("GhostCells") or GhostCellsGenerator)(Input={source},'
            " BuildIfRequired=0)"
        )
    script = f"""source = {source}
life = FatigueLife(Input=source, Material="card.toml")
whole = servermanager.Fetch(life)
say(life=vtk_to_numpy(whole.GetPointData().GetArray("life")).tolist())
say(at=vtk_to_numpy(whole.GetPoints().GetData()).tolist())
say(spots=table(Hotspots(Input=life), 1), caption=table(life, 2)["Text"])
say(loop=table(HysteresisLoop(Input=source, Material="card.toml", Hotspot=2)))
say(ratio=values(CompareLife(Input=life, Reference=life), "life_ratio"))
life.Stress = "wrong"
life.UpdatePipeline()
say(survived=True)
"""
    program = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-np", str(ranks), "pvbatch", ""]
    said = pvpython(script, program)
    assert said["life"] == pytest.approx(exact_life(np.array(said["at"]))) and set(
        said["ratio"]
    ) == {1}
    assert list(zip(*(said["spots"][axis] for axis in "xyz"))) == PEAKS
    assert len(said["caption"]) == 1 and said["caption"][0].startswith("Hotspot 1: 99 cycles")
    assert said["spots"]["location"] == ["surface", "interior"]
    assert said["spots"]["extent"] == pytest.approx([3, np.sqrt(12)]) and said["survived"]
    assert np.ptp(said["loop"]["inelastic_strain"]) == pytest.approx(
        1 / exact_life(np.array(PEAKS))[1]
    )


@pytest.mark.parametrize(("ranks", "kept"), [(1, 1), (2, 0)])
def test_an_elastic_place_is_said_and_listed(pvpython, tmp_path, ranks, kept):
    require("mpirun", "pvbatch")
    write_series(tmp_path, fillet=2600)
    script = f"""source = RedistributeDataSet(Input=OpenDataFile("result.pvd"))
life = FatigueLife(Input=source, Material="card.toml", KeepHistories={kept})
say(places=table(Hotspots(Input=life, ElasticPlaces=1), 1))
"""
    program = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-np", str(ranks), "pvbatch", ""]
    said = pvpython(script, program)
    assert list(zip(*(said["places"][axis] for axis in "xyz"))) == [FILLET]
    assert "elastic cycles give the place at [1, 4, 4]" in said["log"]


@pytest.mark.parametrize(("ranks", "kept"), [(1, 1), (3, 0)])
def test_an_elastic_result_is_corrected(pvpython, tmp_path, ranks, kept):
    require("mpirun", "pvbatch")
    notch = elastic.source(times=TIMES, load=lambda time: np.sin(np.pi * time / 10))
    for index, time in enumerate(TIMES):
        write_grid(notch.make(time), tmp_path / f"{index}.vtu")
    (tmp_path / "card.toml").write_text(elastic.CARD)
    script = f"""source = RedistributeDataSet(Input=OpenDataFile("result.pvd"))
say(life=values(FatigueLife(Input=source, Material="card.toml", KeepHistories={kept}), "life"))
"""
    program = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-np", str(ranks), "pvbatch", ""]
    said = pvpython(script, program)
    assert min(said["life"]) == pytest.approx(elastic.neuber_life(560), rel=0.02)
    assert "[elastic-corrected]" in said["log"]


def test_a_fil_opens_and_steps_taken_for_blocks_are_warned_of(pvpython, tmp_path):
    (tmp_path / "job.fil").write_bytes(formats.text_fil(formats.fil_records(0)))
    formats.collection(tmp_path, [(n % 11, n // 11, f"{n - n // 11}.vtu") for n in range(22)])
    said = pvpython("""life = FatigueLife(Input=OpenDataFile("job.fil"), Material="card.toml")
say(life=values(MergeBlocks(Input=life), "life"))
FatigueLife(Input=OpenDataFile("job.pvd"), Material="card.toml").UpdatePipeline()
""")
    assert said["life"] == formats.RIGHT and "[blocks-coincide]" in said["log"]


def test_render_writes_views_close_ups_a_film_and_a_state(pvpython, command, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    done = command(
        "render",
        tmp_path / "result.pvd",
        "--material",
        tmp_path / "card.toml",
        "--animation",
        "-o",
        tmp_path / "out",
    )
    assert done.status == 0, done.err
    assert all(
        reddish(tmp_path / f"out/result/{name}.png") > 0.01
        for name in ("bottom", "hotspot-1", "hotspot-2")
    )
    assert (
        imread(tmp_path / "out/result/front.png")[:, [0, -1], :3] == 1
    ).all()  # nothing is cropped
    assert (tmp_path / "out/result/cycle.gif").stat().st_size > 1e4
    said = pvpython(
        'LoadState("out/result/scene.pvsm")\nsay(life=values(FindSource("Life of result"), "life"))'
    )
    assert said["life"] == pytest.approx(EXACT)
    assert (
        "Choose a Material"
        in command("render", tmp_path / "result.pvd", "-o", tmp_path / "out").err
    )


def test_doctor(pvpython, command, monkeypatch, tmp_path):
    assert (done := command("doctor")).status == 0 and "The plugin loads" in done.out
    monkeypatch.setenv("HOTCYCLE_PARAVIEW", str(tmp_path))
    assert (done := command("doctor")).status == 1 and "Install ParaView" in done.out


def test_the_mechanism_has_a_legend_of_names(pvpython):
    said = pvpython(
        """reader = OpenDataFile("result.pvd")
life = FatigueLife(Input=reader, Material=os.path.abspath("card.toml"), Model="envelope")
ColorBy(display := Show(life), ("POINTS", "mechanism"))
say(numbers=values(life, "mechanism"), names=list(display.LookupTable.Annotations))
say(categories=display.LookupTable.InterpretValuesAsCategories)
"""
    )
    names = dict(zip(map(int, said["names"][::2]), said["names"][1::2]))
    assert said["categories"] and names[said["numbers"][EXACT.argmin()]] == "energy"
