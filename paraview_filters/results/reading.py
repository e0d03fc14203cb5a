"""A finished recording with its conventions settled: what the filters work from."""

from __future__ import annotations

from dataclasses import dataclass, replace

from lifecore.errors import InputError
from lifecore.findings.record import Finding
from lifecore.materials.card import Card
from lifecore.measures.history import History
from paraview_filters import datasets
from paraview_filters.datasets import ASSOCIATIONS
from paraview_filters.results.conventions.conversion import LAYER_GAP
from paraview_filters.results.conventions.evidence import Verdict
from paraview_filters.results.names import label
from paraview_filters.results.notes import ReadingNote, WindowNote
from paraview_filters.results.recording import Recording
from paraview_filters.results.shells import shell_findings
from paraview_filters.results.window import loop_findings


@dataclass(frozen=True)
class Reading:
    """A recording whose conventions are settled, or in doubt."""

    recording: Recording
    samples: list[tuple[Card, History]]
    doubts: list[str]
    note: ReadingNote

    def with_findings(self, findings: list[Finding]) -> Reading:
        return replace(self, note=replace(self.note, findings=[*self.note.findings, *findings]))

    def check_certain(self) -> None:
        if self.doubts:
            raise InputError(" ".join(self.doubts))


def reading_of(recording: Recording, verdict: Verdict) -> Reading:
    """For a recording that has taken the verdict's conventions."""
    layout, times = recording.layout, recording.windows[0].times
    samples = recording.sample_histories()
    note = ReadingNote(
        materials={key or "main": card.name for key, card in recording.cards.items()},
        arrays={
            key: f"{label(field)} on {ASSOCIATIONS[field.association]}"
            for key, field in layout.fields.items()
            if key == LAYER_GAP or key in recording.quantities
        },
        conventions=verdict.reasons,
        window=WindowNote(
            float(times[0]), float(times[-1]), len(times), len(recording.windows) > 1
        ),
        findings=[
            *(recording.solve_note.findings if recording.solve_note else ()),
            *_reader_findings(recording),
            *layout.findings,
            *shell_findings(recording.frame, layout, samples),
            *verdict.findings,
            *recording.findings,
            *loop_findings([history for _, history in samples]),
        ],
    )
    return Reading(recording, samples, list(verdict.doubts.values()), note)


def _reader_findings(recording: Recording) -> list[Finding]:
    """Those about time are answered by a duration."""
    findings = datasets.reader_findings(recording.frame)
    return [f for f in findings if f.code != "times-unknown" or not recording.options.duration]
