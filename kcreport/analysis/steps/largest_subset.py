"""The largest consistent subset (Cox 2007, Metrologia 44, 187)."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from kcreport.analysis.estimators.fit import cochran_q
from kcreport.analysis.numerics.least_squares import critical_chi2
from kcreport.model.estimates import Array

MOST_TIES = 100


def consistent_subsets(x: Array, u: Array) -> list[tuple[frozenset[int], float]]:
    """The largest subsets that pass χ² at 5 %, with their χ², the smallest first.

    Cox (2007), Metrologia 44, 187. Empty if no two results agree. Of more than MOST_TIES, the
    best is still exact and the list is cut.
    """
    x, u = (x - np.median(x)) / np.median(u), u / np.median(u)
    n = len(x)
    if (chi2 := cochran_q(x, u**2)) <= critical_chi2(n - 1):
        return [(frozenset(range(n)), chi2)]
    limits = np.array([-1.0, *map(critical_chi2, range(1, n))])
    size, seeds = 1, dict[frozenset[int], float]()
    for centres in np.array_split(_trial_centres(x, u), n**3 // 1_000_000 + 1):
        order, chi2s = _nearest_first(x, u, centres)
        passing = np.flatnonzero((chi2s <= limits).any(axis=0))
        if len(passing) and passing[-1] + 1 >= size:
            seeds = seeds if passing[-1] + 1 == size else {}
            size = int(passing[-1]) + 1
            for row in np.flatnonzero(chi2s[:, size - 1] <= limits[size - 1]):
                seeds[frozenset(order[row, :size].tolist())] = float(chi2s[row, size - 1])
    return _with_swaps(x, u, seeds, float(limits[size - 1]))


def _trial_centres(x: Array, u: Array) -> Array:
    """Trial values y between those at which |x − y|/u reorder: (x_i u_j ± x_j u_i)/(u_j ± u_i)."""
    i, j = np.triu_indices(len(x), 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = [(x[i] * u[j] + s * x[j] * u[i]) / (u[j] + s * u[i]) for s in (1, -1)]
    edges = np.unique(np.concatenate([x, *crossings]))
    edges = edges[(edges >= x.min()) & (edges <= x.max())]
    return np.asarray((edges[1:] + edges[:-1]) / 2)


def _nearest_first(x: Array, u: Array, centres: Array) -> tuple[NDArray[np.intp], Array]:
    """For each centre, the results in order of distance, and the χ² of the nearest 1, 2, ..."""
    order = np.argsort(np.abs(x - centres[:, None]) / u, axis=1)
    w, offsets = 1 / u[order] ** 2, x[order] - x[order[:, :1]]
    sums = [np.cumsum(w * offsets**power, axis=1) for power in (0, 1, 2)]
    return order, sums[2] - sums[1] ** 2 / sums[0]


def _with_swaps(
    x: Array, u: Array, seeds: dict[frozenset[int], float], limit: float
) -> list[tuple[frozenset[int], float]]:
    """All tied subsets. Each can be reached from a seed by single swaps that pass the χ² test."""
    found = dict(seeds)
    queue = deque(sorted(seeds, key=seeds.__getitem__))
    while queue and len(found) <= MOST_TIES:
        subset = queue.popleft()
        inside, outside = sorted(subset), sorted(set(range(len(x))) - subset)
        offsets = x - np.average(x[inside], weights=u[inside] ** -2)
        terms = [offsets**power / u**2 for power in (0, 1, 2)]
        sums = [t[inside].sum() - t[inside][:, None] + t[outside] for t in terms]
        chi2s = sums[2] - sums[1] ** 2 / sums[0]
        for row, column in np.argwhere(chi2s <= limit):
            swapped = subset - {inside[row]} | {outside[column]}
            if swapped not in found:
                found[swapped] = float(chi2s[row, column])
                queue.append(swapped)
    ranked = sorted(found, key=lambda s: (int(found[s] * 1e9 + 0.5), sorted(x[list(s)])))
    return [(subset, max(0.0, found[subset])) for subset in ranked[: MOST_TIES + 1]]
