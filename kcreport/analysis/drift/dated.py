"""The reference value of a drifting standard in the measurand's own terms."""

from collections.abc import Sequence

import numpy as np

from kcreport.analysis.coverage import factors
from kcreport.analysis.drift.fitted_curve import FittedCurve
from kcreport.analysis.drift.visits import visit_numbers
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Estimates
from kcreport.model.results import DatedValue


def dated_values(
    comparison: Comparison, results: Sequence[Result], fitted: FittedCurve, offset: Estimates
) -> list[DatedValue]:
    """f(t) + offset in one loop: at the pilot's mean date, then at each participant's visit."""
    pilot = comparison.protocol.pilot
    visits: dict[tuple[str, int], list[float]] = {("", 0): [fitted.epoch]}
    for result, number in zip(results, visit_numbers(results, pilot), strict=True):
        if result.lab != pilot:
            visits.setdefault((result.lab, number), []).append(result.time or 0.0)
    times = [sum(own) / len(own) for own in visits.values()]
    values = fitted.at(np.array(times)) + offset
    columns = values.values.tolist(), values.u.tolist(), factors(values, comparison.settings)
    return [
        DatedValue(loop=results[0].loop, lab=lab, time=time, value=value, u=u, k=float(k))
        for (lab, _), time, value, u, k in zip(visits, times, *columns, strict=True)
    ]
