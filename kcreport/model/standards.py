"""The settings that describe a travelling standard: its drift, instability and influences."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from kcreport.model.fields import (
    Dates,
    InfluenceId,
    Invalid,
    LoopId,
    PerPoint,
    PointId,
    Quantity,
    Section,
    Several,
    Uncertainty,
)
from kcreport.model.frozen import frozen

DriftModel = Literal["none", "linear", "polynomial", "bracketing"]


class Drift(Section):
    """The curve through the pilot's results, per loop and point."""

    model: DriftModel = "none"
    degree: int | None = Field(
        default=None, ge=1, le=6, description="Of a polynomial; 2 if left out"
    )
    intercept: bool = Field(
        default=True, description="false: a polynomial in the year with no constant"
    )
    at: Literal["date", "midpoint"] = Field(
        default="date", description="Where a bracketing curve is read"
    )
    steps: Dates = Field(default=(), description="The days on which the standard jumped")

    @model_validator(mode="after")
    def _keys_suit_model(self) -> Self:
        if self.degree not in (None, self.order):
            raise Invalid(f"gives model '{self.model}' a degree", "Use model: polynomial.")
        if self.at != "date" and self.model != "bracketing":
            raise Invalid(f"reads model '{self.model}' at the midpoint", "Use model: bracketing.")
        return self

    @property
    def order(self) -> int:
        return {"linear": 1, "polynomial": self.degree or 2}.get(self.model, 0)

    @property
    def has_curve(self) -> bool:
        """True if a drift curve or a step is subtracted from the results."""
        return self.model != "none" or bool(self.steps)

    def completed(self, general: "Drift") -> "Drift | None":
        """This drift with the general model or steps that it omits. None if nothing changes."""
        named = self.model_fields_set
        model = self if "model" in named else general
        whole = model.model_copy(update={"steps": (self if "steps" in named else general).steps})
        return None if dict(whole) == dict(self) else whole


def model_alone(value: Any) -> Any:
    return {"model": value} if isinstance(value, str) else value


class StatedInstability(Uncertainty):
    """The stated uncertainty for the standard's shift during a visit to a laboratory."""

    at_pilot: bool = Field(
        default=False, description="true: also before each of the pilot's results"
    )


def _instability(value: Any) -> Any:
    if isinstance(value, dict):
        return StatedInstability.model_validate(value)
    if isinstance(value, StatedInstability) or value in ("none", "pilot-scatter"):
        return value
    raise Invalid("is not a choice", "Write none, pilot-scatter, or an uncertainty such as {u: 5}.")


_Instability = Literal["none", "pilot-scatter"] | StatedInstability
Instability = Annotated[_Instability, BeforeValidator(_instability)]
DriftOrModel = Annotated[
    Drift, BeforeValidator(model_alone, json_schema_input_type=Drift | DriftModel)
]


class Influence(Section):
    """An influence quantity q, read from its column. The correction is −α(q − q₀) − β(q − q₀)²."""

    reference: PerPoint = Field(description="q₀")
    coefficient: Quantity = Field(description="α")
    quadratic: Quantity | None = Field(default=None, description="β")


class StandardOverride(Section):
    """How one standard differs from the rest."""

    points: Several[PointId] | None = Field(default=None, description="Every point if left out")
    loop: LoopId | None = None
    drift: DriftOrModel | None = None
    instability: Instability | None = None
    influences: dict[InfluenceId, Influence] | None = None

    @model_validator(mode="after")
    def _names_a_standard(self) -> Self:
        if self.points is None and self.loop is None:
            raise Invalid("holds everywhere", "Give points or a loop, or move it up into analysis.")
        return self


@frozen(kw_only=True)
class Standard:
    """The settings that hold for one loop at one point."""

    drift: Drift
    instability: _Instability
    influences: dict[str, Influence]
    completed_drift: Drift | None  # with what an exception leaves out of the general drift
    own_influences: frozenset[str]  # those whose coefficients are of this standard alone

    @property
    def stated(self) -> StatedInstability | None:
        return self.instability if isinstance(self.instability, StatedInstability) else None

    @property
    def source(self) -> Literal["none", "scatter", "change", "stated"]:
        """The instability's source: the pilot's scatter, its change in a visit, or the protocol."""
        if self.stated:
            return "stated"
        if self.drift.order or self.instability == "pilot-scatter":
            return "scatter"
        return "change" if self.drift.model == "bracketing" else "none"
