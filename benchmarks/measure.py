"""Whole-process time and peak memory, with two threads."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

HOTCYCLE: list[str | Path] = [sys.executable, "-m", "hotcycle"]
# A small process in between, since a child starts with its parent's peak memory.
_STOPWATCH = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print("", time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.gigabytes:.2g} GB"


def measure(
    *command: str | Path, folder: Path | None = None, repeat: int = 1, **variables: str
) -> Cost:
    """The fastest of the repeats."""
    costs, environment = [], {**os.environ, "OMP_NUM_THREADS": "2", **variables}
    for _ in range(repeat):
        done = subprocess.run(
            [sys.executable, "-c", _STOPWATCH, *command],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(f"{command} failed: {(done.stdout + done.stderr)[-2000:]}")
        seconds, kibibytes = map(float, done.stdout.split()[-2:])
        costs.append(Cost(seconds, kibibytes * 1024 / 1e9, done.stdout))
    return min(costs, key=lambda cost: cost.seconds)
