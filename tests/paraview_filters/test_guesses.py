"""Units, names and layouts that only the data can confirm."""

import numpy as np
import pytest

from lifecore import InputError
from paraview_filters import datasets
from paraview_filters.grids import grid
from tests.results import CARD, TIMES, Source, exact_life, frame, image, plastic_range
from tests.support import hooke, matrix

SHAPE = image((7, 2, 3))
PLACES = datasets.positions(SHAPE, 0)
RIGHT = pytest.approx(exact_life(PLACES), rel=1e-4)
DOUBLED, MANDEL = np.repeat([1, 2], 3), np.repeat([1, np.sqrt(2)], 3)
SOFTENING = CARD.replace("young = 2e5", "temperature = [20, 900]\nyoung = [2e5, 1.1e5]")


def source(spell, shape=SHAPE):
    return Source(lambda time: frame(shape, time, lambda f: spell({**f, "time": time})))


def mapped(attach, spell, shape=SHAPE, **settings):
    output = attach(source(spell, shape), **settings).run()
    note = datasets.get_note(output, datasets.LIFE_NOTE)
    return datasets.need(output, 0, "life"), [own["code"] for own in note["findings"]]


def flow(f):
    return f["strain"] - hooke(f["stress"])


def both(change):
    return lambda f: {"stress": change(f["stress"]), "strain": change(f["strain"])}


def family(pattern, tensor, suffixes):
    return {pattern.format(own): tensor[:, n].copy() for n, own in enumerate(suffixes.split())}


SPELLINGS = {
    "upper triangle": both(lambda t: t[:, [0, 3, 5, 1, 4, 2]]),
    "lower triangle": both(lambda t: t[:, [0, 3, 1, 5, 4, 2]]),
    "upper triangle, engineering": lambda f: both(lambda t: t[:, [0, 3, 5, 1, 4, 2]])(
        {**f, "strain": f["strain"] * DOUBLED}
    ),
    "nine of IOSS": both(lambda t: t[:, [0, 1, 2, 3, 4, 5, 3, 4, 5]]),
    "nine that XDMF made of VTK's six": both(lambda t: t[:, [0, 1, 2, 1, 3, 4, 2, 4, 5]]),
    "mandel by name": lambda f: {
        "sig_mandel": f["stress"] * MANDEL,
        "eps_mandel": f["strain"] * MANDEL,
    },
    "mandel strain": lambda f: {"stress": f["stress"], "strain": f["strain"] * MANDEL},
    "mandel stress": lambda f: {"stress": f["stress"] * MANDEL, "strain": f["strain"]},
    "moose's parts": lambda f: {
        "stress": f["stress"],
        "elastic_strain": hooke(f["stress"]),
        "plastic_strain": 0.3 * flow(f),
        "creep_strain": 0.7 * flow(f),
    },
    "ansys's seven": lambda f: {
        "S": (f["stress"], ["XX", "YY", "ZZ", "XY", "YZ", "XZ"]),
        "EPEL": np.column_stack([hooke(f["stress"]) * DOUBLED, f["temperature"]]),
        "EPPL": np.column_stack([flow(f) * DOUBLED, f["temperature"]]),
    },
    "ansys's scalars": lambda f: (
        family("S_{}", f["stress"], "X Y Z XY YZ XZ")
        | family("EPTO_{}", f["strain"] * DOUBLED, "X Y Z XY YZ XZ")
        | family("U{}", f["strain"], "X Y Z")
    ),
    "freecad": lambda f: (
        family("Stress {} component", f["stress"] * 1e6, "xx yy zz xy yz xz")
        | family("Strain {} component", f["strain"], "xx yy zz xy yz xz")
    ),
    "green-lagrange": lambda f: {
        "PK2": matrix(f["stress"]).reshape(-1, 9),
        "GreenLagrangeStrain": f["strain"],
    },
    "a true dissipation": lambda f: {
        **both(np.copy)(f),
        "dissipation": 300
        * plastic_range(PLACES)
        * np.interp(f["time"], [5, 10, 15, 20], [0, 1, 1, 2]),
    },
}


@pytest.mark.parametrize("keep_histories", [True, False])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_exact_life(attach, spelling, keep_histories):
    lives, codes = mapped(
        attach, SPELLINGS[spelling], keep_histories=keep_histories, temperature_value=300
    )
    assert lives == RIGHT and "dissipation-contradicted" not in codes


