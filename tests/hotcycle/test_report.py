import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from hotcycle import run_case
from hotcycle.report.plots import loop_plots
from hotcycle.report.raster import nearest_triangles
from hotcycle.runs.loading import Loading
from lifecore import LifeOptions, load_card
from lifecore.findings.wording import cycles
from tests.programs import require
from tests.support import bar_history


def test_report_in_a_browser(case, tmp_path):
    require("chromium")
    summary, problems, requests = run_case(case(), tmp_path), [], []
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--enable-unsafe-swiftshader"]
        )
        page = browser.new_page(offline=True, viewport={"width": 1366, "height": 768})
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        for part in ("#answer", "#range", "#budget", "#design", "#map"):
            box = page.locator(part).bounding_box()
            assert box["y"] + box["height"] < 768
        names = [item["name"] for item in summary["error_budget"][0]["items"]]
        assert page.locator("#budget th").all_inner_texts()[:8] == names[:8]
        view = page.locator("#view")
        view.locator("canvas").first.wait_for()
        before, box = view.screenshot(), view.bounding_box()
        page.mouse.move(box["x"] + 200, box["y"] + 200)
        page.mouse.down()
        page.mouse.move(box["x"] + 400, box["y"] + 260, steps=8)
        page.mouse.up()
        assert view.screenshot() != before
        assert cycles(summary["min_life"]) in page.inner_text("#answer")
        assert "90 % of test specimens" in page.inner_text("#answer")
        assert "<script>" in page.inner_text("h1") and page.evaluate("window.hacked") is None
        assert page.locator("#trust .warning td").all_inner_texts() == summary["warnings"]
        assert page.locator("#models td:first-child").all_inner_texts() == [
            "energy",
            "skelton",
            "envelope",
        ]
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.set_viewport_size({"width": 380, "height": 800})
        page.wait_for_function("() => document.documentElement.scrollWidth <= 380")
        page.emulate_media(media="print")
        assert view.is_hidden() and page.locator("figure img").first.is_visible()
        browser.close()
    assert not problems and [url for url in requests if not url.startswith(("data:", "blob:"))] == [
        (tmp_path / "report.html").as_uri()
    ]


def test_a_pixel_sees_the_nearer_of_two_triangles_that_cross():
    rising = [[0, 0, 0], [40, 0, 8], [0, 40, 0]]
    level = [[0, 0, 2], [40, 0, 2], [0, 40, 2]]
    owner, weights = nearest_triangles(np.array([rising, level], dtype=float), 30, 20)
    y, x = np.indices(owner.shape) + 0.5
    is_inside = x + y < 39.9
    assert (owner == np.where(x > 10, 0, 1))[is_inside].all() and (owner[x + y > 40.1] == -1).all()
    assert weights[:, 1] == pytest.approx(x[owner >= 0] / 40)


@pytest.mark.parametrize(("stress", "plastic"), [(1500, 0.2), (300, 0.004), (0.002, 1e-7)])
def test_no_label_of_a_loop_plot_is_clipped(stress, plastic):
    bar = bar_history(stress, -stress, plastic)
    bar = replace(bar, temperature=np.linspace(-180, 1100, len(bar.time))[:, None])
    figures = loop_plots(Loading(bar, load_card("simo"), "energy", LifeOptions(), (0, 0, 0)))
    assert len(figures) == 2
    for figure in figures:
        drawn = figure.get_tightbbox().extents
        assert min(drawn[:2]) >= 0 and all(drawn[2:] <= figure.get_size_inches())
