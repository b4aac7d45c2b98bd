"""Field types shared by the protocol's sections."""

import datetime
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)

from kcreport.model.ids import IdKind

EVERY_POINT = "*"
COMPLEX_REMEDY = "Make the real and imaginary parts, or magnitude and phase, points of their own."
_REAL = r"[\d.,]+(?:[eE][-+]?\d+)?"
_COMPLEX = re.compile(
    rf"\(?(?:[-+]?{_REAL}[-+]|[-+]?)(?:{_REAL}\*?[ij]|[ij]\*?{_REAL})\)?|{_REAL}∠.+"
)


class Invalid(ValueError):
    """A validator's error. In the message, `cause` follows the key's name, and then `remedy`."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_keys(cls, data: Any) -> Any:
        """Drop the known keys that have no value, so that they keep their defaults."""
        if isinstance(data, dict):
            return {k: v for k, v in data.items() if v is not None or k not in cls.model_fields}
        return {} if data is None else data


def refuse_complex(text: str) -> None:
    if _COMPLEX.fullmatch(text.replace("−", "-").replace(" ", "")):
        raise Invalid("is a complex value, which kcreport does not analyse", COMPLEX_REMEDY)


def _number(value: Any) -> Any:
    if isinstance(value, str):
        refuse_complex(value[:100])
    return value.replace("−", "-") if isinstance(value, str) else value


def _in_range(value: float) -> float:
    if value and not 1e-60 < abs(value) < 1e60:
        raise Invalid("is too large or too small to square", "Use a unit that suits the number.")
    return value


def _iso_date(value: Any) -> Any:
    if isinstance(value, str) and not re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        raise Invalid("is not a date", "Write it as year-month-day, such as 2024-03-31.")
    return value


def _one_or_several(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _for_every_point(value: Any) -> Any:
    return value if isinstance(value, dict) else {EVERY_POINT: value}


# YAML editors see `1.0` as a number; the reader keeps it as the text that was typed.
Text = Annotated[str, WithJsonSchema({"type": ["string", "number", "boolean"]})]
Name = Annotated[Text, Field(min_length=1, max_length=100)]
Number = Annotated[float, BeforeValidator(_number), AfterValidator(_in_range)]
NotNegative = Annotated[Number, Field(ge=0)]
CoverageFactor = Annotated[Number, Field(ge=1, le=14)]
Correlation = Annotated[Number, Field(ge=0, le=1)]
Date = Annotated[datetime.date, BeforeValidator(_iso_date)]
Dates = Annotated[
    tuple[Date, ...], BeforeValidator(_one_or_several, json_schema_input_type=list[Date] | Date)
]
T = TypeVar("T")
Several = Annotated[
    tuple[T, ...], BeforeValidator(_one_or_several, json_schema_input_type=list[Text] | Text)
]
Texts = Several[Text]
LabId = Annotated[Text, IdKind.LAB]
LoopId = Annotated[Text, IdKind.LOOP]
PointId = Annotated[Text, IdKind.POINT]
EstimatorId = Annotated[str, IdKind.ESTIMATOR]
InfluenceId = Annotated[Name, IdKind.INFLUENCE]
PointOrAll = Annotated[str, IdKind.POINT, Literal["*"]]
PerPoint = Annotated[
    dict[PointOrAll, Number],
    BeforeValidator(_for_every_point, json_schema_input_type=float | dict[str, float]),
]
UnitPerPoint = Annotated[
    dict[PointOrAll, Annotated[Name, IdKind.UNIT]],
    BeforeValidator(_for_every_point, json_schema_input_type=Text | dict[str, Text]),
]
ScaleName = Literal["difference", "ratio"]
ScalePerPoint = Annotated[
    dict[PointOrAll, ScaleName],
    BeforeValidator(_for_every_point, json_schema_input_type=ScaleName | dict[str, ScaleName]),
]


def at_point(values: Mapping[str, T], point: str) -> T | None:
    return values.get(point, values.get(EVERY_POINT))


class Stated(Section):
    """Figures that the protocol states. A Measurand brings them onto the scale of the analysis."""

    unit: UnitPerPoint | None = Field(default=None, description="The point's unit if left out")

    def unit_at(self, point: str) -> str:
        return at_point(self.unit or {}, point) or ""


class Uncertainty(Stated):
    """A standard uncertainty `u`, or an expanded `U` with its `k`: one number or one per point."""

    u: PerPoint | None = None
    U: PerPoint | None = None
    k: CoverageFactor | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.u is None) == (self.U is None) or (self.U is None) != (self.k is None):
            raise Invalid("leaves the uncertainty in doubt", "Give either u, or U with k.")
        if any(value < 0 for value in self.by_point.values()):
            raise Invalid("has a negative uncertainty", "Give a positive number.")
        return self

    @property
    def by_point(self) -> dict[str, float]:
        return self.u or self.U or {}

    def at(self, point: str) -> float | None:
        """The standard uncertainty at a point, in the unit in which it is stated."""
        value = at_point(self.by_point, point)
        return None if value is None else value / (self.k or 1)


class Quantity(Uncertainty):
    """A value with its uncertainty."""

    value: PerPoint
