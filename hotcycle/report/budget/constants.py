"""What each assumed constant can do to a hotspot's life."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hotcycle.report.budget.point.changes import with_peak
from hotcycle.report.budget.point.variants import MIDDLING, Replays, Variant
from hotcycle.report.budget.ranges import moved_cards, range_of
from hotcycle.report.budget.record import Doubt, Factors, either_way, spanned, unknown
from lifecore import tensors
from lifecore.materials.card import Card
from lifecore.materials.two_layer import LAW_SECTIONS
from lifecore.measures.cycle import Measures
from lifecore.measures.history import History
from lifecore.tensors import Array

# The metal around a hotspot lies between one that holds its strain and one that nearly holds its
# stress; a replay cannot tell which.
_FOLLOW_UPS = 0.0, 0.8
_WIDER, _LEAST = 1.15, 1.1  # a power on the replays' factors, and their floor, for all they miss
_BULK_STRAIN = 2e-3  # the range through which the hottest metal is taken to go
# The share of its change of stress that reaches a hotspot as hot as it, and one so many K colder.
_BULK_SHARES, _MUCH_COLDER = (0.1, 0.3), 200.0
_PROBE = 0.9
_AT_ODDS = 4.0  # between the lives of two follow-ups; beyond it neither says anything
CODE = "assumed-constants"

Later = Callable[[], Doubt]  # to be called when the replays have run


def ask_constants(replays: Replays, constants: Sequence[str], hottest: float) -> list[Later]:
    """hottest is the peak temperature of the whole part, or NaN."""
    thermal, asked = [name for name in constants if name.startswith("thermal.")], []
    bulk = _Bulk(replays, hottest)
    for name in constants:
        if name.startswith("expansion."):
            asked.append(_ask_expansion(replays, name, hottest))
        elif name == "elastic.poisson" and replays.loading.history.stress is not None:
            asked.append(_ask_poisson(replays, name))
        elif name.split(".")[0] in LAW_SECTIONS:
            asked.append(_ask_law(replays, name, bulk))
        elif name not in thermal:
            asked.append(partial(_of_life_model, replays, name))
    return [*asked, partial(_thermal, thermal)] if thermal else asked


def unmoved(name: str, basis: str, allowance: float = 1.25) -> Doubt:
    factors = either_way(allowance)
    return unknown("assumed-constant", f"assumed {name}", factors, basis, _cure(name), CODE)


def _cure(name: str) -> str:
    section = name.split(".")[0]
    if section in ("plastic", "viscous"):
        tests = "loops" if section == "plastic" else "loops at two rates or with a hold"
        return f"Fit it to measured {tests}, with `hotcycle fit law`."
    if section == "creep" or name.startswith("life.creep_fatigue.larson"):
        return "Fit it to creep tests, with `hotcycle fit creep`."
    if section == "life":
        return "Fit it to fatigue tests like this cycle, with `hotcycle fit life`."
    return "Put measured values on the card."


def _moved(name: str, factors: Factors, how: str) -> Doubt:
    basis = f"It was {range_of(name)}, {how}."
    return Doubt("assumed-constant", f"assumed {name}", factors, basis, _cure(name), True, (CODE,))


def _of_life_model(replays: Replays, name: str) -> Doubt:
    loading = replays.loading
    lives = [replace(loading, card=card).cycles for card in moved_cards(loading.card, name)]
    if not np.isfinite(lives).all():
        return unmoved(name, "The model gives no life at an end of its range.", 1.5)
    return _moved(name, spanned(np.divide(lives, loading.cycles)), "with the same cycle")


class _Bulk:
    """The rest of the part, whose stress is what loads the hotspot. It is stood in for by the
    hotspot's own path, at the part's highest temperature and with a modest strain."""

    def __init__(self, replays: Replays, hottest: float) -> None:
        self._replays, self._share, cycle = replays, 0.0, replays.outline
        if cycle is not None and replays.control.follow_up is None:  # a force is a load as it is
            own = cycle.need("temperature").max()
            peak = np.fmax(hottest, own)
            self._share = float(np.interp(peak - own, (0, _MUCH_COLDER), _BULK_SHARES))
            load = _BULK_STRAIN / _span(cycle, "strain")
            self._variant = Variant(
                load=load, cycle=partial(with_peak, change=peak - own, least_swing=1)
            )
            self._probe = Variant(load=_PROBE, follow_up=MIDDLING)

    def ask(self, variant: Variant) -> Callable[[], float]:
        """For the factor on the hotspot's life, if the bulk is of the variant's card."""
        if not self._share:
            return lambda: 1.0
        replays = self._replays
        probe = replays.ask(self._probe)
        pair = [
            replays.ask(own) for own in (replace(self._variant, card=variant.card), self._variant)
        ]

        def factor() -> float:
            moved, plain = (_span(replays.cycle(own), "stress") for own in pair)
            power = np.log(replays.ratio(probe)) / np.log(_PROBE)
            return float((moved / plain) ** (self._share * power))

        return factor


def _span(history: History, name: str) -> float:
    path = tensors.deviatoric_vector(history.need(name)[:, 0])
    return float(np.linalg.norm(np.ptp(path, axis=0))) + 1e-30


def _follow_ups(replays: Replays) -> tuple[float, float]:
    """Around that of a force, the metal is taken to be twice and a fifth as stiff, since it
    yields too."""
    if (own := replays.control.follow_up) is None:
        return _FOLLOW_UPS
    return 1 - 2 * (1 - own), 1 - (1 - own) / 5


def _load(replays: Replays, card: Card) -> float:
    """Under a force, a stiffer metal has less elastic strain."""
    if replays.control.follow_up is None:
        return 1.0
    own, heat = replays.loading.card, replays.loading.temperature
    return float(own.value("elastic", "young", heat) / card.value("elastic", "young", heat))


def _ask_law(replays: Replays, name: str, bulk: _Bulk) -> Later:
    ends = [
        [replays.ask(Variant(card, _load(replays, card), own)) for own in _follow_ups(replays)]
        for card in moved_cards(replays.loading.card, name)
    ]
    loads = [bulk.ask(variants[0]) for variants in ends]

    def doubt() -> Doubt:
        ratios = np.array([[replays.ratio(variant) for variant in variants] for variants in ends])
        if np.isnan(ratios).all(axis=1).any():
            return unmoved(name, "A replay at one point does not give the hotspot's cycle.", 2)
        return _replayed(name, ratios, "and the hotspot's cycle was replayed", [f() for f in loads])

    return doubt


def _replayed(name: str, ratios: Array, how: str, loads: Sequence[float] = (1, 1)) -> Doubt:
    """ratios is (ends, follow-ups), and loads has the bulk's factor for each end."""
    every = np.concatenate([ratios, ratios * np.nan_to_num(loads, nan=1)[:, None]])
    factors = spanned([*every[np.isfinite(every)] ** _WIDER, *either_way(_LEAST)])
    if np.any(np.fmax.reduce(ratios, axis=1) > _AT_ODDS * np.fmin.reduce(ratios, axis=1)):
        basis = (
            "What it does depends on how the part follows the flow, which one point cannot tell."
        )
        low, high = np.clip(factors, *either_way(_AT_ODDS))
        return replace(unmoved(name, basis), factors=(float(low), float(high)))
    if factors == either_way(_LEAST):
        how += ". That changed little, but one point cannot vouch for less than a tenth"
    return _moved(name, factors, how)


