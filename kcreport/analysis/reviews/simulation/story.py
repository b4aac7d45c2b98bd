"""The physical story of a comparison. It knows nothing of the analysis's matrices.

A standard drifts, and shifts whenever it changes hands. Each laboratory reads it with a systematic
error that lasts and a random one that does not, both of the size that it states.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from kcreport.analysis.design.resolution import Design
from kcreport.analysis.steps.laboratory_errors import shared_parts
from kcreport.model.comparison import Result
from kcreport.model.estimates import Array
from kcreport.model.fields import at_point
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand
from kcreport.model.reviews import Truth
from kcreport.model.standards import Standard

# In units of their sizes: a laboratory's by its id, and a shared source's by its number.
SystematicErrors = dict[str | int, float]


@frozen(eq=False)
class Story:
    """Of one point. `items` has the assigned value of each result, where there is one.

    Both are as the `measurand` analyses them: on the ratio scale, errors multiply.
    """

    world: Design
    measurand: Measurand
    results: Sequence[Result]
    items: Sequence[Result | None]
    truth: Mapping[str, Truth]

    @cached_property
    def shared(self) -> Array:
        return shared_parts(self.world, self.results)

    @cached_property
    def systematic(self) -> Array:
        """The size of each result's own systematic error, apart from what it shares."""
        whole = np.array(list(map(self.world.repeats.systematic, self.results)))
        return np.asarray(np.sqrt(np.maximum(whole**2 - np.sum(self.shared**2, axis=1), 0.0)))

    def draw(self, errors: SystematicErrors, generator: np.random.Generator) -> list[Result]:
        world, results, normal = self.world, self.results, generator.standard_normal
        # An error that is drawn once, the first time that it is named.
        once: Callable[[Hashable], float] = cache(lambda _: normal())
        # A laboratory with few degrees of freedom misjudges the part of its u that is its own.
        dofs = {result.lab: result.dof for result in results if result.dof}
        judged = {lab: generator.chisquare(dof) / dof for lab, dof in dofs.items()}
        common = (self.shared @ [errors[source] for source in range(len(world.shared))]).tolist()
        taken, systematic = np.sum(self.shared**2, axis=1).tolist(), self.systematic.tolist()

        drawn, holder, shift, apart = list(results), None, 0.0, world.repeats.independent
        for row in sorted(
            range(len(results)), key=lambda i: (results[i].loop, results[i].time or 0)
        ):
            r, standard = results[row], self.truth[results[row].loop]
            if holder != (r.lab, r.loop) or r.lab == world.monitors[r.loop] or apart:
                holder, shift = (r.lab, r.loop), standard.instability * normal()
            if item := self.items[row]:
                level = item.value + item.u * once(item)
                standard = replace(standard, level=level, epoch=item.time or standard.epoch)
            value, measurand = standard.at(r.time) + shift, self.measurand
            if r.conditions:
                effect = _influences(world.standard(r.point, r.loop), measurand, r, once, normal)
                value += effect / measurand.step(measurand.level(value))
            random = math.sqrt(max(0.0, r.u**2 - taken[row] - systematic[row] ** 2))
            value += common[row] + systematic[row] * errors[r.lab] + random * normal()
            value += standard.tau * (normal() if apart else once(("unstated", r.lab)))
            drawn[row] = replace(r, value=value, **_as_judged(r, judged.get(r.lab), taken[row]))
        return list(map(self.measurand.result_as_submitted, drawn))


def _as_judged(result: Result, ratio: float | None, shared: float) -> dict[str, Any]:
    """Its uncertainties, with their variances beyond the shared one multiplied by the ratio."""
    sizes = {"u": result.u, "u_b": result.u_b}
    return {
        name: math.sqrt(shared + max(0.0, u**2 - shared) * ratio)
        for name, u in sizes.items()
        if u and ratio
    }


def _influences(
    standard: Standard,
    measurand: Measurand,
    result: Result,
    once: Callable[[Hashable], float],
    normal: Callable[[], float],
) -> float:
    """The standard's true response to the true conditions, neither of which is quite as stated."""
    point, effect = result.point, 0.0
    for name, read, u in (each for each in result.conditions if each.name in standard.influences):
        influence = standard.influences[name]
        reference = at_point(influence.reference, point)
        if reference is None or at_point(influence.coefficient.value, point) is None:
            continue
        loop, offset = (
            result.loop if name in standard.own_influences else "",
            read + u * normal() - reference,
        )
        for power, stated in ((1, influence.coefficient), (2, influence.quadratic)):
            if stated and (value := at_point(stated.value, point)) is not None:
                coefficient = value + (stated.at(point) or 0.0) * once((name, loop, power))
                factor = measurand.factor(stated, measurand.level(result.value))
                effect += factor * coefficient * offset**power
    return effect
