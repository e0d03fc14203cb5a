import numpy as np
import pytest

from lifecore import InputError, load_card
from lifecore.cards import card_from_dict
from lifecore.hotspots import drain, merge

TEXT = (
    'name = "Fonte à 800 °C"\n[elastic]\ntemperature = [20, 800]\nyoung = [2e5, 1e5]\npoisson ='
    " 0.3\n"
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_card_reads_the_same_however_windows_saved_it(tmp_path, encoding):
    (path := tmp_path / "ma carte é.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    card = load_card(path)
    assert (card.name, card.value("elastic", "young", 410)) == ("Fonte à 800 °C", 1.5e5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("young", "yuong", "Did you mean 'young'"),
        ("[2e5, 1e5]", "[2e11, 1e11]", "Check its unit"),
        ("[2e5, 1e5]", "[200, 100]", "Check its unit"),
        ("[20, 800]", "[293.15, 1073.15]", "kelvin"),
        ("[20, 800]", "[800, 20]", "Sort"),
        ("[20, 800]", "[20]", "2 values for 1"),
        ("0.3", "0,3", "not valid TOML"),
        ("0.3", "nan", "finite"),
        ("name", "format_version = 2\nname", "newer"),
    ],
)
def test_slips_are_named_with_the_file(tmp_path, old, new, message):
    (path := tmp_path / "card.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"card.toml.*{message}"):
        load_card(path)


def test_abaqus_form_of_the_viscous_layer():
    viscous = {"fraction": 0.25, "norton_a": 1e-12, "exponent": 4}
    card = card_from_dict({"elastic": {"young": 2e5, "poisson": 0.3}, "viscous": viscous})
    assert (card.value("viscous", "young"), card.value("viscous", "viscosity")) == pytest.approx(
        (5e4, 1000)
    )


def test_instantaneous_and_secant_expansion_describe_the_same_material():
    slope, mean = (
        card_from_dict({"expansion": {"temperature": [20, 820], key: values}})
        for key, values in (("instantaneous", [1e-5, 2e-5]), ("secant", [1e-5, 1.5e-5]))
    )
    temperature = np.array([20.0, 300, 820])
    expected = 1e-5 * (temperature - 20) + 1e-5 * (temperature - 20) ** 2 / 1600
    assert slope.thermal_strain(temperature) == pytest.approx(expected)
    assert mean.thermal_strain(temperature) == pytest.approx(expected)


def test_a_ripple_is_no_hotspot_but_a_separate_valley_is():
    life = np.array([900.0, 100, 150, 140, 5000, 400, 1e9, 1e9])
    chain = np.arange(len(life) - 1)
    basins = drain(life, np.concatenate([chain, chain + 1]), np.tile(chain, 2))
    regions = merge(basins.lowest, basins.floor, basins.pairs, basins.saddle, 10)
    assert [basins.lowest[region[0]] for region in regions] == [100, 400]
