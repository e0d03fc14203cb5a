"""However a result is spelt, it gives the same life, or a question."""

import numpy as np
import pytest

from lifecore import InputError
from paraview_filters import datasets
from tests.results import Source, exact_life, frame, image
from tests.support import matrix

SHAPE = image((7, 2, 3))
PAIRS, SWAP, DOUBLED = (
    ["xx", "yy", "zz", "xy", "yz", "zx"],
    [0, 1, 2, 3, 5, 4],
    np.array([1, 1, 1, 2, 2, 2]),
)


def scalars(name, tensor, labels=PAIRS):
    return {f"{name}{label}": column.copy() for label, column in zip(labels, tensor.T)}


def moose(name, tensor):
    return {
        f"{name}_x": tensor[:, [0, 3, 5]],
        **scalars(name, tensor[:, [1, 4, 2]], ["_yy", "_yz", "_zz"]),
    }


def nine(tensor):
    return matrix(tensor).reshape(-1, 9)


def swollen(f):
    return f["strain"] + np.outer(1.3e-5 * (f["temperature"] - 20), [1, 1, 1, 0, 0, 0])


ABAQUS = ["11", "22", "33", "12", "13", "23"]
SPELLINGS = {
    "moose": lambda f: {
        **moose("stress", f["stress"]),
        **moose("strain", swollen(f)),
        **moose("mechanical_strain", f["strain"]),
    },
    "sierra, legacy reader": lambda f: {
        **scalars("cauchy_stress_", f["stress"]),
        **scalars("log_strain_", f["strain"]),
    },
    "sierra, nine": lambda f: {"cauchy_stress": nine(f["stress"]), "strain": nine(f["strain"])},
    "legacy exodus groups": lambda f: {
        "stress_": f["stress"][:, SWAP],
        "strain_": f["strain"][:, SWAP],
    },
    "albany": lambda f: {
        **scalars("Cauchy_Stress_", nine(f["stress"]), range(1, 10)),
        **scalars("Strain_", nine(f["strain"]), range(1, 10)),
    },
    "calculix": lambda f: {
        "STRESS": (f["stress"], [f"S{p.upper()}" for p in PAIRS]),
        "TOSTRAIN": swollen(f),
        "NDTEMP": f["temperature"],
    },
    "pascal and kelvin": lambda f: {
        "sigma": f["stress"] * 1e6,
        "epsilon": f["strain"],
        "T": f["temperature"] + 273.15,
    },
    "abaqus": lambda f: {
        "S": (f["stress"][:, SWAP], ABAQUS),
        "LE": ((swollen(f) * DOUBLED)[:, SWAP], ABAQUS),
        "NT11": f["temperature"],
    },
    "abaqus scalars": lambda f: {
        **scalars("S", f["stress"][:, SWAP], ABAQUS),
        **scalars("E", (f["strain"] * DOUBLED)[:, SWAP], ABAQUS),
    },
    "strain alone swapped": lambda f: {
        "stress": (f["stress"], PAIRS),
        "strain": f["strain"][:, SWAP],
    },
}


def source(spell, shape=SHAPE, **options):
    def with_temperature(fields):
        spelt = spell(fields)
        return (
            spelt
            if {"NDTEMP", "T", "NT11"} & set(spelt)
            else {"temperature": fields["temperature"], **spelt}
        )

    return Source(lambda time: frame(shape, time, with_temperature, **options))


def note(output):
    return datasets.get_note(output, datasets.LIFE_NOTE)


@pytest.mark.parametrize("keep_histories", [True, False])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_exact_life(attach, spelling, keep_histories):
    life = attach(source(SPELLINGS[spelling]), keep_histories=keep_histories)
    output = life.run()
    assert datasets.need(output, 0, "life") == pytest.approx(
        exact_life(datasets.positions(SHAPE, 0)), rel=1e-6
    )
    assert datasets.need(output, 0, "peak_temperature") == pytest.approx(500)
    assert note(output)["warnings"] == []


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_bars_swt_parameter(attach, spelling):
    """Unlike the energy, this changes if YZ and XZ are swapped in both tensors."""
    found = datasets.need(
        attach(source(SPELLINGS[spelling]), model="plane-swt").run(), 0, "damage_parameter"
    )
    assert found == pytest.approx(
        300 * (0.003 + 1 / exact_life(datasets.positions(SHAPE, 0))) / 2, rel=1e-4
    )


@pytest.mark.parametrize(
    ("spell", "message", "cure"),
    [
        (
            lambda f: {**f, "temperature": f["temperature"] + 300},
            "--temperature-unit",
            {"temperature_unit": "K"},
        ),
        (
            lambda f: {**f, "stress": f["stress"] / 6.894757},
            "--stress-unit",
            {"stress_unit": "ksi"},
        ),
        (
            lambda f: {"S": f["stress"][:, SWAP], "E": f["strain"][:, SWAP]},
            "--stress-order",
            {"stress_order": "xy-xz-yz"},
        ),
        (
            lambda f: {**f, "strain": f["strain"][:, SWAP]},
            "--strain-order",
            {"strain_order": "xy-xz-yz"},
        ),
        (
            lambda f: {"A": f["stress"], "strain": f["strain"]},
            "neither stress.*A, strain.*--stress",
            {"stress": "A"},
        ),
    ],
)
def test_a_doubt_stops_the_filter_and_names_the_option(attach, spell, message, cure):
    life = attach(source(spell))
    with pytest.raises(InputError, match=message):
        life.run()
    life.configure(**cure)
    assert datasets.need(life.run(), 0, "life") == pytest.approx(
        exact_life(datasets.positions(SHAPE, 0)), rel=1e-5
    )


def test_pure_shear_cannot_show_its_convention(attach):
    shear = source(lambda f: {key: f[key] * np.eye(6)[3] for key in ("stress", "strain")})
    with pytest.raises(InputError, match="--shear"):
        attach(shear).run()


@pytest.mark.parametrize(
    ("spell", "settings", "message"),
    [
        (dict, {"shear": "engineering"}, "contradict engineering shear"),
        (dict, {"stress_unit": "ksi"}, "times as stiff"),
        (dict, {"strain_order": "xy-xz-yz", "stress_order": "xy-yz-xz"}, "swapped"),
        (
            lambda f: {**f, "strain": swollen(f)},
            {"strain_kind": "mechanical"},
            "contradicts a mechanical",
        ),
    ],
)
def test_a_wrong_choice_is_contradicted(attach, spell, settings, message):
    assert message in " ".join(note(attach(source(spell), **settings).run())["warnings"])


def test_four_components_are_a_plane_problem(attach):
    plane = source(
        lambda f: {"sigma": f["stress"][:, :4].copy(), "epsilon": f["strain"][:, :4].copy()},
        image((7, 3, 1)),
    )
    padded = source(
        lambda f: {key: f[key] * [1, 1, 1, 1, 0, 0] for key in ("stress", "strain")},
        image((7, 3, 1)),
    )
    first, second = (datasets.need(attach(own).run(), 0, "life") for own in (plane, padded))
    assert first == pytest.approx(second) and first.max() < 1e9


def test_an_incomplete_tensor_is_named(attach):
    with pytest.raises(InputError, match="incomplete tensor: it lacks XY, XZ"):
        attach(
            source(
                lambda f: scalars("stress_", f["stress"][:, [0, 1, 2, 4]], ["xx", "yy", "zz", "yz"])
            )
        ).run()
