"""The search for steps in a travelling standard's value, from the pilot's results."""

from collections.abc import Iterator, Sequence

import numpy as np

from kcreport.analysis.design.resolution import Design
from kcreport.analysis.drift.curves import Polynomial, stretches
from kcreport.model.comparison import Result, calendar_day, decimal_year
from kcreport.model.reviews import Anomaly

# In units of the pilot's u, and of the step's own standard uncertainty.
_LARGE, _CLEAR = 3.0, 4.0


def likely_steps(design: Design, results: Sequence[Result]) -> Iterator[Anomaly]:
    """For each loop at one point, the gap at which a further step fits best, if it is clear."""
    for loop in dict.fromkeys(result.loop for result in results):
        pilot = design.monitors[loop]
        own = [r for r in results if (r.lab, r.loop) == (pilot, loop) and r.time and r.u]
        if len(own) < 3:
            continue  # Two results cannot tell a step from a drift.
        own.sort(key=lambda result: result.time or 0.0)
        t, x = np.array([[result.time, result.value] for result in own]).T
        drift, u = design.standard(own[0].point, loop).drift, float(np.median([r.u for r in own]))
        is_known = np.diff(stretches(t, list(map(decimal_year, drift.steps)))) > 0
        known, free = t[1:][is_known].tolist(), len(t) - int(is_known.sum()) - 3
        if free < 0:
            continue
        order = min(max(drift.order, 1), free)
        # A step must do clearly better than the smooth curve that could stand in for it.
        smooth = Polynomial(t, max(order, 1), steps=known).scatter(x)
        gaps = np.flatnonzero(~is_known).tolist()
        fits = {gap: Polynomial(t, order, steps=[*known, t[gap + 1]]) for gap in gaps}
        gap = min(gaps, key=lambda gap: fits[gap].scatter(x))
        weights = fits[gap].step_weights[fits[gap].steps == t[gap + 1]][0]
        size, noise = float(weights @ (x - x.mean())), max(fits[gap].scatter(x), u / 2)
        if (
            abs(size) > max(_LARGE * u, _CLEAR * noise * float(np.linalg.norm(weights)))
            and smooth > noise
        ):
            role = "pilot" if pilot == design.pilot else "monitor"
            cause = (
                f"a step of {size / u:+.0f} times the {role}'s u between {calendar_day(t[gap])} "
                f"and {calendar_day(t[gap + 1])}? If so, give its day in drift.steps"
            )
            yield Anomaly(pilot or "", loop, own[0].point, "step", cause)
