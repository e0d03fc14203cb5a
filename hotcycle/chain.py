"""The three runs: solve, life, and both."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from hotcycle.report.budget.hotspots import budgeted
from hotcycle.runs.assessment import Assessment, assess
from hotcycle.runs.folder import LIFE_FILES, SOLVE_FILES, SUMMARY, Folder, output_folder
from hotcycle.runs.provenance import write_summary
from hotcycle.runs.summary import write_data
from hotcycle.runs.trust import checked
from hotcycle.wording import silent, warning_lines
from lifecore.findings.record import Finding
from lifecore.textfiles import Document

Say = Callable[[str], None]


def run_case(
    case: str | Path,
    folder: str | Path,
    *,
    life: bool = True,
    report: bool = True,
    resume: bool = False,
    progress: Say = silent,
) -> Document:
    """Solves a case file into the folder, then (unless life is false) maps its life.

    Gives the content of summary.json, whose "status" is "done" only if the cycle can be relied on.
    report adds the picture and the page, resume goes on from the folder's checkpoint, and progress
    is called with each line of news.
    """
    from hotcycle.cases.build import load_job  # the solver is not imported for a life alone
    from hotcycle.runs.resuming.checkpoint import was_refining
    from hotcycle.runs.resuming.fingerprint import job_of_checkpoint
    from hotcycle.runs.solving import solve_job

    # A resumed solve refines if it was begun so, whichever command goes on with it.
    begun = was_refining(Folder(Path(folder)).checkpoint) if resume else None
    job = load_job(Path(case), life, life if begun is None else begun)
    with output_folder(Path(folder)) as out:
        job = job_of_checkpoint(job, out.checkpoint) if resume else job
        note = solve_job(job, out, resume, progress)
        if life:
            cards = [card.path for card in job.problem.cards]
            settings = {**dict(job.case.life), "material": cards[0]}
            if len(cards) > 1:
                others = "; ".join(f'{n} = "{card}"' for n, card in enumerate(cards[1:], 2))
                settings.update(region_array="material", block_materials=others)
            assessment = assess([out.stage / "cycle.pvd"], [], settings, progress)
            summary = _write_life(replace(assessment, files=[]), {}, report, out.stage)
        else:
            summary = write_summary(out.stage / SUMMARY, {"min_life": None, **note.stored()})
        _warn(out.publish(SOLVE_FILES, succeeded=note.status == "done"), progress)
        if note.status == "done":
            out.checkpoint.unlink(missing_ok=True)
    return summary


def run_life(
    results: str | Path | Sequence[str | Path],
    folder: str | Path,
    *,
    repeats: Sequence[float] = (),
    report: bool = True,
    progress: Say = silent,
    **settings: object,
) -> Document:
    """Maps the life of a result into the folder, or that of a duty cycle of several with repeats.

    settings are FatigueLife's, such as material and model. Gives the content of summary.json.
    """
    paths = [Path(path) for path in ([results] if isinstance(results, str | Path) else results)]
    with output_folder(Path(folder)) as out:
        assessment = assess(paths, repeats, settings, progress, may_stream=not report)
        title = assessment.solve.title if assessment.solve else ""
        extras = {"title": title or paths[0].name, "settings": settings}
        summary = _write_life(assessment, extras, report, out.stage)
        _warn(out.publish(LIFE_FILES), progress)
    return summary


def _warn(findings: list[Finding], progress: Say) -> None:
    for line in warning_lines(findings):
        progress(f"{line}\n")


def _write_life(assessment: Assessment, extras: Document, report: bool, stage: Path) -> Document:
    assessment, budget = budgeted(checked(assessment))
    summary = write_summary(stage / SUMMARY, {**write_data(assessment, stage), **budget, **extras})
    if report:
        from hotcycle.report.life_picture import life_picture
        from hotcycle.report.page import write_report

        title = summary["title"]
        if summary["status"] != "done":
            title += f" ({summary['status']})"
        unit = "duty cycles" if assessment.note.duty else "cycles"
        life_picture(assessment, title, unit, stage / "life.png")
        write_report(assessment, summary, stage)
    return summary
