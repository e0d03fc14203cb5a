"""The command. Each subcommand imports its own work, so that help answers at once."""

import atexit
import gc
import inspect
import io
import sys
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from hotcycle.arguments import CARD_HELP, STYLE, Output
from hotcycle.card_commands import fit, materials
from hotcycle.report.answer import conclusion
from hotcycle.wording import Progress, printable, warning_lines
from lifecore.errors import InputError
from lifecore.findings.record import restore
from lifecore.models.options import LifeOptions
from lifecore.models.table import MODELS
from lifecore.textfiles import Document
from lifecore.version import VERSION
from paraview_filters.results.settings import DataOptions

BAD_INPUT, NOT_CONVERGED = 2, 3
RESULT_HELP = (
    "A .pvd, .series, .vtm, .frd, .rst, .fil, .rmed, Exodus, VTKHDF, XDMF, EnSight or d3plot"
    " result, or its numbered frames."
)
DEMO = Path(__file__).parent / "demo" / "case.toml"

app = typer.Typer(
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    **STYLE,
)
plugin = typer.Typer(help="The ParaView plugin.", **STYLE)
app.add_typer(plugin, name="plugin")
app.add_typer(fit, name="fit")

Case = Annotated[Path, Argument(help="A case file (TOML).", metavar="CASE")]
Resume = Annotated[bool, Option("--resume", help="Go on from the last finished cycle.")]
Report = Annotated[bool, Option(help="Without it: data files only, no picture and no report.")]
Model = Annotated[str, Option(help=f"One of: {', '.join(MODELS)}.", metavar="NAME")]


def _version(asked: bool) -> None:
    if asked:
        print(VERSION)
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print it.")
    ] = False,
) -> None:
    """Where a part that is heated and cooled again and again will crack, and after how many cycles.

    Exit status: 0 done, 2 bad input, 3 no convergence or no stabilised cycle."""


def _with_filter_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives **settings one flag for each option of the Fatigue Life filter."""
    signature = inspect.signature(command)
    parameters = list(signature.parameters.values())[:-1]
    for entry in (*fields(LifeOptions), *fields(DataOptions)):
        choices, text = entry.metadata["choices"], entry.metadata["help"]
        text += f" One of: {', '.join(choices)}." if choices else ""
        if entry.name == "temperature":
            text += " Or one value in Celsius."
        flag = Option(help=text, hidden=entry.name == "temperature_value")
        kind = inspect.Parameter.KEYWORD_ONLY
        parameters.append(
            inspect.Parameter(
                entry.name, kind, default=entry.default, annotation=Annotated[entry.type, flag]
            )
        )
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def _changed(settings: Document) -> Document:
    try:
        settings["temperature_value"] = float(settings["temperature"])
        del settings["temperature"]
    except ValueError:
        pass  # it names an array
    defaults = {entry.name: entry.default for entry in (*fields(LifeOptions), *fields(DataOptions))}
    return {key: value for key, value in settings.items() if value != defaults[key]}


def _conclude(summary: Document, folder: Path, say: Progress) -> None:
    say("")
    if "solved_by" not in summary:
        for key, text in (*summary["arrays"].items(), *summary["conventions"].items()):
            print(printable(f"Read {key.replace('_', ' ')}: {text}"), file=sys.stderr)
    for line in reversed(warning_lines(restore(summary))):  # so the weightiest stay in sight
        print(printable(line), file=sys.stderr)
    print(file=sys.stderr)
    for line in conclusion(summary):
        print(printable(line))
    print(f"Wrote {folder / 'report.html' if (folder / 'report.html').exists() else folder}")


def _run(case: Path, output: Path, **choices: bool) -> None:
    from hotcycle.chain import run_case
    from solver.errors import NoConvergence

    say = Progress()
    try:
        summary = run_case(case, output, progress=say, **choices)
    except NoConvergence as error:
        say(f"Error: {case}: {error}\n")
        raise typer.Exit(NOT_CONVERGED) from error
    _conclude(summary, output, say)
    if summary["status"] != "done":
        print(f"Error: {summary['status']}; see the warnings.", file=sys.stderr)
        raise typer.Exit(NOT_CONVERGED)


@app.command()
def demo(output: Output = Path("out/demo")) -> None:
    """Run the built-in manifold, from mesh to report."""
    _run(DEMO, output)


@app.command()
def run(case: Case, output: Output, resume: Resume = False, report: Report = True) -> None:
    """Solve a case on finer and finer meshes, then map its life and report."""
    _run(case, output, resume=resume, report=report)


@app.command()
def solve(case: Case, output: Output, resume: Resume = False) -> None:
    """Find the stabilised cycle of a case, on its mesh as it is."""
    _run(case, output, resume=resume, life=False)


@app.command()
@_with_filter_options
def life(
    results: Annotated[list[Path], Argument(metavar="RESULT...", help=RESULT_HELP)],
    output: Output,
    material: Annotated[str, Option(help=CARD_HELP, metavar="CARD")],
    model: Model = "energy",
    repeats: Annotated[
        list[float] | None, Option(help="For a duty cycle: once for each result.")
    ] = None,
    report: Report = True,
    **settings: object,
) -> None:
    """Map the life of any code's result."""
    from hotcycle.chain import run_life

    say, chosen = Progress(), {"material": material, "model": model, **_changed(settings)}
    _conclude(
        run_life(results, output, repeats=repeats or (), report=report, progress=say, **chosen),
        output,
        say,
    )


