import json

import pytest

from hotcycle.paraview_tools import LOAD, rendering_pvpython, run_script
from tests.programs import require
from tests.results import write_series

PRELUDE = """import json, sys
from paraview.simple import *
from paraview import servermanager
from vtkmodules.util.numpy_support import vtk_to_numpy
def say(**values):
    print("SAID", json.dumps(values), flush=True)
def table(source, port=0):
    data = servermanager.Fetch(source, idx=port)
    columns = map(data.GetColumn, range(data.GetNumberOfColumns()))
    return {c.GetName(): [c.GetValue(i) for i in range(c.GetNumberOfValues())] for c in columns}
def values(source, name):
    return vtk_to_numpy(servermanager.Fetch(source).GetPointData().GetArray(name)).tolist()
"""


@pytest.fixture
def pvpython(tmp_path, monkeypatch):
    """Runs a script beside result.pvd and card.toml, and gives what it says."""
    require("pvpython", "xvfb-run")
    write_series(tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(script, program=None, **variables):
        done = run_script(
            ["timeout", "40", *(program or rendering_pvpython())],
            LOAD + PRELUDE + script,
            **variables,
        )
        said = [
            json.loads(line[5:]) for line in done.stdout.splitlines() if line.startswith("SAID ")
        ]
        assert said and "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
        return {
            **{key: value for part in said for key, value in part.items()},
            "log": done.stdout + done.stderr,
        }

    return run
