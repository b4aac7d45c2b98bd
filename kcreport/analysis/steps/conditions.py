"""What is done to each result on its own: influences, unwrapping, and the logarithm."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcreport.analysis.design.resolution import Design
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Error, Estimates, Label
from kcreport.model.fields import at_point
from kcreport.model.measurand import Measurand
from kcreport.model.problems import refusal


def _nearest_turn(differences: Array, period: float) -> Array:
    return np.asarray(period * np.round(differences / period))


def circular_median(angles: Array, period: float) -> float:
    """The angle with the least sum of arcs to the others. In a tie, the smallest is taken.

    It is moved by whole periods to where more than half of the results were reported.
    """
    ordered = np.sort(angles)
    differences = np.subtract.outer(ordered, ordered)
    arcs = np.abs(differences - _nearest_turn(differences, period)).sum(axis=1)
    centre = float(ordered[np.argmax(arcs <= arcs.min() + 1e-9 * period)])
    turns, counts = np.unique(_nearest_turn(angles - centre, period), return_counts=True)
    return centre + float(turns[counts.argmax()]) * bool(2 * counts.max() > len(angles))


def unwrapped(comparison: Comparison, design: Design, results: Sequence[Result]) -> list[Result]:
    """The results, moved to within half a period of the given reference or the loop's median."""
    point = results[0].point
    if (period := comparison.protocol.points[point].period) is None:
        return list(results)
    measurand, centres = design.measurand(point), {}
    for loop in dict.fromkeys(result.loop for result in results):
        centre = design.loops.given_level(measurand, loop)
        angles = np.array([result.value for result in results if result.loop == loop])
        centres[loop] = circular_median(angles, period) if centre is None else centre
    given = [design.reference.given_value(comparison, measurand, result) for result in results]
    near = [own.value if own else centres[r.loop] for r, own in zip(results, given, strict=True)]
    turns = _nearest_turn(np.array([result.value for result in results]) - near, period).tolist()
    return [replace(r, value=r.value - turn) for r, turn in zip(results, turns, strict=True)]


class Term(NamedTuple):
    """One part of a result's correction, with the error that it brings."""

    value: float
    error: Error
    component: float


def influence_terms(design: Design, result: Result, row: int) -> Iterator[Term]:
    """The terms of the correction −α(q − q₀) − β(q − q₀)² for each influence quantity q.

    All results share the errors of α and β. The error of q belongs to this result alone.
    """
    point, standard = result.point, design.standard(result.point, result.loop)
    measurand = design.measurand(point)
    for name, influence in standard.influences.items():
        reference = at_point(influence.reference, point)
        if reference is None or at_point(influence.coefficient.value, point) is None:
            continue  # A map by point leaves out the points that it does not affect.
        condition = next((each for each in result.conditions if each.name == name), None)
        if condition is None:
            raise refusal(
                result.place,
                f"{result.lab} gives no {name}, which the correction needs at point '{point}'.",
                f"Add the columns {name} and u_{name}.",
            )
        # A standard with coefficients of its own has errors of its own.
        loop = result.loop if name in standard.own_influences else ""
        offset, derivative = condition.value - reference, 0.0
        for power, coefficient in ((1, influence.coefficient), (2, influence.quadratic)):
            if coefficient and (value := at_point(coefficient.value, point)) is not None:
                error = Error("influence", loop=loop, name=f"coefficient {power} of {name}")
                factor = measurand.factor(coefficient, result.value + measurand.nominal)
                value, u = value * factor, (coefficient.at(point) or 0) * factor
                yield Term(-value * offset**power, error, -u * offset**power)
                derivative += power * value * offset ** (power - 1)
        reading = Error("influence", result.lab, result.loop, f"{name} {row}")
        yield Term(0.0, reading, -derivative * condition.u)


def corrections(design: Design, results: Sequence[Result]) -> Estimates:
    """The correction that brings each result to the reference conditions."""
    labels = tuple(Label(result.lab, result.loop) for result in results)
    if not any(design.standard(result.point, result.loop).influences for result in results):
        return Estimates.exact(labels, np.zeros(len(results)))
    terms = [list(influence_terms(design, result, row)) for row, result in enumerate(results)]
    columns = {
        error: i for i, error in enumerate(dict.fromkeys(t.error for own in terms for t in own))
    }
    components = np.zeros((len(results), len(columns)))
    for row, own in enumerate(terms):
        components[row, [columns[term.error] for term in own]] = [term.component for term in own]
    values = np.array([sum(term.value for term in own) for own in terms], np.float64)
    return Estimates(labels, values, tuple(columns), components)


def at_reference_conditions(
    comparison: Comparison, design: Design, results: Sequence[Result]
) -> tuple[list[Result], Estimates]:
    """The corrected and unwrapped results, and the corrections for influence quantities."""
    added = corrections(design, results)
    if added.errors:
        values = added.values.tolist()
        results = [replace(r, value=r.value + x) for r, x in zip(results, values, strict=True)]
    return unwrapped(comparison, design, results), added


def as_analysed(
    measurand: Measurand, results: Sequence[Result], corrections: Estimates
) -> tuple[list[Result], Estimates]:
    """The results and the errors of their corrections. In ratios, x and u become ln x and u/x."""
    analysed = list(map(measurand.result_as_analysed, results))
    steps = np.array([measurand.step(result.value + measurand.nominal) for result in results])
    errors = corrections.with_components(corrections.components / steps[:, None])
    return analysed, errors.with_values(np.zeros(len(results)))
