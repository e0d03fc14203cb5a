"""python -m benchmarks [NAME ...]: runs them, and rewrites their figures in docs/performance.md."""

import sys
import tempfile
from pathlib import Path

import hotcycle  # noqa: F401 - sets the thread pools before NumPy starts
from benchmarks import budget, cycles, elastic, lives, solving
from lifecore.errors import check_choice
from validation.pages import rewrite

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        *(solving.against_calculix, solving.factors, solving.manifold, solving.sizes),
        solving.refinement,
        *(cycles.against_release, cycles.stabilisation, cycles.increments),
        *(lives.planes, lives.long_histories, lives.streaming, lives.start_up),
        elastic.correction,
        budget.error_budget,
    )
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        check_choice("benchmark", name, BENCHMARKS)
        lines = []
        with tempfile.TemporaryDirectory() as folder:
            for line in BENCHMARKS[name](Path(folder)):
                print(line, flush=True)
                lines.append(f"- {line}.")
        rewrite("performance.md", name, "\n".join(lines))
