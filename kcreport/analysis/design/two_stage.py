"""Two-stage loops: a reference is taken off in each loop, and the differences are pooled."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from kcreport.analysis.design.loops import Separate
from kcreport.analysis.drift.fitted_curve import Corrected, FittedCurve
from kcreport.analysis.numerics.labels import incidence
from kcreport.analysis.steps.bilateral import bridges
from kcreport.analysis.steps.candidates import Candidates, Pooled
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Estimates, Label, Mask
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand
from kcreport.model.problems import refusal
from kcreport.model.settings import LoopReference


@frozen(kw_only=True)
class TwoStageLoops(Separate):
    name = "two-stage"
    pooled = True
    pilot: str | None

    def compared(self, comparison: Comparison, results: list[Result]) -> list[Result]:
        return results

    def combine(
        self, comparison: Comparison, candidates: Candidates, corrected: Corrected, sound: Mask
    ) -> Candidates:
        """One item per laboratory: the weighted mean of result x_il less loop reference X_l."""
        measurand, means = candidates.measurand, candidates.inputs
        loops = list(corrected.standards)
        of_loops = self._of_loops(comparison, candidates, corrected)
        joined = self._joined(comparison, means, sound, dict(zip(loops, of_loops, strict=True)))
        weights = np.array(
            [self._of_means(comparison, measurand, loop, means, joined.get(loop)) for loop in loops]
        )
        given = Estimates.exact((), ())
        for loop in loops:
            given = given.stacked(self._given(measurand, loop, corrected.curves.get(loop)))
        references = given + means.map(weights, given.labels)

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
        """A loop's given reference, or zero. Under drift, it is taken to hold at the epoch."""
        level = self.given_level(measurand, loop)
        given = Estimates.exact([Label("", loop)], [level or 0.0])
        return given - fitted.at_epoch() if fitted and level is not None else given

    def _joined(
        self, comparison: Comparison, means: Estimates, sound: Mask, of_loops: Mapping[str, float]
    ) -> dict[str, Array]:
        """The weights of the means in the reference X_l of each connected loop.

        x_il = X_l + y_i is fitted by least squares with the loops' weights, and y = 0 for the
        pilot. If only the pilot measured in several loops, X_l is its mean.
        """
        if not self.fitted_references:
            return {}
        protocol = comparison.protocol
        first = self.pilot or protocol.monitor(means.labels[0].loop)
        rows = [
            row
            for row, (lab, loop) in enumerate(means.labels)
            if sound[row] or lab in (first, protocol.monitor(loop))
        ]
        labels = [means.labels[row] for row in rows]
        if (start := next((loop for lab, loop in labels if lab == first), None)) is None:
            return {}
        loops = list(bridges(labels, start, first))
        labs = list(dict.fromkeys(lab for lab, loop in labels if lab != first and loop in loops))
        columns = (
            incidence([label.loop for label in labels], loops),
            incidence([label.lab for label in labels], labs),
        )
        roots = np.sqrt([of_loops[loop] * (loop in loops) for _, loop in labels])
        weights = np.zeros((len(loops), len(means.labels)))
        weights[:, rows] = (np.linalg.pinv(np.hstack(columns) * roots[:, None]) * roots)[
            : len(loops)
        ]
        weights[np.abs(weights) < 1e-12] = 0.0
        return dict(zip(loops, weights, strict=True))

    def _of_means(
        self,
        comparison: Comparison,
        measurand: Measurand,
        loop: str,
        means: Estimates,
        joined: Array | None,
    ) -> Array:
        """The weights of the means in X_l: ∝ 1/u² for its laboratories, or zero if it is given."""
        rule = self.references.get(loop) or LoopReference()
        if joined is not None and not rule.labs and rule.value is None:
            return joined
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
            "labs that measured or a value. If a loop has a monitor, any laboratory that measured "
            "in two loops joins them.",
        )


def _over_loops(means: Estimates, of_means: Array) -> tuple[Array, list[Label]]:
    """The map from the means to each laboratory's mean over its loops, and those labels."""
    loops: dict[str, list[str]] = {}
    for lab, loop in means.labels:
        loops.setdefault(lab, []).append(loop)
    weights = incidence(list(loops), [label.lab for label in means.labels]) * of_means
    labels = [Label(lab, own[0] if len(own) == 1 else "") for lab, own in loops.items()]
    return weights / weights.sum(axis=1, keepdims=True), labels
