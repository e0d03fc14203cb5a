"""A finished recording with its conventions settled: what the filters work from."""

from dataclasses import dataclass

from lifecore.errors import InputError
from lifecore.materials.card import Card
from lifecore.measures.history import History
from paraview_filters.datasets import ASSOCIATIONS
from paraview_filters.results.conventions import Sample, Verdict
from paraview_filters.results.notes import ReadingNote, WindowNote
from paraview_filters.results.recording import Recording
from paraview_filters.results.window import loop_findings


@dataclass(frozen=True)
class Reading:
    """A recording whose conventions are settled, or in doubt."""

    recording: Recording
    samples: list[tuple[Card, History]]
    doubts: list[str]
    note: ReadingNote

    def check_certain(self) -> None:
        if self.doubts:
            raise InputError(" ".join(self.doubts))


def reading_of(recording: Recording, sample: Sample, verdict: Verdict) -> Reading:
    """For a recording that has taken the verdict's conventions."""
    layout, times = recording.layout, recording.windows[0].times
    samples = recording.sample_histories(sample)
    note = ReadingNote(
        materials={key or "main": card.name for key, card in recording.cards.items()},
        arrays={k: f"{f.name} on {ASSOCIATIONS[f.association]}" for k, f in layout.fields.items()},
        conventions=verdict.reasons,
        window=WindowNote(
            float(times[0]), float(times[-1]), len(times), len(recording.windows) > 1
        ),
        findings=[
            *(recording.solve_note.findings if recording.solve_note else ()),
            *layout.findings,
            *verdict.findings,
            *recording.findings,
            *loop_findings([history for _, history in samples]),
        ],
    )
    return Reading(recording, samples, list(verdict.doubts.values()), note)
