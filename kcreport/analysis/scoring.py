"""The scores at one point: each result beside its assigned value (ISO 13528:2022, clause 9)."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from kcreport.analysis.design.resolution import Design
from kcreport.analysis.estimators.robust import robust_mean_and_deviation
from kcreport.analysis.point import SolvedPoint
from kcreport.analysis.steps.reference_values import with_own_errors_only
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import COVERAGE_FACTOR, Array, Estimates
from kcreport.model.fields import at_point
from kcreport.model.problems import refusal
from kcreport.model.scores import Score


def _factor(results: Sequence[Result]) -> float:
    """The mean of the reported coverage factors. It is 2 for a result that gives only u."""
    return fmean(r.U / r.u if r.U and r.u else COVERAGE_FACTOR for r in results)


def _u_of_assigned(design: Design, solved: SolvedPoint, own: Estimates) -> Array:
    """The u of each entry's assigned value, with drift and instability but no correlations."""
    solution = solved.solution
    if not design.reference.consensus:
        return (own - solution.does).u
    of_item = (solution.compared - own).without("dark").variances
    of_fits = solution.candidates.design @ np.array([fit.u**2 for fit in solution.fits])
    return np.asarray(np.sqrt(of_fits + of_item))


def scores(comparison: Comparison, design: Design, solved: SolvedPoint) -> list[Score]:
    if design.scores is None:
        return []
    solution, measurand = solved.solution, solved.measurand
    labels, D = solution.candidates.labels, solution.does.values
    place = comparison.place_of_setting("scores")
    if (sigma := at_point(design.scores.sigma_pt, measurand.point)) is None:
        raise refusal(place, f"there is no sigma_pt at point '{measurand.point}'.", "Add one.")
    latest = solution.candidates.latest
    rows = [row for (lab, _), row in latest.items() if lab != design.reference.lab]
    faulty = {row for row, e in solved.excluded.items() if e.rule in ("declared", "submission")}
    spreads = {}
    for loop in {label.loop for label in labels} if sigma.source == "robust" else ():
        sound = [row for row in rows if labels[row].loop == loop and row not in faulty]
        spreads[loop] = robust_mean_and_deviation(D[sound])[1] if sound else 0.0
    own = with_own_errors_only(solution.compared)
    u_pt = _u_of_assigned(design, solved, own).tolist()
    entries = design.repeats.of_entries(solved.results, labels)
    k_of_loop = {r.loop: r.k for r in solved.dated.references}
    k_of_loop |= {
        loop: _factor(entries[row])
        for (lab, loop), row in latest.items()
        if lab == design.reference.lab
    }
    found = []
    for row in (row for row in rows if solved.current[row]):
        results, (lab, loop) = entries[row], labels[row]
        value = fmean(result.value for result in results)
        given = design.reference.given_value(comparison, measurand, results[0])
        x_pt = value - float(D[row])
        size = spreads.get(loop, sigma.relative * abs(x_pt + measurand.nominal) + sigma.constant)
        if sigma.source == "file":
            assert given
            if not given.sigma_pt:
                cause = f"this assigned value has no sigma_pt at point '{measurand.point}'."
                raise refusal(given.place, cause, "Give it in a column sigma_pt.")
            size = given.sigma_pt
        u = float(own.u[row]) if all(result.u for result in results) else None
        k_pt = _factor([given]) if given else k_of_loop.get(loop, COVERAGE_FACTOR)
        found.append(
            Score(
                lab=lab,
                loop=loop,
                value=value,
                u=u,
                U=u and u * _factor(results),
                D=float(D[row]),
                x_pt=x_pt,
                u_pt=u_pt[row],
                U_pt=k_pt * u_pt[row],
                sigma_pt=size,
            )
        )
    return found
