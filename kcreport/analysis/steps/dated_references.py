"""The reference value of a drifting standard in the measurand's own terms."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcreport.analysis.coverage import factors
from kcreport.analysis.design.resolution import Design
from kcreport.analysis.drift.fitted_curve import Corrected, FittedCurve
from kcreport.analysis.drift.visits import visit_numbers
from kcreport.analysis.steps.reference_values import Solution
from kcreport.model.comparison import Result
from kcreport.model.estimates import Estimates, Label
from kcreport.model.results import DatedValue, Reference


class Dated(NamedTuple):
    references: list[Reference]  # with their values at the epoch
    values: list[DatedValue]
    in_loops: dict[Label, float]  # the reference values in each loop, from its curve if any
    levels: dict[Label, float]  # the same with the curve at the epoch added

    def level(self, lab: str, loops: Iterable[str]) -> float:
        """The mean level of the standards that a laboratory measured."""
        own = [
            self.levels.get(Label(lab, loop), self.levels.get(Label("", loop))) for loop in loops
        ]
        return math.fsum(level or 0.0 for level in own) / len(own)


def in_own_terms(
    design: Design,
    results: Sequence[Result],
    corrected: Corrected,
    solution: Solution,
) -> Dated:
    """The reference values, with the drift curves and the loops' references added back."""
    pooled = solution.candidates.pooled
    in_loops = pooled.references + solution.references if pooled else solution.references
    values = []
    for row, (_, loop) in enumerate(in_loops.labels):
        if fitted := corrected.curves.get(loop):
            own = [result for result in results if result.loop == loop]
            values += _at_visits(design, own, fitted, in_loops.select([row]))
    at_epoch = {value.loop: value for value in values if not value.lab}
    offsets = dict(zip(in_loops.labels, in_loops.values.tolist(), strict=True))
    levels = offsets | {Label("", loop): value.value for loop, value in at_epoch.items()}
    origins = {loop: corrected.fits[loop].mean for loop in corrected.curves}
    if pooled:  # One reference value serves all loops, so it has a measurand only if there is one.
        origins, at_epoch = {}, {"": values[0]} if values and len(levels) == 1 else {}
    references = [
        replace(
            found,
            origin=origins.get(found.loop),
            at_epoch=at_epoch.get(found.loop),
            is_offset=bool(pooled) or found.loop in origins,
        )
        for found in design.reference.described(solution)
    ]
    return Dated(references, values, offsets, levels)


def _at_visits(
    design: Design, results: Sequence[Result], fitted: FittedCurve, offset: Estimates
) -> list[DatedValue]:
    """The curve f(t) plus `offset`, at the pilot's mean date and at each participant's visit."""
    pilot = design.monitors[results[0].loop]
    visits: dict[tuple[str, int], list[float]] = {("", 0): [fitted.epoch]}
    for result, number in zip(results, visit_numbers(results, pilot), strict=True):
        if result.lab != pilot:
            visits.setdefault((result.lab, number), []).append(result.time or 0.0)
    times = [sum(own) / len(own) for own in visits.values()]
    values = fitted.at(np.array(times)) + offset
    columns = values.values.tolist(), values.u.tolist(), factors(values, design.coverage)
    return [
        DatedValue(loop=results[0].loop, lab=lab, time=time, value=value, u=u, k=float(k))
        for (lab, _), time, value, u, k in zip(visits, times, *columns, strict=True)
    ]
