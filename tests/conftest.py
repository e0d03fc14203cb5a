import os
import sys
from types import SimpleNamespace

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def command(capfd, monkeypatch):
    """Runs `hotcycle ...` in this process."""

    def run(*arguments):
        from hotcycle.cli import main

        capfd.readouterr()
        monkeypatch.setattr(sys, "argv", ["hotcycle", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capfd.readouterr()
        return SimpleNamespace(status=stop.value.code, out=printed.out, err=printed.err)

    return run
