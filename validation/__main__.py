"""python -m validation [verification] [experiments] [elastic] [budget]: remakes their figures."""

import sys
import tempfile
from pathlib import Path

import hotcycle  # noqa: F401 - sets the thread pools before NumPy starts
from lifecore.errors import check_choice
from validation.budget.page import write_budget
from validation.elastic import write_elastic
from validation.experiments_page import write_experiments
from validation.verification.page import write_verification

PAGES = {
    "verification": write_verification,
    "experiments": write_experiments,
    "elastic": write_elastic,
    "budget": write_budget,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PAGES:
        check_choice("page", name, PAGES)
        with tempfile.TemporaryDirectory() as folder:
            PAGES[name](Path(folder))
