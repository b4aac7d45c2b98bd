"""What the results are compared with: their consensus, or a reference laboratory."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from kcreport.analysis.drift.fitted_curve import Corrected
from kcreport.analysis.estimators import EVERY_REFERENCE, REFERENCE_LAB
from kcreport.analysis.numerics.least_squares import consistency
from kcreport.analysis.steps import reference_values
from kcreport.analysis.steps.candidates import Candidates
from kcreport.analysis.steps.diagnostics import diagnose
from kcreport.analysis.steps.outliers import without_outliers
from kcreport.analysis.steps.reference_values import Solution
from kcreport.model.comparison import Comparison, Result
from kcreport.model.design import ReferenceChoice
from kcreport.model.estimates import Mask
from kcreport.model.fields import Invalid
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand
from kcreport.model.names import listed
from kcreport.model.problems import InputError, Problem, refusal
from kcreport.model.results import Reference
from kcreport.model.settings import CONSENSUS_KEYS, Settings


class TooFewContributors(InputError):
    """A point has too few contributors. While submissions are awaited, the point is skipped."""


class ReferenceMethod(ReferenceChoice, ABC):
    @abstractmethod
    def solve(
        self, comparison: Comparison, candidates: Candidates, eligible: Mask, corrected: Corrected
    ) -> Solution:
        """The reference values and DoEs. `eligible` marks the entries that are not excluded."""

    def check(self, settings: Settings) -> None:
        """Raises Invalid if another setting cannot be combined with this choice."""
        for key in CONSENSUS_KEYS if settings.reference else ():
            if getattr(settings, key) not in (getattr(Settings(), key), False):
                raise Invalid(
                    f"has both reference and {key}, but no consensus is taken", "Remove one."
                )

    def unused(self) -> list[str]:
        """The keys of the analysis section that have no effect with this choice."""
        keys = (*CONSENSUS_KEYS, "cut_off", "mean_uncertainty")
        return [key for key in keys if key != "contributors"]

    def described(self, solution: Solution) -> list[Reference]:
        return reference_values.described(solution)

    def tested(
        self, solution: Solution, references: Sequence[Reference], eligible: Mask
    ) -> list[Reference]:
        """The reference values with their χ² tests and diagnoses, where they have any."""
        return list(references)

    def given_value(
        self, comparison: Comparison, measurand: Measurand, result: Result
    ) -> Result | None:
        """The value that this result is known beforehand to measure, in the point's unit."""
        return None

    def for_claims(self) -> "ReferenceMethod":
        """The method for CMC claims, in which no laboratory helps itself by its weight or τ."""
        return self


