"""Elastic results through the filters. Lives are those of the rules' closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

from lifecore import InputError
from paraview_filters import CycleMeasures, HysteresisLoop, datasets
from tests.results import Source, exact_life, frame, image
from tests.support import hooke, rotated

SHAPE = datasets.merged([image((9, 9, 5))])
POINTS = datasets.positions(SHAPE, datasets.POINTS)
CARD = """name = "Bilinear"
[elastic]
young = 2e5
poisson = 0.3
[plastic]
yield_stress = 260
kinematic_modulus = 8000
[life.energy]
beta = 1
c = 900
"""
CREEP = "[creep]\nviscosity = 2500\nexponent = 6\n"
AXIAL, TIMES = np.eye(6)[0], np.arange(17.0)
NOTCH = 60 + 500 * np.exp(-((POINTS - (4, 0, 0)) ** 2).sum(axis=1) / 3)


@pytest.fixture
def card(tmp_path):
    (tmp_path / "card.toml").write_text(CARD)
    return str(tmp_path / "card.toml")


def wave(time):
    return np.interp(time % 16, [0, 4, 12, 16], [0, 1, -1, 0])


def source(load=wave, peaks=NOTCH, heat=None, times=TIMES, strain=hooke, axis=AXIAL):
    def arrays(time):
        stress = np.outer(load(time) * peaks, axis)
        own = {"stress": stress} | ({"strain": strain(stress)} if strain else {})
        return own | ({"temperature": heat(time) + 0 * peaks} if heat else {})

    return Source(lambda time: frame(SHAPE, 0, lambda _: arrays(time)), times)


def neuber_life(amplitude):
    flow = brentq(lambda p: (260 + 8000 * p) * (260 + 208_000 * p) - amplitude**2, 0, 1)
    return 900 / (4 * 260 * flow)


def eshelby_life(amplitude):
    return 900 / (4 * 260 * (amplitude - 260) / (3e5 / 1.3 * 11 / 21 + 8000))


def mapped(life):
    output = life.run()
    note = datasets.get_note(output, datasets.LIFE_NOTE)
    return datasets.need(output, 0, "life"), [own["code"] for own in note["findings"]], output


@pytest.mark.parametrize("keep_histories", [True, False])
def test_a_notch_is_recognised_and_only_its_points_are_corrected(attach, keep_histories):
    lives, codes, output = mapped(
        attach(source(axis=rotated(AXIAL)), keep_histories=keep_histories)
    )
    yields = NOTCH > 260
    assert lives[yields] == pytest.approx([neuber_life(own) for own in NOTCH[yields]], rel=0.02)
    assert (lives[~yields] == 1e9).all()
    assert np.array_equal(datasets.need(output, 0, "corrected"), yields)
    assert "elastic-corrected" in codes and "yielding-widespread" not in codes


def test_a_peak_that_the_sample_misses_is_found(attach, monkeypatch):
    monkeypatch.setattr("paraview_filters.results.recording._SAMPLE_VALUES", 1)
    peaks = np.where(np.arange(len(NOTCH)) == 37, 480, 90)
    lives = mapped(attach(source(peaks=peaks), keep_histories=False))[0]
    assert lives.argmin() == 37 and lives.min() == pytest.approx(neuber_life(480), rel=0.02)


def test_heat_takes_eshelbys_rule_unless_asked(attach):
    heated = source(heat=lambda time: 300 - 250 * wave(time))
    assert mapped(attach(heated))[0].min() == pytest.approx(eshelby_life(560), rel=0.01)
    asked = attach(heated, local_rule="neuber")
    assert mapped(asked)[0].min() == pytest.approx(neuber_life(560), rel=0.02)


def test_a_section_that_flows_is_not_trusted(attach):
    neck = 60 + 400 * np.exp(-((POINTS[:, 0] - 4) ** 2) / 6)
    assert "yielding-widespread" in mapped(attach(source(peaks=neck)))[1]


def test_far_beyond_yield_the_rules_differ(attach, tmp_path):
    (tmp_path / "card.toml").write_text(CARD.replace("beta = 1", "beta = 0.7"))
    assert "local-rules-differ" not in mapped(attach(source()))[1]
    assert "local-rules-differ" in mapped(attach(source(peaks=4 * NOTCH)))[1]


def test_an_inelastic_result_is_left_alone_though_it_exceeds_the_card(attach):
    stronger = Source(lambda time: frame(SHAPE, time))  # a loop of +-300 MPa
    lives, codes, _ = mapped(attach(stronger))
    assert "elastic-corrected" not in codes
    assert np.array_equal(lives, mapped(attach(stronger, analysis="inelastic"))[0])
    assert "not-elastic" in mapped(attach(stronger, analysis="elastic"))[1]


def test_stress_alone_must_be_declared(attach):
    with pytest.raises(InputError, match="--analysis"):
        attach(source(strain=None)).run()
    lives = mapped(attach(source(strain=None), analysis="elastic"))[0]
    assert lives.min() == pytest.approx(neuber_life(560), rel=0.02)


def test_a_hot_and_a_cold_state(attach):
    states = source(lambda time: -2 * time, heat=lambda time: 20 + 600 * time, times=[0, 1])
    lives, codes, _ = mapped(attach(states))
    assert lives.min() == pytest.approx(eshelby_life(560), rel=0.01)
    assert "cycle-of-two-states" in codes and "few-steps" not in codes


@pytest.mark.parametrize(("ratio", "amplitude"), [(-1, 784), (0, 392), (0.2, 313.6)])
def test_one_load_case(attach, ratio, amplitude):
    case = source(lambda _: 1.4, times=[1])
    with pytest.raises(InputError, match="single time step.*--analysis"):
        attach(case).run()
    lives, codes, _ = mapped(attach(case, analysis="elastic", load_ratio=ratio))
    assert lives.min() == pytest.approx(neuber_life(amplitude), rel=0.03)
    assert "cycle-of-one-load" in codes


def test_two_states_need_a_duration_if_the_card_creeps(attach, tmp_path):
    (tmp_path / "card.toml").write_text(CARD + CREEP)
    states = source(lambda time: 2 * time - 1, times=[0, 1])
    with pytest.raises(InputError, match="--duration"):
        attach(states).run()
    quick, slow = (mapped(attach(states, duration=own))[0].min() for own in (0.01, 3e4))
    assert quick == pytest.approx(neuber_life(560), rel=0.02) and slow < 0.7 * quick


def test_two_inelastic_states_enclose_no_loop(attach):
    states = source(lambda time: time - 0.5, times=[0, 1], strain=lambda s: 1.6 * hooke(s))
    with pytest.raises(InputError, match="2 time steps, which enclose no loop"):
        attach(states, stress_unit="MPa").run()


def test_the_last_of_several_cycles_is_compared_with_the_one_before(attach):
    growing = source(lambda time: wave(time) * (1 if time > 16 else 0.8), times=np.arange(33.0))
    lives, codes, _ = mapped(attach(growing, period=16))
    assert lives.min() == pytest.approx(neuber_life(560), rel=0.02) and "cycle-changing" in codes


def test_a_card_without_a_law_says_so(attach, tmp_path):
    (tmp_path / "card.toml").write_text(
        CARD.replace("[plastic]\nyield_stress = 260\nkinematic_modulus = 8000\n", "")
    )
    assert "elastic-uncorrected" in mapped(attach(source(), analysis="elastic"))[1]


def test_the_other_filters_see_the_corrected_loop(attach):
    peak = 260 + 8000 * 900 / (4 * 260 * neuber_life(560))
    table = attach(source(), HysteresisLoop).run()
    assert table.GetColumnByName("stress").GetRange()[1] == pytest.approx(peak, rel=0.01)
    measures = attach(source(), CycleMeasures).run()
    assert datasets.need(measures, 0, "stress_range").max() == pytest.approx(2 * peak, rel=0.01)


def test_a_few_states_with_another_modulus_are_still_elastic(attach):
    softer = source(times=[0, 4, 12, 16], strain=lambda stress: hooke(stress, 1.6e5))
    assert "elastic-corrected" in mapped(attach(softer))[1]


def test_an_elastic_region_beside_a_plastic_one(attach, card):
    def spell(arrays, time):
        linear = np.outer(wave(time * 0.8) * NOTCH, AXIAL)
        is_linear = POINTS[:, 1] < 3
        arrays["stress"][is_linear], arrays["strain"][is_linear] = (
            linear[is_linear],
            hooke(linear)[is_linear],
        )
        return {"stress": arrays["stress"], "strain": arrays["strain"], "region": is_linear + 1}

    mixed = Source(lambda time: frame(SHAPE, time, lambda arrays: spell(arrays, time)))
    settings = {"region_array": "region", "block_materials": f"2 = {card}", "keep_histories": False}
    lives, plastic = mapped(attach(mixed, **settings))[0], POINTS[:, 1] >= 3
    assert lives[NOTCH.argmax()] == pytest.approx(neuber_life(560), rel=0.02)
    assert lives[plastic] == pytest.approx(1.5 * exact_life(POINTS[plastic]))


def test_a_load_ratio_takes_the_last_frame_of_a_ramp(attach):
    ramp = source(lambda time: time / 4, times=range(5))
    lives = mapped(attach(ramp, analysis="elastic", load_ratio=-1))[0]
    assert lives.min() == pytest.approx(neuber_life(560), rel=0.02)
    with pytest.raises(InputError, match="--load-ratio.*needs --analysis"):
        attach(ramp, load_ratio=-1).run()


def test_two_states_that_only_creep_are_recognised(attach, tmp_path):
    (tmp_path / "card.toml").write_text(CARD + CREEP)
    states = source(lambda time: 0.8 * time - 0.4, times=[0, 1])
    assert "elastic-corrected" in mapped(attach(states, duration=1e5))[1]


def test_a_doubt_about_a_lone_stress_is_what_is_said(attach):
    with pytest.raises(InputError, match="^The unit of stress"):
        attach(source(peaks=NOTCH / 7, strain=None), analysis="elastic").run()
