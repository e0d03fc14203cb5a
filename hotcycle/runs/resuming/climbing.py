"""The state of a refinement, as arrays of a checkpoint."""

import json
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from lifecore.tensors import Array
from solver.refinement.state import Climb, Level, Place

_ARRAYS = ("times", "fresh", "before", "now", "heat_times", "heat", "unwatched", "unbounded")


def climb_arrays(climb: Climb) -> dict[str, Array]:
    """The meshes are not stored, but cut again from the first one."""
    arrays = {f"climb_{n}": getattr(climb, n) for n in _ARRAYS if getattr(climb, n) is not None}
    for step, passes in enumerate(climb.cuts):
        arrays.update({f"climb_cut_{step}_{n}": edges for n, edges in enumerate(passes)})
    rest = {f.name: getattr(climb, f.name) for f in fields(Climb) if f.name not in _ARRAYS}
    rest["cuts"] = [len(passes) for passes in climb.cuts]
    return {**arrays, "climb": np.array(json.dumps(rest, default=asdict))}


def stored_climb(arrays: dict[str, Array]) -> Climb | None:
    """None for the checkpoint of a solve that was not refining."""
    if "climb" not in arrays:
        return None
    rest: dict[str, Any] = json.loads(str(arrays["climb"]))
    rest["cuts"] = [
        [arrays[f"climb_cut_{step}_{n}"] for n in range(count)]
        for step, count in enumerate(rest["cuts"])
    ]
    rest["levels"] = [Level(**{**own, "places": _places(own["places"])}) for own in rest["levels"]]
    rest.update({name: _places(rest[name]) for name in ("cleared", "exposed")})
    rest.update({name: arrays.get(f"climb_{name}") for name in _ARRAYS})
    return Climb(**rest)


def _places(stored: list[dict[str, Any]]) -> list[Place]:
    return [Place(**{**own, "position": tuple(own["position"])}) for own in stored]