@frozen(kw_only=True)
class Consensus(ReferenceMethod):
    name = "consensus"
    consensus = True
    estimator: str
    estimators: Mapping[str, str]  # exceptions, by point
    stated_alone: bool = False

    def check(self, settings: Settings) -> None:
        if not self.estimation.predictive:
            return
        if not all(e.startswith("bayes") for e in (self.estimator, *self.estimators.values())):
            remedy = "Use estimator: bayes or bayes-laplace."
            raise Invalid("asks for predictive DoEs with no posterior", remedy)
        if self.estimation.independent or self.estimation.agreed:
            raise Invalid(
                "asks for predictive DoEs, which take every uncertainty from the posterior",
                "Remove doe_covariance and reference_uncertainty.",
            )
        if settings.loops == "joint" or settings.coverage == "student":
            raise Invalid(
                "asks for predictive DoEs, which can be neither merged nor given a factor k",
                "Remove loops: joint and coverage: student.",
            )

    def unused(self) -> list[str]:
        used = {
            EVERY_REFERENCE[name].option for name in (self.estimator, *self.estimators.values())
        }
        return [key for key in ("cut_off", "knapp_hartung", "mean_uncertainty") if key not in used]

    def solve(
        self, comparison: Comparison, candidates: Candidates, eligible: Mask, corrected: Corrected
    ) -> Solution:
        for labs, where in _contributors(candidates, eligible):
            if len(labs) < 2:
                if any(not r.u for r in comparison.by_point[candidates.point]):
                    cause = f"fewer than two results with an uncertainty contribute{where}."
                    remedy = "Use estimator: algorithm-a, or give an assigned value as reference."
                    raise _too_few(comparison, candidates, cause, remedy)
                who = f"only one contributor, {listed(labs)}," if labs else "no contributor"
                raise _too_few(
                    comparison,
                    candidates,
                    f"there is {who}{where}; a reference value needs two.",
                    "Add results, exclude fewer, or remove the point. To compare with one "
                    f"laboratory or a known value, set reference: {{lab: {(*labs, 'NAME')[0]}}} "
                    "(or --reference) or reference: {value: ..., u: ...} under analysis.",
                )
        name = self.estimators.get(candidates.point, self.estimator)
        candidates = replace(candidates, estimator_name=name, options=self.estimation)
        solution = without_outliers(candidates, eligible)
        if self.stated_alone:
            return reference_values.solve(candidates.as_stated(), solution.included)
        return solution

    def tested(
        self, solution: Solution, references: Sequence[Reference], eligible: Mask
    ) -> list[Reference]:
        candidates, tests = solution.candidates, reference_values.consistency_tests(solution)
        # The diagnosis has the same test, unless that left out an outlier or took in other loops.
        same = not (solution.outlying or candidates.fits_jointly)
        tested = []
        for column, (found, test) in enumerate(zip(references, tests, strict=True)):
            means = candidates.means.select(candidates.members(column, eligible))
            diagnosis = diagnose(means, test if same else None)
            if (chi2 := solution.fits[column].chi2) is not None:
                test = consistency(chi2, int(np.count_nonzero(solution.weights[column])) - 1)
            tested.append(replace(found, consistency=test, diagnosis=diagnosis))
        return tested

    def for_claims(self) -> ReferenceMethod:
        estimation = replace(self.estimation, leave_one_out=True)
        return replace(self, estimation=estimation, stated_alone=True)


class ReferenceLaboratory(ReferenceMethod):
    name = "laboratory"

    def solve(
        self, comparison: Comparison, candidates: Candidates, eligible: Mask, corrected: Corrected
    ) -> Solution:
        if self.lab and comparison.protocol.participants[self.lab].withdrawn:
            raise refusal(
                comparison.place_of_setting("reference"),
                f"the reference laboratory {self.lab} withdrew.",
                "The participants must agree on another reference value.",
            )
        alone = all(label.lab == self.lab for label in candidates.labels)
        for labs, where in _contributors(candidates, eligible):
            if alone or not labs:
                cause = f"the reference laboratory {self.lab} has no result{where}."
                cause = f"only the reference laboratory has a result{where}." if labs else cause
                remedy = "Add results that are included, or remove the point."
                raise _too_few(comparison, candidates, cause, remedy)
        # Of several independent results in a loop, the last is the latest, and is the reference.
        latest = {candidates.labels[row]: row for row in np.flatnonzero(eligible)}
        included = np.isin(np.arange(len(eligible)), list(latest.values()))
        return reference_values.solve(replace(candidates, estimator_name=REFERENCE_LAB), included)


def _contributors(candidates: Candidates, eligible: Mask) -> Iterator[tuple[list[str], str]]:
    """For each reference value, its contributors and the words that name its loop and point."""
    for column, loop in enumerate(candidates.loops):
        rows = np.flatnonzero(candidates.members(column, eligible))
        labs = list(dict.fromkeys(candidates.labels[row].lab for row in rows))
        yield labs, f"{loop and f' in loop {loop}'} at point '{candidates.point}'"


def _too_few(comparison: Comparison, candidates: Candidates, cause: str, remedy: str) -> InputError:
    place = comparison.keys.place("points", candidates.point)
    return TooFewContributors([Problem(place, cause, remedy)])
