"""Rules that take discrepant results out of the reference value."""

from dataclasses import replace

import numpy as np

from kcreport.analysis.coverage import factors
from kcreport.analysis.steps.candidates import Candidates
from kcreport.analysis.steps.largest_subset import consistent_subsets
from kcreport.analysis.steps.reference_values import Solution, consistency_tests, solve
from kcreport.model.estimates import Mask
from kcreport.model.results import Consistency, Excluded, Tie

_REASONS = {
    "en": "The furthest out of the discrepant contributors",
    "birge": "The furthest out while the Birge ratio was too large",
    "lcs": "Outside the largest consistent subset",
}


def without_outliers(candidates: Candidates, eligible: Mask) -> Solution:
    """The solution from the eligible entries that the outlier rule keeps."""
    if (rule := candidates.options.outliers) == "none":
        return solve(candidates, eligible)
    if rule == "lcs":
        included, excluded, ties = by_largest_subset(candidates, eligible)
    else:
        included, excluded = one_by_one(candidates.as_stated(), eligible, rule)
        ties = []
    for column, loop in enumerate(candidates.loops):
        # Under `count: latest`, one laboratory's several results must not outvote all the others.
        rows = np.flatnonzero(candidates.members(column, included))
        if len({candidates.labels[row].lab for row in rows}) < 2:
            included = included | candidates.members(column, eligible)
            excluded = [entry for entry in excluded if entry.loop != loop]
    return replace(solve(candidates, included), outlying=excluded, ties=ties)


def one_by_one(candidates: Candidates, included: Mask, rule: str) -> tuple[Mask, list[Excluded]]:
    """Drops the contributor with the largest |En| and refits, for as long as the rule asks.

    The last two of a loop stay: nothing tells which of them is wrong.
    """
    included, steps = included.copy(), list[Excluded]()
    while True:
        solution = solve(candidates, included)
        does = solution.reported_does
        en = does.values / np.where(does.u > 0, factors(does, candidates.coverage) * does.u, np.inf)
        suspect = np.abs(en) > 1 + 1e-9
        if rule == "birge":
            tests = consistency_tests(solution)
            suspect = candidates.design @ np.array(list(map(_birge_too_large, tests))) > 0
        droppable = included & suspect & (candidates.design @ (included @ candidates.design) > 2)
        if not droppable.any():
            return included, steps
        size = np.where(droppable, np.abs(en), -1.0)
        tied = np.flatnonzero(size >= size.max() * (1 - 1e-9))
        worst = min(tied, key=lambda index: (-does.u[index], does.values[index]))
        included[worst] = False
        lab, loop = does.labels[worst]
        step, En = len(steps) + 1, float(en[worst])
        steps.append(Excluded(lab, loop, rule, _REASONS[rule], step=step, En=En))


def _birge_too_large(test: Consistency) -> bool:
    """True if the Birge ratio is above √(1 + √(8/ν)), where ν = n − 1."""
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
            excluded += [Excluded(*means.labels[i], "lcs", _REASONS["lcs"]) for i in out]
    return included, excluded, ties
