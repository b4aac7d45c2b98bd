"""Unilateral degrees of equivalence."""

from dataclasses import replace

import numpy as np

from kcreport.analysis.least_squares import SingularCovariance, gls_mean
from kcreport.analysis.reference import Entries, Solution, solve
from kcreport.model.estimates import Array, Label, Mask
from kcreport.model.results import Equivalence


def merging(entries: Entries, solution: Solution) -> tuple[Array, list[Label]]:
    """The map that, in joint loops, gives a laboratory the GLS mean of its several DoEs."""
    outputs = solution.outputs.widened(solution.single_result)
    joint = entries.settings.loops == "joint"
    groups: dict[object, list[int]] = {}
    for index, label in enumerate(outputs.labels):
        groups.setdefault(label.lab if joint and label.lab else label, []).append(index)
    matrix, labels = np.zeros((len(groups), len(outputs.labels))), []
    for row, members in enumerate(groups.values()):
        first = outputs.labels[members[0]]
        labels.append(first if len(members) == 1 else Label(first.lab, ""))
        matrix[row, members] = 1 / len(members)
        if len(members) > 1:
            own = outputs.select(members)
            try:
                matrix[row, members] = gls_mean(own.values, own.covariance)[0]
            except SingularCovariance:
                continue  # The DoEs share all their errors, so every mean is as good.
    return matrix, labels


def equivalences(entries: Entries, solution: Solution, included: Mask) -> list[Equivalence]:
    does = _from_solution(entries, solution, included)
    if not entries.settings.leave_one_out:
        return does
    labs = np.array([label.lab for label in entries.labels])
    for lab in dict.fromkeys(doe.lab for doe in does if doe.in_reference):
        without = _from_solution(entries, solve(entries, included & (labs != lab)), included)
        does = [new if new.lab == lab else old for old, new in zip(does, without, strict=True)]
    return does


def _from_solution(entries: Entries, solution: Solution, included: Mask) -> list[Equivalence]:
    matrix, labels = merging(entries, solution)
    count = len(solution.references)
    merged = solution.outputs.widened(solution.single_result).map(matrix, labels)
    contributes = (matrix[:, count:] != 0) @ included
    rows = zip(labels, merged.values.tolist(), merged.u.tolist(), contributes.tolist(), strict=True)
    does = [Equivalence(*label, D, u, flag) for label, D, u, flag in rows][count:]
    if solution.remainders is None:
        return does
    errors = _simulated_errors(entries, solution, solution.remainders) @ matrix[count:].T
    return [
        replace(doe, interval=_shortest_interval(doe.D + column))
        for doe, column in zip(does, errors.T, strict=True)
    ]


def _simulated_errors(entries: Entries, solution: Solution, remainders: Array) -> Array:
    """The errors of the outputs in the trials that gave the reference value."""
    errors = entries.errors @ solution.matrix.T
    errors += np.hstack([remainders, -remainders @ entries.design.T])
    generator = np.random.default_rng([entries.settings.monte_carlo.seed, 1])
    further = solution.matrix**2 @ solution.dark + solution.single_result
    if further.any():
        errors += generator.standard_normal(errors.shape) * np.sqrt(further)
    return np.asarray(errors)


def _shortest_interval(trials: Array, probability: float = 0.95) -> tuple[float, float]:
    ordered = np.sort(trials)
    span = int(probability * len(ordered))
    widths = ordered[span:] - ordered[:-span]
    start = int(np.argmax(widths <= widths.min() * (1 + 1e-9)))
    return float(ordered[start]), float(ordered[start + span])
