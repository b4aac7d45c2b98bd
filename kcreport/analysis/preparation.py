"""One point's results on their way to the estimator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcreport.analysis.design.assigned import assigned_values
from kcreport.analysis.design.resolution import Design
from kcreport.analysis.drift.fitted_curve import Corrected
from kcreport.analysis.numerics.labels import incidence
from kcreport.analysis.steps.candidates import Candidates
from kcreport.analysis.steps.conditions import adjusted
from kcreport.analysis.steps.drift_correction import correct_for_drift
from kcreport.analysis.steps.laboratory_errors import as_submitted
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Estimates
from kcreport.model.problems import refusal


@dataclass(frozen=True, eq=False, kw_only=True)
class Prepared:
    results: Sequence[Result]  # unwrapped, and at the reference conditions
    corrections: Estimates  # that brought them there
    corrected: Corrected
    candidates: Candidates


def prepare(comparison: Comparison, design: Design, results: Sequence[Result]) -> Prepared:
    settings, point = comparison.settings, results[0].point
    results, corrections = adjusted(comparison, design, results)
    submitted = as_submitted(comparison, design, results)
    with_influences = submitted
    if corrections.errors:
        with_influences += corrections.with_values(np.zeros(len(results)))
    corrected = correct_for_drift(comparison, design, results, with_influences)

    labels, averaging = design.repeats.entries(submitted.labels)
    means = corrected.results.map(averaging, labels)
    items, from_inputs = design.repeats.weighted(corrected.results, means)
    candidates = Candidates(
        point=point,
        inputs=means,
        own_errors=submitted.map(averaging, labels),
        items=items,
        from_inputs=from_inputs,
        labels=labels,
        settings=settings,
        estimator_name=settings.estimator_at(point),
        assigned=_assigned(comparison, point, means, corrected) if settings.assigns else None,
    )
    candidates = design.loops.combine(comparison, candidates, corrected)
    return Prepared(
        results=results, corrections=corrections, corrected=corrected, candidates=candidates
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