def two_layers(f):
    """A quarter of the modulus is the viscous layer's."""
    parts = {"S": f["stress"], "EE": hooke(f["stress"]), "PE": 0.6 * flow(f), "VE": 2.2 * flow(f)}
    return {name: (own, ["11", "22", "33", "12", "23", "13"]) for name, own in parts.items()}


def test_abaquss_two_layers_are_weighted(attach, tmp_path):
    with pytest.raises(InputError, match="'VE' is the strain of a viscous layer"):
        mapped(attach, two_layers)
    law = "[plastic]\nyield_stress = 200\n[viscous]\nyoung = 5e4\nviscosity = 900\nexponent = 4\n"
    (tmp_path / "card.toml").write_text(CARD + law)
    assert mapped(attach, two_layers, temperature_value=300)[0] == RIGHT


def test_a_part_that_is_known_to_be_missing_is_refused(attach):
    def spell(f):
        return {
            "stress": f["stress"],
            "EE": hooke(f["stress"]),
            "PE": flow(f),
            "CEEQ": f["temperature"],
        }

    with pytest.raises(InputError, match="'CEEQ' shows that its creep part is missing"):
        mapped(attach, spell)


def test_a_tensor_that_is_not_symmetric_is_refused(attach):
    with pytest.raises(InputError, match="'stress' is not symmetric"):
        mapped(
            attach,
            lambda f: {
                **f,
                "time": f["temperature"],
                "stress": np.triu(matrix(f["stress"])).reshape(-1, 9),
            },
        )


def softened(name, scale, zero, cold=100):
    def spell(f):
        heat = cold + (f["temperature"] - 100) * (500 - cold) / 400
        young = np.interp(heat, [20, 900], [2e5, 1.1e5])[:, None]
        strain = hooke(f["stress"], young) + flow(f)
        return {
            "stress": f["stress"],
            "strain": strain,
            name: heat * scale + zero,
            "t": 0 * heat + 4,
        }

    return spell


@pytest.mark.parametrize("keep_histories", [True, False])
@pytest.mark.parametrize(
    "unit",
    [
        ("temp", 1.8, 32),
        ("temp", 1.8, 32, 35),
        ("temp", 1, 273, -62),
        ("temp", 1, 273),
        ("temp", 1, 0, 260),
        ("Temperature (degF)", 1.8, 32),
    ],
)
def test_the_stiffness_tells_the_unit_of_temperature(attach, tmp_path, unit, keep_histories):
    (tmp_path / "card.toml").write_text(SOFTENING)
    output = attach(source(softened(*unit)), keep_histories=keep_histories).run()
    assert datasets.need(output, 0, "peak_temperature") == pytest.approx(500, abs=0.2)


def test_a_unit_that_the_stiffness_contradicts_is_warned_of(attach, tmp_path):
    (tmp_path / "card.toml").write_text(SOFTENING)
    assert "unit-contradicted" in mapped(attach, softened("temp", 1.8, 32), temperature_unit="C")[1]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        (lambda heat: {"temp": heat * 1.8 - 112}, "--temperature-unit"),
        (lambda heat: {"t": heat * 0 + 2.5}, "may be a thickness"),
    ],
)
def test_a_temperature_that_nothing_confirms_is_asked_for(attach, arrays, message):
    with pytest.raises(InputError, match=message):
        mapped(attach, lambda f: {**both(np.copy)(f), **arrays(f["temperature"])})


@pytest.mark.parametrize(
    "wrong", [lambda w, t: w * 1e6, lambda w, t: w / 20, lambda w, t: w * (t % 10 > 6)]
)
def test_a_dissipation_that_the_loop_contradicts_is_passed_over(attach, wrong):
    def spell(f):
        arrays = SPELLINGS["a true dissipation"](f)
        return {**arrays, "dissipation": wrong(arrays["dissipation"], f["time"])}

    lives, codes = mapped(attach, spell, temperature_value=300, keep_histories=False)
    assert lives == RIGHT and "dissipation-contradicted" in codes


def test_a_first_frame_without_stress_is_left_out(attach):
    def make(time):
        return frame(
            SHAPE, time, dict if time >= 0 else lambda f: {"temperature": f["temperature"]}
        )

    assert datasets.need(attach(Source(make, [-1, *TIMES])).run(), 0, "life") == RIGHT


