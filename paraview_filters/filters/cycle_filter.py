"""The base of the filters that need a whole cycle: it loops the pipeline over the time steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkInformation, vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from lifecore.cards import load_card
from lifecore.errors import InputError
from lifecore.materials.card import Card
from lifecore.models.options import option
from paraview_filters import datasets, parallel
from paraview_filters.algorithm import Algorithm
from paraview_filters.elastic.correction import Correction
from paraview_filters.elastic.note import as_corrected, lawless_findings
from paraview_filters.elastic.recognition import correction_of, may_be_elastic
from paraview_filters.maps.elastic_places import NeedsHistories
from paraview_filters.results import fields, names
from paraview_filters.results.conventions.conversion import Conventions
from paraview_filters.results.conventions.settling import settle
from paraview_filters.results.notes import ReadingNote
from paraview_filters.results.parts import assignments
from paraview_filters.results.reading import Reading, reading_of
from paraview_filters.results.recording import Recording
from paraview_filters.results.settings import AUTO, NONE, DataOptions

NO_MATERIAL, FROM_FILE = "choose", "file"
# These change how raw numbers are understood, not which are read.
_MEANINGS: dict[str, Any] = {
    key: default
    for key, default in vars(DataOptions()).items()
    if key in (*vars(Conventions()), "local_rule", "dwell")
}


@dataclass(frozen=True)
class MaterialOptions:
    material: str = option(NO_MATERIAL, "A built-in material, or 'file' for your own card.")
    material_file: str = option("", "Your own material card, a TOML file.")


class CycleFilter(Algorithm):
    def __init__(self, **settings: object) -> None:
        super().__init__(**settings)
        self._times = np.zeros(0)
        self._recording: Recording | None = None
        self._recorded_for: object = None
        self._looping = False
        self._correction: Correction | None = None
        self._corrected_for: object = None

    def _finish(self, reading: Reading, outputs: list[vtkDataObject]) -> None:
        raise NotImplementedError

    def _streams(self, cards: dict[str, Card]) -> bool:
        return False

    def array_names(self, tensors: bool) -> list[str]:
        """For the panel's drop-downs."""
        connected = self.GetNumberOfInputConnections(0) and self.GetInputDataObject(0, 0)
        blocks = datasets.leaves(self.GetInputDataObject(0, 0)) if connected else {}
        found = [field for _, block in blocks.values() for field in fields.all_fields(block)]
        return [AUTO, NONE, *names.names(found, tensors)]

    def _cards(self, options: DataOptions) -> dict[str, Card]:
        chosen = self._options(MaterialOptions)
        name = chosen.material_file if chosen.material == FROM_FILE else chosen.material
        if name in (NO_MATERIAL, ""):
            raise InputError("Choose a Material: a built-in one, or 'file' and a Material File.")
        cards = {"": name, **assignments(options.block_materials)}
        return {key: load_card(card) for key, card in cards.items()}

    def _prepare(self) -> Recording:
        """The recording that is kept, if it still holds, or else an empty one."""
        options = self._options(DataOptions)
        streams = self._streams(cards := self._cards(options))
        source = self.GetInputAlgorithm()
        changed = source.GetExecutive().GetPipelineMTime(), self.GetInputConnection(0, 0).GetMTime()
        purpose = (changed, replace(options, **_MEANINGS, block_materials=""), list(cards), streams)
        if (
            self._recording is None
            or self._recording.progress < 1
            or streams
            or purpose != self._recorded_for
        ):
            self._recording = self._correction = self._corrected_for = (
                None  # frees the old spool first
            )
            self._recording = Recording(self._times, options, cards, streams)
        self._recorded_for = purpose
        self._recording.options, self._recording.cards = options, cards
        return self._recording

    def RequestInformation(
        self,
        request: vtkInformation,
        ins: Sequence[vtkInformationVector],
        outs: vtkInformationVector,
    ) -> int:
        self._times = np.array(ins[0].GetInformationObject(0).Get(Pipeline.TIME_STEPS()) or ())
        for port in range(len(self.output_types)):  # the output holds for all times
            outs.GetInformationObject(port).Remove(Pipeline.TIME_STEPS())
            outs.GetInformationObject(port).Remove(Pipeline.TIME_RANGE())
        return 1

    def RequestUpdateExtent(
        self,
        request: vtkInformation,
        ins: Sequence[vtkInformationVector],
        outs: vtkInformationVector,
    ) -> int:
        try:
            recording = self._recording if self._looping else self._prepare()
        except InputError:
            return 1  # met again, and reported, when the data is asked for
        assert recording is not None
        ins[0].GetInformationObject(0).Set(Pipeline.UPDATE_TIME_STEP(), recording.next_time)
        return 1

    def _execute(
        self, request: vtkInformation, inputs: list[vtkDataObject], outputs: list[vtkDataObject]
    ) -> None:
        with parallel.together():
            if failure := datasets.get_note(inputs[0], datasets.LIFE_NOTE).get("error"):
                raise InputError(failure)
            recording = self._recording if self._looping else self._prepare()
        assert recording is not None
        if recording.progress < 1:
            recording.add(inputs[0])
            self._progress(0.4 * recording.progress)
        reading = self._read(recording) if recording.progress == 1 else None
        self._loop(request, reading is None)
        try:
            if reading is not None:
                self._finish(reading, outputs)
        except NeedsHistories as need:
            recording.start_again(need.rows)
            self._loop(request, True)

    def _read(self, recording: Recording) -> Reading | None:
        """None if a streamed recording has to be made again."""
        sample, layout, options = recording.sample(), recording.layout, recording.options
        verdict = settle(sample, layout.fields, options, bool(recording.solve_note))
        if (
            recording.streaming
            and not verdict.doubts
            and verdict.conventions != recording.conventions
        ):
            self._recording = Recording(
                self._times, options, recording.cards, True, verdict.conventions
            )
            return None
        recording.conventions = verdict.conventions
        reading, recording.corrected = reading_of(recording, verdict), None
        reading = reading.with_findings(lawless_findings(reading))
        if not may_be_elastic(reading):
            self._correction = self._corrected_for = None
            return reading
        if recording.streaming:
            self._recording = Recording(self._times, options, recording.cards)
            return None
        return self._corrected(reading)

    def _corrected(self, reading: Reading) -> Reading:
        """The loops are kept, so that another life model does not find them again."""
        recording = reading.recording
        purpose = recording.options, recording.conventions, repr(recording.cards)
        if purpose != self._corrected_for:
            self._correction = correction_of(
                recording, lambda done: self._progress(0.4 + done / 10)
            )
            self._corrected_for = purpose
        if self._correction is None:
            return reading
        recording.corrected = self._correction.applied
        return as_corrected(reading, self._correction)

    def _loop(self, request: vtkInformation, again: bool) -> None:
        self._looping = again
        if again:
            request.Set(Pipeline.CONTINUE_EXECUTING(), 1)
        else:
            request.Remove(Pipeline.CONTINUE_EXECUTING())

    def _fail(self, request: vtkInformation, error: BaseException) -> None:
        self._loop(request, False)
        super()._fail(request, error)

    def _progress(self, share: float) -> None:
        self.UpdateProgress(share)
        if self.GetAbortExecute() and parallel.ranks() == 1:
            raise InputError("Aborted; there is no result.")

    def _publish(self, note: ReadingNote, outputs: list[vtkDataObject]) -> None:
        # One line for each, for ParaView's spreadsheet of field data.
        decisions = [f"{k}: {v}" for k, v in (*note.arrays.items(), *note.conventions.items())]
        findings = [f"{found.code}: {found}" for found in note.findings]
        for output in outputs:
            datasets.put_note(output, datasets.LIFE_NOTE, note.stored())
            datasets.put(output.GetFieldData(), "decisions", decisions)
            if findings:
                datasets.put(output.GetFieldData(), "findings", findings)
        self._warn(note.findings)
