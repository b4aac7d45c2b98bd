"""One point's results through every step that gives a figure."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kcreport.analysis.design.resolution import Design, resolve
from kcreport.analysis.drift.dated import dated_values
from kcreport.analysis.numerics.least_squares import SingularCovariance
from kcreport.analysis.preparation import Prepared, prepare
from kcreport.analysis.steps import bilateral, outliers, reference_values, selection
from kcreport.analysis.steps.candidates import Candidates
from kcreport.analysis.steps.equivalence import Merging, equivalences, merging
from kcreport.analysis.steps.reference_values import Solution
from kcreport.analysis.steps.relative import with_divisors
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Estimates, Label, Mask
from kcreport.model.problems import refusal
from kcreport.model.results import (
    DatedValue,
    Equivalence,
    Excluded,
    Pairs,
    Propagation,
    Reference,
    Tie,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class SolvedPoint:
    """Each figure is worked out when first asked for, since a simulation needs few of them."""

    comparison: Comparison
    design: Design
    prepared: Prepared
    candidates: Candidates
    declared: Mapping[int, Excluded]  # by entry
    eligible: Mask  # the entries that the pilot has not excluded
    included: Mask  # those of them that the outlier rule has kept
    outlying: Sequence[Excluded]
    ties: Sequence[Tie]
    solution: Solution

    @cached_property
    def in_loops(self) -> Estimates:
        """The reference values by loop, each from its drift curve if it has one."""
        pooled, references = self.prepared.candidates.pooled, self.solution.references
        return pooled.references + references if pooled else references

    @cached_property
    def dated(self) -> list[DatedValue]:
        dated = []
        for row, (_, loop) in enumerate(self.in_loops.labels):
            if fitted := self.prepared.corrected.curves.get(loop):
                own = [result for result in self.prepared.results if result.loop == loop]
                dated += dated_values(self.comparison, own, fitted, self.in_loops.select([row]))
        return dated

    @cached_property
    def references(self) -> list[Reference]:
        corrected, pooled = self.prepared.corrected, self.prepared.candidates.pooled
        origins = {
            fit.loop: fit.mean for fit in corrected.fits.values() if fit.loop in corrected.curves
        }
        at_epoch = {value.loop: value for value in self.dated if not value.lab}
        if pooled:
            origins = {}
            # One reference value serves all loops, so it has a measurand only if there is one loop.
            loops = [label.loop for label in pooled.references.labels]
            at_epoch = {"": at_epoch[loops[0]]} if at_epoch and len(loops) == 1 else {}
        return [
            replace(found, origin=origins.get(found.loop, 0.0), at_epoch=at_epoch.get(found.loop))
            for found in reference_values.described(self.candidates, self.solution, self.included)
        ]

    @cached_property
    def levels(self) -> dict[Label, float]:
        """The whole measurand: the reference values at the epoch, with the point's nominal."""
        levels = dict(zip(self.in_loops.labels, self.in_loops.values.tolist(), strict=True))
        levels |= {Label("", value.loop): value.value for value in self.dated if not value.lab}
        nominal = self.comparison.protocol.points[self.candidates.point].nominal or 0.0
        return {label: level + nominal for label, level in levels.items()}

    @cached_property
    def merged(self) -> Merging:
        return merging(self.design.loops, self.candidates, self.solution)

    @cached_property
    def does(self) -> tuple[list[Equivalence], Estimates]:
        """The DoEs that are shown, and their errors."""
        does, errors = equivalences(
            self.design.loops, self.candidates, self.solution, self.merged, self.included
        )
        if self.comparison.settings.relative:
            does = with_divisors(self.comparison, self.prepared.results, does, self.levels)
        return does, errors

    @cached_property
    def propagation(self) -> Propagation:
        solution, merged, own_errors = (
            self.solution,
            self.merged,
            self.prepared.candidates.own_errors,
        )
        # An item of a laboratory's own is no reference value of the comparison.
        common = [row for row, label in enumerate(solution.references.labels) if not label.lab]
        outputs = solution.references.select(common).stacked(
            solution.does.map(merged.matrix, merged.labels)
        )
        of_does = merged.matrix @ reference_values.doe_weights(self.candidates, solution)
        single_result = [np.zeros(len(common)), merged.matrix**2 @ solution.single_result]
        return Propagation(
            outputs=outputs,
            reported_does=tuple(self.does[0]),
            inputs=own_errors.labels,
            u_inputs=own_errors.u,
            sensitivity=np.vstack([solution.weights[common], of_does])
            @ self.prepared.candidates.from_inputs,
            single_result=np.concatenate(single_result),
            transfer=np.zeros(len(outputs.labels)),
            u_lab=np.zeros(len(outputs.labels)),
            level=sum(self.levels.values()) / len(self.levels),
        )

    @cached_property
    def pairs(self) -> Pairs:
        return bilateral.pairs(self.propagation, self.comparison.protocol)


@contextmanager
def solving(
    comparison: Comparison, results: Sequence[Result], *, for_claims: bool = False
) -> Iterator[SolvedPoint]:
    """Within the block, a singular covariance matrix is refused as bad input.

    `for_claims` gives leave-one-out DoEs that rest on the stated uncertainties alone.
    """
    try:
        design = resolve(comparison.protocol)
        yield _solved(comparison, design, selection.usable(comparison, design, results), for_claims)
    except SingularCovariance as error:
        raise refusal(
            comparison.place_of_setting("repeats"),
            f"the covariance matrix at point '{results[0].point}' is singular: some results are "
            "fully correlated and have no independent part.",
            "Set repeats.correlation below 1, give u_a and u_b, set instability: pilot-scatter, "
            "or use estimator: weighted-mean.",
        ) from error


def _solved(
    comparison: Comparison, design: Design, results: Sequence[Result], for_claims: bool
) -> SolvedPoint:
    prepared = prepare(comparison, design, results)
    candidates = prepared.candidates
    declared = selection.declared(comparison, design, prepared.results, candidates.labels)
    eligible = np.array([row not in declared for row in range(len(candidates.labels))])
    selection.require_contributors(comparison, candidates, eligible)
    included, outlying, ties = outliers.apply_rule(candidates, eligible)
    if for_claims:
        left_one_out = candidates.settings.model_copy(update={"leave_one_out": True})
        candidates = replace(candidates, settings=left_one_out).as_stated()
    return SolvedPoint(
        comparison=comparison,
        design=design,
        prepared=prepared,
        candidates=candidates,
        declared=declared,
        eligible=eligible,
        included=included,
        outlying=outlying,
        ties=ties,
        solution=reference_values.solve(candidates, included),
    )
