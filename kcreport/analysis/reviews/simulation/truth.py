"""What a simulation takes as true of each standard."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from kcreport.analysis.design.resolution import design_of
from kcreport.analysis.point_result import analyse_point
from kcreport.model.comparison import Comparison, Result
from kcreport.model.fields import Uncertainty, at_point
from kcreport.model.problems import InputError
from kcreport.model.results import DriftFit
from kcreport.model.reviews import Truth


def error_parts(result: Result, correlation: float) -> tuple[float, float]:
    """The systematic and the random part of its u."""
    systematic = math.sqrt(correlation) * result.u if result.u_b is None else result.u_b
    return systematic, math.sqrt(max(0.0, result.u**2 - systematic**2))


def truths(submitted: Comparison, results: Sequence[Result]) -> dict[str, Truth]:
    """By loop: what the protocol expects, or else what the submitted results show, or else 0."""
    point, protocol = results[0].point, submitted.protocol
    expected, fits = protocol.simulation, dict[str, DriftFit]()
    with suppress(InputError):
        if real := submitted.by_point[point]:
            fits = {
                fit.loop: fit for fit in analyse_point(submitted, design_of(submitted), real).drifts
            }
    found = {}
    for loop in dict.fromkeys(result.loop for result in results):
        own, fit = [result for result in results if result.loop == loop], fits.get(loop)
        pilot = [result for result in own if result.lab == protocol.pilot]
        slope = at_point(expected.slope or {}, point)
        standard = submitted.standard(own[0])
        if slope is None:
            slope = _seen_slope(fit) if fit and fit.model != "none" else 0.0
        instability = expected.instability.at(point) if expected.instability else None
        if instability is None and isinstance(standard.instability, Uncertainty):
            instability = standard.instability.at(point) or 0.0
        elif instability is None:
            instability = _seen_instability(fit, pilot, submitted.settings.repeats.correlation)
        given = submitted.settings.two_stage.references.get(loop)
        level = at_point(given.value, point) if given and given.value else None
        found[loop] = Truth(
            level=float(np.mean([r.value for r in pilot or own])) if level is None else level,
            epoch=float(np.mean([r.time or 0.0 for r in [r for r in pilot if r.included] or own])),
            slope=slope,
            instability=instability,
            shifts_at_home=standard.source != "stated",
            tau=(expected.tau and expected.tau.at(point)) or 0.0,
        )
    return found


def _seen_slope(fit: DriftFit) -> float:
    """A bracketing curve has none, so its whole change, less its steps, stands in."""
    if fit.slope is not None or fit.curve is None:
        return fit.slope or 0.0
    times, values, _ = fit.curve
    return float((values[-1] - values[0] - sum(step.size for step in fit.steps)) / np.ptp(times))


def _seen_instability(fit: DriftFit | None, pilot: Sequence[Result], correlation: float) -> float:
    """The pilot's scatter, less its own random errors."""
    if not fit or not fit.s:
        return 0.0
    random = float(np.mean([error_parts(result, correlation)[1] ** 2 for result in pilot]))
    return math.sqrt(max(0.0, fit.s**2 - random))
