"""The physical story of a comparison. It knows nothing of the analysis's matrices.

A standard drifts, and shifts whenever it changes hands. Each laboratory reads it with a systematic
error that lasts and a random one that does not, both of the size that it states.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from kcreport.analysis.design.resolution import Design
from kcreport.analysis.reviews.simulation.truth import error_parts
from kcreport.model.comparison import Comparison, Result
from kcreport.model.fields import at_point
from kcreport.model.reviews import Truth
from kcreport.model.settings import Shared


def draw(
    comparison: Comparison,
    design: Design,
    results: Sequence[Result],
    truth: Mapping[str, Truth],
    systematic_errors: Mapping[str, float],
    generator: np.random.Generator,
) -> list[Result]:
    """One point's results. Each laboratory's systematic error is in units of its size."""
    settings, normal = comparison.settings, generator.standard_normal
    home = comparison.protocol.pilot or settings.reference_lab
    latest = settings.repeats.count == "latest"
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
            holder = result.lab, result.loop
            shift = standard.instability * normal() if moved else 0.0
        if item := design.reference.given_value(comparison, result):
            standard = replace(standard, level=item.value + item.u * once(item))
        value = standard.at(result.time) + shift + _influences(comparison, result, once, normal)
        value += _own_error(comparison, result, systematic_errors[result.lab], once, normal)
        value += standard.tau * (normal() if latest else once(("unstated", result.lab)))
        drawn[row] = _as_judged(
            replace(result, value=value), judged.get(result.lab), settings.shared
        )
    return drawn


def _as_judged(result: Result, factor: float | None, shared: Sequence[Shared]) -> Result:
    """With the part of its u that is not from a shared source misjudged by this factor."""
    if factor is None:
        return result
    taken = sum((own.at(result.point) or 0.0) ** 2 for own in shared if result.lab in own.labs)

    def judged(u: float) -> float:
        return math.sqrt(taken + max(0.0, u**2 - taken) * factor**2)

    return replace(result, u=judged(result.u), u_b=result.u_b and judged(result.u_b))


def _own_error(
    comparison: Comparison,
    result: Result,
    systematic_errors: float,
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
    systematic, _ = error_parts(result, settings.repeats.correlation)
    if settings.repeats.count == "latest":
        systematic = 0.0
    own = max(0.0, systematic**2 - taken)
    random = math.sqrt(max(0.0, result.u**2 - taken - own))
    common = sum(u * once(("source", number)) for number, u in sources.items())
    return common + math.sqrt(own) * systematic_errors + random * normal()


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
                coefficient = value + (stated.at(point) or 0.0) * once((name, loop, power))
                effect += coefficient * offset**power
    return effect
