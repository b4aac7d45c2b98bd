"""How often U covers the truth, and which bias is caught."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np
from scipy.optimize import brentq

from kcreport.analysis.reviews.simulation.trial import Trial, TrialSetup
from kcreport.model.estimates import Array
from kcreport.model.reviews import Estimand, Rate

POWER = 0.8
# The trials in which the least bias that fails is sought.
_SEARCHES = 30
# A bias of a thousand times U that still passes is taken as never caught.
_HOPELESS = 1000.0


def rates(
    setup: TrialSetup,
    seed: Sequence[int],
    trials: int,
    tick: Callable[[float], None],
    biases: bool = True,
) -> Iterator[Rate]:
    """`tick` is told the share of the work that is done."""
    errors: dict[Estimand, list[Array | float]] = {}
    expanded: dict[Estimand, list[Array | float]] = {}
    for number in range(trials):
        for estimand, (error, U) in Trial(setup, (*seed, number)).outcomes().items():
            errors.setdefault(estimand, []).append(error)
            expanded.setdefault(estimand, []).append(U)
        tick(0.7 * number / trials)
    trial = cache(lambda number: Trial(setup, (*seed, number)))
    for done, estimand in enumerate(errors):
        D, Us = np.array(errors[estimand]), np.array(expanded[estimand])
        sought = biases and estimand.quantity == "doe"
        yield Rate(
            point=setup.results[0].point,
            estimand=estimand,
            # A DoE with no uncertainty is exactly zero, but for rounding.
            coverage=float(np.mean((np.abs(D) <= Us) | (Us == 0))),
            U=float(np.median(Us)),
            detectable=_detectable(trial, estimand, D, Us) if sought else None,
            ratio=setup.design.measurand(setup.results[0].point).ratio,
        )
        tick(0.7 + 0.3 * (done + 1) / len(errors))


def _detectable(
    trial: Callable[[int], Trial], estimand: Estimand, D: Array, U: Array
) -> float | None:
    """The bias that fails the laboratory in four trials of five.

    The trials are ranked by their margin U − D and searched at even steps of rank. Where D is
    linear in the bias, that is as precise as searching them all.
    """
    if not (typical := float(U.max())):
        return None
    ranked, count = np.argsort(U - D), min(_SEARCHES, len(D))
    chosen = ranked[((np.arange(count) + 0.5) * len(D) / count).astype(int)].tolist()
    least = sorted(_least_failing(trial(n), estimand, float(U[n] - D[n]), typical) for n in chosen)
    below, above = (least[f(POWER * count - 0.5)] for f in (math.floor, math.ceil))
    return (below + above) / 2 if math.isfinite(above) else None


def _least_failing(trial: Trial, estimand: Estimand, margin: float, typical: float) -> float:
    @cache
    def excess(bias: float) -> float:
        if not bias:
            return -margin or -typical
        D, U = trial.biased(estimand, bias)
        return float(D - U) if U else -typical

    if margin < 0:
        return 0.0
    low, high = 0.0, 2 * (margin or typical)
    while excess(high) <= 0:
        low, high = high, 4 * high
        if low > _HOPELESS * typical:
            return math.inf
    return float(brentq(excess, low, high, xtol=1e-3 * typical))
