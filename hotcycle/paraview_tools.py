"""Starting ParaView's programs with the plugin, and exporting the plugin."""

import glob
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import paraview_filters
from hotcycle.runs.ownership import staged
from hotcycle.wording import printable, warning_lines
from lifecore.cards import load_card
from lifecore.errors import InputError
from lifecore.findings.record import Finding
from lifecore.textfiles import check_file

PLUGIN = Path(paraview_filters.__file__).resolve().parent / "hotcycle_plugin.py"
_FOLDER_VARIABLE = "HOTCYCLE_PARAVIEW"
_USUAL_FOLDERS = (
    "/Applications/ParaView*.app/Contents/*",
    "C:/Program Files/ParaView*/bin",
    "/opt/[Pp]ara[Vv]iew*/bin",
)
# Names and settings travel in environment variables, so that no user's text becomes code.
LOAD = """import os
from paraview import simple
simple.LoadPlugin(os.environ["HOTCYCLE_PLUGIN"], remote=False, ns=vars(simple))
"""
_OPEN = """file = os.environ["HOTCYCLE_FILE"]
if file.lower().endswith(".pvsm"):
    simple.LoadState(file)
elif file:
    from paraview_filters.scenes import show_file
    show_file(file)
"""
_RENDER = """from paraview_filters.scenes import main
main(os.environ["HOTCYCLE_REQUEST"])
"""
_NOTE = """In ParaView: Tools > Manage Plugins > Load New, and choose hotcycle_plugin.py.
Keep this folder together. If ParaView 5.11 on Debian 12 answers "invalid ELF header", start it with
the environment variable PYTHONPATH set to the folder paraview_filters/startup in here.
tomli is Taneli Hukkinen's, under the MIT licence.
"""


def find_program(name: str) -> str:
    """The path of one of ParaView's programs."""
    chosen = os.environ.get(_FOLDER_VARIABLE)
    usual = [
        folder for pattern in _USUAL_FOLDERS for folder in sorted(glob.glob(pattern), reverse=True)
    ]
    found = shutil.which(name, path=chosen or os.pathsep.join([os.environ.get("PATH", ""), *usual]))
    if not found:
        raise InputError(
            f"ParaView's {name} was not found. Install ParaView 5.12 or later (Debian: apt-get"
            f" install paraview python3-paraview), or set {_FOLDER_VARIABLE} to the folder that"
            f" holds {name}."
        )
    return found


def paraview_environment(**variables: str) -> dict[str, str]:
    """Ours without the virtual environment, whose NumPy and VTK would shadow ParaView's."""
    kept = {
        k: v
        for k, v in os.environ.items()
        if k not in ("PYTHONHOME", "VIRTUAL_ENV", "PYTHONNOUSERSITE")
    }
    folders = [
        f
        for f in kept.get("PATH", "").split(os.pathsep)
        if not (Path(f).parent / "pyvenv.cfg").exists()
    ]
    ours = {"PYTHONPATH": str(PLUGIN.parent / "startup"), "HOTCYCLE_PLUGIN": str(PLUGIN)}
    return {**kept, "PATH": os.pathsep.join(folders), **ours, **variables}


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


