"""The real GUI under Xvfb, started by `hotcycle view` and driven by the mouse."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
from matplotlib.image import imread

from tests.paraview_filters.test_overview import write_solved
from tests.programs import require
from tests.support import ROOT

FATIGUE_LIFE, APPLY, TEMPERATURE_VALUE = (516, 122), (16, 508), (250, 947)  # on the screen


@contextmanager
def running(*command, **options):
    process = subprocess.Popen(command, start_new_session=True, **options)
    try:
        yield process
    finally:
        os.killpg(process.pid, signal.SIGTERM)
        process.wait()


class Screen:
    def __init__(self, environment, folder):
        self.environment, self.folder = environment, folder

    def do(self, *words):
        return subprocess.run(
            ["xdotool", *map(str, words)], env=self.environment, capture_output=True, text=True
        ).stdout

    def picture(self, name):
        path = self.folder / f"{name}.png"
        subprocess.run(
            ["import", "-window", "root", f"png24:{path}"], env=self.environment, check=True
        )
        return imread(path)

    def wait(self, name, shows):
        deadline = time.monotonic() + 90
        while not shows(self.picture(name)):
            assert time.monotonic() < deadline, f"see {self.folder / name}.png"
            time.sleep(0.5)
        time.sleep(1)

    def window(self, title):
        return self.do("search", "--onlyvisible", "--name", title).split()

    def click(self, x, y):
        self.do("mousemove", x, y, "click", 1, "sleep", 1)


def share(picture, colour):
    """Of the view, between the panels and the colour bar, that has this hue."""
    view = picture[200:720, 450:1200] + 1e-6
    return np.mean(
        np.abs(view / view.sum(-1, keepdims=True) - np.divide(colour, sum(colour))).sum(-1) < 0.1
    )


def has_map(picture):
    return 1e-4 < share(picture, (215, 48, 31)) < 0.2


def has_numbers(picture):
    """Nothing else is pure white between the caption and the axes."""
    return (picture[280:600, 520:1200] == 1).all(-1).sum() > 20


def can_apply(picture):
    _, green, blue = picture[APPLY[1], APPLY[0]]
    return green > blue + 0.1


def test_two_clicks_give_a_numbered_map_and_only_what_needs_action_interrupts(tmp_path):
    require("paraview", "Xvfb", "xdotool", "import")
    kept = os.environ.get("HOTCYCLE_SCREENSHOTS")
    result = ROOT / "out/demo/cycle.pvd" if kept else write_solved(tmp_path)
    with running(
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1400x1000x24",
        "-noreset",
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        environment = {
            **os.environ,
            "DISPLAY": f":{server.stdout.readline().strip()}",
            "XDG_CONFIG_HOME": str(tmp_path),
        }
        screen = Screen(environment, tmp_path)
        with running(sys.executable, "-m", "hotcycle", "view", result, env=environment):
            screen.wait("start", lambda _: screen.window("Welcome"))
            screen.do("windowfocus", *screen.window("Welcome"), "sleep", 1, "key", "Escape")
            main = screen.window("^ParaView")[0]
            screen.do("windowsize", main, 1400, 1000, "windowfocus", main, "sleep", 3)
            screen.do("mousemove", 297, 600, "mousedown", 1, "mousemove", 350, 600, "sleep", 0.5)
            screen.do("mousemove", 400, 600, "mouseup", 1, "sleep", 1)  # a wider panel
            turn = (865, 654) if kept else (880, 540)  # to where the hotspots can be seen
            screen.do("mousemove", 900, 650, "mousedown", 1, "mousemove", *turn, "mouseup", 1)
            before = screen.picture("before")
            assert not has_map(before) and not has_numbers(before)
            screen.click(*FATIGUE_LIFE)
            screen.wait("chosen", can_apply)
            screen.click(*APPLY)
            screen.wait("paraview-life", lambda picture: has_map(picture) and has_numbers(picture))
            assert not screen.window("Output Messages")
            if kept:
                shutil.copy(tmp_path / "paraview-life.png", kept)
                return
            screen.click(*TEMPERATURE_VALUE)
            screen.do("type", "hot")
            screen.click(*APPLY)
            screen.wait("refused", lambda _: screen.window("Output Messages"))