@app.command()
def convert(
    results: Annotated[list[Path], Argument(metavar="RESULT...", help=RESULT_HELP)], output: Output
) -> None:
    """Write a result as a series that ParaView opens."""
    from hotcycle.paraview_tools import convert_result

    print(printable(f"Wrote {convert_result(results, output)}"))


@app.command()
def check(case: Case, output: Output = Path("out/check")) -> None:
    """Check a case without solving it, and draw its surfaces."""
    from hotcycle.checking import check_case

    print(printable(check_case(case, output)))


@app.command()
def mesh(
    source: Annotated[
        str,
        Argument(
            help="A mesh or CAD file, or a generator's or catalogue name. None lists the names."
        ),
    ] = "",
    output: Output = Path("out/mesh"),
    unit: Annotated[str, Option(help="mm, m, cm or in.")] = "mm",
    size: Annotated[
        float | None, Option(help="Element size in mm, for CAD and generators.")
    ] = None,
    angle: Annotated[float, Option(help="Sharper edges than this part the patches.")] = 30,
    starter: Annotated[
        bool, Option("--starter", help="Also write a case file to start from.")
    ] = False,
) -> None:
    """Show a mesh's size, quality, groups and patches."""
    from hotcycle.inspection import describe_mesh, known_meshes

    print(
        printable(
            describe_mesh(source, output, unit, size, angle, starter) if source else known_meshes()
        )
    )


app.command()(materials)


@plugin.command("path")
def plugin_path() -> None:
    """Print the file to load in ParaView."""
    from hotcycle.paraview_tools import PLUGIN

    print(PLUGIN)


@plugin.command("export")
def plugin_export(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Write a copy that needs nothing but ParaView."""
    from hotcycle.paraview_tools import export_plugin

    print(export_plugin(folder))


@app.command()
def view(
    file: Annotated[Path | None, Argument(help="A result, life map or state to open.")] = None,
) -> None:
    """Start ParaView with the plugin loaded."""
    from hotcycle.paraview_tools import start_paraview

    raise typer.Exit(start_paraview(file))


@app.command()
@_with_filter_options
def render(
    results: Annotated[
        list[Path], Argument(metavar="RESULT...", help="Results, or life.vtu files.")
    ],
    output: Output,
    material: Annotated[
        str, Option(help=f"{CARD_HELP} Not needed for life.vtu.", metavar="CARD")
    ] = "",
    model: Model = "energy",
    hotspots: Annotated[int, Option(min=0, max=100, help="How many get a close-up.")] = 5,
    animation: Annotated[bool, Option("--animation", help="Also film the cycle.")] = False,
    **settings: object,
) -> None:
    """Render views, close-ups and a state with ParaView."""
    from hotcycle.paraview_tools import render_with_paraview

    chosen = {"model": model, **_changed(settings)}
    render_with_paraview(
        results, output, material, hotspots=hotspots, animation=animation, **chosen
    )
    print(f"Wrote {output}")


@app.command()
def doctor() -> None:
    """Find ParaView; say what is wrong and what to do."""
    from hotcycle.doctor import examine

    lines = examine()
    print("\n".join(f"{'ok' if fine else 'PROBLEM':8}{printable(text)}" for fine, text in lines))
    raise typer.Exit(0 if all(fine for fine, _ in lines) else 1)


def main() -> None:
    """Runs the command; bad input ends it with one message and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    # Looking for garbage among the libraries' objects would add half a second to every command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="hotcycle")
    except InputError as error:
        problem = str(error)
    except OSError as error:
        problem = (
            f"{error.filename or 'A file'}: {error.strerror}. Free some space or check the"
            " permissions; a solve then goes on with --resume."
        )
    except MemoryError:
        problem = "The memory ran out. Close other programs, or use a coarser mesh."
    Progress()(printable(f"Error: {problem}\n"))
    sys.exit(BAD_INPUT)