def _ask_poisson(replays: Replays, name: str) -> Later:
    """A restraint's stress goes with 1 / (1 - b poisson), where b is its biaxiality."""
    loading = replays.loading
    along = Measures(loading.history, loading.card).along_loading("stress")[:, 0]
    ends = loading.history.need("stress")[[along.argmax(), along.argmin()], 0]
    sizes = np.sort(np.abs(np.linalg.eigvalsh(tensors.as_matrix(ends[0] - ends[1]))))
    heat, biaxiality = np.nan_to_num(loading.temperature), sizes[1] / (sizes[2] + 1e-30)
    own, *moved = (
        1 - biaxiality * float(card.value("elastic", "poisson", heat))
        for card in (loading.card, *moved_cards(loading.card, name))
    )
    how = "and the strain with it, as far as the stress is biaxial"
    return _ask_loads(replays, name, [own / end for end in moved], how)


def _ask_expansion(replays: Replays, name: str, hottest: float) -> Later:
    heat = replays.loading.history.temperature
    if heat is None or np.fmax(hottest, heat.max()) - heat.min() < 1:
        return partial(_moved, name, (1, 1), "but the temperature does not change")
    how = "and all of the hotspot's strain with it"
    return _ask_loads(replays, name, either_way(range_of(name).factor), how)


def _ask_loads(replays: Replays, name: str, loads: Sequence[float], how: str) -> Later:
    ends = [[replays.ask(Variant(None, load, own)) for own in _FOLLOW_UPS] for load in loads]
    return lambda: _replayed(name, np.array([list(map(replays.ratio, own)) for own in ends]), how)


def _thermal(names: Sequence[str]) -> Doubt:
    """They move the temperatures of the whole part, of which one point knows nothing."""
    basis = f"Only another solve can tell what these do: {', '.join(names)}."
    cure = "Put measured values on the card, or solve again with each of them changed."
    return replace(unmoved("thermal constants", basis, 2), cure=cure)
