"""The scores of a proficiency test (ISO 13528), and the protocol's `scores` section."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from kcreport.model.fields import EVERY_POINT, Invalid, NotNegative, PointOrAll, Section
from kcreport.model.frozen import frozen

Signal = Literal["", "warning", "action"]
WARNING_LIMIT, ACTION_LIMIT = 2.0, 3.0
# Above this share of σ_pt, the uncertainty of the assigned value is not negligible.
_NEGLIGIBLE = 0.3
# So that the last bit of a float does not decide a figure that is exactly on a limit.
_MARGIN = 1 + 1e-9


class Sigma(Section):
    """The standard deviation for proficiency assessment: relative·x_pt + constant."""

    source: Literal["stated", "robust", "file"] = "stated"
    relative: NotNegative = 0.0
    constant: NotNegative = 0.0

    @model_validator(mode="after")
    def _is_positive(self) -> Self:
        if self.relative >= 1:
            raise Invalid("is 100 % of the assigned value or more", "Write 0.02 for 2 %.")
        if (self.source == "stated") != bool(self.relative or self.constant):
            raise Invalid(
                "gives no standard deviation",
                "Write a number above zero, {relative: 0.02, constant: 0.1}, robust or file.",
            )
        return self


def _by_point(value: Any) -> Any:
    def one(own: Any) -> Any:
        if isinstance(own, dict | Sigma):
            return own
        return {"source": own} if own in ("robust", "file") else {"constant": own}

    by_point = isinstance(value, dict) and not set(value) <= set(Sigma.model_fields)
    return {k: one(own) for k, own in value.items()} if by_point else {EVERY_POINT: one(value)}


_Written = float | Literal["robust", "file"] | Sigma


class ScoreSettings(Section):
    sigma_pt: Annotated[
        dict[PointOrAll, Sigma],
        BeforeValidator(_by_point, json_schema_input_type=_Written | dict[str, _Written]),
    ] = Field(description="The standard deviation for proficiency assessment")


def _ratio(D: float | None, *sizes: float | None) -> float | None:
    known = [size for size in sizes if size is not None]
    if D is None or len(known) < len(sizes) or not known[0]:
        return None
    return D / math.hypot(*known)


@frozen(slots=True, kw_only=True)
class Score:
    """The scores of one result for one item. A `limit`, such as <0.5, has no other figures."""

    lab: str
    loop: str
    limit: str = ""
    value: float | None = None
    u: float | None = None
    U: float | None = None  # as it was reported, or else 2u
    D: float | None = None
    x_pt: float | None = None
    u_pt: float | None = None
    U_pt: float | None = None
    sigma_pt: float | None = None

    @property
    def z(self) -> float | None:
        return _ratio(self.D, self.sigma_pt)

    @property
    def z_prime(self) -> float | None:
        return _ratio(self.D, self.sigma_pt, self.u_pt)

    @property
    def zeta(self) -> float | None:
        return _ratio(self.D, self.u, self.u_pt)

    @property
    def En(self) -> float | None:
        return _ratio(self.D, self.U, self.U_pt)

    @property
    def used(self) -> Literal["", "z", "z_prime"]:
        """The score that gives the signal."""
        if not self.sigma_pt:
            return ""
        return "z_prime" if (self.u_pt or 0.0) > _NEGLIGIBLE * self.sigma_pt * _MARGIN else "z"

    @property
    def score(self) -> float | None:
        return self.z_prime if self.used == "z_prime" else self.z

    @property
    def signal(self) -> Signal:
        size = abs(self.score or 0.0)
        if size * _MARGIN >= ACTION_LIMIT:
            return "action"
        return "warning" if size > WARNING_LIMIT * _MARGIN else ""
