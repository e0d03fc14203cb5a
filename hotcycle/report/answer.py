"""The answer at a glance, in the words that the terminal and the page share."""

import math

from lifecore.findings.wording import cycles
from lifecore.textfiles import Document

_NAMED, _WELL_BELOW, _CLEARLY = 4, 0.85, 1.05
_MECHANISMS = {
    "": "fatigue is the only mechanism that it judges",
    "energy": "fatigue governs, by the dissipated energy",
    "elastic": "fatigue governs, in nearly elastic cycles",
    "shear-plane": "fatigue governs, on a shear plane",
}


def unit(summary: Document) -> str:
    return "duty cycles" if summary.get("duty") else "cycles"


def place(spot: Document) -> str:
    return "(" + ", ".join(f"{round(spot[axis], 9) + 0.0:.4g}" for axis in "xyz") + ")"


def mechanism(spot: Document) -> str:
    return _MECHANISMS.get(spot["mechanism"], f"{spot['mechanism']} governs")


def span(lives: list[float]) -> str:
    """Two digits: the ends of a range are known no better."""
    low, high = (cycles(life if life < 1 else float(f"{life:.2g}")) for life in lives)
    return f"{low} to {high.replace('run-out', 'over a billion')}"


def factors(ends: list[float]) -> str:
    """Such as "÷2 to ×1.3"."""
    sides = [(sign, size) for sign, size in (("÷", 1 / ends[0]), ("×", ends[1])) if size >= 1.005]
    told = [f"{sign}{float(f'{size:.{3 if size < 1.3 else 2}g}'):.12g}" for sign, size in sides]
    return " to ".join(told) or ("none" if ends[0] == ends[1] else "under 1 %")


def exceptions(summary: Document) -> list[str]:
    """What may end the part before the headline does."""
    lines, shortest = [], summary["min_life"]
    for spot in summary.get("elastic_places", [])[:3]:
        if spot["life"] < shortest:
            lines.append(
                f"But a place that hardly yields lasts {_located(spot, summary)}, by strain-life"
            )
    for spot in summary.get("singular_places", [])[:1]:
        if spot["life"] < shortest:
            lines.append(
                f"But a singular place lasts {_located(spot, summary)},"
                f" averaged over {summary['averaging_radius']:g} mm"
            )
    if distorts := summary.get("cycles_to_one_percent"):
        lines.append(f"The part creeps by 1 % in {cycles(distorts)} cycles")
    return lines


def _located(spot: Document, summary: Document) -> str:
    return f"{cycles(spot['life'])} {unit(summary)} at {place(spot)}"


def largest_doubt(budget: Document) -> str:
    item = budget["items"][0]
    size = factors(item["counted_as"])
    size = size if item["factor"] else f"not known, and counted as {size}"
    return f"{item['name']} ({size})"


def rival(summary: Document) -> str:
    """If the range of another hotspot reaches well below that of the first."""
    first = summary["error_budget"][0]
    lowest = min(summary["error_budget"], key=lambda own: own["likely_range"][0])
    if lowest["likely_range"][0] > _WELL_BELOW * first["likely_range"][0]:
        return ""
    return (
        f"Hotspot {lowest['hotspot']} may crack first: its range is {span(lowest['likely_range'])}"
    )


def changes(summary: Document) -> list[Document]:
    """Each change of design, with the life of the place that would then crack first."""
    budgets, found = summary["error_budget"], []
    leading = {place(spot) for spot in summary["hotspots"][: len(budgets)]}
    others = [s for s in summary["hotspots"] + summary["elastic_places"] if place(s) not in leading]
    for index, first in enumerate(budgets[0]["design"]):
        if first["life"] is None:
            found.append(first)
            continue
        every = [
            {**change, "life": change["life"] or own["life"], "hotspot": own["hotspot"]}
            for own in budgets
            for change in own["design"][index : index + 1]
        ]
        worst = min(every, key=lambda own: own["life"] * (1 if own["hotspot"] == 1 else _CLEARLY))
        words = [f"at hotspot {worst['hotspot']}"] * (worst["hotspot"] > 1) + [worst["caveat"]]
        rest = min((spot["life"] for spot in others), default=math.inf)
        if _CLEARLY * rest < worst["life"]:
            words.append(f"but another place now lasts only {cycles(rest)}")
        found.append({**worst, "caveat": ", ".join(filter(None, words))})
    return found


def not_known(budget: Document) -> str:
    """The items after the largest that could not be computed."""
    return _list([item["name"] for item in budget["items"][1:] if not item["factor"]])


def conclusion(summary: Document) -> list[str]:
    """The lines that a command ends on."""
    if not summary.get("hotspots"):
        run_out = f"Run-out: no life below 1e9 {unit(summary)}, by {summary.get('model')}"
        return [run_out] * bool(summary["min_life"]) + exceptions(summary)
    worst, budget = summary["hotspots"][0], summary["error_budget"][0]
    survival = summary["options"]["survival"]
    whose = "" if survival == 0.5 else f" for {100 * survival:g} % survival"
    about = "" if survival == 0.5 else f", about a median of {cycles(budget['median_life'])}"
    lines = [
        f"Shortest life: {_located(worst, summary)}{whose}, by {summary['model']};"
        f" {mechanism(worst)}",
        *exceptions(summary),
        f"Likely range: {span(budget['likely_range'])} {unit(summary)}{about}",
    ]
    lines += filter(None, [rival(summary)])
    if beyond := summary["beyond_range"]:
        lines.append(
            f"The range does not cover these warnings, so read them first: {_list(beyond)}"
        )
    lines.append(f"Largest doubt: {largest_doubt(budget)}. {budget['items'][0]['cure']}")
    if unknown := not_known(budget):
        lines.append(f"Not known: {unknown}")
    if made := [own for own in changes(summary) if own["life"] is not None]:
        told = (
            f"with the {own['change']}, {cycles(own['life'])}{_aside(own['caveat'])}"
            for own in made
        )
        lines.append(f"Life {'; '.join(told)}")
    return lines


def _aside(words: str) -> str:
    return f" ({words})" if words else ""


def _list(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
    return ", ".join(names[:_NAMED]) + more
