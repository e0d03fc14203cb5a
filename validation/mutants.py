"""python -m validation.mutants [SEED]: plants sampled one-line bugs, and shows those that survive.

Cosmic Ray makes the mutants, in copies of the project. Each meets the tests of the measures, the
models, the damage sums and the law, which are a part of the whole suite.
"""

import os
import random
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, contextmanager
from pathlib import Path

import tomli_w
from cosmic_ray.mutating import mutate_and_test
from cosmic_ray.work_db import use_db
from cosmic_ray.work_item import MutationSpec

from lifecore.chunks import thread_count

_COUNT = 200
_TARGETS = [
    f"lifecore/{name}" for name in ("measures", "models", "damage", "materials/two_layer.py")
]
# The quick and sharp ones first.
_TESTS = ["models", "ties", "published", "own_time", "counting", "skew_cycles", "two_layer"]
_TESTS += ["travel", "multiaxial_counting", "planes", "properties"]
_COMMAND = [sys.executable, "-m", "pytest", "-xq", "--tb=no"]
_COMMAND += [*(f"tests/lifecore/test_{name}.py" for name in _TESTS), "tests/solver/test_law.py"]
_COMMAND += ["tests/calibration/test_small_samples.py"]
_TIMEOUT = 300  # s; a mutant that hangs has been noticed


@contextmanager
def _in_a_copy() -> Iterator[None]:
    root, unwanted = Path(__file__).resolve().parents[1], (".*", "__pycache__", "out")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(root, folder, ignore=shutil.ignore_patterns(*unwanted), dirs_exist_ok=True)
        yield


def all_mutants() -> list[MutationSpec]:
    """Every one that Cosmic Ray's operators make of the targets, in a fixed order."""
    settings = {"module-path": _TARGETS, "timeout": _TIMEOUT, "test-command": shlex.join(_COMMAND)}
    with _in_a_copy():
        Path("ray.toml").write_text(tomli_w.dumps({"cosmic-ray": settings}), encoding="utf-8")
        subprocess.run(
            [sys.executable, "-m", "cosmic_ray.cli", "init", "ray.toml", "ray.sqlite"], check=True
        )
        with use_db("ray.sqlite") as session:
            mutants = [item.mutations[0] for item in session.work_items]
    return sorted(mutants, key=lambda m: (m.module_path, m.operator_name, m.occurrence))


def deaths(mutants: list[MutationSpec]) -> int:
    """How many of these the tests notice. The others are printed."""
    os.environ.update(OMP_NUM_THREADS="1", PYTHONDONTWRITEBYTECODE="1")
    count = 0
    with _in_a_copy():
        subprocess.run(_COMMAND, check=True, capture_output=True)  # or all would seem to die
        for mutant in mutants:
            result = mutate_and_test([mutant], shlex.join(_COMMAND), _TIMEOUT)
            count += result.is_killed
            verdict = "died" if result.is_killed else f"survived\n{result.diff}"
            print(f"{mutant.module_path}, {mutant.operator_name}: {verdict}", flush=True)
    return count


if __name__ == "__main__":
    seed, every, workers = int(sys.argv[1]) if sys.argv[1:] else 0, all_mutants(), thread_count()
    sample = random.Random(seed).sample(every, _COUNT)
    with ProcessPoolExecutor(workers) as pool:
        dead = sum(pool.map(deaths, [sample[start::workers] for start in range(workers)]))
    print(f"{dead} died of {_COUNT}, sampled from {len(every)}")
