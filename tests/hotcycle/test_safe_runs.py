import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from hotcycle import run_case
from hotcycle.runs.folder import output_folder, read_summary
from lifecore import InputError
from tests.support import ROOT


def heed_interrupts():
    """A job started in the background ignores SIGINT, and so would its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def started(path, folder, *flags):
    command = [sys.executable, "-m", "hotcycle", "run", path, "-o", folder, "--no-report", *flags]
    return subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        preexec_fn=heed_interrupts,
    )


def wait_for(process, words):
    assert any(line.startswith(words) for line in process.stderr)


def same(first, second):
    return np.array(first["energy_by_cycle"]) == pytest.approx(
        np.array(second["energy_by_cycle"]), rel=1e-6
    ) and first["min_life"] == pytest.approx(second["min_life"], rel=1e-5)


@pytest.fixture
def slow_case(case):
    """Long enough to be interrupted, and with leaps."""
    return case("steps = 8", "steps = 60\ntolerance = 0.0005")


@pytest.mark.parametrize(
    ("sent", "delay"), [(signal.SIGINT, 0.03), (signal.SIGKILL, 0), (signal.SIGKILL, 0.05)]
)
def test_resume_after_real_kills_reaches_the_same_result(slow_case, tmp_path, sent, delay):
    whole, out = run_case(slow_case, tmp_path / "whole", report=False), tmp_path / "out"
    assert whole["energy_by_cycle"][-1][0] > whole["cycles"] > 5
    for cycle in ("Cycle 2:", "Cycle 4 ("):
        with started(slow_case, out, "--resume") as process:
            wait_for(process, cycle)
            time.sleep(delay)
            process.send_signal(sent)
            assert (
                process.wait() in (-signal.SIGKILL, 130)
                and "Traceback" not in process.stderr.read()
            )
        assert (out / "UNFINISHED.txt").exists() and not (out / "summary.json").exists()
    said = []
    assert same(run_case(slow_case, out, report=False, resume=True, progress=said.append), whole)
    assert said[0].startswith("Resuming after cycle")


@pytest.mark.parametrize("limit", [20_000, None])
def test_a_full_disk_spares_the_earlier_result_and_can_be_resumed(case, tmp_path, limit):
    """A limit on file size acts like a full disk: for the checkpoint, or only for the report."""
    whole = run_case(case(), tmp_path, report=False)
    before = (tmp_path / "life.vtu").read_bytes()
    command = [sys.executable, "-m", "hotcycle", "run", case(), "-o", tmp_path]
    size = (limit or 2_000_000,) * 2
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, size),
    )
    assert done.returncode == 2 and "--resume" in done.stderr and "Traceback" not in done.stderr
    assert (tmp_path / "life.vtu").read_bytes() == before and (tmp_path / "UNFINISHED.txt").exists()
    assert same(run_case(case(), tmp_path, report=False, resume=True), whole)


def test_two_runs_cannot_share_a_folder(case, tmp_path):
    with output_folder(tmp_path), started(case(), tmp_path) as process:
        assert process.wait() == 2 and "Another run" in process.stderr.read()


def test_a_new_solve_leaves_no_old_life_map(case, tmp_path):
    run_case(case(), tmp_path, report=False)
    run_case(case("steps = 8", "steps = 4"), tmp_path, life=False)
    assert (
        not (tmp_path / "life.vtu").exists()
        and len(list((tmp_path / "cycle_frames").iterdir())) == 5
    )


@pytest.fixture
def stored_checkpoint(tmp_path):
    (tmp_path / ".hotcycle").mkdir()
    return shutil.copy(ROOT / "tests/fixtures/checkpoint.npz", tmp_path / ".hotcycle")


def test_stored_files_of_format_1_still_open(case, tmp_path, stored_checkpoint):
    said = []
    resumed = run_case(case(adapt=True), tmp_path, report=False, resume=True, progress=said.append)
    stored = read_summary(ROOT / "tests/fixtures/summary.json")
    assert said[0] == "Resuming after cycle 2\n" and set(stored) <= set(resumed)
    assert resumed["min_life"] == pytest.approx(
        run_case(case(), tmp_path, report=False)["min_life"], rel=0.01
    )


def test_a_changed_case_or_a_newer_or_damaged_file_is_refused(case, tmp_path, stored_checkpoint):
    with pytest.raises(InputError, match="has changed"):
        run_case(case("[10, 1]", "[10, 0.9]"), tmp_path, resume=True)
    np.savez(stored_checkpoint, format_version=2)
    with pytest.raises(InputError, match="newer"):
        run_case(case(), tmp_path, resume=True)
    np.savez(stored_checkpoint, fingerprint=np.array([print], dtype=object))
    with pytest.raises(InputError, match="damaged"):
        run_case(case(), tmp_path, resume=True)
    (tmp_path / "summary.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="newer"):
        run_case(case(), tmp_path)


def test_the_solver_loads_where_it_can_cache_nothing(tmp_path):
    """Root can write to any folder, so a file stands in the place of each."""
    shutil.copytree(
        ROOT / "solver", tmp_path / "solver", ignore=shutil.ignore_patterns("__pycache__")
    )
    for start in list((tmp_path / "solver").rglob("__init__.py")):
        start.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    script = "import solver, numba; print(solver.__file__, numba.config.CACHE_DIR)"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert str(tmp_path) in done.stdout and "hotcycle-" in done.stdout, done.stderr


def test_a_users_own_solver_is_named(tmp_path):
    (tmp_path / "solver.py").write_text("")
    (tmp_path / "study.py").write_text("import hotcycle")
    done = subprocess.run([sys.executable, tmp_path / "study.py"], capture_output=True, text=True)
    assert "solver.py hides hotcycle's own package 'solver'" in done.stderr
