"""The plane searches against dense searches written out here."""

import numpy as np
import pytest

from lifecore import History, predict_life
from tests.support import CURVE, card, hooke, matrix, rotated

CARD = card(
    strain_life=CURVE,
    brown_miller={"normal_strain_weight": 0.3},
    fatemi_socie={"normal_stress_weight": 0.6, "yield_stress": 300},
)
MODELS = ["plane-swt", "plane-brown-miller", "plane-fatemi-socie"]


def histories(kind, points, steps=21):
    random, angle = np.random.default_rng(7), np.linspace(0, 2 * np.pi, steps)[:, None, None]

    def draw():
        if kind == "noise":
            return random.normal(size=(steps, points, 6))
        return sum(
            random.normal(size=(points, 6))
            * np.sin(n * angle + random.uniform(0, 7, (points, 6)))
            / n
            for n in (1, 2, 3)
        )

    stress = 100 * (
        draw()
        + random.normal(size=(points, 6))
        - (kind == "compressed") * np.array([2, 2, 2, 0, 0, 0])
    )
    return History(angle.ravel(), stress, hooke(stress) + 4e-4 * draw())


def sphere(count):
    height, turn = (np.arange(count) + 0.5) / count, 2.399963 * np.arange(count)
    return np.column_stack(
        [np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height]
    )


def on_planes(history, normals):
    return matrix(history).reshape(len(history), 9) @ np.einsum(
        "ni,nj->ijn", normals, normals
    ).reshape(9, -1)


@pytest.mark.parametrize("kind", ["harmonic", "noise", "compressed"])
def test_swt_is_within_two_thousandths_of_a_dense_search(kind):
    history, normals = histories(kind, 1000), sphere(20_000)
    life = predict_life(history, CARD, "plane-swt")
    weights = np.einsum("ni,nj->ijn", normals, normals).reshape(9, -1).astype("f4")
    for point, (found, normal) in enumerate(zip(life.damage_parameter, life.normal)):
        stress, strain = (
            matrix(a[:, point]).reshape(-1, 9) for a in (history.stress, history.strain)
        )
        dense = (
            (stress.astype("f4") @ weights).max(axis=0)
            * np.ptp(strain.astype("f4") @ weights, axis=0)
        ).max() / 2
        assert found >= 0.998 * dense
        # And it is a value that its plane really has, so it cannot be too high.
        own = np.outer(normal, normal).ravel()
        assert found == pytest.approx(max((stress @ own).max(), 0) * np.ptp(strain @ own) / 2)


@pytest.mark.parametrize("kind", ["harmonic", "noise"])
def test_shear_models_match_a_search_over_all_pairs_of_instants(kind):
    history = histories(kind, 1000, steps=13)
    strain, stress = matrix(history.strain), matrix(history.stress)
    values, axes = np.linalg.eigh((strain[:, None] - strain).reshape(-1, 1000, 3, 3))
    widest = (values[..., 2] - values[..., 0]).argmax(axis=0), np.arange(1000)
    shear, axes = np.ptp(values[widest], axis=1) / 2, axes[widest]
    normals = np.array([axes[:, :, 2] + sign * axes[:, :, 0] for sign in (1, -1)]) / np.sqrt(2)
    opening, tension = (
        np.einsum("kpi,tpij,kpj->ktp", normals, a, normals) for a in (strain, stress)
    )
    expected = (
        shear + 0.3 * np.ptp(opening, axis=1).max(axis=0),
        shear * np.maximum(1 + 0.002 * tension.max(axis=(0, 1)), 0),
    )
    for model, values in zip(MODELS[1:], expected):
        assert predict_life(history, CARD, model).damage_parameter == pytest.approx(
            values, rel=0.002
        )


def test_no_plane_has_a_longer_shear_chord_than_the_one_found():
    history, normals = histories("harmonic", 30, steps=13), sphere(6000)
    pure = card(strain_life=CURVE, brown_miller={"normal_strain_weight": 0})
    for point, found in enumerate(
        predict_life(history, pure, "plane-brown-miller").damage_parameter
    ):
        traction = np.einsum("tij,nj->tni", matrix(history.strain[:, point]), normals)
        path = traction - on_planes(history.strain[:, point], normals)[..., None] * normals
        assert found == pytest.approx(
            np.linalg.norm(path[:, None] - path, axis=-1).max(), rel=0.002
        )


@pytest.mark.parametrize("model", MODELS)
def test_rotating_the_frame_changes_nothing(model):
    history = histories("harmonic", 2000)
    turned = History(history.time, rotated(history.stress), rotated(history.strain))
    first, second = (predict_life(own, CARD, model).damage_parameter for own in (history, turned))
    assert second == pytest.approx(first, rel=0.001)


@pytest.mark.parametrize(
    ("model", "expected"),
    [("plane-brown-miller", 1.95e-3 + 0.3 * 3.5e-4), ("plane-fatemi-socie", 1.95e-3 * 1.1)],
)
def test_sslv135(model, expected):
    """Code_Aster: shear amplitude 150 MPa, normal stress 50 MPa and normal strain 1.75e-4."""
    stress = np.array([0, 1, 0, -1, 0.0])[:, None, None] * [100, -200, 0, 0, 0, 0]
    life = predict_life(History(np.arange(5), stress, hooke(stress)), CARD, model)
    assert np.abs(life.normal[0]) == pytest.approx([0.70711, 0.70711, 0], abs=1e-4)
    assert life.damage_parameter[0] == pytest.approx(expected)
