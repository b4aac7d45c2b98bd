"""Assigned values: from the protocol, or from a file with a row for each point, loop or item."""

from dataclasses import replace

import numpy as np

from kcreport.analysis.coverage import deviations
from kcreport.analysis.design.reference import ReferenceMethod
from kcreport.analysis.drift.curves import Bracketing, stretches
from kcreport.analysis.drift.fitted_curve import Corrected, FittedCurve
from kcreport.analysis.estimators import ASSIGNED
from kcreport.analysis.numerics.labels import incidence
from kcreport.analysis.steps.candidates import Candidates
from kcreport.analysis.steps.reference_values import Solution, excess
from kcreport.model.comparison import Comparison, Result, calendar_day, decimal_year
from kcreport.model.estimates import Error, Estimates, Label, Mask
from kcreport.model.fields import Invalid, at_point
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand
from kcreport.model.problems import InputError, refusal
from kcreport.model.results import Reference
from kcreport.model.settings import GivenReference, Settings
from kcreport.model.standards import Standard


@frozen(kw_only=True)
class Assigned(ReferenceMethod):
    """A reference value that is given beforehand, so that no result has any weight."""

    name = "assigned"
    assigned = True
    source: GivenReference

    def check(self, settings: Settings) -> None:
        super().check(settings)
        if settings.loops == "two-stage":
            raise Invalid(
                "has an assigned value and two-stage loops, which would take it off twice",
                "Use loops: joint, with a value for each loop in reference: {file: ...}.",
            )

    def given_value(self, comparison: Comparison, measurand: Measurand, result: Result) -> Result:
        return self._row(comparison, measurand, Label(result.lab, result.loop))

    def _row(self, comparison: Comparison, measurand: Measurand, label: Label) -> Result:
        """The assigned value that best matches this laboratory and loop, in the point's unit."""
        point, time = measurand.point, decimal_year(self.source.date) if self.source.date else None
        given, place = self.source.quantity, comparison.place_of_setting("reference")
        if given and (value := at_point(given.value, point)) is not None:
            value = measurand.stated_value(given, value)
            u = (given.at(point) or 0.0) * abs(measurand.factor(given, value))
            return Result("", "", point, value, u, place, time=time, U=given.k and given.k * u)
        rows = [
            row
            for row in comparison.assigned.get(self.source.file or "", ())
            if row.point == point
            and row.lab in ("", str(label.lab))
            and row.loop in ("", label.loop)
        ]
        if not rows:
            loop = f" in loop {label.loop}" if len(comparison.protocol.loops) > 1 else ""
            whose = "" if given else f" for {label.lab}{loop}"
            cause = f"there is no assigned value{whose} at point '{point}'."
            raise refusal(place, cause, "Add one.")
        row = max(rows, key=lambda row: (bool(row.lab), bool(row.loop)))
        return replace(row, time=row.time or time)

    def _values(
        self, comparison: Comparison, candidates: Candidates, corrected: Corrected
    ) -> Estimates:
        """The assigned value of each entry. Its label names a laboratory only for its own item.

        Under drift, an assigned value is the standard's at its date, or else at the epoch.
        """
        measurand = candidates.measurand
        rows = [
            measurand.result_as_analysed(self._row(comparison, measurand, label))
            for label in candidates.labels
        ]
        own_items = any(row.lab for row in rows)
        labels = [Label(lab if own_items else "", loop) for lab, loop in candidates.labels]
        values = Estimates.exact(labels, [row.value for row in rows]).with_errors(
            [Error("assigned", r.lab, r.loop) for r in rows], np.array([row.u for row in rows])
        )
        if own_items and corrected.curves:
            raise refusal(
                comparison.place_of_setting("reference"),
                "each laboratory has its own item, so the pilot's drift says nothing of theirs at "
                f"point '{candidates.point}'.",
                "Remove drift, and state the instability, as in instability: {u: 5}.",
            )
        for loop, fitted in corrected.curves.items():
            row = next(r for r, label in zip(rows, labels, strict=True) if label.loop == loop)
            in_loop = incidence([label.loop for label in labels], [loop])
            at_date = self._curve_at(row, fitted, corrected.standards[loop])
            values = values - at_date.map(in_loop, labels)
        return values

    def _curve_at(self, row: Result, fitted: FittedCurve, standard: Standard) -> Estimates:
        if row.unread_date:
            raise InputError([row.unread_date])
        if row.time is None:
            return fitted.at_epoch()
        curve, time = fitted.curve, np.array([row.time])
        steps = list(map(decimal_year, standard.drift.steps))
        known = stretches(time, steps)[0] in stretches(curve.times, steps)
        if isinstance(curve, Bracketing):
            known = known and curve.times.min() <= row.time <= curve.times.max()
            fitted = replace(fitted, curve=Bracketing(curve.times, steps=curve.steps.tolist()))
        if not known:
            raise refusal(
                row.place,
                f"the assigned value holds on {calendar_day(row.time)}, which the drift curve does "
                f"not reach at point '{row.point}'.",
                "Check the date, or add a result of the pilot at that time.",
            )
        return fitted.at(time)

    def solve(
        self, comparison: Comparison, candidates: Candidates, eligible: Mask, corrected: Corrected
    ) -> Solution:
        values, means = self._values(comparison, candidates, corrected), candidates.means
        rows = {label: row for row, label in enumerate(values.labels)}
        return Solution(
            candidates=candidates,
            included=np.zeros_like(eligible),
            references=values.select(list(rows.values())),
            does=means - values,
            compared=means,
            weights=np.zeros((len(candidates.loops), len(candidates.items.labels))),
            single_result=excess(
                candidates.averaging @ candidates.items.variances, means.variances
            ),
        )

    def described(self, solution: Solution) -> list[Reference]:
        return [
            Reference(loop=r.loop, lab=r.lab, value=r.D, u=r.u, k=r.k, estimator=ASSIGNED)
            for r in deviations(solution.references, solution.candidates.coverage)
        ]
