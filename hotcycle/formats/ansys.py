"""Ansys's .rst, by ansys-mapdl-reader: nodal averages at the corners of the cells."""

import os
import shutil
import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid

from lifecore import tensors
from lifecore.errors import InputError
from lifecore.findings.record import finding
from lifecore.tensors import Array
from paraview_filters import datasets
from paraview_filters.grids import grid
from paraview_filters.readers.clock import unwound

_STRAINS = {"EEL": "EPEL", "EPL": "EPPL", "ECR": "EPCR"}  # the file's records, and APDL's names
_NO_HISTORY = {1: "buckling", 2: "modal", 3: "harmonic", 8: "spectrum"}
# For VTK's kinds of cells: the linear kind, and its nodes. Midside nodes have no results.
_LINEAR = {10: (10, 4), 24: (10, 4), 12: (12, 8), 25: (12, 8), 13: (13, 6), 26: (13, 6)}
_LINEAR |= {14: (14, 5), 27: (14, 5), 5: (5, 3), 22: (5, 3), 9: (9, 4), 23: (9, 4)}


def rst_frames(path: Path) -> Iterator[tuple[float, vtkUnstructuredGrid]]:
    """Every set of results, with EPTO as the sum of the strains that Ansys has written."""
    try:
        from ansys.mapdl.reader import read_binary
    except ImportError as error:
        raise InputError(
            f"{path} needs Ansys's reader. Install it: pip install ansys-mapdl-reader"
        ) from error
    warnings.simplefilter("ignore")
    with TemporaryDirectory() as folder:
        # The library opens the file for writing, and reads nonsense if it may not.
        copy = path if os.access(path, os.W_OK) else shutil.copyfile(path, Path(folder) / path.name)
        yield from _frames(read_binary(str(copy)), path)


def _frames(result: Any, path: Path) -> Iterator[tuple[float, vtkUnstructuredGrid]]:
    if kind := _NO_HISTORY.get(int(result._resultheader["kan"])):
        raise InputError(
            f"{path} is of a {kind} analysis. Fatigue needs a static or transient one."
        )
    arrays = _arrays(result, result.nsets - 1)
    leading = arrays.get("S", arrays.get("TEMP"))
    if leading is None:
        raise InputError(f"{path} holds no stress. Write it with OUTRES,STRS,ALL.")
    mesh, used = _corner_mesh(result.grid, np.isfinite(leading.reshape(len(leading), -1)[:, 0]))
    kept, findings = unwound(result.time_values.tolist(), may_restart=False)
    for time, index in kept.items():
        frame, arrays = datasets.copy_of(mesh), _arrays(result, index)
        for name, values in arrays.items():
            datasets.put(frame.GetPointData(), name, values[used].astype(np.float32))
        if (
            "EPEL" in arrays
            and "S" in arrays
            and _are_askew(arrays["S"][used], arrays["EPEL"][used])
        ):
            findings = [*findings, finding("local-axes", str(path))]
        datasets.put_findings(frame, findings)
        yield time, frame


def _arrays(result: Any, index: int) -> dict[str, Array]:
    found = {}
    for record, name in {"ENS": "S", **_STRAINS, "EPT": "TEMP"}.items():
        try:
            # The library has no public call for the creep strain.
            values = (
                result.nodal_temperature(index)
                if record == "EPT"
                else result._nodal_result(index, record)
            )
        except ValueError:  # not in this set
            continue
        found[name] = values[1] if record == "EPT" else values[1][:, :6]
    if "EPEL" in found:  # elements that cannot flow have no such record
        parts = [np.nan_to_num(found[name]) for name in ("EPPL", "EPCR") if name in found]
        found["EPTO"] = sum(parts, found["EPEL"])
    return found


def _corner_mesh(source: Any, has_values: Array) -> tuple[vtkUnstructuredGrid, Array]:
    """The cells that have results at all corners, and the rows of their points. Faces of solids
    (contact and load elements) are left out."""
    types, (points, cells) = datasets.cell_types(source), datasets.incidence(source)
    kinds, sizes = np.array([_LINEAR.get(kind, (0, 0)) for kind in range(256)])[types].T
    is_corner = np.arange(len(cells)) - np.searchsorted(cells, cells) < sizes[cells]
    points, cells = points[is_corner], cells[is_corner]
    in_solid = np.isin(points, points[kinds[cells] >= 10])
    keep = (sizes > 0) & (np.bincount(cells, ~has_values[points], len(types)) == 0)
    keep &= (kinds >= 10) | (np.bincount(cells, ~in_solid, len(types)) > 0)
    used, nodes = np.unique(points[keep[cells]], return_inverse=True)
    mesh = grid(np.asarray(source.points)[used], kinds[keep], sizes[keep], nodes)
    datasets.put(mesh.GetPointData(), "node_id", np.asarray(source["ansys_node_num"])[used])
    datasets.put(mesh.GetCellData(), "material", np.asarray(source["ansys_material_type"])[keep])
    return mesh, used


def _are_askew(stress: Array, elastic: Array) -> bool:
    """Whether the stress is not along the elastic strain, as if one were in the element's axes."""
    first, second = (tensors.deviatoric_vector(a) for a in (stress, elastic / tensors.WEIGHTS))
    size = np.nan_to_num(np.linalg.norm(first, axis=1))
    angles = np.linalg.norm(tensors.unit(first) - tensors.unit(second), axis=1)
    return bool(size.any() and np.mean(angles[size > 0.3 * size.max()] > 0.2) > 0.1)
