"""Whether a checkpoint belongs to a case, even if a built-in card has been revised since."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from hotcycle.cases.build import Job
from hotcycle.runs.provenance import checksum
from hotcycle.runs.resuming.checkpoint import stored_fingerprint
from lifecore.cards import BUILT_IN, FIRST_CHECKSUMS, LINEAR_SIMO, SIMO, load_card
from lifecore.findings.record import finding
from lifecore.textfiles import read_toml
from solver.signal import Signal

_BUDGET = ("minutes", "gigabytes")


def fingerprint(job: Job) -> str:
    """Of all that the solve rests on; the title, the life model and the budget may change."""
    case = {
        key: value for key, value in read_toml(job.path).items() if key not in ("title", "life")
    }
    case["mesh"] = {key: value for key, value in case["mesh"].items() if key not in _BUDGET}
    checksums = [checksum(path) for path in job.files]
    if job.has_first_cards:
        checksums = [FIRST_CHECKSUMS.get(path, own) for path, own in zip(job.files, checksums)]
        for entry in case["material"]:
            entry["card"] = (
                SIMO.stem if entry["card"].lower() == LINEAR_SIMO.stem else entry["card"]
            )
    digest = hashlib.sha256(json.dumps([case, *checksums], sort_keys=True).encode())
    if job.case.mechanical.driven:
        for constraint in job.problem.constraints:  # a collection's checksum misses its frames
            digest.update(np.round(constraint.motion.values, 9).tobytes())
    if job.case.thermal.prescribed and job.case.thermal.prescribed.result:
        assert isinstance(job.problem.thermal, Signal)
        digest.update(np.round(job.problem.thermal.values, 6).tobytes())
    digest.update(str(job.problem.mesh.cells.shape).encode())
    return digest.hexdigest()


def job_of_checkpoint(job: Job, checkpoint: Path) -> Job:
    """The job, or what goes on with it if the checkpoint was made with the first built-in cards.
    The state of the first simo fits only that law, which is now simo-linear."""
    first = replace(job, has_first_cards=True)
    if all(path.parent != BUILT_IN for path in job.files) or not checkpoint.exists():
        return job
    if stored_fingerprint(checkpoint) != fingerprint(first):
        return job
    if SIMO not in job.files:
        return first
    cards = [load_card(LINEAR_SIMO) if Path(c.path) == SIMO else c for c in job.problem.cards]
    files = [LINEAR_SIMO if path == SIMO else path for path in job.files]
    problem = replace(job.problem, cards=cards)
    return replace(
        first, problem=problem, files=files, findings=(finding("resumed-with-linear-card"),)
    )
