"""The protocol's `analysis` section."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from kcreport.model.fields import (
    Correlation,
    CoverageFactor,
    Date,
    EstimatorId,
    InfluenceId,
    Invalid,
    LabId,
    LoopId,
    PerPoint,
    PointId,
    Quantity,
    ScalePerPoint,
    Section,
    Several,
    Stated,
    Text,
    Uncertainty,
)
from kcreport.model.scores import ScoreSettings
from kcreport.model.standards import (
    Drift,
    DriftOrModel,
    Influence,
    Instability,
    Standard,
    StandardOverride,
    model_alone,
)

# The settings that choose a consensus, which a reference laboratory or an assigned value replaces.
CONSENSUS_KEYS = (
    "estimator",
    "estimators",
    "contributors",
    "outliers",
    "dark_uncertainty",
    "leave_one_out",
    "knapp_hartung",
    "doe_covariance",
    "reference_uncertainty",
)
ALGORITHM_A = "algorithm-a"
WITHOUT_UNCERTAINTIES = (
    "Give each result its uncertainty. Or use an estimator that needs none: --estimator "
    "algorithm-a, sample-median or mean. Or, for a proficiency test, write scores: "
    "{sigma_pt: ...} under analysis."
)
_MERGED_BY_KEY = ("drift", "repeats", "two_stage", "monte_carlo")


class Repeats(Section):
    """How one laboratory's several results at a point are combined."""

    correlation: Correlation = 1.0
    count: Literal["once", "each", "latest"] = "once"
    across_loops: Literal["means", "results"] = Field(
        default="means", description="Whether r correlates the loops' means or single results"
    )


class LoopReference(Stated):
    """A loop's reference: the weighted mean of `labs`, a given `value`, or the pilot's mean."""

    labs: Several[LabId] = ()
    value: PerPoint | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.labs and self.value is not None:
            raise Invalid("has both labs and value", "Keep one of them.")
        if self.unit and self.value is None:
            raise Invalid("has a unit but no value", "Remove the unit.")
        return self


class TwoStage(Section):
    """Details of `loops: two-stage`."""

    references: dict[LoopId, LoopReference] = Field(default_factory=dict)
    covariances: Literal["propagate", "ignore"] = "propagate"
    weights: Literal["equal", "stability"] = "equal"


class GivenReference(Stated):
    """A reference laboratory, an assigned value with its uncertainty, or a file of such values."""

    lab: LabId | None = None
    value: PerPoint | None = None
    u: PerPoint | None = None
    U: PerPoint | None = None
    k: CoverageFactor | None = None
    file: Text | None = Field(default=None, description="point, value, u; and loop or lab")
    date: Date | None = Field(default=None, description="At which the value holds, under drift")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        uncertain = any(part is not None for part in (self.u, self.U, self.k))
        if [self.lab, self.value, self.file].count(None) != 2 or uncertain != bool(self.value):
            raise Invalid(
                "leaves the reference in doubt",
                "Write {lab: NAME}, {value: ..., u: ...} or {file: reference.csv}.",
            )
        if self.date and self.lab:
            raise Invalid("has a date, which only an assigned value can have", "Remove it.")
        if self.unit and not self.value:
            raise Invalid("has a unit but no value", "Remove it. A file names its own units.")
        _ = self.quantity  # refuses an uncertainty that is in doubt
        return self

    @property
    def quantity(self) -> Quantity | None:
        if not self.value:
            return None
        return Quantity(value=self.value, u=self.u, U=self.U, k=self.k, unit=self.unit)


class Shared(Uncertainty):
    """A part of these laboratories' uncertainties that comes from one source."""

    labs: Several[LabId] = Field(min_length=2)
    reason: Text = ""


class Exclusion(Section):
    """Results that get a degree of equivalence but no weight."""

    lab: LabId
    points: Several[PointId] | None = Field(default=None, description="Every point if left out")
    loop: LoopId | None = None
    reason: Text = Field(min_length=1)


class MonteCarlo(Section):
    seed: int = Field(default=1, ge=0, lt=2**53)
    trials: int = Field(default=100_000, ge=1000, le=2_000_000)


def _dark_uncertainty(value: Any) -> Any:
    try:
        return value if value == "predictive" else TypeAdapter(bool).validate_python(value)
    except ValidationError as error:
        raise Invalid("is not a choice", "Write true, false or predictive.") from error


def _positive(scales: dict[str, float]) -> dict[str, float]:
    if any(scale <= 0 for scale in scales.values()):
        raise Invalid("has a relative scale that is not positive", "Write relative: 1e-2 or 1e-6.")
    return scales


