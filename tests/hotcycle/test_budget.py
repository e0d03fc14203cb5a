"""The error budget of bars whose lives are known in closed form."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import tomllib

from hotcycle import run_case, run_life
from hotcycle.formats.series import write_frames
from hotcycle.report.answer import changes, rival
from hotcycle.report.budget.places import place_doubts
from hotcycle.report.budget.point.changes import with_strain
from hotcycle.report.budget.ranges import moved_cards
from hotcycle.report.budget.record import Doubt, combined, merged
from lifecore import History
from lifecore.cards import card_from_dict
from lifecore.hotspots import CAUSES
from paraview_filters import datasets
from paraview_filters.maps.hotspot_search import Hotspot, Readings
from tests.results import image, write_series
from tests.support import bar_history, hooke

ELASTIC = "[elastic]\nyoung = 2e5\npoisson = 0.3\n"
ENERGY = "[life.energy]\nbeta = 1\nc = 600\n"  # so the bar's loop of 2.4 MPa lasts 250 cycles
RUPTURE = """[life.strain_life]
fatigue_strength = 1000
strength_exponent = -0.1
fatigue_ductility = 0.2
ductility_exponent = -0.6
[life.creep_fatigue]
larson_miller_constant = 20
larson_miller_0 = 30000
larson_miller_1 = -5000
lowest_stress = 10
highest_stress = 500
knee_fatigue = 0.5
knee_creep = 0.5
"""
Z95 = 1.64485


def stored(folder, history):
    """As a result that is the same everywhere."""
    grid = datasets.merged([image((2, 2, 2))])

    def frames():
        for step, time in enumerate(history.time):
            for name, values in history.arrays().items():
                name = "mechanical_strain" if name == "strain" else name
                datasets.put(grid.GetPointData(), name, values[step].repeat(8, axis=0))
            yield time, grid

    folder.mkdir(exist_ok=True)
    write_frames(folder / "bar.pvd", "frames", frames())
    return folder / "bar.pvd"


def held_bar(stress, hours, heat=600.0):
    time = np.array(
        [0, 1, *(2 + np.linspace(0, 3600 * hours, 9)), 3600 * hours + 3, 3600 * hours + 4]
    )
    tensor = np.outer(np.array([0, 0.5, *[1] * 9, 0.5, 0]) * stress, [1, 0, 0, 0, 0, 0])[:, None]
    return History(time, tensor, hooke(tensor), np.full((len(time), 1), heat))


@pytest.fixture
def assessed(tmp_path):
    def summary(card, *histories, **settings):
        (tmp_path / "card.toml").write_text(ELASTIC + card)
        histories = histories or [bar_history()]
        results = [stored(tmp_path / str(n), own) for n, own in enumerate(histories)]
        settings.update(shear="tensor", temperature_unit="C", material=str(tmp_path / "card.toml"))
        return run_life(results, tmp_path / "out", report=False, **settings)

    return summary


def items(summary):
    return {item["name"]: item for item in summary["error_budget"][0]["items"]}


def design(summary):
    return {own["change"]: own["life"] for own in summary["error_budget"][0]["design"]}


def test_factors_add_as_the_squares_of_their_logarithms():
    factors = [(np.exp(-3), np.exp(5)), (np.exp(-4), np.exp(12))]
    assert np.log(combined(factors)) == pytest.approx([-5, 13])


def test_the_range_is_the_stated_rule_applied_to_the_items(assessed):
    summary = assessed(ENERGY + "scatter = 0.1\ntests = 5\n")
    found, whole = items(summary), 0.1 * 2.3534 * 1.2**0.5  # t(0.95; 3)
    assert np.log10(found["scatter of the tests"]["factor"]) == pytest.approx(
        [-0.1 * Z95, 0.1 * Z95], rel=1e-4
    )
    fit = np.sqrt(whole**2 - (0.1 * Z95) ** 2)
    assert np.log10(found["fit of the life curve"]["factor"]) == pytest.approx(
        [-fit, fit], rel=1e-3
    )
    logs = {
        name: np.abs(np.log(own["counted_as"]))
        * (1 if own["source"] in ("scatter", "fit") else 2 / 3)
        for name, own in found.items()
    }
    larger = np.maximum(logs.pop("scatter of the tests"), logs.pop("choice of model"))
    low, high = np.linalg.norm([larger, *logs.values()], axis=0)
    assert summary["likely_range"] == pytest.approx([250 * np.exp(-low), 250 * np.exp(high)])
    sizes = [np.abs(np.log(item["counted_as"])).max() for item in found.values()]
    assert sizes == sorted(sizes, reverse=True)


def test_the_range_stays_about_the_median_whatever_the_survival(assessed, tmp_path):
    median = assessed(ENERGY + "scatter = 0.2\n")
    settings = {"material": str(tmp_path / "card.toml"), "shear": "tensor", "temperature_unit": "C"}
    safe = run_life(tmp_path / "0/bar.pvd", tmp_path / "b", report=False, survival=0.99, **settings)
    assert safe["min_life"] < 100 and safe["error_budget"][0]["median_life"] == pytest.approx(250)
    assert safe["likely_range"] == pytest.approx(median["likely_range"])


@pytest.mark.parametrize("keep_histories", [True, False])
def test_what_cannot_be_computed_is_not_known_and_still_widens_the_range(tmp_path, keep_histories):
    result, card = write_series(tmp_path), str(tmp_path / "card.toml")
    summary = run_life(
        result, tmp_path / "out", material=card, report=False, keep_histories=keep_histories
    )
    unknown = [item for item in items(summary).values() if item["factor"] is None]
    assert {item["source"] for item in unknown} >= {"mesh", "stabilisation", "scatter", "fit"}
    assert (items(summary)["choice of model"] in unknown) != keep_histories
    assert all(item["counted_as"][0] < 0.9 and item["cure"] for item in unknown)
    assert [own["hotspot"] for own in summary["error_budget"]] == [1, 2]


def test_a_run_out_has_no_range(assessed):
    summary = assessed(ENERGY, bar_history(plastic=0))
    assert summary["run_out"] and summary["likely_range"] is None and not summary["error_budget"]


def test_assumed_constants_of_the_life_curve(assessed):
    found = items(assessed(ENERGY + 'basis = "assumed"\n'))
    assert found["assumed life.energy.c"]["factor"] == pytest.approx([0.5, 2])
    lives = [250 ** (1 / beta) / 250 for beta in (1.1, 1 / 1.1)]  # W N^beta = c
    assert found["assumed life.energy.beta"]["factor"] == pytest.approx(lives, rel=1e-4)


def test_only_the_assumed_rows_are_moved():
    text = "[life.energy]\ntemperature = [20, 500]\nbeta = 1\nc = [600, 400]\n"
    card = card_from_dict(tomllib.loads(text + 'basis.c = ["published: a paper", "assumed"]'))
    ends = [own.section("life.energy").values["c"] for own in moved_cards(card, "life.energy.c")]
    assert np.array(ends).tolist() == [[600, 200], [600, 800]]


def test_the_choice_of_model_spans_the_others_that_see_the_damage(assessed):
    other = "[life.skelton]\ntotal_energy = 240\n[life.swt]\ncoefficient = 1e30\nexponent = 1\n"
    item = items(assessed(ENERGY + other))["choice of model"]
    assert item["factor"] == pytest.approx([0.4, 1])
    assert item["interval"] == pytest.approx([0.4**1.645, 1])  # since no model sides with ours


@pytest.mark.parametrize(
    ("heat", "factor", "is_known"),
    [(300, 2, True), (180, 2**0.4, True), (520, 2**0.2, True), (700, 4, False), (60, 2**0.4, True)],
)
def test_a_temperature_at_which_nothing_was_tested(assessed, heat, factor, is_known):
    """The life halves every 100 K."""
    card = "[life.energy]\ntemperature = [100, 500]\nbeta = 1\nc = [1600, 100]\n"
    summary = assessed(card, bar_history(temperature=heat))
    item = items(summary)["temperature of the tests"]
    assert item["counted_as"] == pytest.approx([1 / factor, factor], rel=1e-4)
    assert (item["factor"] is not None) == is_known
    outside = [f["text"] for f in summary["findings"] if f["code"] == "temperature-outside-tests"]
    assert len(outside) == (not 100 < heat < 500) and all("hotspot 1." in text for text in outside)


def test_a_life_beyond_the_tests(assessed):
    found = items(assessed(ENERGY + "life_range = [8000, 1e5]\n"))
    assert found["life beyond the tests"]["factor"] == pytest.approx([0.5, 2])


def test_a_smaller_strain_takes_its_tenth_from_the_plastic_strain(assessed):
    law = "[plastic]\nyield_stress = 300\n"
    elastic = 600 * 2 * 1.3 / (3 * 2e5)  # the deviator's range
    plastic = 0.9 * (elastic + 0.004) - elastic
    lives = design(assessed(law + ENERGY))
    assert lives["strain a tenth smaller"] == pytest.approx(600 / (600 * plastic), rel=0.01)
    assert lives["peak 20 K cooler"] == pytest.approx(250) and lives["hold half as long"] is None


def test_without_a_law_a_loop_shrinks_along_a_cyclic_curve():
    card, loop = card_from_dict(tomllib.loads(ELASTIC)), bar_history()
    smaller = with_strain(loop, card, 0.8)
    stress, flow = (
        np.ptp(own[:, 0, 0]) / np.ptp(given[:, 0, 0])
        for own, given in (
            (smaller.stress, loop.stress),
            (smaller.strain - hooke(smaller.stress), loop.strain - hooke(loop.stress)),
        )
    )
    assert stress == pytest.approx(flow**0.15)
    assert 0.003 * stress + 0.004 * flow == pytest.approx(0.8 * 0.007, rel=0.02)


def test_creep_answers_to_the_hold_and_the_temperature_as_larson_and_miller_say(assessed):
    bar = held_bar(100, 10)
    summary = assessed(RUPTURE, bar, model="creep-fatigue", analysis="inelastic")
    hours = [10 ** (20000 / (heat + 273.15) - 20) for heat in (600, 580)]
    assert summary["min_life"] == pytest.approx(hours[0] / 10, rel=0.01)
    assert design(summary)["hold half as long"] == pytest.approx(hours[0] / 5, rel=0.01)
    assert design(summary)["peak 20 K cooler"] == pytest.approx(hours[1] / 10, rel=0.01)


def test_the_doubts_of_a_duty_cycle_weigh_as_their_damage():
    doubt = Doubt("model", "model", (0.25, 2), "", "")
    (whole,) = merged([[doubt], [replace(doubt, factors=(1, 1), is_known=False)]], [0.75, 0.25])
    assert whole.factors == pytest.approx([1 / 3.25, 1 / 0.625]) and not whole.is_known


def test_a_duty_cycle_counts_every_result(assessed):
    card = "[life.energy]\ntemperature = [100, 500]\nbeta = 1\nc = [1600, 100]\n"
    bars = bar_history(temperature=500), bar_history(temperature=300)
    summary = assessed(card, *bars, repeats=[1, 4])  # which do equal damage
    factors = [1 / (0.5 + 0.5 / own) for own in (0.5, 2)]
    assert items(summary)["temperature of the tests"]["factor"] == pytest.approx(factors, rel=1e-4)
    cooler = 2**0.2 * summary["min_life"]
    assert design(summary)["peak 20 K cooler"] == pytest.approx(cooler, rel=1e-4)


def test_a_full_solve_with_a_constant_moved_lands_within_its_factor(case, tmp_path):
    summary = run_case(path := case("steps = 8", "steps = 16"), tmp_path, report=False)
    low, high = items(summary)["assumed viscous.viscosity"]["factor"]
    card, ratios = path.with_name("card.toml"), []
    text = card.read_text()
    for value in (450, 1800):
        card.write_text(text.replace("viscosity = 900", f"viscosity = {value}"))
        ratios.append(run_case(path, tmp_path, report=False)["min_life"] / summary["min_life"])
    assert low <= min(ratios) < max(ratios) <= high
    assert low > 0.8 and high < max(ratios) ** 3  # and the factor is no blanket


def test_the_terminal_ends_on_the_answer_and_the_weightiest_warning_is_next_to_it(
    case, command, tmp_path
):
    done = command("run", case(), "-o", tmp_path, "--no-report")
    starts = [line.split(":")[0].split(" ")[0] for line in done.out.splitlines()]
    assert starts == ["Shortest", "Likely", "The", "Largest", "Not", "Life", "Wrote"]
    assert "read them first: at-constraint" in done.out
    assert done.err.rstrip().endswith("[at-constraint]")


@pytest.mark.parametrize(("low", "told"), [(95, ""), (40, "Hotspot 2 may crack first")])
def test_a_hotspot_whose_range_reaches_lower_is_named(low, told):
    budgets = [{"hotspot": n, "likely_range": [own, 900]} for n, own in ((1, 100), (2, low))]
    assert rival({"error_budget": budgets}).split(":")[0] == told


def test_a_result_that_only_creeps_counts_in_the_range_of_a_duty_cycle(assessed):
    bars = bar_history(temperature=20), held_bar(100, 10)
    summary = assessed(ENERGY + RUPTURE, *bars, repeats=[1, 20], analysis="inelastic")
    rupture = 10 ** (20000 / 873.15 - 20) / 200
    assert summary["min_life"] == pytest.approx(250) and summary["likely_range"][0] < rupture
    assert 250 * items(summary)["choice of model"]["factor"][0] == pytest.approx(rupture, rel=0.05)
    assert "untested hold" in items(summary)
    assert "models-disagree" in [found["code"] for found in summary["findings"]]


@pytest.mark.parametrize(("swing", "is_the_load"), [(-400, True), (400, False), (-60, False)])
def test_heat_is_taken_for_the_load_only_where_it_could_be(assessed, swing, is_the_load):
    bar = bar_history()
    along = (bar.strain[:, :, 0] - bar.strain[:, :, 0].min()) / np.ptp(bar.strain[:, :, 0])
    along = along if along[10] > along[0] else 1 - along
    summary = assessed(ENERGY, replace(bar, temperature=500 + swing * along))
    cooler = summary["error_budget"][0]["design"][0]
    assert (cooler["life"] > 251) == is_the_load
    assert ("at the same strain" in cooler["caveat"]) != is_the_load
    assert "does not know" in cooler["caveat"]  # the card has one curve for all temperatures


def test_a_strain_that_no_longer_yields_is_no_run_out(assessed):
    card = "[plastic]\nyield_stress = 300\n" + ENERGY + RUPTURE.split("[life.creep")[0]
    life = design(assessed(card, bar_history(plastic=1e-4)))["strain a tenth smaller"]
    amplitude = 0.005 * (2 * life) ** -0.1 + 0.2 * (2 * life) ** -0.6
    assert amplitude == pytest.approx(0.9 * 0.0031 / 2, rel=0.03)


def test_a_change_of_design_gains_no_more_than_the_next_place_allows():
    def budget(number, life, cooler):
        change = {"change": "cooler", "life": cooler, "caveat": ""}
        return {"hotspot": number, "life": life, "design": [change]}

    spots = [{"x": x, "y": 0, "z": 0, "life": life} for x, life in enumerate([80, 90, 400])]
    summary = {"hotspots": spots, "elastic_places": []}
    (capped,) = changes({**summary, "error_budget": [budget(1, 80, 190), budget(2, 90, None)]})
    assert (capped["life"], capped["caveat"]) == (90, "at hotspot 2")
    (far,) = changes({**summary, "error_budget": [budget(1, 80, 900), budget(2, 90, 1000)]})
    assert far["life"] == 900 and "400" in far["caveat"]


@pytest.mark.parametrize(("heat", "codes"), [(80, []), (500, ["temperature-outside-tests"])])
def test_a_cycle_far_hotter_than_the_tests_is_beyond_the_range(assessed, heat, codes):
    card = "[life.energy]\ntemperature = [20]\nbeta = 1\nc = 600\n"
    assert assessed(card, bar_history(temperature=heat))["beyond_range"] == codes


def test_under_a_force_the_yield_stress_does_what_statics_says(case, tmp_path):
    """With linear hardening H, the loop's area is 4 yield (stress - yield) / H."""
    path = case()
    text = path.read_text().split("[thermal]")[0] + "[thermal]\ninitial = 300\n"
    for axis, normal in zip("xy", ([1, 0, 0], [0, 1, 0])):
        text += f"[surface.{axis}]\nplane = {{ point = [0, 0, 0], normal = {normal} }}\n"
    text += "".join(f'[[mechanical.symmetry]]\non = "{name}"\n' for name in ("x", "y", "foot"))
    text += (
        '[[mechanical.pressure]]\non = "top"\nvalue = [[0, 0], [10, 260], [30, -260], [40, 0]]\n'
    )
    path.write_text(text.replace("steps = 8", "steps = 40"))
    law = "[plastic]\nyield_stress = 200\nkinematic_modulus = 20000\n"
    law += '[plastic.basis]\nyield_stress = "assumed"\n[expansion]\nsecant = 1e-5\n'
    path.with_name("card.toml").write_text(ELASTIC + law + ENERGY)
    summary = run_case(path, tmp_path, report=False)
    assert summary["min_life"] == pytest.approx(600 / (4 * 200 * 60 / 20000), rel=0.02)
    ends = np.array([200 * 60 / (own * (260 - own)) for own in (160, 250)])
    found = items(summary)["assumed plastic.yield_stress"]["factor"]
    assert found == pytest.approx(ends**1.15, rel=0.05)
    assert design(summary)["hold half as long"] is None


@pytest.mark.parametrize(
    ("cause", "life", "low"),
    [("corner", 2000, 0.5), ("corner", 9000, None), ("support", 2000, None)],
)
def test_a_sharp_corner_that_outlasts_the_headline_is_still_a_doubt(cause, life, low):
    def spot(life, singular):
        return Hotspot(life, (0, 0, 0), Readings(singular=singular), "", 0, 0, 0)

    assessment = SimpleNamespace(
        sites=[SimpleNamespace(spot=spot(1000, 0))],
        singular_spots=[spot(life, CAUSES.index(cause))],
        elastic_spots=[],
        note=SimpleNamespace(findings=[]),
    )
    found = [(doubt.factors, doubt.is_known) for doubt in place_doubts(assessment)]
    assert found == ([((low, 1), False)] if low else [])
