"""The quantity of one point, and the scale on which it is analysed.

A figure "as analysed" is in the point's unit on the difference scale. On the ratio scale it is a
logarithm in the unit of the relative DoEs: with `relative: 0.01`, an uncertainty of 0.3 is 0.3 %.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from kcreport.model import units
from kcreport.model.comparison import Result
from kcreport.model.estimates import Array
from kcreport.model.fields import ScaleName, Stated, Uncertainty
from kcreport.model.frozen import frozen
from kcreport.model.names import quoted
from kcreport.model.problems import InputError, Place, refusal

Figures = TypeVar("Figures", float, Array)


def from_logarithm(D: Figures, ratio: float | None) -> Figures:
    """The relative difference exp(D) − 1, in the unit `ratio`. With no `ratio`, D is unchanged."""
    return np.expm1(D * ratio) / ratio if ratio else D


def to_logarithm(D: Figures, ratio: float | None) -> Figures:
    return np.log1p(D * ratio) / ratio if ratio else D


@frozen(kw_only=True)
class Measurand:
    """A point's quantity on the difference scale. `place_of` locates a figure in the protocol."""

    point: str
    unit: str
    nominal: float
    is_angle: bool
    relative: float | None  # the unit of a relative DoE
    place_of: Callable[[Stated], Place]

    @property
    def ratio(self) -> float | None:
        """The unit of the logarithms, on the ratio scale."""
        return None

    @property
    def scale(self) -> ScaleName:
        return "ratio" if self.ratio else "difference"

    def analysed(self, value: float, place: Place) -> float:
        return value

    def value(self, analysed: float) -> float:
        """An analysed figure converted to the point's unit, without the nominal value."""
        return analysed

    def level(self, analysed: float) -> float:
        """An analysed figure converted to the point's unit, with the nominal value added."""
        return self.value(analysed) + self.nominal

    def step(self, level: float) -> float:
        """The factor from a small analysed difference to the point's unit, at this level."""
        return self.ratio * level if self.ratio else 1.0

    def result_as_analysed(self, result: Result) -> Result:
        return result

    def result_as_submitted(self, result: Result) -> Result:
        return result

    def size(self, stated: Uncertainty | None, analysed: float) -> float | None:
        """A stated u on the scale of the analysis, at this value. None if this point has none."""
        if stated is None or (u := stated.at(self.point)) is None:
            return None
        level = self.level(analysed)
        return u * abs(self.factor(stated, level)) / self.step(level)

    def factor(self, stated: Stated, level: float) -> float:
        """The factor that converts a stated difference to the point's unit."""
        if not self.is_share(stated):
            return self._conversion(stated, difference=True)
        if self.is_angle:
            raise self._refusal(stated, "an angle has no relative form")
        if not level:
            raise self._refusal(stated, "the value of which it is a share is zero or not known")
        return float(units.ratio_scale(stated.unit_at(self.point)) or 0) * level

    def is_share(self, stated: Stated) -> bool:
        return bool(stated.unit) and units.is_share(stated.unit_at(self.point), self.unit)

    def stated_value(self, stated: Stated, value: float) -> float:
        """A stated value in the point's unit. A unit such as % applies only to its uncertainty."""
        if not self.is_share(stated):
            return value * self._conversion(stated, difference=False)
        if self.nominal or "u" not in type(stated).model_fields:
            raise self._refusal(stated, "the value may or may not be a relative deviation")
        return value

    def _conversion(self, stated: Stated, difference: bool) -> float:
        if not (unit := stated.unit_at(self.point)):
            return 1.0
        if not self.unit or (factor := units.factor(unit, self.unit, difference)) is None:
            cause = f"no fixed factor turns it into '{self.unit}'"
            raise self._refusal(stated, cause if self.unit else "the point has no unit")
        return float(factor)

    def _refusal(self, stated: Stated, cause: str) -> InputError:
        return refusal(
            self.place_of(stated),
            f"a figure is stated in {quoted(stated.unit_at(self.point))}, but {cause} at point "
            f"'{self.point}'.",
            "State it in the point's unit. Points can have different units, as in "
            'unit: {first-point: "%"}.',
        )


@frozen(kw_only=True)
class RatioMeasurand(Measurand):
    """A quantity analysed as ln(x/x₀), where x₀ is the `origin` plus the nominal value.

    x₀ cancels in every DoE. It is near the results, so that the logarithms keep all their digits.
    """

    relative: float
    origin: float

    @property
    def ratio(self) -> float:
        return self.relative

    def analysed(self, value: float, place: Place) -> float:
        if (level := value + self.nominal) <= 0:
            raise refusal(
                place,
                f"the value {level:g} is not positive, so it has no ratio at point '{self.point}'.",
                "Check its sign. If the values are deviations, give the point its nominal. "
                "Otherwise set scale: difference for this point.",
            )
        base = self.origin + self.nominal
        share = (value - self.origin) / base
        return (math.log1p(share) if share > -0.5 else math.log(level / base)) / self.ratio

    def value(self, analysed: float) -> float:
        base, logarithm = self.origin + self.nominal, analysed * self.ratio
        if logarithm < -0.5:
            return base * math.exp(logarithm) - self.nominal
        return self.origin + base * math.expm1(logarithm)

    def result_as_analysed(self, result: Result) -> Result:
        value = self.analysed(result.value, result.place)
        return _with(result, value, 1 / self.step(result.value + self.nominal))

    def result_as_submitted(self, result: Result) -> Result:
        return _with(result, self.value(result.value), self.step(self.level(result.value)))


def _with(result: Result, value: float, factor: float) -> Result:
    u_b, u_lab = (u and u * factor for u in (result.u_b, result.u_lab))
    return replace(result, value=value, u=result.u * factor, u_b=u_b, u_lab=u_lab)
