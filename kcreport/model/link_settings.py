"""An entry of the protocol's `links` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from kcreport.model.fields import (
    Correlation,
    Invalid,
    LabId,
    PointId,
    Quantity,
    Section,
    Text,
    Uncertainty,
)


def _same_names(value: Any) -> Any:
    names = [value] if isinstance(value, str) else value
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return dict.fromkeys(names)
    return value


class LinkSettings(Section):
    """How this comparison is put on a parent's scale."""

    method: Literal["weighted-difference", "gls", "given"] = "weighted-difference"
    parent: Text | None = Field(
        default=None, description="A protocol or results.json; else the key"
    )
    labs: Annotated[
        dict[LabId, Text | None],
        BeforeValidator(_same_names, json_schema_input_type=list[Text] | dict[str, Text | None]),
    ] = Field(default_factory=dict, description="A list, or a map to the parent's names")
    points: dict[PointId, Text] = Field(default_factory=dict, description="To the parent's points")
    reproducibility: Uncertainty | None = None
    covariances: Literal["ignore", "propagate"] | None = Field(
        default=None, description="Only gls propagates them if this is left out"
    )
    correlation: Correlation | None = Field(
        default=None, description="Between a linking laboratory's errors in the two comparisons"
    )
    correlated: Literal["systematic", "means"] | None = Field(
        default=None, description="Which errors; means for gls and else systematic if left out"
    )
    d: Quantity | None = Field(default=None, description="given: the correction")
    terms: dict[str, Uncertainty] = Field(default_factory=dict, description="Added to linked U")
    own_uncertainty: Literal["doe", "laboratory"] = "doe"
    parent_transfer: Uncertainty | None = Field(default=None, description="Of the parent, in pairs")

    @model_validator(mode="after")
    def _keys_suit_method(self) -> Self:
        if (self.method == "given") != (self.d is not None):
            raise Invalid(
                "needs d with method: given, and only then",
                "Write method: given and d: {value: ..., U: ..., k: 2}, or neither.",
            )
        if (self.method, self.covariances) == ("gls", "ignore"):
            raise Invalid(
                "ignores the covariances that method: gls takes its weights from",
                "Remove covariances, or use method: weighted-difference.",
            )
        if self.method == "given" and self.propagates:
            raise Invalid("propagates covariances that a given d does not have", "Remove that key.")
        if (self.correlation is not None or self.correlated) and not self.propagates:
            raise Invalid(
                "has a correlation, but ignores covariances",
                "Add covariances: propagate, use method: gls, or remove the correlation.",
            )
        if self.reproducibility and self.method == "given":
            raise Invalid("has a reproducibility, which a given link cannot use", "Remove it.")
        return self

    @property
    def propagates(self) -> bool:
        return self.method == "gls" or self.covariances == "propagate"

    @property
    def correlates_means(self) -> bool:
        return self.correlated == "means" if self.correlated else self.method == "gls"
