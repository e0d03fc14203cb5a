"""What the note of a reading says of an elastic result: what was decided, and made of it."""

from dataclasses import replace

from lifecore.correction import cycle, screening
from lifecore.correction.loop import unchanged
from lifecore.correction.rule import ESHELBY
from lifecore.errors import MissingInput
from lifecore.findings.record import Finding, finding
from lifecore.materials.card import Card
from lifecore.measures.history import History
from paraview_filters import parallel
from paraview_filters.elastic.correction import Correction
from paraview_filters.elastic.leaders import Samples, are_linear, most_loaded
from paraview_filters.elastic.recognition import made_duration
from paraview_filters.results.reading import Reading
from paraview_filters.results.recording import Recording
from paraview_filters.results.settings import AUTO, ELASTIC, INELASTIC


def as_corrected(reading: Reading, correction: Correction) -> Reading:
    """With samples that have the corrected arrays, and with what was done in its note."""
    options, steps = reading.recording.options, len(reading.recording.windows[0].times)
    samples = [(card, unchanged(correction.cycle.of(own), card)) for card, own in reading.samples]
    why = "as asked" if options.analysis == ELASTIC else "strain follows stress beyond yield"
    decided = {"analysis": f"elastic ({why})"}
    if any(parallel.joined([len(rows) for rows in correction.flowing])):
        load = "the load is thermal" if correction.rule == ESHELBY else "the load is no heat"
        reason = load if options.local_rule == AUTO else "as asked"
        decided["local_rule"] = f"{correction.rule} ({reason})"
    findings = list(reading.note.findings)
    if options.analysis == ELASTIC and _shows_flow(reading.samples):
        findings.append(finding("not-elastic"))
    if steps <= 2 and all(parallel.joined(correction.is_elastic)):
        findings = [f for f in findings if f.code not in ("few-steps", "loop-open")]
    if steps <= 2:
        findings.append(_made(reading.recording, correction))
    conventions = reading.note.conventions | decided
    note = replace(reading.note, conventions=conventions, findings=findings)
    return replace(reading, samples=samples, note=note)


def _shows_flow(samples: Samples) -> bool:
    leaders = most_loaded(samples)
    has_strain = any(own.arrays().keys() - {"stress", "temperature"} for _, own in leaders)
    return has_strain and not are_linear(leaders)


def _made(recording: Recording, correction: Correction) -> Finding:
    options, duration = recording.options, made_duration(recording) or None
    if len(recording.windows[0].times) == 2:
        return finding("cycle-of-two-states", duration=duration, dwell=options.dwell)
    heat = f"{cycle.AMBIENT:g} C" if correction.cycle.cools else "the same temperature"
    ratio, dwell = options.load_ratio, options.dwell
    return finding("cycle-of-one-load", ratio=ratio, heat=heat, duration=duration, dwell=dwell)


def lawless_findings(reading: Reading) -> list[Finding]:
    """If an elastic result cannot be corrected, because its card has no law."""
    options, findings = reading.recording.options, []
    if options.analysis == INELASTIC or reading.doubts:
        return []
    for card, history in most_loaded(reading.samples):
        if screening.can_flow(card):
            continue
        if options.analysis == ELASTIC or (
            are_linear([(card, history)]) and _yields(history, card)
        ):
            findings.append(finding("elastic-uncorrected", card.name))
    return findings


def _yields(history: History, card: Card) -> bool:
    try:
        return bool(screening.implied_flow(history, card).max() > 0.25)
    except MissingInput:
        return False
