"""Trying out what hotcycle needs from this machine."""

import re

from hotcycle.paraview_tools import LOAD, PLUGIN, find_program, rendering_pvpython, run_script
from lifecore.errors import InputError

_FACTS = """import inspect, sys, numpy
from paraview import servermanager, simple
manager = servermanager.vtkSMProxyManager
print("FACTS", manager.GetVersionMajor(), manager.GetVersionMinor(), *sys.version_info[:2],
      numpy.__version__, int(getattr(inspect, "getargspec", 0) is inspect.getfullargspec))
"""
_DRAW = (
    "from paraview import simple\nsimple.Show(simple.Sphere())\nsimple.Render()\nprint('DRAWN')\n"
)


def examine() -> list[tuple[bool, str]]:
    """Whether each thing is fine, and a sentence about it."""
    from solver.linear.factor import factor_name

    solver = f"The linear solver is {factor_name()}."
    if factor_name() == "SuperLU":
        solver += " It is several times slower than ours; unset HOTCYCLE_LINEAR_SOLVER."
    elif "minimum degree" in factor_name():
        solver += " With pymetis, a compact part would need half the memory."
    lines = [(True, solver)]
    try:
        import gmsh

        lines.append((True, f"gmsh {gmsh.__version__} meshes CAD files and the generators."))
    except (ImportError, OSError):
        lines.append(
            (
                True,
                (
                    "gmsh does not load. For CAD and generators: pip install gmsh (Debian: and"
                    " libglu1-mesa)."
                ),
            )
        )
    try:
        return lines + _paraview(find_program("pvpython"))
    except InputError as error:
        return [*lines, (False, str(error))]


def _paraview(pvpython: str) -> list[tuple[bool, str]]:
    done = run_script([pvpython, ""], _FACTS + LOAD + "print('LOADED', simple.FatigueLife)\n")
    facts, said = re.search("FACTS (.*)", done.stdout), " ".join(done.stderr.split()[-40:])
    if not facts:
        raise InputError(
            f"{pvpython} does not run, or has no NumPy ({said}). On Debian, install"
            " python3-paraview."
        )
    major, minor, python, python_minor, numpy, patched = facts[1].split()
    recent = (int(major), int(minor)) >= (5, 11) and (int(python), int(python_minor)) >= (3, 10)
    text = (
        f"ParaView {major}.{minor} at {pvpython}, with Python {python}.{python_minor} and NumPy"
        f" {numpy}."
    )
    if not recent:
        text += " The plugin needs 5.11 and Python 3.10; take Kitware's 5.12 or later."
    lines = [(recent, text)]
    if "LOADED" in done.stdout:
        lines.append((True, f"The plugin loads from {PLUGIN}."))
    else:
        lines.append(
            (False, f"The plugin does not load ({said}). Try a copy from `hotcycle plugin export`.")
        )
    if patched == "1" and (major, minor) == ("5", "11"):
        cure = f"start it with `hotcycle view`, or with PYTHONPATH={PLUGIN.parent / 'startup'}"
        lines.append((True, f"This ParaView loads no Python plugin on its own: {cure}"))
    drawn = "DRAWN" in run_script(rendering_pvpython(), _DRAW).stdout
    cure = "It cannot render. Without a display, install xvfb, xauth and libgl1-mesa-dri."
    return [*lines, (drawn, "It renders." if drawn else cure)]
