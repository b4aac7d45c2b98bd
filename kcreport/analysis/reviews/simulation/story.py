"""The physical story of a comparison. It knows nothing of the analysis's matrices.

A standard drifts, and shifts whenever it changes hands. Each laboratory reads it with a systematic
error that lasts and a random one that does not, both of the size that it states.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from kcreport.analysis.point import analyse_point
from kcreport.model.comparison import Comparison, Result
from kcreport.model.fields import at_point
from kcreport.model.problems import InputError
from kcreport.model.results import DriftFit
from kcreport.model.reviews import Truth


def _parts(result: Result, correlation: float) -> tuple[float, float]:
    """The systematic and the random part of its u."""
    systematic = math.sqrt(correlation) * result.u if result.u_b is None else result.u_b
    return systematic, math.sqrt(max(0.0, result.u**2 - systematic**2))


def truths(submitted: Comparison, results: Sequence[Result]) -> dict[str, Truth]:
    """By loop: what the protocol expects, or else what the submitted results show, or else 0."""
    point, protocol = results[0].point, submitted.protocol
    expected, fits = protocol.simulation, dict[str, DriftFit]()
    with suppress(InputError):
        if real := submitted.by_point[point]:
            fits = {fit.loop: fit for fit in analyse_point(submitted, real).drifts}
    found = {}
    for loop in dict.fromkeys(result.loop for result in results):
        own, fit = [result for result in results if result.loop == loop], fits.get(loop)
        pilot = [result for result in own if result.lab == protocol.pilot]
        slope = at_point(expected.slope or {}, point)
        if slope is None:
            slope = (fit.slope or 0.0) if fit and fit.model != "none" else 0.0
        instability = expected.instability.at(point) if expected.instability else None
        if instability is None:
            instability = _seen_instability(fit, pilot, submitted.settings.repeats.correlation)
        given = submitted.settings.two_stage.references.get(loop)
        level = at_point(given.value, point) if given and given.value else None
        found[loop] = Truth(
            level=(fit.mean if fit else 0.0) if level is None else level,
            epoch=float(np.mean([result.time or 0.0 for result in pilot or own])),
            slope=slope,
            instability=instability,
            tau=(expected.tau and expected.tau.at(point)) or 0.0,
        )
    return found


def _seen_instability(fit: DriftFit | None, pilot: Sequence[Result], correlation: float) -> float:
    """The pilot's scatter, less its own random errors."""
    if not fit or not fit.s:
        return 0.0
    random = float(np.mean([_parts(result, correlation)[1] ** 2 for result in pilot]))
    return math.sqrt(max(0.0, fit.s**2 - random))


def draw(
    comparison: Comparison,
    results: Sequence[Result],
    truth: Mapping[str, Truth],
    lasting: Mapping[str, float],
    generator: np.random.Generator,
) -> list[Result]:
    """One point's results. `lasting` has each laboratory's systematic error over its size."""
    normal, pilot = generator.standard_normal, comparison.protocol.pilot
    labs = list(dict.fromkeys(result.lab for result in results))
    unstated = dict(zip(labs, normal(len(labs)).tolist(), strict=True))
    # A laboratory with few degrees of freedom misjudges its own uncertainty.
    dofs = {result.lab: result.dof for result in results if result.dof}
    judged = {lab: math.sqrt(generator.chisquare(dof) / dof) for lab, dof in dofs.items()}

    drawn, holder, shift = list(results), None, 0.0
    order = sorted(range(len(results)), key=lambda i: (results[i].loop, results[i].time or 0.0))
    for row in order:
        result, standard = results[row], truth[results[row].loop]
        if holder != (result.lab, result.loop) or result.lab == pilot:
            holder, shift = (result.lab, result.loop), standard.instability * normal()
        systematic, random = _parts(result, comparison.settings.repeats.correlation)
        error = systematic * lasting[result.lab] + random * normal()
        error += standard.tau * unstated[result.lab]
        factor = judged.get(result.lab, 1.0)
        drawn[row] = replace(
            result,
            value=standard.at(result.time) + shift + error,
            u=result.u * factor,
            u_b=result.u_b and result.u_b * factor,
        )
    return drawn
