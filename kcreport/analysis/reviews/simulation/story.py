"""The physical story of a comparison. It knows nothing of the analysis's matrices.

A standard drifts, and shifts whenever it changes hands. Each laboratory reads it with a systematic
error that lasts and a random one that does not, both of the size that it states.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from kcreport.analysis.assigned import assigned_value
from kcreport.analysis.point import analyse_point
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Label
from kcreport.model.fields import Uncertainty, at_point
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
    return float((values[-1] - values[0] - sum(size for _, size, _ in fit.steps)) / np.ptp(times))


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
    settings, normal = comparison.settings, generator.standard_normal
    home, latest = (
        comparison.protocol.pilot or settings.reference_lab,
        settings.repeats.count == "latest",
    )
    # An error that is drawn once, the first time that it is named.
    once: Callable[[Hashable], float] = cache(lambda _: normal())
    # A laboratory with few degrees of freedom misjudges its own uncertainty.
    dofs = {result.lab: result.dof for result in results if result.dof}
    judged = {lab: math.sqrt(generator.chisquare(dof) / dof) for lab, dof in dofs.items()}

    drawn, holder, shift = list(results), None, 0.0
    order = sorted(range(len(results)), key=lambda i: (results[i].loop, results[i].time or 0.0))
    for row in order:
        result, standard = results[row], truth[results[row].loop]
        if holder != (result.lab, result.loop) or result.lab == home or latest:
            moved = standard.shifts_at_home or result.lab != home
            holder, shift = (
                (result.lab, result.loop),
                standard.instability * normal() if moved else 0.0,
            )
        if settings.assigns:
            item = assigned_value(comparison, result.point, Label(result.lab, result.loop))
            standard = replace(standard, level=item.value + item.u * once(item))
        value = standard.at(result.time) + shift + _influences(comparison, result, once, normal)
        value += _own_error(comparison, result, lasting[result.lab], once, normal)
        value += standard.tau * (normal() if latest else once(("unstated", result.lab)))
        factor = judged.get(result.lab, 1.0)
        drawn[row] = replace(
            result, value=value, u=result.u * factor, u_b=result.u_b and result.u_b * factor
        )
    return drawn


def _own_error(
    comparison: Comparison,
    result: Result,
    lasting: float,
    once: Callable[[Hashable], float],
    normal: Callable[[], float],
) -> float:
    """What it takes over from a common source, its own systematic error, and a random one."""
    settings = comparison.settings
    sources = {
        number: shared.at(result.point) or 0.0
        for number, shared in enumerate(settings.shared)
        if result.lab in shared.labs
    }
    taken = sum(u**2 for u in sources.values())
    systematic = (
        0.0
        if settings.repeats.count == "latest"
        else _parts(result, settings.repeats.correlation)[0]
    )
    own = max(0.0, systematic**2 - taken)
    random = math.sqrt(max(0.0, result.u**2 - taken - own))
    common = sum(u * once(("source", number)) for number, u in sources.items())
    return common + math.sqrt(own) * lasting + random * normal()


def _influences(
    comparison: Comparison,
    result: Result,
    once: Callable[[Hashable], float],
    normal: Callable[[], float],
) -> float:
    """The standard's true response to the true conditions, neither of which is quite as stated."""
    point, effect = result.point, 0.0
    influences = comparison.standard(result).influences
    for name, read, u in (each for each in result.conditions if each.name in influences):
        influence = influences[name]
        reference = at_point(influence.reference, point)
        if reference is None or at_point(influence.coefficient.value, point) is None:
            continue
        loop = "" if influence is comparison.settings.influences.get(name) else result.loop
        offset = read + u * normal() - reference
        for power, stated in ((1, influence.coefficient), (2, influence.quadratic)):
            if stated and (value := at_point(stated.value, point)) is not None:
                effect += (
                    value + (stated.at(point) or 0.0) * once((name, loop, power))
                ) * offset**power
    return effect
