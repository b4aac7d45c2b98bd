"""The protocol's `analysis` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from kcreport.model.fields import Correlation, Invalid, PerPoint, Section, Text, Texts

DriftModel = Literal["none", "linear", "polynomial"]


class Drift(Section):
    """The curve fitted to the pilot's results, per loop and point."""

    model: DriftModel = "none"
    degree: int | None = Field(
        default=None, ge=1, le=6, description="Of a polynomial; 2 if left out"
    )
    intercept: bool = Field(
        default=True, description="false: a polynomial in the year with no constant"
    )

    @model_validator(mode="after")
    def _degree_suits_model(self) -> Self:
        if self.degree not in (None, self.order):
            raise Invalid(f"gives model '{self.model}' a degree", "Use model: polynomial.")
        return self

    @property
    def order(self) -> int:
        return {"none": 0, "linear": 1, "polynomial": self.degree or 2}[self.model]


class Repeats(Section):
    """How one laboratory's several results at a point are combined."""

    correlation: Correlation = 1.0
    count: Literal["once", "each"] = "once"
    across_loops: Literal["means", "results"] = Field(
        default="means", description="Whether r correlates the loops' means or single results"
    )


class LoopReference(Section):
    """The weighted mean of `labs`, or a given `value`; with neither, the pilot's mean."""

    labs: Texts = ()
    value: PerPoint | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.labs and self.value is not None:
            raise Invalid("has both labs and value", "Keep one of them.")
        return self


class TwoStage(Section):
    """Details of `loops: two-stage`."""

    references: dict[str, LoopReference] = Field(default_factory=dict)
    covariances: Literal["propagate", "ignore"] = "propagate"


class Exclusion(Section):
    """Results that get a degree of equivalence but no weight."""

    lab: Text
    points: Texts | None = Field(default=None, description="Every point if left out")
    loop: Text | None = None
    reason: Text = Field(min_length=1)


class MonteCarlo(Section):
    seed: int = Field(default=1, ge=0, lt=2**53)
    trials: int = Field(default=100_000, ge=1000, le=2_000_000)


def _model_alone(value: Any) -> Any:
    return {"model": value} if isinstance(value, str) else value


class Settings(Section):
    """How the results are analysed."""

    drift: Annotated[
        Drift, BeforeValidator(_model_alone, json_schema_input_type=Drift | DriftModel)
    ] = Field(default_factory=Drift)
    instability: Literal["none", "pilot-scatter"] = "none"
    repeats: Repeats = Field(default_factory=Repeats)
    loops: Literal["separate", "joint", "two-stage"] = "separate"
    two_stage: TwoStage = Field(default_factory=TwoStage)
    merging: Literal["non-negative", "unconstrained"] = Field(
        default="non-negative", description="The weights of a laboratory's DoEs in joint loops"
    )
    contributors: Texts | None = Field(default=None, description="Every laboratory if left out")
    estimator: str = "weighted-mean"
    estimators: dict[str, str] = Field(default_factory=dict, description="Exceptions, by point")
    outliers: Literal["none", "en", "lcs"] = "none"
    exclusions: tuple[Exclusion, ...] = ()
    dark_uncertainty: bool | None = Field(
        default=None, description="The estimator's custom if left out"
    )
    leave_one_out: bool = False
    knapp_hartung: bool = False
    mean_uncertainty: Literal["scatter", "stated"] = "scatter"
    coverage: Literal["k2", "student"] = "k2"
    monte_carlo: MonteCarlo = Field(default_factory=MonteCarlo)

    @model_validator(mode="after")
    def _two_stage_counts_once(self) -> Self:
        if self.loops == "two-stage" and self.repeats.count == "each":
            raise Invalid(
                "asks for two-stage loops, which average a laboratory's results, with count: each",
                "Use repeats: {count: once}.",
            )
        return self

    def estimator_at(self, point: str) -> str:
        return self.estimators.get(point, self.estimator)

    def overridden(self, overrides: dict[str, Any]) -> "Settings":
        """Sections merge key by key, but a new drift model starts from that model's defaults."""
        merged = self.model_dump()
        for key, value in overrides.items():
            if value is None and key in merged:
                del merged[key]
            elif (
                isinstance(value, dict)
                and isinstance(merged.get(key), dict)
                and key != "estimators"
                and not (key == "drift" and "model" in value)
            ):
                merged[key] |= value
            else:
                merged[key] = value
        return Settings.model_validate(merged)
