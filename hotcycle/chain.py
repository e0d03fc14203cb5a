"""The three runs: solve, life, and both."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from hotcycle.runs.assessment import Assessment, assess, write_data
from hotcycle.runs.folder import LIFE_FILES, SOLVE_FILES, SUMMARY, output_folder
from hotcycle.runs.provenance import write_summary
from hotcycle.runs.trust import findings

Say = Callable[[str], None]


def _silent(text: str) -> None:
    return None


def run_case(
    case: str | Path,
    folder: str | Path,
    *,
    life: bool = True,
    report: bool = True,
    resume: bool = False,
    progress: Say = _silent,
) -> dict[str, Any]:
    """Solve a case, then (unless life is false) map its life. Gives the content of summary.json,
    whose "status" is "done" only if the cycle can be relied on."""
    from hotcycle.cases.build import load_job  # the solver is not imported for a life alone
    from hotcycle.runs.solving import solve_job

    job = load_job(Path(case), life)
    with output_folder(Path(folder)) as out:
        facts = solve_job(job, out, resume, progress)
        if life:
            cards = [card.path for card in job.problem.cards]
            settings = {**dict(job.case.life), "material": cards[0]}
            if len(cards) > 1:
                others = "; ".join(f"{n} = {card}" for n, card in enumerate(cards[1:], 2))
                settings.update(region_array="material", block_materials=others)
            assessment = assess([out.stage / "cycle.pvd"], [], settings, progress)
            summary = _write_life(replace(assessment, files=[]), {}, report, out.stage)
        else:
            summary = write_summary(out.stage / SUMMARY, {"min_life": None, **facts})
        out.publish(SOLVE_FILES, succeeded=facts["status"] == "done")
        if facts["status"] == "done":
            out.checkpoint.unlink(missing_ok=True)
    return summary


def run_life(
    results: str | Path | Sequence[str | Path],
    folder: str | Path,
    *,
    repeats: Sequence[float] = (),
    report: bool = True,
    progress: Say = _silent,
    **settings: Any,
) -> dict[str, Any]:
    """Map the life of a result, or of a duty cycle of several with their repeats. settings are
    FatigueLife's, such as material and model. Gives the content of summary.json."""
    paths = [Path(path) for path in ([results] if isinstance(results, str | Path) else results)]
    with output_folder(Path(folder)) as out:
        assessment = assess(paths, repeats, {"keep_histories": report, **settings}, progress)
        extras = {"title": assessment.solve.get("title") or paths[0].name, "settings": settings}
        summary = _write_life(assessment, extras, report, out.stage)
        out.publish(LIFE_FILES)
    return summary


def _write_life(
    assessment: Assessment, extras: dict[str, Any], report: bool, stage: Path
) -> dict[str, Any]:
    found = findings(assessment)
    warnings = [finding.text for finding in found if finding.is_warning]
    data = {**write_data(assessment, warnings, stage), **extras, "trust": list(map(asdict, found))}
    summary = write_summary(stage / SUMMARY, data)
    if report:
        from hotcycle.report.life_picture import life_picture
        from hotcycle.report.page import write_report

        spots, unit = (
            [site.spot for site in assessment.sites],
            "duty " * bool(assessment.repeats) + "cycles",
        )
        title = summary["title"] + f" ({summary['status']})" * (summary["status"] != "done")
        life_picture(assessment.grid, assessment.place, spots, title, unit, stage / "life.png")
        write_report(assessment, summary, found, stage)
    return summary
