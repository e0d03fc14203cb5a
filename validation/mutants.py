"""python -m validation.mutants [SEED]: plants sampled one-line bugs, and shows those that survive.

Cosmic Ray makes the mutants, in a copy of the project. Each meets the tests of the measures,
the models and the law, which are a part of the whole suite.
"""

import os
import random
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path

import tomli_w
from cosmic_ray.mutating import mutate_and_test
from cosmic_ray.work_db import use_db

ROOT = Path(__file__).resolve().parents[1]
TARGETS = ("lifecore/measures", "lifecore/models", "lifecore/materials/two_layer.py")
TESTS = ("tests/lifecore", "tests/solver/test_law.py")
_TIMEOUT = 300  # s; a mutant that hangs has been noticed


def survivors(
    root: Path, targets: Sequence[str], tests: Sequence[str], seed: int, count: int
) -> list[str]:
    """The differences that the surviving mutants make to the source."""
    command = [sys.executable, "-m", "pytest", "-xq", *tests]
    settings = {
        "module-path": list(targets),
        "timeout": _TIMEOUT,
        "test-command": shlex.join(command),
        "distributor": {"name": "local"},
    }
    os.environ.update(OMP_NUM_THREADS="1", PYTHONDONTWRITEBYTECODE="1")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        unwanted = shutil.ignore_patterns(".*", "__pycache__", "out")
        shutil.copytree(root, folder, ignore=unwanted, dirs_exist_ok=True)
        subprocess.run(command, check=True)  # or every mutant would seem to die
        Path("ray.toml").write_text(tomli_w.dumps({"cosmic-ray": settings}), encoding="utf-8")
        ray = [sys.executable, "-m", "cosmic_ray.cli"]
        subprocess.run([*ray, "init", "ray.toml", "ray.sqlite"], check=True)
        with use_db("ray.sqlite") as session:
            mutants = [item.mutations[0] for item in session.work_items]
        mutants.sort(key=lambda m: (m.module_path, m.operator_name, m.occurrence))
        found = []
        for number, mutant in enumerate(random.Random(seed).sample(mutants, count), 1):
            result = mutate_and_test([mutant], shlex.join(command), _TIMEOUT)
            verdict = "died" if result.is_killed else f"survived\n{result.diff}"
            print(f"{number} of {len(mutants)}, {mutant.operator_name}: {verdict}", flush=True)
            if not result.is_killed:
                found.append(str(result.diff))
    return found


if __name__ == "__main__":
    alive = survivors(ROOT, TARGETS, TESTS, int([*sys.argv, "0"][1]), 200)
    print(f"{200 - len(alive)} of 200 mutants died")
