"""Algorithm A of ISO 13528:2022, C.3.1, which is Huber's proposal 2 with the limit 1.5."""

import math

import numpy as np

from kcreport.analysis.estimators.fit import Fit, Sample
from kcreport.model.estimates import Array

_LIMIT, _FROM_MAD, _FROM_CLIPPED = 1.5, 1.483, 1.134
_MOST_STEPS = 100_000


def robust_mean_and_deviation(values: Array) -> tuple[float, float]:
    """The robust mean x* and standard deviation s*. If most values are equal, s* can be zero."""
    median = float(np.median(values))
    x, centre = values - median, 0.0
    if not x.any():
        return median, 0.0
    # Where the MAD is zero, the standard's note 2 starts from the standard deviation.
    s = start = _FROM_MAD * float(np.median(np.abs(x))) or float(x.std(ddof=1))
    for _ in range(_MOST_STEPS):
        clipped = np.clip(x, centre - _LIMIT * s, centre + _LIMIT * s)
        before = centre, s
        centre, s = float(clipped.mean()), _FROM_CLIPPED * float(clipped.std(ddof=1))
        if s < 1e-9 * start and np.ptp(x[clipped == x]) == 0:
            return median, 0.0
        if max(abs(centre - before[0]), abs(s - before[1])) <= 1e-13 * s:
            break
    return median + centre, s


def algorithm_a(sample: Sample) -> Fit:
    """The robust mean x*, with u = 1.25 s*/√n (clause 7.7.7). Clipped results get no weight."""
    mean, s = robust_mean_and_deviation(sample.x)
    distances = np.abs(sample.x - mean)
    inside = distances <= max(_LIMIT * s, distances.min())
    # s* has 74 % of the efficiency of a standard deviation (annex D.2).
    dof = max(1.0, 0.74 * (sample.n - 1))
    return Fit(mean, 1.25 * s / math.sqrt(sample.n), inside / inside.sum(), dof=dof)
