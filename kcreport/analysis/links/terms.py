"""The terms in which a link is made: differences in this comparison's unit, or logarithms."""

import math
from dataclasses import replace

import numpy as np

from kcreport.model import units
from kcreport.model.estimates import Array, Estimates, Label
from kcreport.model.fields import Quantity, Uncertainty, at_point
from kcreport.model.frozen import frozen
from kcreport.model.links import Step
from kcreport.model.measurand import Measurand, from_logarithm, to_logarithm
from kcreport.model.problems import InputError
from kcreport.model.results import Propagation


@frozen()
class Conversion:
    """A conversion of DoEs between units. `source` and `target` are units of logarithms.

    `factor` multiplies a small difference, and so every uncertainty.
    """

    factor: float
    source: float | None
    target: float | None

    def of(self, does: Estimates) -> Estimates:
        return _converted(does, np.full(len(does.labels), self.factor), self.source, self.target)


def _converted(
    does: Estimates, factors: Array, source: float | None, target: float | None
) -> Estimates:
    values = does.values * factors
    if not (source and target):
        values = to_logarithm(from_logarithm(does.values, source) * factors, target)
    return Estimates(does.labels, values, does.errors, does.components * factors[:, None])


def mean_level(side: Propagation, levels: Array) -> float:
    """The mean value of the standards, each counted once. In ratios it is the geometric mean."""
    standards = np.array([not label.lab for label in side.outputs.labels])
    own = levels[standards] if standards.any() else levels
    return float(np.exp(np.log(own).mean()) if side.ratio else own.mean())


