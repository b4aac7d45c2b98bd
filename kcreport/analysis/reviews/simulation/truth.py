"""What a simulation takes as true. None of it follows the analysis that is being tested."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from kcreport.analysis.design.resolution import Design, design_of
from kcreport.analysis.drift.curves import polynomial
from kcreport.analysis.drift.series import Series
from kcreport.analysis.steps.conditions import at_reference_conditions
from kcreport.model.comparison import Comparison, Result
from kcreport.model.fields import at_point
from kcreport.model.problems import InputError
from kcreport.model.reviews import Truth


def world_of(comparison: Comparison) -> Design:
    """The protocol's own account of the errors, whichever variant or option is tested."""
    return design_of(comparison.with_settings(comparison.agreed or comparison.settings))


def truths(submitted: Comparison, results: Sequence[Result]) -> dict[str, Truth]:
    """By loop: what the protocol expects, or else what the pilot's results show, or else 0."""
    point, world, expected = results[0].point, world_of(submitted), submitted.protocol.simulation
    measurand, found = world.measurand(point), {}
    results = list(map(measurand.result_as_analysed, results))
    for loop in dict.fromkeys(result.loop for result in results):
        own = [result for result in results if result.loop == loop]
        pilot = [result for result in own if result.lab == world.monitors[loop]]
        seen_slope, seen = _seen(submitted, world, point, loop)
        slope, stated = at_point(expected.slope or {}, point), world.standard(point, loop).stated
        # A given reference is a datum of the analysis, and moves all results alike.
        level = design_of(submitted).loops.given_level(measurand, loop)
        level = float(np.mean([r.value for r in pilot or own])) if level is None else level
        sizes = [measurand.size(each, level) for each in (expected.instability, stated)]
        found[loop] = Truth(
            level=level,
            epoch=float(np.mean([r.time or 0.0 for r in [r for r in pilot if r.included] or own])),
            slope=seen_slope if slope is None else slope / measurand.step(measurand.level(level)),
            instability=next(
                (size for size in (sizes[0], seen, sizes[1]) if size is not None), 0.0
            ),
            tau=measurand.size(expected.tau, level) or 0.0,
            ratio=measurand.ratio,
        )
    return found


def _seen(
    submitted: Comparison, world: Design, point: str, loop: str
) -> tuple[float, float | None]:
    """The slope of a line through the pilot's results, and the instability that they show."""
    own = (r for r in submitted.by_point[point] if (r.lab, r.loop) == (world.monitors[loop], loop))
    pilot = [result for result in own if result.included]
    if len(pilot) < 2 or world.repeats.independent:
        return 0.0, None
    with suppress(InputError):
        pilot, _ = at_reference_conditions(submitted, world, pilot)
    measurand = world.measurand(point)
    pilot = list(map(measurand.result_as_analysed, pilot))
    series = Series(
        submitted,
        measurand,
        world.standard(point, loop),
        pilot,
        world.monitors[loop],
        world.home(loop),
    )
    steps, values = series.steps(), np.array([result.value for result in pilot])
    sloping = bool(series.times.all()) and len(pilot) > 1 + len(steps)
    line = polynomial(series.times, int(sloping), steps=steps)
    slope = float(line.slope_weights @ (values - values.mean()))
    random = float(np.mean([r.u**2 - world.repeats.systematic(r) ** 2 for r in pilot]))
    return slope, math.sqrt(max(0.0, line.scatter(values) ** 2 - random)) if line.dof else None
