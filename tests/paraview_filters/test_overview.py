"""What ParaView shows beside a map, and the settings that it takes from a solved case."""

import hashlib

import pytest
from vtkmodules.vtkCommonDataModel import vtkTable

from lifecore.errors import InputError
from lifecore.findings.record import finding
from paraview_filters import Hotspots, datasets
from paraview_filters.filters.overview import LifeWithOverview, Overview
from paraview_filters.grids import write_grid
from paraview_filters.gui.blanks import text_of, typed_number
from paraview_filters.gui.solved_with import case_settings
from paraview_filters.maps.findings_table import put_findings_table
from paraview_filters.results.notes import SolveNote
from tests.results import CARD, PEAKS, TIMES, Source, frame, image, write_series

CASE = '[[material]]\ncard = "card.toml"\n'
NARROW_CARD = CARD.replace("[100, 900]", "[100, 400]")  # the cycle reaches 500 C


def solve_note(folder, case=CASE):
    checksum = hashlib.sha256((folder / "card.toml").read_bytes()).hexdigest()
    inputs = {str(folder / "case.toml"): "", str(folder / "card.toml"): checksum}
    return SolveNote(stabilised=True, inputs=inputs, case=case).stored()


def write_solved(folder):
    """A result that names its card as our solver does, and is hotter than that card's tests."""
    result = write_series(folder)
    (folder / "card.toml").write_text(NARROW_CARD)
    for index, time in enumerate(TIMES):
        grid = frame(datasets.merged([image()]), time)
        datasets.put_note(grid, datasets.SOLVE_NOTE, solve_note(folder))
        write_grid(grid, folder / f"{index}.vtu")
    return result


def columns(table):
    arrays = map(table.GetColumn, range(table.GetNumberOfColumns()))
    return {a.GetName(): list(map(a.GetValue, range(a.GetNumberOfValues()))) for a in arrays}


@pytest.fixture
def life(tmp_path):
    (tmp_path / "card.toml").write_text(NARROW_CARD)
    source = Source(lambda time: frame(image(), time))
    own = LifeWithOverview(material=str(tmp_path / "card.toml"))
    own.SetInputConnection(source.GetOutputPort())
    yield own


@pytest.mark.parametrize("is_saved", [False, True])
def test_hotspots_are_numbered_and_the_caption_gives_the_worst(life, is_saved):
    shown, first = life, 1
    if is_saved:
        shown, first = Overview(), 0
        shown.SetInputDataObject(life.run())
    numbers = shown.run(first)
    assert datasets.positions(numbers, 0).tolist() == list(map(list, PEAKS))
    assert datasets.need(numbers, 0, "hotspot").tolist() == [1, 2]
    assert columns(shown.run(first + 1))["Text"] == [
        "Hotspot 1: 99 cycles (Test iron, model energy)\n1 warning: see Findings"  # 1 / 0.0101
    ]
    assert columns(shown.run(first + 2))["7 code"][0] == "temperature-outside-tests"
    shown.configure(numbered_hotspots=0)
    assert not shown.run(first).GetNumberOfPoints()
    assert columns(shown.run(first + 1))["Text"][0].startswith("Shortest life: 99 cycles")


def test_what_needs_action_leads_the_table_and_is_counted(life):
    life.configure(window_end=13)
    table = columns(life.run(3))
    assert table["1 severity"][table["7 code"].index("loop-open")] == "warning: act"
    assert table["1 severity"][0] == "warning: act" and "warning" in table["1 severity"]
    assert "to act on" in columns(life.run(2))["Text"][0]


def test_an_error_takes_the_place_of_the_old_findings(life):
    life.run()
    life.configure(material="choose")
    with pytest.raises(InputError):
        life.run()
    assert columns(life.GetOutputDataObject(3))["error"][0].startswith("Choose a Material")
    assert not life.GetOutputDataObject(1).GetNumberOfPoints()


def test_an_overview_refuses_what_is_no_life_map():
    overview = Overview()
    overview.SetInputDataObject(image())
    with pytest.raises(InputError, match="Apply Fatigue Life"):
        overview.run()


def test_a_row_is_one_finding_in_the_order_of_the_spreadsheet():
    table, found = vtkTable(), finding("no-hotspot", "flange", [1, 2.5, 0])
    put_findings_table(table, [found])
    row = columns(table)
    assert list(row) == sorted(row) and row["4 place"] == ["flange [1, 2.5, 0]"]
    assert " ".join(row["5 finding"] + row["6 cure"]).strip() == str(found)


def test_the_case_gives_its_cards_and_its_model_unless_a_card_has_changed(tmp_path):
    (card := tmp_path / "card.toml").write_text(CARD)
    note = solve_note(tmp_path, CASE + '[[material]]\ncard = "simo"\n[life]\nmodel = "swt"\n')
    assert case_settings(note) == {
        "material": "file",
        "material_file": str(card),
        "region_array": "material",
        "block_materials": '2 = "simo"',
        "model": "swt",
    }
    card.write_text(NARROW_CARD)
    assert case_settings(note) == {}
    card.unlink()
    assert case_settings(note) == case_settings({}) == case_settings({"case": "["}) == {}


@pytest.mark.parametrize(
    ("name", "text", "number"),
    [
        ("TemperatureValue", "", -999),
        ("TemperatureValue", "0", 0),
        ("Period", "", 0),
        ("Period", "12.5", 12.5),
        ("Hotspot", "2", 2),
    ],
)
def test_an_empty_field_is_the_number_that_scripts_leave_out(name, text, number):
    assert typed_number(name, text) == number and text_of(name, number) == text


@pytest.mark.parametrize(
    ("name", "text"), [("Period", "1,5"), ("Period", "nan"), ("Hotspot", "1.5")]
)
def test_other_text_is_no_number(name, text):
    assert typed_number(name, text) is None


def test_the_numbers_of_markers_stand_before_the_part(life):
    markers = Hotspots(label_facing=(-1.0, 0.0, 0.0))
    markers.SetInputConnection(life.GetOutputPort())
    shapes = markers.run()
    x, number = datasets.positions(shapes, 0)[:, 0], datasets.need(shapes, 0, "hotspot")
    assert x[number == 1].min() < 0 and x[number == 2].min() < 0  # they lie at x = 6 and 11
