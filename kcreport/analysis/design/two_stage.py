"""Two-stage loops: a reference is taken off in each loop, and the differences are pooled."""

from dataclasses import dataclass, replace

import numpy as np

from kcreport.analysis.design.loops import Separate
from kcreport.analysis.drift.fitted_curve import Corrected, FittedCurve
from kcreport.analysis.numerics.labels import incidence
from kcreport.analysis.steps.candidates import Candidates, Pooled
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Estimates, Label
from kcreport.model.measurand import Measurand
from kcreport.model.problems import refusal
from kcreport.model.settings import LoopReference


@dataclass(frozen=True, kw_only=True)
class TwoStageLoops(Separate):
    name = "two-stage"
    pooled = True
    pilot: str | None

    def compared(self, comparison: Comparison, results: list[Result]) -> list[Result]:
        return results

    def combine(
        self, comparison: Comparison, candidates: Candidates, corrected: Corrected
    ) -> Candidates:
        """y_i is the weighted mean over a laboratory's loops of x_il − X_l."""
        measurand, means = candidates.measurand, candidates.inputs
        loops = list(corrected.standards)
        weights = np.array([self._of_means(comparison, measurand, loop, means) for loop in loops])
        given = Estimates.exact((), ())
        for loop in loops:
            given = given.stacked(self._given(measurand, loop, corrected.curves.get(loop)))
        references = given + means.map(weights, given.labels)

        of_loops = self._of_loops(comparison, candidates, corrected)
        projector = self._without_common_error(of_loops)
        references = references.with_components(projector @ references.components)

        in_loop = incidence([label.loop for label in means.labels], loops)
        over_loops, labels = _over_loops(means, in_loop @ of_loops)
        curves = [candidates.taken_off.get(loop, 0.0) for loop in loops]
        return replace(
            candidates,
            items=(means - references.map(in_loop, means.labels)).map(over_loops, labels),
            labels=tuple(labels),
            from_inputs=over_loops - over_loops @ in_loop @ projector @ weights,
            pooled=Pooled(references, of_loops),
            taken_off={"": float(np.mean(references.values + curves))},
        )

    def _without_common_error(self, of_loops: Array) -> Array:
        """I − 1wᵀ (L × L), which takes from the L references' errors what they have in common.

        That cancels in every DoE. Leaving it out keeps the pilot from having a difference of zero
        with no uncertainty, and so all the weight.
        """
        return (np.eye(len(of_loops)) - of_loops) * (not self.exact_references)

    def _of_loops(
        self, comparison: Comparison, candidates: Candidates, corrected: Corrected
    ) -> Array:
        """The loops' weights: equal, or ∝ 1/s_l² with the instability s_l of each."""
        weights, fits = np.ones(len(corrected.standards)), corrected.fits
        for row, (loop, standard) in enumerate(
            corrected.standards.items() if self.by_stability else ()
        ):
            fit = fits.get(loop)
            s = fit and (fit.instability if fit.source == "change" else fit.s)
            if standard.stated:
                s = candidates.measurand.size(standard.stated, corrected.levels[loop])
            if not s:
                raise refusal(
                    comparison.place_of_setting("two_stage"),
                    f"weights by stability need the scatter of loop '{loop}', and it has none at "
                    f"point '{candidates.point}'.",
                    "Fit a drift, set instability: pilot-scatter, state its instability under "
                    "exceptions, or use weights: equal.",
                )
            weights[row] = s**-2
        return np.asarray(weights / weights.sum())

    def _given(self, measurand: Measurand, loop: str, fitted: FittedCurve | None) -> Estimates:
        """Zero if none is given. Under drift, it is the standard's value at the epoch."""
        level = self.given_level(measurand, loop)
        given = Estimates.exact([Label("", loop)], [level or 0.0])
        return given - fitted.at_epoch() if fitted and level is not None else given

    def _of_means(
        self, comparison: Comparison, measurand: Measurand, loop: str, means: Estimates
    ) -> Array:
        """The weights of the means in X_l: ∝ 1/u² for its laboratories, or zero if it is given."""
        rule = self.references.get(loop) or LoopReference()
        labs = rule.labs or (self.pilot,)
        chosen = np.array([label.loop == loop and label.lab in labs for label in means.labels])
        if rule.value is None and chosen.any():
            weights = chosen / means.variances
            return np.asarray(weights / weights.sum())
        if self.given_level(measurand, loop) is not None:
            return np.zeros(len(chosen))
        raise refusal(
            comparison.place_of_setting("two_stage" if rule.labs or rule.value else "loops"),
            f"loop '{loop}' has no reference at point '{measurand.point}'.",
            "It needs a result of the pilot that is not excluded, or two_stage.references with "
            "labs that measured or a value.",
        )


def _over_loops(means: Estimates, of_means: Array) -> tuple[Array, list[Label]]:
    """The map from the means to each laboratory's mean over its loops, and those labels."""
    loops: dict[str, list[str]] = {}
    for lab, loop in means.labels:
        loops.setdefault(lab, []).append(loop)
    weights = incidence(list(loops), [label.lab for label in means.labels]) * of_means
    labels = [Label(lab, own[0] if len(own) == 1 else "") for lab, own in loops.items()]
    return weights / weights.sum(axis=1, keepdims=True), labels
