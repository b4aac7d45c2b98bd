"""Unilateral degrees of equivalence."""

from collections.abc import Sequence

import numpy as np

from kcreport.analysis.coverage import deviations
from kcreport.analysis.numerics.least_squares import most_precise_mean
from kcreport.analysis.steps.candidates import Candidates
from kcreport.analysis.steps.reference_values import Solution, solve
from kcreport.model.design import LoopsChoice
from kcreport.model.estimates import Array, Estimates, Label, Mask
from kcreport.model.frozen import frozen
from kcreport.model.measurand import from_logarithm
from kcreport.model.results import Equivalence, Part


@frozen(eq=False)
class Merging:
    """The map from the entries' DoEs to the reported DoEs. `members` has the entries of each."""

    matrix: Array
    labels: list[Label]
    members: list[list[int]]
    valid: Mask  # the entries that may give a DoE


def merging(loops: LoopsChoice, solution: Solution, valid: Mask) -> Merging:
    """The map to the reported DoEs. In joint loops, each is the most precise mean over loops.

    Of a laboratory's several entries in one loop, the last is its latest result, and is taken.
    """
    candidates, groups = solution.candidates, dict[object, list[int]]()
    for label, row in candidates.latest.items():
        if valid[row]:
            groups.setdefault(label.lab if loops.merged else label, []).append(row)
    matrix, labels = np.zeros((len(groups), len(candidates.labels))), []
    for row, members in enumerate(groups.values()):
        first = candidates.labels[members[0]]
        if len(members) == 1:
            labels.append(first)
            matrix[row, members[0]] = 1.0
        else:
            labels.append(Label(first.lab, ""))
            covariance = solution.reported_does.select(members).covariance
            matrix[row, members] = most_precise_mean(covariance, loops.negative_weights)
    return Merging(matrix, labels, list(groups.values()), valid)


def equivalences(
    loops: LoopsChoice, solution: Solution, merged: Merging
) -> tuple[list[Equivalence], Estimates]:
    """The DoEs as they are reported, and their errors."""
    candidates, included = solution.candidates, solution.included
    does, errors = _from_solution(solution, merged, included)
    if not candidates.options.leave_one_out:
        return does, errors
    rows = list(range(len(does)))
    for lab in dict.fromkeys(doe.lab for doe in does):
        if (without := without_lab(solution, lab)) is solution:
            continue
        new, new_errors = _from_solution(without, merging(loops, without, merged.valid), included)
        for row in (row for row, doe in enumerate(does) if doe.lab == lab):
            does[row], rows[row] = new[row], len(errors.labels)
            errors = errors.stacked(new_errors.select([row]))
    return does, errors.select(rows)


def without_lab(solution: Solution, lab: str) -> Solution:
    """The solution without one laboratory, unless it has no weight or is a sole contributor."""
    candidates, included = solution.candidates, solution.included
    others = included & np.array([label.lab != lab for label in candidates.labels])
    if (others == included).all() or not (others @ candidates.design).all():
        return solution
    return solve(candidates, others)


def _from_solution(
    solution: Solution, merged: Merging, included: Mask
) -> tuple[list[Equivalence], Estimates]:
    candidates, reported = solution.candidates, solution.reported_does
    if candidates.options.predictive:
        reported = _predictive(candidates, solution)
    errors = _exact_zeros(
        reported.map(merged.matrix, merged.labels), merged.matrix @ candidates.means.u
    )
    intervals = _intervals(candidates, solution, merged.matrix, errors.values)
    flags = included.tolist()
    does = [
        Equivalence(
            lab=doe.lab,
            loop=doe.loop,
            D=doe.D,
            u=doe.u,
            k=doe.k,
            in_reference=any(flags[member] for member in members),
            interval=interval,
            excluded_in=_excluded_in(candidates.labels, members, flags),
            parts=_parts(candidates, reported, members, weights, flags) if len(members) > 1 else (),
        )
        for doe, members, weights, interval in zip(
            deviations(errors, candidates.coverage, candidates.measurand.ratio),
            merged.members,
            merged.matrix,
            intervals,
            strict=True,
        )
    ]
    return does, errors


def _excluded_in(labels: Sequence[Label], rows: list[int], included: list[bool]) -> tuple[str, ...]:
    loops = tuple(labels[row].loop for row in rows if not included[row])
    return loops if len(loops) < len(rows) else ()


def _parts(
    candidates: Candidates, does: Estimates, rows: list[int], weights: Array, included: list[bool]
) -> tuple[Part, ...]:
    """The DoEs of one laboratory in its separate loops, before they are merged."""
    apart = deviations(does.select(rows), candidates.coverage, candidates.measurand.ratio)
    return tuple(
        Part(p.lab, p.loop, p.D, p.u, p.k, weight=float(weights[row]), in_reference=included[row])
        for p, row in zip(apart, rows, strict=True)
    )


def _predictive(candidates: Candidates, solution: Solution) -> Estimates:
    """The DoEs, each with its u set to half the U of its posterior predictive interval."""
    u, U = (
        np.sqrt(candidates.means.variances + solution.single_result),
        2 * solution.reported_does.u,
    )
    for column, fit in enumerate(solution.fits):
        if fit.predictive:  # One result alone has no posterior.
            rows = candidates.design[:, column] > 0
            U[rows] = fit.predictive(u[rows])
    stated = solution.reported_does.as_stated()
    further = np.sqrt(np.maximum(U**2 / 4 - stated.variances, 0.0))
    scale = np.minimum(1.0, U / 2 / np.where(stated.u > 0, stated.u, np.inf))
    stated = stated.with_components(stated.components * scale[:, None])
    return stated.widened("dark", further, "predictive")


def _exact_zeros(does: Estimates, u_own: Array) -> Estimates:
    """The DoEs, set to zero where a result is the reference value, so rounding gives no En."""
    real = does.u > 1e-12 * u_own
    if real.all():
        return does
    values = np.where(real | (np.abs(does.values) > 1e-6 * u_own), does.values, 0.0)
    return does.with_values(values).with_components(does.components * real[:, None])


def _intervals(
    candidates: Candidates, solution: Solution, merging: Array, values: Array
) -> list[tuple[float, float] | None]:
    """The shortest 95 % interval of each DoE, or None if there are no Monte Carlo trials."""
    options = candidates.options
    plan = None if options.independent or options.agreed else options.monte_carlo
    if not (candidates.estimator.monte_carlo and plan):
        return [None] * len(values)
    references = np.transpose([fit.trials for fit in solution.fits if fit.trials is not None])
    errors = candidates.simulated_errors @ candidates.averaging.T - references @ candidates.design.T
    further = solution.reported_does.keeping(lambda error: error.kind in ("dark", "single"))
    if further.errors:
        generator = np.random.default_rng([plan.seed, 1])
        errors += generator.standard_normal(errors.shape) * further.u
    trials = from_logarithm(values[:, None] + merging @ errors.T, candidates.measurand.ratio)
    return list(map(_shortest_interval, trials))


def _shortest_interval(trials: Array, probability: float = 0.95) -> tuple[float, float]:
    ordered = np.sort(trials)
    span = int(probability * len(ordered))
    widths = ordered[span:] - ordered[:-span]
    start = int(np.argmax(widths <= widths.min() * (1 + 1e-9)))
    return float(ordered[start]), float(ordered[start + span])
