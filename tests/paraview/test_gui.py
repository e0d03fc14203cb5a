"""The real GUI under Xvfb, started by `hotcycle view` and driven from its menus."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
from matplotlib.image import imread

from tests.programs import require
from tests.results import write_series
from tests.support import ROOT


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

    def keys(self, *keys):
        self.do("key", "--delay", 300, *keys)

    def click(self, x, y):
        self.do("mousemove", x, y, "click", 1, "sleep", 1)


def share(picture, colour):
    """Of the view, between the panels and the colour bar, that has this hue."""
    view = picture[200:750, 450:1200] + 1e-6
    return np.mean(
        np.abs(view / view.sum(-1, keepdims=True) - np.divide(colour, sum(colour))).sum(-1) < 0.1
    )


def test_fatigue_life_from_the_menu(tmp_path):
    require("paraview", "Xvfb", "xdotool", "import")
    demo = ROOT / "out/demo/cycle.pvd"
    kept = os.environ.get("HOTCYCLE_SCREENSHOTS")
    result = demo if kept else write_series(tmp_path)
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
            screen.do(
                "mousemove", 900, 650, "mousedown", 1, "mousemove", 880, 540, "mouseup", 1
            )  # look from below
            assert share(screen.picture("before"), (215, 48, 31)) == 0
            # Fatigue's place from the menu's end, and the height of the panel's first row.
            from_end, first_row = (4, 626) if screen.window("^ParaView 5.13") else (7, 604)
            screen.click(215, 10)
            screen.keys(*["Up"] * from_end, "Right", "Down", "Down")  # to Fatigue Life
            screen.picture("paraview-menu")
            screen.do("key", "Return", "sleep", 3)
            screen.click(230, first_row)
            screen.keys("s", "Return", "alt+a")  # Material: simo; Apply
            screen.wait("paraview-life", lambda picture: share(picture, (215, 48, 31)) > 1e-4)
            assert share(screen.picture("paraview-life"), (215, 48, 31)) < 0.2
    for name in ("paraview-menu.png", "paraview-life.png") if kept else ():
        shutil.copy(tmp_path / name, kept)
