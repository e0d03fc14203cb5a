"""report.html: one page that needs no network."""

import base64
import io
import re
from importlib.util import find_spec
from pathlib import Path

import jinja2
import numpy as np
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from hotcycle.report import answer
from hotcycle.report.bars import budget_bars
from hotcycle.report.budget.ranking import factors_of
from hotcycle.report.life_picture import life_surface
from hotcycle.report.plots import energy_plot, loop_plots
from hotcycle.runs.assessment import Assessment
from hotcycle.runs.loading import model_lives
from hotcycle.runs.provenance import plain
from lifecore.findings.wording import cycles
from lifecore.models.table import MODELS
from lifecore.textfiles import Document
from paraview_filters.gui.colours import LIFE_COLOURS, life_range

_MAX_TRIANGLES = 400_000  # beyond this the page would be slow to open; the still picture remains


def write_report(assessment: Assessment, summary: Document, stage: Path) -> None:
    """Writes report.html beside life.png, which must be there."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters.update(
        cycles=cycles,
        with_code=_with_code,
        number=lambda v: "" if v is None else f"{round(v, 9) + 0:.4g}",
    )
    sites, scene = assessment.sites, _scene(assessment)
    lives = [model_lives(site.loadings) for site in sites[:5] if site.loading]
    page = environment.get_template("report.html.jinja").render(
        summary=summary,
        findings=assessment.note.findings,
        equation=MODELS[assessment.note.model].equation,
        picture=_embedded((stage / "life.png").read_bytes()),
        loops=[[_saved(own) for own in loop_plots(site.loading)] for site in sites if site.loading],
        energy_plot=_saved(energy_plot(rows)) if (rows := summary.get("energy_by_cycle")) else "",
        answer=answer,
        budget_bars=budget_bars,
        factors_of=factors_of,
        models={
            name: [own.get(name) for own in lives]
            for name in MODELS
            if any(name in own for own in lives)
        },
        cards={site.card.name: site.card for site in sites}.values(),
        scene=scene,
        viewer=_viewer() if scene else "",
    )
    (stage / "report.html").write_text(page, encoding="utf-8")


def _with_code(text: object) -> Markup:
    """Escaped, with what stands in backticks set as a command."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(str(text)))))


def _viewer() -> str:
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _scene(assessment: Assessment) -> Document:
    points, triangles, life = life_surface(assessment.grid, assessment.association)
    if not 0 < len(triangles) <= _MAX_TRIANGLES:
        return {}
    spots = [site.spot for site in assessment.sites]
    digits = 5 - int(np.log10(np.ptp(points, axis=0).max() + 1e-30))
    return {
        "points": np.round(points, digits).T.tolist(),
        "triangles": triangles.T.tolist(),
        "logs": plain(np.round(np.log10(life), 3).tolist()),
        "mode": "cell" if assessment.association else "vertex",
        "range": np.log10(life_range(spots[0].life if spots else np.inf)).tolist(),
        "colours": [f"rgb({r:.0f},{g:.0f},{b:.0f})" for r, g, b in LIFE_COLOURS * 255],
        "spots": [spot.position for spot in spots],
    }


def _embedded(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _saved(figure: Figure) -> str:
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=100)
    return _embedded(buffer.getvalue())