@frozen(eq=False)
class LinkTerms:
    """The unit of one link step at one point. `ratio` is the unit of its logarithms, if any."""

    step: Step
    measurand: Measurand
    ratio: float | None
    level: float

    @classmethod
    def of(
        cls, step: Step, point: str, here: Propagation, parent: Propagation | None
    ) -> "LinkTerms":
        measurand = step.here.design.measurand(point)
        theirs = step.settings.d.unit_at(point) if step.settings.d else ""
        if parent and step.parent:
            theirs = step.parent.protocol.unit_at(step.points[point])
        relative = _is_relative(theirs, measurand.unit) or bool(parent and parent.ratio)
        ratio = here.ratio or (measurand.relative if relative else None)
        level = measurand.nominal if here.levels is None else mean_level(here, here.levels)
        return cls(step, measurand, ratio, level)

    def size(self, stated: Uncertainty | None, what: str) -> float:
        """A standard uncertainty that the link states."""
        if stated is None:
            return 0.0
        if (u := stated.at(point := self.measurand.point)) is None:
            raise self.step.refusal(f"'{what}' has no value for point '{point}'.", "Add one.")
        return u * abs(self._factor(stated))

    def value(self, stated: Quantity) -> float | None:
        if (value := at_point(stated.value, self.measurand.point)) is None:
            return None
        if self.ratio and value * self._factor(stated) * self.ratio <= -1:
            raise self._refusal("the correction d leaves no positive ratio", "Check its unit.")
        return float(to_logarithm(value * self._factor(stated), self.ratio))

    def _factor(self, stated: Uncertainty) -> float:
        step = self.ratio * self.level if self.ratio else 1.0
        return self.measurand.factor(stated, self.level) / step

    def of_here(self, here: Propagation) -> tuple[Propagation, float]:
        """This comparison's figures in the link's unit, and the mean conversion factor."""
        if here.ratio == self.ratio:
            return here, 1.0
        assert self.ratio
        return self._applied(
            here, 1 / (self._levels(here, self.step.here.protocol.id) * self.ratio)
        )

    def of_parent(self, parent: Propagation) -> tuple[Propagation, float]:
        assert self.step.parent
        theirs = self.step.parent.design.measurand(self.step.points[self.measurand.point])
        ours, ones = self.measurand.unit, np.ones(len(parent.outputs.labels))
        if self.ratio:
            return self._applied(parent, ones * self._shares(parent, theirs) / self.ratio)
        factor = units.factor(theirs.unit, ours, difference=True)
        if factor is not None and not units.is_share(theirs.unit, ours):
            steps = parent.ratio * self._levels(parent, self.step.parent_id) if parent.ratio else 1
            return self._applied(parent, ones * steps * float(factor))
        if theirs.relative and _is_relative(ours, theirs.unit):
            whole = 1 / float(units.ratio_scale(ours) or 1)
            return self._applied(parent, ones * self._shares(parent, theirs) * whole)
        raise self.step.refusal(
            f"different units: point '{self.measurand.point}' is in '{ours}', and "
            f"'{theirs.point}' of {self.step.parent_id} in '{theirs.unit}'.",
            "To link in ratios, set scale: ratio. Otherwise give both comparisons in one unit.",
        )

    def _shares(self, parent: Propagation, theirs: Measurand) -> Array | float:
        """A difference of 1 in the parent's DoEs, as a fraction of the parent's measurand."""
        if parent.ratio:
            return parent.ratio
        if not theirs.relative and _is_relative(theirs.unit, self.measurand.unit):
            return float(units.ratio_scale(theirs.unit) or 1)
        return 1 / self._levels(parent, self.step.parent_id)

    def _levels(self, side: Propagation, name: str) -> Array:
        least = 0.0 if side.ratio else 2 * np.median(side.outputs.u)
        if side.levels is None or np.abs(side.levels).min() <= least:
            raise self._refusal(
                f"the link needs the value that {name} measured, which is unknown or near zero,",
                "Give its point a nominal, or its given DoEs a reference value or a unit such as "
                "%. If it is a results.json of an earlier release, write it again.",
            )
        return side.levels

    def _applied(self, side: Propagation, factors: Array) -> tuple[Propagation, float]:
        if side.ratio == self.ratio and (factors == 1).all():
            return side, 1.0
        outputs = side.outputs
        is_doe = np.array([bool(label.lab) for label in outputs.labels])
        does = outputs.with_values(outputs.values * is_doe)
        if self.ratio and not side.ratio and (does.values * factors * self.ratio <= -1).any():
            raise self._refusal("a DoE is below −100 %, which is no ratio,", "Check the units.")
        does = _converted(does, factors, side.ratio, self.ratio)
        of_label = dict(zip(outputs.labels, factors.tolist(), strict=True))
        converted = replace(
            side,
            outputs=does.with_values(np.where(is_doe, does.values, outputs.values)),
            reported_does=tuple(
                d.scaled(of_label[Label(d.lab, d.loop)]) for d in side.reported_does
            ),
            sensitivity=side.sensitivity * factors[:, None],
            single_result=side.single_result * factors**2,
            transfer=side.transfer * factors**2,
            u_lab=side.u_lab * np.abs(factors),
            ratio=self.ratio,
            as_printed=side.as_printed and self._applied(side.as_printed, factors)[0],
        )
        return converted, float(factors.mean())

    def require_one_level(self, here: Propagation, parent: Propagation) -> None:
        """Refuses to add differences if DoEs are relative and the measurands differ in size."""
        assert self.step.parent
        theirs = self.step.parent.design.measurand(self.step.points[self.measurand.point])
        factor = units.factor(theirs.unit, self.measurand.unit, difference=True)
        if self.ratio or not (self.measurand.relative or theirs.relative) or factor is None:
            return
        if here.level is None or parent.level is None:
            return
        if not math.isclose(here.level, other := parent.level * float(factor), rel_tol=0.1):
            raise self._refusal(
                f"the DoEs are relative, but the measurand is {here.level:.4g} here and "
                f"{other:.4g} in {self.step.parent_id}, so their differences cannot be added",
                "Set scale: ratio. If the values are deviations, give both points their nominal.",
            )

    def _refusal(self, cause: str, remedy: str) -> InputError:
        return self.step.refusal(f"{cause} at point '{self.measurand.point}'.", remedy)


def _is_relative(unit: str, beside: str) -> bool:
    """True if DoEs in this unit are relative ones, for a comparison in the other unit."""
    if not (scale := units.ratio_scale(unit)) or units.is_composition(unit):
        return False
    other = units.ratio_scale(beside)
    return units.is_share(unit, beside) or bool(
        other and other != scale and not units.is_composition(beside)
    )
