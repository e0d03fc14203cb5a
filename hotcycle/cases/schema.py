"""Case files: what may stand in them, and reading them with clear errors."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    create_model,
    model_validator,
)

from lifecore.errors import InputError, suggest
from lifecore.models.options import LifeOptions
from lifecore.textfiles import read_toml

_MAX_ROWS = 5000


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    def _one_of(self, *keys: str) -> Any:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise ValueError(f"it needs exactly one of {', '.join(keys)}")
        return self


def _pairs(value: Any) -> Any:
    def is_number(item: Any) -> bool:
        return type(item) in (int, float) and abs(item) < 1e300

    if is_number(value):
        return float(value)
    rows = value if isinstance(value, list) else []
    if not rows or not all(
        isinstance(r, list) and len(r) == 2 and all(map(is_number, r)) for r in rows
    ):
        raise ValueError("it must be a number, or a list of pairs such as [[0, 20], [100, 800]]")
    if len(rows) > _MAX_ROWS:
        raise ValueError(f"it has more than {_MAX_ROWS} pairs; thin it out")
    for before, after in zip(rows, rows[1:]):
        if after[0] <= before[0]:
            raise ValueError(
                f"{after} follows {before}; sort the pairs so that the first numbers rise"
            )
    return rows


def _not_zero(vector: list[float]) -> list[float]:
    if not np.any(vector):
        raise ValueError("a direction cannot be [0, 0, 0]")
    return vector


Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Point = Annotated[list[float], Field(min_length=3, max_length=3)]
Direction = Annotated[Point, AfterValidator(_not_zero)]
Curve = Annotated[Any, PlainValidator(_pairs)]


class FromArray(_Table):
    """base + blend(t) * (array - base)"""

    array: str
    blend: Curve = 1.0
    base: float = 0.0


Load = Annotated[
    Any, PlainValidator(lambda v: FromArray(**v) if isinstance(v, dict) else _pairs(v))
]


class Refine(_Table):
    point: Point
    radius: NotNegative
    size: Positive
    end: Point | None = None


class MeshSource(_Table):
    file: str | None = None
    generator: str | None = None
    catalogue: str | None = None
    unit: Literal["mm", "m", "cm", "in"] = "mm"
    size: Positive | None = None
    dimensions: dict[str, float] = {}
    refine: list[Refine] = []
    check_size: bool = True

    @model_validator(mode="after")
    def _has_source(self) -> Any:
        return self._one_of("file", "generator", "catalogue")


class Plane(_Table):
    point: Point
    normal: Direction
    tolerance: Positive | None = None


class Box(_Table):
    min: Point
    max: Point


class Cylinder(_Table):
    point: Point
    axis: Direction
    radius: Positive
    inner_radius: NotNegative = 0


class Patch(_Table):
    point: Point
    angle: Annotated[float, Field(gt=0, lt=180)] = 30


class Region(_Table):
    group: str | None = None
    box: Box | None = None
    cylinder: Cylinder | None = None


class Material(Region):
    card: str


class Selection(Region):
    plane: Plane | None = None
    patch: Patch | None = None
    any_of: list[str] | None = None
    all_but: list[str] | None = None
    nodes: bool = False


class Cycle(_Table):
    period: Positive
    steps: Annotated[int, Field(ge=1, le=4000)] | None = None
    count: Annotated[int, Field(ge=1, le=10_000)] | None = None
    tolerance: Annotated[float, Field(gt=0, le=0.5)] = 0.02
    max_cycles: Annotated[int, Field(ge=1, le=10_000)] = 40
    accelerate: bool = True


class On(_Table):
    on: str


class Value(On):
    value: Load


class Ambient(On):
    temperature: Load


class Film(Ambient):
    coefficient: Load


class Convection(Ambient):
    diameter: Positive


class Radiation(Ambient):
    emissivity: Curve


class Conduction(Ambient):
    resistance: Positive


class Joule(_Table):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    current: Curve = None
    temperature: Curve = None
    at: Point | None = None

    @model_validator(mode="after")
    def _has_control(self) -> Any:
        if (self.temperature is None) != (self.at is None):
            raise ValueError("temperature and at go together")
        return self._one_of("current", "temperature")


class Prescribed(_Table):
    array: str | None = None
    blend: Curve = None
    temperature: Curve = None
    result: str | None = None
    unit: Literal["mm", "m", "cm", "in"] = "mm"
    temperature_unit: Literal["C", "K"] = "C"

    @model_validator(mode="after")
    def _has_source(self) -> Any:
        if (self.blend is not None or self.result) and not self.array:
            raise ValueError("it needs array, the name of the temperature array")
        return self._one_of("blend", "temperature", "result")


class Thermal(_Table):
    initial: float = 20
    steps: Annotated[int, Field(ge=4, le=4000)] = 60
    prescribed: Prescribed | None = None
    film: list[Film] = []
    convection: list[Convection] = []
    radiation: list[Radiation] = []
    contact: list[Conduction] = []
    flux: list[Value] = []
    fixed: list[Ambient] = []
    joule: Joule | None = None

    @property
    def is_solved(self) -> bool:
        loads = self.film, self.convection, self.radiation, self.contact, self.flux, self.fixed
        return any((*loads, self.joule))

    @model_validator(mode="after")
    def _has_one_kind(self) -> Any:
        if self.prescribed and self.is_solved:
            raise ValueError("a prescribed temperature leaves no room for thermal loads; keep one")
        return self


class Fixed(On):
    components: Literal["x", "y", "z", "xy", "xz", "yz", "xyz"] = "xyz"


class Displacement(Value):
    component: Literal["x", "y", "z"]


class Force(Value):
    direction: Direction
    at: Point | None = None


class Mass(On):
    mass: Positive
    at: Point
    direction: Direction
    acceleration: Curve = 9.81


class Spring(On):
    direction: Direction
    stiffness: Positive


class Bolt(On):
    preload: Positive
    stiffness: Positive
    shear_stiffness: NotNegative = 0


class Contact(On):
    friction: Annotated[float, Field(ge=0, le=2)]
    expansion: Annotated[float, Field(ge=0, le=1e-3)] = 0
    temperature: Curve = None
    penalty: Positive | None = None

    @model_validator(mode="after")
    def _has_temperature(self) -> Any:
        if bool(self.expansion) != (self.temperature is not None):
            raise ValueError("the head's expansion and temperature go together")
        return self


class Driven(On):
    result: str
    array: str = "displacement"
    unit: Literal["mm", "m", "cm", "in"] = "mm"


class Mechanical(_Table):
    fixed: list[Fixed] = []
    displacement: list[Displacement] = []
    symmetry: list[On] = []
    pressure: list[Value] = []
    force: list[Force] = []
    mass: list[Mass] = []
    spring: list[Spring] = []
    bolt: list[Bolt] = []
    contact: list[Contact] = []
    driven: list[Driven] = []


_LIFE_KEYS: dict[str, Any] = {
    entry.name: (entry.type, entry.default) for entry in fields(LifeOptions)
}
LifeSettings: Any = create_model(
    "LifeSettings", __base__=_Table, model=(str, "energy"), **_LIFE_KEYS
)


class Case(_Table):
    title: str = ""
    mesh: MeshSource
    material: Annotated[list[Material], Field(min_length=1, max_length=100)]
    cycle: Cycle
    surface: dict[str, Selection] = {}
    thermal: Thermal = Thermal()
    mechanical: Mechanical = Mechanical()
    life: LifeSettings = LifeSettings()


def read_case(path: Path) -> Case:
    try:
        return Case(**read_toml(path))
    except ValidationError as error:
        # A misspelt key also leaves one missing; the misspelling is the news.
        first = min(error.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_worded(first)}") from error


def _worded(error: Any) -> str:
    *parents, key = error["loc"]
    if error["type"] == "extra_forbidden":
        return f"{_place(parents)} has no key '{key}'. {suggest(key, _keys(parents))}"
    if error["type"] == "missing":
        return f"{_place(parents)} lacks '{key}'. Add it."
    message = error["msg"].removeprefix("Value error, ")
    if error["type"] == "list_type" and isinstance(error["input"], dict):
        message = f"write it with double brackets, [[{'.'.join(map(str, error['loc']))}]]"
    elif error["type"] == "model_type":
        message = "it must be one table: single brackets, or { key = value }"
    return f"{_place(error['loc'])}: {message[0].lower()}{message[1:]}."


def _place(location: Any) -> str:
    text = "".join(
        f" (entry {part + 1})" if isinstance(part, int) else f".{part}" for part in location
    )
    return f"[{text[1:]}]" if text else "the case"


def _keys(location: list[Any]) -> list[str]:
    def table_in(annotation: Any) -> Any:
        if isinstance(annotation, type) and issubclass(annotation, _Table):
            return annotation
        return next(filter(None, map(table_in, get_args(annotation))), None)

    table: Any = Case
    for index, part in enumerate(location):
        if part in table.model_fields and location[:index] != ["surface"]:
            table = table_in(table.model_fields[part].annotation) or FromArray
    return list(table.model_fields)
