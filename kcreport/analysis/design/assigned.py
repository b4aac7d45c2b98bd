"""Assigned values: from the protocol, or from a file with a row for each point, loop or item."""

from dataclasses import dataclass

import numpy as np

from kcreport.analysis.coverage import deviations
from kcreport.analysis.design.reference import ReferenceMethod
from kcreport.analysis.drift.fitted_curve import Corrected
from kcreport.analysis.estimators import ASSIGNED
from kcreport.analysis.numerics.labels import incidence
from kcreport.analysis.steps.candidates import Candidates
from kcreport.analysis.steps.reference_values import Solution, excess
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Error, Estimates, Label, Mask
from kcreport.model.fields import Invalid, at_point
from kcreport.model.measurand import Measurand
from kcreport.model.problems import refusal
from kcreport.model.results import Reference
from kcreport.model.settings import GivenReference, Settings


@dataclass(frozen=True, kw_only=True)
class Assigned(ReferenceMethod):
    """No result has any weight."""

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
        """The one that fits this laboratory and loop most closely, in the point's unit."""
        point = measurand.point
        given, place = self.source.quantity, comparison.place_of_setting("reference")
        if given and (value := at_point(given.value, point)) is not None:
            value = measurand.stated_value(given, value)
            u = (given.at(point) or 0.0) * abs(measurand.factor(given, value))
            return Result("", "", point, value, u, place)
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
        return max(rows, key=lambda row: (bool(row.lab), bool(row.loop)))

    def _values(
        self, comparison: Comparison, candidates: Candidates, corrected: Corrected
    ) -> Estimates:
        """A row for each entry, labelled with the laboratory only if the item is its own.

        Under drift, an assigned value is the standard's at the pilot's mean date.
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
            in_loop = incidence([label.loop for label in labels], [loop])
            values = values - fitted.at_epoch().map(in_loop, labels)
        return values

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
