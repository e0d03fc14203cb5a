"""A table of fatigue tests, as the columns that a fit needs."""

import re

import numpy as np

from hotcycle.lab.columns import Columns
from lifecore.calibration.specimens import SpecimenTable
from lifecore.errors import InputError
from lifecore.findings.record import Finding, finding
from lifecore.tensors import Array

_POSITIVE, _NOT_NEGATIVE = ("cycles", "strain_range", "period"), ("inelastic_range", "energy")


def life_table(columns: Columns) -> tuple[SpecimenTable, list[Finding]]:
    """The rows that are complete, and what was assumed or left out."""
    path, rows = columns.table.path, np.array([line for line, _ in columns.table.rows])
    cycles, run_out = columns.need("cycles"), _run_outs(columns)
    optional = {key: columns.get(key) for key in ("temperature", "energy", "young")}
    optional["strain_range"] = columns.full_range("strain")
    optional["inelastic_range"] = columns.full_range("inelastic_strain")
    optional["max_stress"], optional["min_stress"], findings = _stresses(columns)
    optional["period"] = _period(columns, optional["strain_range"])
    filled = {k: v for k, v in optional.items() if v is not None and np.isfinite(v).any()}
    table = SpecimenTable(cycles, run_out, rows, **filled)
    for key, values in table.columns().items():
        if (key in _POSITIVE and np.any(values <= 0)) or (
            key in _NOT_NEGATIVE and np.any(values < 0)
        ):
            row = rows[np.nanargmin(values)]
            raise InputError(f"{path}, row {row}: the {key.replace('_', ' ')} must be positive.")
    whole = np.isfinite(np.column_stack(list(table.columns().values())).sum(axis=1))
    if not whole.all():
        findings.append(finding("rows-left-out", str(path), rows=rows[~whole]))
    return table.select(whole), findings


def _stresses(columns: Columns) -> tuple[Array | None, Array | None, list[Finding]]:
    """The highest and the lowest stress, both or neither."""
    high, low, mean = (columns.get(f"{key}_stress") for key in ("max", "min", "mean"))
    if high is not None and low is not None:
        return high, low, []
    span, findings = columns.full_range("stress"), []
    if span is None:
        return None, None, []
    if high is None and mean is None:
        findings.append(finding("fully-reversed-assumed", str(columns.table.path)))
    if high is None:
        high = span / 2 + (0 if mean is None else mean)
    return high, high - span, findings


def _period(columns: Columns, strain_range: Array | None) -> Array | None:
    if (period := columns.get("period")) is not None:
        return period
    with np.errstate(divide="ignore", invalid="ignore"):
        if (frequency := columns.get("frequency")) is not None:
            return 1 / frequency
        if strain_range is not None and (rate := columns.get("strain_rate")) is not None:
            return 2 * strain_range / rate
    return None


def _run_outs(columns: Columns) -> Array:
    """Marked by '>' or '+' at the life, or in a column of their own."""
    table, column = columns.table, columns.find("run_out")
    marked = np.array(
        [bool(re.search(r"[>≥]|\+$", c)) for c in table.texts(columns.find("cycles") or 0)]
    )
    for index, text in enumerate([] if column is None else table.texts(column)):
        if text.lower() in ("1", "yes", "y", "true", "x", "runout", "run-out"):
            marked[index] = True
        elif text.lower() not in ("", "0", "no", "n", "false", "-", "."):
            line = table.rows[index][0]
            raise InputError(
                f"{table.path}, row {line}: write yes or no for a run-out, not '{text}'."
            )
    return marked