def test_plane_stress_without_its_thickness_strain(attach):
    def spell(thickness):
        def plane(f):
            size, slip = f["stress"][:, :3].sum(axis=1), flow(f)[:, 0] * 2
            stress = np.outer(size, [0.8, 0.2, 0, 0.4, 0, 0])
            strain = hooke(stress) + np.outer(slip, [0.7, -0.2, -0.5, 0.6, 0, 0])
            return {"stress": stress, "strain": strain * [1, 1, thickness, 1, 1, 1]}

        return plane

    whole, lacking = (mapped(attach, spell(own), model="strain-life")[0] for own in (1, 0))
    assert lacking == pytest.approx(whole, rel=1e-6) and whole.max() < 1e8


def test_duration_rescales_the_times(attach):
    note = datasets.get_note(
        attach(source(both(np.copy)), duration=900, temperature_value=300).run(), datasets.LIFE_NOTE
    )
    assert note["window"]["end"] == pytest.approx(900)


def plate(height):
    points = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0, height], [2, 1, height]])
    return grid(
        points * 1.0, np.array([9, 9]), np.array([4, 4]), np.array([0, 1, 2, 3, 1, 4, 5, 2])
    )


@pytest.mark.parametrize(
    ("height", "sides", "expected"),
    [
        (0, [""], None),
        (1, [""], "shell-mid-surface"),
        (1, ["_top"], "shell-one-side"),
        (1, ["_top", "_bottom"], None),
    ],
)
def test_a_shell_needs_both_sides(attach, height, sides, expected):
    def spell(f):
        return {
            key + side: f[key] * [1, 1, 1, 1, 0, 0]
            for key in ("stress", "strain")
            for side in sides
        }

    codes = mapped(attach, spell, plate(height), temperature_value=300)[1]
    assert [code for code in codes if code.startswith("shell")] == [expected][: bool(expected)]


@pytest.mark.parametrize("factor", [0.55, DOUBLED])
def test_an_inelastic_strain_that_the_loop_contradicts_is_passed_over(attach, factor):
    def spell(f):
        return {**both(np.copy)(f), "inelastic_strain": flow(f) * factor}

    lives, codes = mapped(attach, spell, temperature_value=300)
    assert lives == RIGHT and "inelastic-contradicted" in codes


@pytest.mark.parametrize(
    ("parts", "code"),
    [
        (["plastic_strain", "transient_creep_strain"], "strain-part-unused"),
        ([], "elastic-part-only"),
    ],
)
def test_a_sum_says_what_it_may_lack(attach, parts, code):
    def spell(f):
        elastic = {"stress": f["stress"], "elastic_strain": hooke(f["stress"])}
        return elastic | dict.fromkeys(parts, flow(f) / 2)

    assert code in mapped(attach, spell, temperature_value=300)[1]


def test_a_converters_centroid_values(attach):
    def spell(f):
        tensors = {"S": f["stress"], "LE": f["strain"] * DOUBLED}
        arrays = {"TEMP_Centroid": f["temperature"]}
        for name, own in tensors.items():
            labels = [name + pair for pair in ("11", "22", "33", "12", "13", "23")]
            arrays[f"{name}_Centroid"] = own[:, [0, 1, 2, 3, 5, 4]], labels
            arrays[f"{name}_IntegrationPoints"] = np.tile(own, 8)
        return arrays

    output = attach(Source(lambda time: frame(SHAPE, time, spell, datasets.CELLS))).run()
    centres, note = datasets.positions(SHAPE, 1), datasets.get_note(output, datasets.LIFE_NOTE)
    assert datasets.need(output, 1, "life") == pytest.approx(exact_life(centres))
    assert "centroid-values" in [own["code"] for own in note["findings"]]


def test_six_components_of_the_legacy_exodus_reader_without_an_underscore(attach):
    """A swap of YZ and XZ in both tensors would change the plane's parameter."""
    shape = datasets.copy_of(SHAPE)
    datasets.put(shape.GetCellData(), "ObjectId", np.ones(shape.GetNumberOfCells()))
    swapped = source(both(lambda tensor: tensor[:, [0, 1, 2, 3, 5, 4]]), shape)
    output = attach(swapped, model="plane-swt", temperature_value=300).run()
    expected = 300 * (0.003 + plastic_range(PLACES)) / 2
    assert datasets.need(output, 0, "damage_parameter") == pytest.approx(expected, rel=1e-4)
