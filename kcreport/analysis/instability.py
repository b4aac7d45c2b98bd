"""The standard's instability: one error for each visit to a laboratory."""

import math
from collections.abc import Sequence

import numpy as np

from kcreport.model.comparison import Result
from kcreport.model.estimates import Error, Estimates


def visit_numbers(results: Sequence[Result], pilot: str | None) -> list[int]:
    """For each result in one loop, which of its laboratory's visits it belongs to.

    A participant's visit is a run of its results with no other laboratory's between them. Each of
    the pilot's results is a visit.
    """
    numbers = [0] * len(results)
    last: dict[str, int] = {}
    times = np.array([np.nan if result.time is None else result.time for result in results])
    labs = np.array([result.lab for result in results])
    for row in np.argsort(times, kind="stable").tolist():
        lab = results[row].lab
        if (previous := last.get(lab)) is not None:
            between = (times > times[previous]) & (times < times[row]) & (labs != lab)
            numbers[row] = numbers[previous] + int(lab == pilot or between.any())
        last[lab] = row
    return numbers


def visit_errors(results: Sequence[Result], pilot: str | None, dof: float) -> list[Error]:
    numbers = visit_numbers(results, pilot)
    return [
        Error("visit", result.lab, result.loop, str(number), dof)
        for result, number in zip(results, numbers, strict=True)
    ]


def mean_type_a(pilot: Estimates) -> float:
    """ū_a: the root mean square of the Type A uncertainties that were stated."""
    return math.sqrt(pilot.keeping(lambda error: error.kind == "type-a").variances.mean())


def from_scatter(s: float, type_a: float) -> float:
    """√max(0, s² − ū_a²): the pilot's stated Type A is its own, and no instability."""
    return math.sqrt(max(0.0, s**2 - type_a**2))
