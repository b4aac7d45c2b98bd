"""Unilateral degrees of equivalence."""

from dataclasses import dataclass, replace

import numpy as np

from kcreport.analysis.candidates import Candidates
from kcreport.analysis.coverage import deviations
from kcreport.analysis.least_squares import most_precise_mean
from kcreport.analysis.reference import Solution, solve
from kcreport.model.estimates import Array, Estimates, Label, Mask
from kcreport.model.results import Equivalence, Part


@dataclass(frozen=True, eq=False)
class Merging:
    """`matrix` takes the entries' DoEs to those shown; `members` are each one's entries."""

    matrix: Array
    labels: list[Label]
    members: list[list[int]]


def merging(candidates: Candidates, solution: Solution) -> Merging:
    """In joint loops, a laboratory's DoEs merge into their most precise mean."""
    joint = candidates.settings.loops == "joint"
    groups: dict[object, list[int]] = {}
    for row, label in enumerate(candidates.labels):
        groups.setdefault(label.lab if joint else label, []).append(row)
    matrix, labels = np.zeros((len(groups), len(candidates.labels))), []
    for row, members in enumerate(groups.values()):
        first = candidates.labels[members[0]]
        if len(members) == 1:
            labels.append(first)
            matrix[row, members] = 1.0
        else:
            labels.append(Label(first.lab, ""))
            covariance = solution.shown.select(members).covariance
            free = candidates.settings.merging == "unconstrained"
            matrix[row, members] = most_precise_mean(covariance, negative_weights=free)
    return Merging(matrix, labels, list(groups.values()))


def equivalences(
    candidates: Candidates, solution: Solution, included: Mask
) -> tuple[list[Equivalence], Estimates]:
    """The DoEs that are shown, and their errors."""
    does, errors = _from_solution(candidates, solution, included)
    if not candidates.settings.leave_one_out:
        return does, errors
    labs, rows = np.array([label.lab for label in candidates.labels]), list(range(len(does)))
    for lab in dict.fromkeys(doe.lab for doe in does if doe.in_reference):
        without = solve(candidates, included & (labs != lab))
        new, new_errors = _from_solution(candidates, without, included)
        for row in (row for row, doe in enumerate(does) if doe.lab == lab):
            does[row], rows[row] = new[row], len(errors.labels)
            errors = errors.stacked(new_errors.select([row]))
    return does, errors.select(rows)


def _from_solution(
    candidates: Candidates, solution: Solution, included: Mask
) -> tuple[list[Equivalence], Estimates]:
    merged, shown = merging(candidates, solution), solution.shown
    errors = _exact_zeros(
        shown.map(merged.matrix, merged.labels), merged.matrix @ candidates.means.u
    )
    intervals = _intervals(candidates, solution, merged.matrix, errors.values)
    does = []
    for row, doe in enumerate(deviations(errors, candidates.settings)):
        members = merged.members[row]
        parts = []
        if len(members) > 1:
            apart = deviations(shown.select(members), candidates.settings)
            weights, flags = merged.matrix[row, members].tolist(), included[members].tolist()
            parts = [
                Part(p.lab, p.loop, p.D, p.u, p.k, weight=weight, in_reference=flag)
                for p, weight, flag in zip(apart, weights, flags, strict=True)
            ]
        does.append(
            Equivalence(
                *(doe.lab, doe.loop, doe.D, doe.u, doe.k),
                in_reference=bool(included[members].any()),
                interval=intervals[row],
                parts=tuple(parts),
            )
        )
    return does, errors


def _exact_zeros(does: Estimates, u_own: Array) -> Estimates:
    """A result that is the reference value leaves only rounding, which must not become an En."""
    real = does.u > 1e-12 * u_own
    return replace(does, components=does.components * real[:, None])


def _intervals(
    candidates: Candidates, solution: Solution, merging: Array, values: Array
) -> list[tuple[float, float] | None]:
    """From the trials that gave a Monte Carlo reference value."""
    if not candidates.estimator.monte_carlo:
        return [None] * len(values)
    references = np.transpose([fit.trials for fit in solution.fits if fit.trials is not None])
    errors = candidates.simulated_errors @ candidates.averaging.T - references @ candidates.design.T
    further = solution.shown.keeping(lambda error: error.kind in ("dark", "single"))
    if further.errors:
        generator = np.random.default_rng([candidates.settings.monte_carlo.seed, 1])
        errors += generator.standard_normal(errors.shape) * further.u
    return [_shortest_interval(trials) for trials in values[:, None] + merging @ errors.T]


def _shortest_interval(trials: Array, probability: float = 0.95) -> tuple[float, float]:
    ordered = np.sort(trials)
    span = int(probability * len(ordered))
    widths = ordered[span:] - ordered[:-span]
    start = int(np.argmax(widths <= widths.min() * (1 + 1e-9)))
    return float(ordered[start]), float(ordered[start + span])
