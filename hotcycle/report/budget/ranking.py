"""The findings in the order of what they do to the life."""

import re
from collections.abc import Sequence

from hotcycle.report.budget.record import Factors, combined
from lifecore.findings.record import Finding, by_weight
from lifecore.textfiles import Document

_FIRST = re.compile(r"hotspots? 1\b")


def factors_of(found: Finding, items: Sequence[Document]) -> Factors | None:
    """What the range counts for it, of a budget's stored items; None if it counts nothing."""
    if found.values.get("places") == "no hotspot":
        return None
    own = [item["counted_as"] for item in items if found.code in item["findings"]]
    return combined(own) if own else None


def is_beyond_range(found: Finding, items: Sequence[Document]) -> bool:
    """Whether it can change the life by a factor that the range does not count."""
    is_too_hot = found.values.get("side") == "above" and _FIRST.match(
        str(found.values.get("places"))
    )
    matters = (found.needs_action and found.effect != "none") or found.code == "card-caution"
    return bool(matters or is_too_hot) and factors_of(found, items) is None


def ranked(findings: Sequence[Finding], items: Sequence[Document]) -> list[Finding]:
    """First the warnings whose effect has no bound, then the others by their factors. The checks
    follow in their order."""

    def weight(found: Finding) -> tuple[bool, float]:
        low, high = factors_of(found, items) or (1, 1)
        return not is_beyond_range(found, items), min(low, 1 / high)

    warnings = by_weight(found for found in findings if found.is_warning)
    return sorted(warnings, key=weight) + [found for found in findings if not found.is_warning]