def run_script(
    program: Sequence[str], script: str, capture: bool = True, **variables: str
) -> subprocess.CompletedProcess[str]:
    """program ends with the word that the script's path is appended to."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "start_hotcycle.py"
        path.write_text(script, encoding="utf-8")
        command = [*program[:-1], f"{program[-1]}{path}"]
        environment = paraview_environment(**variables)
        return subprocess.run(
            command, env=environment, capture_output=capture, text=True, errors="replace"
        )


def rendering_pvpython() -> list[str]:
    """For run_script: pvpython, under a virtual screen if there is no display."""
    virtual = not has_display() and shutil.which("xvfb-run")
    first = str(100 + os.getpid() % 20_000)  # runs that start together would pick the same display
    screen = (
        ["xvfb-run", "-n", first, "-a", "-s", "-screen 0 1600x1200x24 -noreset"] if virtual else []
    )
    return [*screen, find_program("pvpython"), "--force-offscreen-rendering", ""]


def convert_result(paths: Sequence[Path], folder: Path) -> Path:
    """What `hotcycle convert` does. Gives the file to open."""
    from hotcycle.formats.results import as_results, convert, findings_of

    files, *others = as_results(paths)
    if others:
        raise InputError(
            f"{files[0]} and {others[0][0]} are not the numbered frames of one result. Convert one"
            " result at a time."
        )
    stem = files[0].name.partition(".")[0]
    stem = (stem.rstrip("0123456789_-") if len(files) > 1 else stem) or "result"
    if (target := folder / f"{stem}.pvd").resolve() == files[0].resolve():
        raise InputError(f"{target} is the result itself. Choose another folder.")
    with staged(folder) as stage:
        convert(files, stage.path / target.name)
    _warn([*findings_of(target), *stage.findings])
    return target


def _check_opens(file: Path) -> None:
    from paraview_filters.readers.files import NEED_CONVERTING

    check_file(file, 10_000_000)
    if file.suffix.lower() in NEED_CONVERTING:
        raise InputError(
            f"ParaView cannot open {file}. Run `hotcycle convert` on it, and give the .pvd."
        )


def start_paraview(file: Path | None) -> int:
    """Runs the window until it is closed, and gives its exit status."""
    if file:
        _check_opens(file)
    program = find_program("paraview")
    if not has_display():
        raise InputError("There is no display. `hotcycle render` makes pictures without one.")
    name = str(file.resolve()) if file else ""
    return int(
        run_script([program, "--script="], LOAD + _OPEN, False, HOTCYCLE_FILE=name).returncode
    )


def render_with_paraview(
    results: Sequence[Path], folder: Path, material: str, **settings: object
) -> None:
    """What `hotcycle render` does; settings are those of render_results."""
    for result in results:
        _check_opens(result)
    if material:
        path = Path(load_card(material).path)
        own = Path(material).is_file()
        settings.update(
            {"material": "file", "material_file": str(path.resolve())}
            if own
            else {"material": path.stem}
        )
    with staged(folder) as stage:
        _render(results, stage.path, settings)
    _warn(stage.findings)


def _warn(findings: list[Finding]) -> None:
    for line in warning_lines(findings):
        print(printable(line), file=sys.stderr)


def _render(results: Sequence[Path], folder: Path, settings: dict[str, object]) -> None:
    request = json.dumps({"files": list(map(str, results)), "folder": str(folder), **settings})
    done = run_script(rendering_pvpython(), LOAD + _RENDER, HOTCYCLE_REQUEST=request)
    lines = (done.stdout + done.stderr).splitlines()
    for line in lines:
        if line.startswith("hotcycle-error: "):
            raise InputError(line.removeprefix("hotcycle-error: "))
    if done.returncode:
        cure = (
            "Run `hotcycle doctor`."
            if has_display() or shutil.which("xvfb-run")
            else "There is no display; install xvfb and xauth."
        )
        raise InputError(f"pvpython failed: {' '.join(lines[-3:])[-400:]} {cure}")
    for warning in dict.fromkeys(
        line.partition("hotcycle: ")[2] for line in lines if "hotcycle: " in line
    ):
        print(f"Warning: {warning}", file=sys.stderr)
    for frames in {frame.parent for frame in folder.glob("*/cycle-0000.png")}:
        _join_frames(frames)


def _join_frames(folder: Path) -> None:
    from PIL import Image

    frames = sorted(folder.glob("cycle-????.png"))
    first, *rest = (Image.open(frame).convert("RGB") for frame in frames)
    first.save(folder / "cycle.gif", save_all=True, append_images=rest, duration=150, loop=0)
    for frame in frames:
        frame.unlink()


def export_plugin(folder: Path) -> Path:
    """Copies all that the plugin needs, and gives the file to load."""
    if folder.resolve() in PLUGIN.parents:
        raise InputError(f"{folder} holds hotcycle itself. Choose another folder.")
    unwanted = shutil.ignore_patterns("__pycache__", "calibration", "*.so", "*.pyd", PLUGIN.name)
    with staged(folder) as stage:
        for name in ("lifecore", "paraview_filters", "tomli"):
            spec = find_spec(name)
            assert spec is not None and spec.origin is not None
            shutil.copytree(Path(spec.origin).parent, stage.path / name, ignore=unwanted)
        (stage.path / "README.txt").write_text(_NOTE, encoding="utf-8")
        shutil.copy(PLUGIN, stage.path)
    _warn(stage.findings)
    return folder / PLUGIN.name
