"""What the lives of all parts show: a cycle that still changes, and the limits of the cards."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from lifecore.cards import FIRST_CHECKSUMS, LINEAR_SIMO, SIMO
from lifecore.cautions import RATCHET, life_findings, plastic_only_findings, scatter_findings
from lifecore.coverage import WARM, coverage_findings
from lifecore.damage.envelope import models_in
from lifecore.exposure.conditions import THERMAL
from lifecore.findings.record import Finding, finding
from lifecore.life import RUN_OUT, Life
from lifecore.models.options import LifeOptions
from lifecore.models.table import MODELS
from lifecore.tensors import Array
from paraview_filters import datasets, parallel
from paraview_filters.maps.part_life import PartLife, lowest, part_life
from paraview_filters.results.recording import Recording

_STILL_CHANGING = 0.02
_LARGE_SHIFT = 10 * RATCHET  # is worth a warning even while it fades


def _before(
    recording: Recording, own: PartLife, index: int, key: str, model: str, options: LifeOptions
) -> float:
    """One value of the map in the cycle before; NaN if there is none."""
    if len(recording.windows) < 2:
        return np.nan
    earlier = part_life(recording, own.part, own.rows[[index]], model, options, window=1)
    return float(earlier.arrays[key][0])


def change_findings(
    recording: Recording, results: list[PartLife], model: str, options: LifeOptions
) -> list[Finding]:
    """If the shortest life differs from that of the cycle before."""
    worst = [
        (own.arrays["life"][index], _before(recording, own, index, "life", model, options))
        for own in results
        if (index := lowest(own, "life")) is not None
    ]
    now, earlier = min(parallel.joined(worst), default=(1.0, 1.0))
    if not abs(now / earlier - 1) > _STILL_CHANGING:
        return []
    return [finding("cycle-changing", before=earlier, now=now)]


def ratchet_findings(
    recording: Recording, results: list[PartLife], model: str, options: LifeOptions
) -> list[Finding]:
    """If another code's strain does not return to where the cycle began."""
    key = "ratchet_strain"
    worst = [
        (
            float(own.arrays[key][index]),
            _before(recording, own, index, key, model, options),
            own.position(recording, index).tolist(),
        )
        for own in results
        if (index := lowest(own, key, sign=-1)) is not None
    ]
    now, earlier, position = max(parallel.joined(worst), default=(0.0, 0.0, []))
    if now <= RATCHET:
        return []
    number = recording.cycle_number
    # The first cycle holds the first loading, so it cannot show that a net strain fades.
    if np.isnan(earlier) or number < 2.5:
        return [finding("strain-shifting", position=position, strain=now)]
    if now > earlier * np.sqrt(1 - 1 / number):
        return [finding("ratcheting", position=position, strain=now)]
    if now > _LARGE_SHIFT:
        return [finding("strain-shifting", position=position, strain=now, before=earlier)]
    return []


def residual_findings(results: list[PartLife], options: LifeOptions) -> list[Finding]:
    """If only some points get Morrow's correction."""
    stresses = np.concatenate([np.zeros(0), *(own.residual_stress for own in results)])
    free = stresses + options.residual_stress == 0
    count, others = parallel.count(free), parallel.count(~free)
    if options.mean_stress == "morrow" or not (count and others):
        return []
    return [finding("mean-stress-in-part", count=count)]


def worst_place_findings(
    recording: Recording, results: list[PartLife], model: str, options: LifeOptions
) -> list[Finding]:
    """Whether the card's tests speak for the cycle of the place with the shortest life."""
    places = [(own, index) for own in results if (index := lowest(own, "life")) is not None]
    worst = []
    for own, index in sorted(places, key=lambda place: place[0].arrays["life"][place[1]])[:1]:
        values, findings = {key: array[index] for key, array in own.arrays.items()}, []
        below = values["peak_temperature"] - values["cycle_temperature"]
        if options.cycle_temperature != "peak" and below > THERMAL / 10:
            findings.append(
                finding(
                    "cycle-temperature-low", "", None, choice=options.cycle_temperature, below=below
                )
            )
        if not recording.streaming:
            history, card = (
                recording.history(own.part, own.rows[[index]])[0],
                recording.card_of(own.part),
            )
            findings += coverage_findings(history, card, model, options)
        elif not np.isnan(below):
            findings.append(finding("cycle-unchecked"))
        position = tuple(own.position(recording, index).tolist())
        worst.append((values["life"], [replace(f, position=position) for f in findings]))
    life, findings = min(parallel.joined(worst), key=lambda pair: pair[0], default=(RUN_OUT, []))
    return findings if life < RUN_OUT else _hot_run_out(recording, results, model)


def _hot_run_out(recording: Recording, results: list[PartLife], model: str) -> list[Finding]:
    """If no life was found in a hot part, by a model that knows no creep."""
    peaks = [
        float(np.nanmax(own.arrays["peak_temperature"], initial=0))
        for own in results
        if not any(m.by_time for m in models_in(MODELS[model], recording.card_of(own.part)))
    ]
    peak = max(parallel.joined(peaks), default=0)
    return [finding("hot-run-out", model=model, peak=peak)] if peak > WARM else []


def older_law_findings(recording: Recording) -> list[Finding]:
    """If the life curves of simo are put to loops that its first law has made."""
    inputs = recording.solve_note.inputs if recording.solve_note else {}
    is_linear = FIRST_CHECKSUMS[SIMO] in inputs.values() or any(
        name.endswith(LINEAR_SIMO.name) for name in inputs
    )
    paths = [Path(card.path) for card in recording.cards.values()]
    return (
        [finding("solved-with-linear-card")]
        if is_linear and SIMO in paths and LINEAR_SIMO not in paths
        else []
    )


def card_findings(
    recording: Recording, results: list[PartLife], model: str, options: LifeOptions
) -> list[Finding]:
    blocks, parts, findings = datasets.leaves(recording.frame), recording.layout.parts, []
    used = parallel.joined([part.material for part in parts])
    lives = (np.nanmin(own.arrays["life"], initial=RUN_OUT) for own in results)
    least = min(parallel.gather(min(lives, default=RUN_OUT)))
    for material in recording.cards:
        if material not in used:
            continue
        own = [
            (
                life.arrays,
                datasets.owned(blocks[part.block][1], part.association)[part.ids(life.rows)],
            )
            for life in results
            if (part := parts[life.part]).material == material
        ]
        column = partial(_column, own)
        life = Life(column("life"), column("damage_parameter"), column("cycle_temperature"))
        findings += life_findings(life, recording.cards[material], model, parallel.count, least)
        findings += scatter_findings(recording.cards[material], model, options)
        if options.equivalent_strain == "accumulated-plastic":
            worst = [(life.cycles[i], life.temperature[i]) for i in np.argsort(life.cycles)[:1]]
            for shortest, temperature in sorted(parallel.joined(worst))[:1]:
                findings += plastic_only_findings(shortest, recording.cards[material], temperature)
        energy = column("energy_per_cycle")
        largest = max(parallel.gather(np.nanmax(energy, initial=0)))
        if backwards := parallel.count(energy < -max(0.1 * largest, 1e-3)):
            findings.append(
                finding("loop-backwards", recording.cards[material].name, count=backwards)
            )
    return findings


def _column(own: list[tuple[dict[str, Array], Array]], key: str) -> Array:
    return np.concatenate([np.zeros(0), *(found[key][kept] for found, kept in own if key in found)])