class Settings(Section):
    """How the results are analysed."""

    drift: DriftOrModel = Field(default_factory=Drift)
    instability: Instability = "none"
    influences: dict[InfluenceId, Influence] = Field(default_factory=dict)
    exceptions: tuple[StandardOverride, ...] = ()
    repeats: Repeats = Field(default_factory=Repeats)
    shared: tuple[Shared, ...] = ()
    loops: Literal["separate", "joint", "two-stage"] = "separate"
    two_stage: TwoStage = Field(default_factory=TwoStage)
    merging: Literal["non-negative", "unconstrained"] = Field(
        default="non-negative", description="The weights of a laboratory's DoEs in joint loops"
    )
    reference: GivenReference | None = Field(default=None, description="In place of a consensus")
    contributors: Several[LabId] | None = Field(
        default=None, description="Every laboratory if left out"
    )
    estimator: EstimatorId = "weighted-mean"
    estimators: dict[PointId, EstimatorId] = Field(
        default_factory=dict, description="Exceptions, by point"
    )
    cut_off: Uncertainty | None = Field(default=None, description="For the estimator cut-off")
    outliers: Literal["none", "en", "lcs", "birge"] = "none"
    exclusions: tuple[Exclusion, ...] = ()
    dark_uncertainty: (
        Annotated[bool | Literal["predictive"], BeforeValidator(_dark_uncertainty)] | None
    ) = Field(default=None, description="The estimator's custom if left out")
    leave_one_out: bool = False
    knapp_hartung: bool = False
    mean_uncertainty: Literal["scatter", "stated"] = "scatter"
    doe_covariance: Literal["propagate", "ignore"] = Field(
        default="propagate", description="Between a result and the reference value"
    )
    reference_uncertainty: Uncertainty | None = Field(
        default=None, description="An agreed one, in place of the estimator's"
    )
    valid_from: Date | None = Field(default=None, description="Earlier results get no DoE")
    scale: ScalePerPoint | None = Field(
        default=None, description="difference if left out; ratio for relative two-stage loops"
    )
    relative: Annotated[PerPoint, AfterValidator(_positive)] | None = Field(
        default=None, description="1e-2 or 1e-6: show D/x_ref"
    )
    coverage: Literal["k2", "student"] = "k2"
    monte_carlo: MonteCarlo = Field(default_factory=MonteCarlo)
    scores: ScoreSettings | None = Field(default=None, description="Of a proficiency test")

    def weighs_values_alone(self, point: str = "") -> bool:
        """True if the consensus uses no stated uncertainty."""
        estimator = self.estimators.get(point, self.estimator)
        scatter = estimator == "mean" and self.mean_uncertainty == "scatter"
        plain = self.outliers == "none" and not (self.dark_uncertainty or self.reference_lab)
        return plain and (scatter or estimator in (ALGORITHM_A, "sample-median"))

    @property
    def needs_uncertainties(self) -> bool:
        """False if a result may come with no uncertainty, or as a limit."""
        return not (self.scores or all(map(self.weighs_values_alone, ["", *self.estimators])))

    @property
    def reference_lab(self) -> str | None:
        """The reference laboratory, if there is one. A single contributor counts as one."""
        if self.contributors and len(set(self.contributors)) == 1:
            return self.contributors[0]
        return self.reference.lab if self.reference else None

    @property
    def reference_file(self) -> str | None:
        return self.reference.file if self.reference else None

    def _standard(self, differences: Iterable[StandardOverride]) -> Standard:
        drift, instability, influences = self.drift, self.instability, self.influences
        for own in differences:
            drift, instability = own.drift or drift, own.instability or instability
            influences = influences | (own.influences or {})
        apart = frozenset(n for n in influences if influences[n] is not self.influences.get(n))
        return Standard(
            drift=drift,
            instability=instability,
            influences=influences,
            own_influences=apart,
            completed_drift=drift.completed(self.drift),
        )

    def standard(self, point: str, loop: str) -> Standard:
        """The settings for one loop at one point. Later exceptions override earlier ones."""
        return self._standard(
            own
            for own in self.exceptions
            if own.loop in (None, loop) and (own.points is None or point in own.points)
        )

    @property
    def every_standard(self) -> list[Standard]:
        return [self._standard(()), *(self._standard([own]) for own in self.exceptions)]

    @property
    def has_curve(self) -> bool:
        """True if any standard has a drift curve."""
        return any(standard.drift.has_curve for standard in self.every_standard)

    def overridden(self, overrides: Mapping[str, Any]) -> "Settings":
        """A copy with the overrides applied. Sections are merged key by key.

        A new drift model replaces the old one and its options, but keeps the steps.
        A reference replaces the settings of a consensus, and an estimator a reference laboratory.
        """
        merged = self.model_dump(exclude_unset=True)
        if overrides.get("reference"):
            merged = {key: value for key, value in merged.items() if key not in CONSENSUS_KEYS}
        elif "estimator" in overrides and self.reference and self.reference.lab:
            del merged["reference"]
        if "estimator" in overrides and self.dark_uncertainty == "predictive":
            merged["dark_uncertainty"] = (
                "predictive" if str(overrides["estimator"]).startswith("bayes") else None
            )
        for key, value in overrides.items():
            value = model_alone(value) if key == "drift" else value
            if value is None and key in Settings.model_fields:
                merged.pop(key, None)
            elif key == "drift" and isinstance(value, dict) and "model" in value:
                merged[key] = {"steps": self.drift.steps} | value
            elif key in _MERGED_BY_KEY and isinstance(value, dict):
                merged[key] = merged.get(key, {}) | value
            else:
                merged[key] = value
        return Settings.model_validate(merged)
