"""One point's results on their way to the estimator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcreport.analysis.design import two_stage
from kcreport.analysis.design.assigned import assigned_values
from kcreport.analysis.design.resolution import Design
from kcreport.analysis.drift.fitted_curve import Corrected
from kcreport.analysis.numerics.labels import incidence
from kcreport.analysis.steps.candidates import Candidates
from kcreport.analysis.steps.conditions import adjusted
from kcreport.analysis.steps.drift_correction import correct_for_drift
from kcreport.analysis.steps.laboratory_errors import as_submitted
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Estimates
from kcreport.model.problems import refusal


@dataclass(frozen=True, eq=False, kw_only=True)
class Prepared:
    results: Sequence[Result]  # unwrapped, and at the reference conditions
    corrections: Estimates  # that brought them there
    corrected: Corrected
    means: Estimates  # per laboratory and loop; under `count: latest`, the results themselves
    own_errors: Estimates  # of those means, without the standard's
    pooled: two_stage.Pooled | None
    candidates: Candidates
    from_means: Array  # the derivative of the candidates' items by the means


def prepare(comparison: Comparison, design: Design, results: Sequence[Result]) -> Prepared:
    settings, point = comparison.settings, results[0].point
    results, corrections = adjusted(comparison, results)
    submitted = as_submitted(comparison, design, results)
    with_influences = submitted
    if corrections.errors:
        with_influences += corrections.with_values(np.zeros(len(results)))
    corrected = correct_for_drift(comparison, design, results, with_influences)

    labels, averaging = design.repeats.entries(submitted.labels)
    means = corrected.results.map(averaging, labels)
    pooled, entries = None, labels
    items, from_means = design.repeats.weighted(corrected.results, means)
    if settings.loops == "two-stage":
        pooled = two_stage.pool(comparison, point, means, corrected)
        items, from_means, entries = pooled.differences, pooled.matrix, pooled.differences.labels
    assigned = _assigned(comparison, point, means, corrected) if settings.assigns else None
    return Prepared(
        results=results,
        corrections=corrections,
        corrected=corrected,
        means=means,
        own_errors=submitted.map(averaging, labels),
        pooled=pooled,
        candidates=Candidates(
            point, items, entries, settings, settings.estimator_at(point), assigned
        ),
        from_means=from_means,
    )


def _assigned(
    comparison: Comparison, point: str, means: Estimates, corrected: Corrected
) -> Estimates:
    """Under drift, an assigned value is the standard's at the pilot's mean date."""
    assigned = assigned_values(comparison, point, means.labels)
    for loop, fitted in corrected.curves.items():
        if assigned.labels[0].lab:
            raise refusal(
                comparison.place_of_setting("reference"),
                "each laboratory has its own item, so the pilot's drift says nothing of theirs at "
                f"point '{point}'.",
                "Remove drift, and state the instability, as in instability: {u: 5}.",
            )
        in_loop = incidence([label.loop for label in means.labels], [loop])
        assigned = assigned - fitted.at_epoch().map(in_loop, assigned.labels)
    return assigned
