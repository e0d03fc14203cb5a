"""What the default model cannot see in another code's result: elastic places, and ratcheting."""

import numpy as np
import pytest

from paraview_filters import Hotspots, datasets
from tests.lifecore.by_hand import cycles_at
from tests.results import CARD, FILLET, TIMES, Source, exact_life, frame, image, with_fillet
from tests.support import hooke

SHAPE = image()
PLACES = datasets.positions(SHAPE, datasets.POINTS)
AT_FILLET = int(np.abs(PLACES - FILLET).sum(axis=1).argmin())
STREAMED = pytest.mark.parametrize("kept", [True, False], ids=["kept", "streamed"])


def on_curve(stress):
    return cycles_at(stress / 2e5, lambda n: 0.005 * n**-0.1 + 0.2 * n**-0.6)


def mapped(attach, source, **settings):
    output = attach(source, shear="tensor", strain_kind="mechanical", **settings).run()
    found = datasets.get_note(output, datasets.LIFE_NOTE)["findings"]
    return output, {own["code"]: own for own in found}


def filleted(stress, **options):
    return Source(lambda time: frame(SHAPE, time, with_fillet(time, stress, **options)))


@STREAMED
@pytest.mark.parametrize(("stress", "count", "flow"), [(2600, 1, 0), (1500, 5, 0), (2600, 1, 1e-5)])
def test_an_elastic_place_that_cracks_first_is_found_listed_and_said(
    attach, kept, stress, count, flow
):
    source = filleted(stress, count=count, flow=flow)
    output, findings = mapped(attach, source, keep_histories=kept)
    expected, life = on_curve(stress) / count, datasets.need(output, 0, "life")
    assert expected < life.min() == pytest.approx(exact_life(PLACES).min())
    assert datasets.need(output, 0, "elastic_life")[AT_FILLET] == pytest.approx(expected, rel=0.01)
    assert findings["elastic-place"]["position"] == list(FILLET)
    assert findings["elastic-place"]["values"]["life"] == pytest.approx(expected, rel=0.01)
    search = Hotspots(elastic_places=True)
    search.SetInputDataObject(0, output)
    search.run()
    table = search.GetOutputDataObject(1)
    assert table.GetNumberOfRows() == 1
    assert [table.GetValueByName(0, axis).ToDouble() for axis in "xyz"] == list(FILLET)


@STREAMED
def test_one_that_outlasts_the_hotspots_is_no_warning(attach, kept):
    _, findings = mapped(attach, filleted(1300), keep_histories=kept)
    assert "elastic-place" not in findings
    assert findings["elastic-places-outlast"]["text"].endswith("cycles, at [1, 4, 4].")
    assert findings["elastic-places-outlast"]["values"]["life"] == pytest.approx(on_curve(1300))


def replaced(stress, flow):
    """The fillet is a bar with these axial stresses and inelastic strains, one at each time."""

    def make(time):
        def spell(arrays):
            arrays["stress"][AT_FILLET] = own = stress[round(time)] * np.eye(6)[0]
            arrays["strain"][AT_FILLET] = hooke(own) + flow[round(time)] * np.array(
                [1, -0.5, -0.5, 0, 0, 0]
            )
            return arrays

        return frame(SHAPE, time, spell)

    return Source(make)


@STREAMED
def test_elastic_cycles_count_at_a_place_that_also_yields_once(attach, kept):
    stress = [-400, 400, 400, -400, -400, *[-1400, 1400] * 7, -1400, -400]
    flow = [0, 0, 0.01, 0.01, *[0] * 17]
    output, findings = mapped(attach, replaced(stress, flow), keep_histories=kept)
    assert datasets.need(output, 0, "life")[AT_FILLET] < 1e9
    found = datasets.need(output, 0, "elastic_life")[AT_FILLET]
    # The seventh closes only while the bar yields.
    assert found == pytest.approx(on_curve(1400) / 6) and "elastic-place" in findings


