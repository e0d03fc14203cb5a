import os
import shutil

import pytest


def require(*programs):
    """In CI a missing program is a failure."""
    for program in programs:
        if not shutil.which(program):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
