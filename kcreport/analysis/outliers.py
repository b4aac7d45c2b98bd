"""Rules that take discrepant results out of the reference value."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from kcreport.analysis.candidates import Candidates
from kcreport.analysis.coverage import factors
from kcreport.analysis.estimators.fit import cochran_q
from kcreport.analysis.numerics.least_squares import critical_chi2
from kcreport.analysis.reference import consistency_tests, solve
from kcreport.model.estimates import Array, Mask
from kcreport.model.results import Consistency, Excluded, Tie

MOST_TIES = 100


def apply_rule(candidates: Candidates, eligible: Mask) -> tuple[Mask, list[Excluded], list[Tie]]:
    """The entries that keep their weight, those that lose it, and other subsets as good."""
    rule = candidates.settings.outliers if candidates.settings.takes_consensus else "none"
    if rule == "none":
        return eligible, [], []
    if rule == "lcs":
        included, excluded, ties = by_largest_subset(candidates, eligible)
    else:
        (included, excluded), ties = one_by_one(candidates.as_stated(), eligible, rule), []
    for column, loop in enumerate(candidates.loops):
        # Under `count: latest`, one laboratory's several results must not outvote all the others.
        if (
            len(
                {
                    candidates.labels[row].lab
                    for row in np.flatnonzero(candidates.members(column, included))
                }
            )
            < 2
        ):
            included = included | candidates.members(column, eligible)
            excluded = [entry for entry in excluded if entry.loop != loop]
    return included, excluded, ties


def one_by_one(candidates: Candidates, included: Mask, rule: str) -> tuple[Mask, list[Excluded]]:
    """Drops the contributor with the largest |En| and refits, for as long as the rule asks.

    The last two of a loop stay: nothing tells which of them is wrong.
    """
    included, steps = included.copy(), list[Excluded]()
    while True:
        solution = solve(candidates, included)
        does = solution.shown
        en = does.values / np.where(does.u > 0, factors(does, candidates.settings) * does.u, np.inf)
        if rule == "birge":
            tests = consistency_tests(candidates, solution, included)
            suspect = candidates.design @ np.array(list(map(_birge_too_large, tests))) > 0
            reason = "The furthest out while the Birge ratio was too large"
        else:
            suspect, reason = (
                np.abs(en) > 1 + 1e-9,
                "The furthest out of the discrepant contributors",
            )
        droppable = included & suspect & (candidates.design @ (included @ candidates.design) > 2)
        if not droppable.any():
            return included, steps
        size = np.where(droppable, np.abs(en), -1.0)
        tied = np.flatnonzero(size >= size.max() * (1 - 1e-9))
        worst = min(tied, key=lambda index: (-does.u[index], does.values[index]))
        included[worst] = False
        steps.append(Excluded(*does.labels[worst], rule, reason, len(steps) + 1, float(en[worst])))


def _birge_too_large(test: Consistency) -> bool:
    """Above √(1 + √(8/ν)), where ν = n − 1."""
    return test.birge is not None and test.birge**2 > 1 + (8 / test.dof) ** 0.5


def by_largest_subset(
    candidates: Candidates, included: Mask
) -> tuple[Mask, list[Excluded], list[Tie]]:
    included, excluded, ties = included.copy(), [], []
    for column, loop in enumerate(candidates.loops):
        members = np.flatnonzero(candidates.members(column, included))
        means = candidates.means.select(members.tolist())
        for rank, (subset, chi2) in enumerate(consistent_subsets(means.values, means.u)):
            out = [index for index in range(len(members)) if index not in subset]
            if rank:
                ties.append(Tie(loop, tuple(means.labels[index].lab for index in out), chi2))
                continue
            included[members[out]] = False
            reason = "Outside the largest consistent subset"
            excluded += [Excluded(*means.labels[index], "lcs", reason) for index in out]
    return included, excluded, ties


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
    """The order of |x_i − y|/u_i changes only at y = (x_i u_j ± x_j u_i)/(u_j ± u_i)."""
    i, j = np.triu_indices(len(x), 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = [(x[i] * u[j] + s * x[j] * u[i]) / (u[j] + s * u[i]) for s in (1, -1)]
    edges = np.unique(np.concatenate([x, *crossings]))
    edges = edges[(edges >= x.min()) & (edges <= x.max())]
    return np.asarray((edges[1:] + edges[:-1]) / 2)


def _nearest_first(x: Array, u: Array, centres: Array) -> tuple[NDArray[np.intp], Array]:
    """Per centre, the results by their distance from it, and the χ² of the nearest 1, 2, ..."""
    order = np.argsort(np.abs(x - centres[:, None]) / u, axis=1)
    w, offsets = 1 / u[order] ** 2, x[order] - x[order[:, :1]]
    sums = [np.cumsum(w * offsets**power, axis=1) for power in (0, 1, 2)]
    return order, sums[2] - sums[1] ** 2 / sums[0]


def _with_swaps(
    x: Array, u: Array, seeds: dict[frozenset[int], float], limit: float
) -> list[tuple[frozenset[int], float]]:
    """Every passing subset leads to a seed by single swaps that pass, so this finds all ties."""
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