def test_a_loop_that_too_few_steps_give_no_area_is_no_run_out(attach):
    swing = np.resize([1, -1], 21)
    output, findings = mapped(attach, replaced(400 * swing, 4e-3 * swing))
    assert datasets.need(output, 0, "life")[AT_FILLET] == 1e9
    assert findings["elastic-place"]["values"]["life"] == pytest.approx(on_curve(1200) / 10)


def test_a_streamed_result_is_read_once_if_the_bound_clears_it(attach):
    harmless, harmful = filleted(100), filleted(2600)
    for source in (harmless, harmful):
        mapped(attach, source, keep_histories=False)
    assert (harmless.reads, harmful.reads) == (len(TIMES), 2 * len(TIMES))


def test_without_a_curve_that_is_said_to_be_unchecked(attach, tmp_path):
    (tmp_path / "bare.toml").write_text(CARD[: CARD.index("[life.strain_life]")])
    output, findings = mapped(attach, filleted(2600), material=str(tmp_path / "bare.toml"))
    assert findings["elastic-unchecked"]["severity"] == "unchecked"
    assert (
        "elastic-places-outlast" not in findings and datasets.get(output, 0, "elastic_life") is None
    )


def test_a_model_that_sees_elastic_cycles_needs_no_such_check(attach):
    _, findings = mapped(attach, filleted(2600), model="strain-life")
    assert not [
        code for code in findings if code.startswith(("elastic-place", "elastic-unchecked"))
    ]


def shifting(net, cycles):
    """One point of very many gains net(n) of inelastic strain in n cycles."""

    def make(time):
        def spell(arrays):
            arrays["strain"][AT_FILLET] += net(time / 20) * np.array([-0.5, 1, -0.5, 0, 0, 0])
            return arrays

        return frame(SHAPE, time, spell)

    return Source(make, np.arange(20 * cycles + 1.0))


@STREAMED
@pytest.mark.parametrize(
    ("net", "cycles", "code"),
    [
        (lambda n: 6e-5 * n, 4, "ratcheting"),
        (lambda n: 3e-3 * n**0.8, 5, "ratcheting"),
        (lambda n: 6e-5 * n, 1, "strain-shifting"),
        (lambda n: 6e-5 * n + 2e-3 * min(n, 1), 2, "strain-shifting"),
        (lambda n: 8e-3 * (1 - 0.5**n), 4, "strain-shifting"),
        (lambda n: 8e-4 * (1 - 0.5**n), 4, None),
        (lambda n: 1e-5 * n, 4, None),
    ],
)
def test_a_net_strain_is_reported_unless_it_is_slight_or_fades(attach, kept, net, cycles, code):
    output, findings = mapped(attach, shifting(net, cycles), period=20, keep_histories=kept)
    expected = net(cycles) - net(cycles - 1)
    assert datasets.need(output, 0, "ratchet_strain")[AT_FILLET] == pytest.approx(expected)
    assert {"ratcheting", "strain-shifting"} & set(findings) == {code} - {None}
    assert code is None or findings[code]["position"] == list(FILLET)


def test_a_mean_stress_that_relaxes_under_a_closed_strain_is_no_ratchet(attach):
    def make(time):
        return frame(
            SHAPE, time, lambda own: {**own, "stress": own["stress"] - time * np.eye(6)[0]}
        )

    assert not {"ratcheting", "strain-shifting"} & set(mapped(attach, Source(make))[1])


@pytest.mark.parametrize(("correction", "warned"), [("none", True), ("morrow", False)])
def test_a_residual_stress_at_some_points_only_is_said(attach, correction, warned):
    locked = {"locked": 60.0 * (PLACES[:, 0] > 9)}
    source = Source(lambda time: frame(SHAPE, time, lambda own: own | locked))
    settings = {
        "model": "strain-life",
        "residual_stress_array": "locked",
        "mean_stress": correction,
    }
    assert ("mean-stress-in-part" in mapped(attach, source, **settings)[1]) == warned
