"""What the error budget adds to a command."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import measure

_EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
# The command itself, with a stopwatch around the budget.
_TIMED = """import time
from hotcycle import chain, cli
def timed(assessment, budgeted=chain.budgeted):
    start = time.perf_counter()
    found = budgeted(assessment)
    print("budget", time.perf_counter() - start)
    return found
chain.budgeted = timed
cli.main()
"""


def error_budget(folder: Path) -> Iterator[str]:
    life = "life", folder / "demo/cycle.pvd", "--material", "simo"
    commands: dict[str, tuple[str | Path, ...]] = {
        "demo": ("demo",),
        **{
            f"run examples/{name}.toml": ("run", _EXAMPLES / f"{name}.toml")
            for name in ("specimen", "clamped-specimen", "valve-bridge", "brake-disc")
        },
        "life demo/cycle.pvd --material simo": life,
        "life demo/cycle.pvd --material simo --no-report": (*life, "--no-report"),
    }
    for name, words in commands.items():
        out = folder / ("demo" if name == "demo" else "other")
        cost = measure(sys.executable, "-c", _TIMED, *words, "-o", out, repeat=2)
        own = float(cost.output.split()[1])
        yield (
            f"`hotcycle {name}`: {own:.2f} s on top of {cost.seconds - own:.3g} s, which is"
            f" {own / (cost.seconds - own):.1%}"
        )
