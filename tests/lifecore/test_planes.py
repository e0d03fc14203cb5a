"""The plane searches against dense searches written out here."""

import numpy as np
import pytest

from lifecore import History, LifeOptions, predict_life
from lifecore.measures.cycle import Measures
from tests.histories import skew
from tests.lifecore import by_hand
from tests.support import CURVE, card, hooke, matrix, rotated

CARD = card(
    strain_life=CURVE,
    brown_miller={"normal_strain_weight": 0.3},
    fatemi_socie={"normal_stress_weight": 0.6, "yield_stress": 300},
)
ONE_CYCLE = LifeOptions(rainflow=False)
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
    life = predict_life(history, CARD, "plane-swt", ONE_CYCLE)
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


@pytest.mark.parametrize("model", MODELS[1:])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_worst_of_a_cone_of_tied_planes_is_found(model, sign):
    """A bar's cycle ties the planes at 45 degrees to its axis. Stresses across it, which leave the
    widest change of strain alone, make one of them the worst. Each point has other axes."""
    axial, across = sign * np.array([0, 1, 0, -1, 0, 0.0]), np.array([0, 0, 1, 0, -0.4, 0])
    stress = (
        np.outer(axial, [300, 0, 0, 0, 0, 0])
        + np.outer(across, [0, 90, 0, 25, 40, 0])
        + [0, 150, -30, 60, 20, 35]
    )
    turn = np.linspace(0, 2 * np.pi, 3600)
    cone = np.column_stack([1 + 0 * turn, np.cos(turn), np.sin(turn)]) / np.sqrt(2)
    shear = 1.3 * 300 / 2e5
    expected = {
        "plane-brown-miller": shear + 0.3 * np.ptp(on_planes(hooke(stress), cone), axis=0).max(),
        "plane-fatemi-socie": shear * (1 + 0.002 * on_planes(stress, cone).max()),
    }[model]
    turned = np.stack([rotated(stress, seed) for seed in range(150)], axis=1)
    found = predict_life(History(np.arange(6), turned, hooke(turned)), CARD, model)
    assert found.damage_parameter == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 3, 0, 1]])
def test_of_two_equally_wide_changes_the_more_damaging_is_taken(order):
    """Shear in XY and in YZ, with holds; only the planes of the latter feel the tension in z."""
    shear = np.array(
        [[0, 0, 0, 1, 0, 0], [0, 0, 0, -1, 0, 0], [0, 0, 0, 0, 1, 0], [0, 0, 0, 0, -1, 0]]
    )
    stress = np.repeat(200 * shear[order], 2, axis=0) + [0, 0, 250, 0, 0, 0]
    same = np.stack([stress] * 3, axis=1) * 1.0
    found = predict_life(History(np.arange(8), same, hooke(same)), CARD, "plane-fatemi-socie")
    assert found.damage_parameter == pytest.approx(2.6 * 200 / 2e5 * (1 + 0.002 * 250))


@pytest.mark.parametrize("model", MODELS)
def test_a_point_at_rest_has_a_plane_and_no_damage(model):
    history = histories("harmonic", 3)
    for array in (history.stress, history.strain):
        array[:, 1] = array[0, 1]
    found = predict_life(history, CARD, model)
    assert found.cycles[1] == 1e9 and (found.cycles[[0, 2]] < 1e9).all()
    assert np.linalg.norm(found.normal, axis=1) == pytest.approx(1)


def test_the_swt_plane_is_at_the_top_of_its_hill():
    """The last step is Newton's, so the product's logarithm has next to no slope on the sphere."""
    history, slopes = histories("harmonic", 300), []
    for point, n in enumerate(predict_life(history, CARD, "plane-swt", ONE_CYCLE).normal):
        stress, strain = matrix(history.stress[:, point]), matrix(history.strain[:, point])
        peak, opening = stress[(n @ stress @ n).argmax()], n @ strain @ n
        span = strain[opening.argmax()] - strain[opening.argmin()]
        slopes.append(np.linalg.norm(peak @ n / (n @ peak @ n) + span @ n / (n @ span @ n) - 2 * n))
    assert np.quantile(slopes, 0.9) < 1e-4


@pytest.mark.parametrize("tension", [2, 8, 30])
def test_a_narrow_cap_of_tension_amid_compression_is_found(tension):
    """Only the planes within a few degrees of the bar's cross-section open at all."""
    stress = np.outer([1, -1, 1], [100, 0, 0, 0, 0, 0]) + [tension - 100, -400, -550, 0, 0, 0]
    turned = np.stack([rotated(stress, seed) for seed in range(200)], axis=1)
    found = predict_life(History(np.arange(3), turned, hooke(turned)), CARD, "plane-swt")
    assert found.damage_parameter == pytest.approx(tension * 100 / 2e5, rel=0.002)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_largest_shear_need_not_lie_along_the_longest_chord(sign):
    """A stretch in x has the longer chord in von Mises strain, and a shear in YZ the more shear."""
    path = np.array(
        [
            [0.5, 0, 0, 0, 0, 0],
            [0, 0, 0, 0, 0.275, 0],
            [-0.5, 0, 0, 0, 0, 0],
            [0, 0, 0, 0, -0.275, 0],
        ]
    )
    sizes = np.linspace(1e-3, 1e-2, 300)
    strain = sign * path[:, None] * sizes[:, None]
    pure = card(strain_life=CURVE, brown_miller={"normal_strain_weight": 0})
    found = predict_life(History(np.arange(4), strain=strain), pure, "plane-brown-miller")
    assert found.damage_parameter == pytest.approx(0.55 * sizes)


def test_the_out_of_phase_factor_is_the_ratio_of_mean_shear_ranges():
    history, normals = skew(5, points=6, steps=14), sphere(1500)

    def mean_range(changes):
        traction = np.einsum("cij,nj->cni", changes, normals)
        shear = traction - np.einsum("cni,ni->cn", traction, normals)[..., None] * normals
        return np.linalg.norm(shear, axis=2).max(axis=0).mean()

    expected = []
    for path in matrix(history.strain).swapaxes(0, 1):
        first, second = by_hand.furthest(path)
        changes = (path[:, None] - path).reshape(-1, 3, 3)
        expected.append(mean_range(changes) / mean_range((path[second] - path[first])[None]))
    assert Measures(history, CARD).out_of_phase_factor == pytest.approx(expected, rel=3e-3)
