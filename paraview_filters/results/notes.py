"""The notes that travel in a dataset's field data, and end up in summary.json."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace

from lifecore.findings.record import Finding, restore, store
from lifecore.models.options import LifeOptions
from lifecore.textfiles import Document, check_format_version
from lifecore.version import FORMAT_VERSION, VERSION


@dataclass(frozen=True)
class SolveNote:
    """What hotcycle's solver knows about the cycle that it wrote. None is not known."""

    format_version: int = FORMAT_VERSION
    solved_by: str = VERSION
    title: str = ""
    status: str = "done"
    cycles: int = 0
    stabilised: bool = False
    remaining_drift: float | None = None
    ratcheting: bool = False
    net_strain_per_cycle: float | None = None
    cycles_to_one_percent: float | None = None  # of strain, if the part creeps on
    max_dissipated_energy: float | None = None
    energy_by_cycle: Sequence[Sequence[float]] = ()  # pairs of cycle number and peak energy
    steps: int = 0
    step_error: float | None = None
    mesh_error: float | None = None  # of the shortest life, by the case's model
    meshes: Sequence[Document] = ()  # those of the refinement, each with its shortest life
    refined_places: Sequence[Document] = ()  # x, y, z, cell_size and error of each, by refined_for
    refined_for: str = ""  # the life model
    averaging_radius: float | None = None  # at singular places, mm
    # At some of the cycle's times, the shape of each force, and of each motion that varies.
    load_courses: Document = field(default_factory=dict)
    unknowns: int = 0
    linear_solver: str = ""
    work: dict[str, int] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)  # the checksum of each file
    case: str = ""
    findings: Sequence[Finding] = ()

    def stored(self) -> Document:
        return {**asdict(self), **store(self.findings)}

    @classmethod
    def restored(cls, stored: Document) -> SolveNote:
        check_format_version(stored.get("format_version", 1), "The result")
        known = {entry.name: stored[entry.name] for entry in fields(cls) if entry.name in stored}
        return replace(cls(**known), findings=restore(stored))


@dataclass(frozen=True)
class WindowNote:
    """The stretch of time that was taken as the cycle."""

    start: float
    end: float
    steps: int
    compared_with_previous: bool


@dataclass(frozen=True)
class DutyNote:
    """One of the results of a duty cycle."""

    repeats: float
    window: WindowNote


@dataclass(frozen=True, kw_only=True)
class ReadingNote:
    """How a result was read. The dictionaries hold one line of text for each thing they name."""

    version: str = VERSION
    materials: dict[str, str]
    arrays: dict[str, str]
    conventions: dict[str, str]
    window: WindowNote
    findings: Sequence[Finding]

    def stored(self) -> Document:
        known = {key: value for key, value in asdict(self).items() if value is not None}
        return {**known, **store(self.findings)}


@dataclass(frozen=True, kw_only=True)
class LifeNote(ReadingNote):
    """How a life map was made from it."""

    model: str
    options: LifeOptions
    energy_from: str | None = None
    duty: Sequence[DutyNote] | None = None
