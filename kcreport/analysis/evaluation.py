"""The analysis of a whole comparison."""

import re
from dataclasses import replace

from kcreport.analysis.cautions.comparison import cautions
from kcreport.analysis.design.reference import TooFewContributors
from kcreport.analysis.design.resolution import Design, design_of
from kcreport.analysis.estimators import EVERY_REFERENCE
from kcreport.analysis.late_results import late_results
from kcreport.analysis.point_result import analyse_point
from kcreport.model.comparison import Comparison
from kcreport.model.names import counted
from kcreport.model.problems import InputError, Problem, refusal
from kcreport.model.results import Evaluation, PointResult


def evaluate(comparison: Comparison) -> Evaluation:
    design = design_of(comparison)
    points = analyse_points(comparison, design)
    used = {reference.estimator for point in points.values() for reference in point.references}
    return Evaluation(
        comparison=comparison,
        design=design,
        points=points,
        estimators=tuple(name for name in EVERY_REFERENCE if name in used),
        cautions=tuple(cautions(comparison, design, points)),
        late_results=tuple(late_results(comparison, design, points)),
    )


def analyse_points(comparison: Comparison, design: Design | None = None) -> dict[str, PointResult]:
    design = design or design_of(comparison)
    points, problems, waiting = {}, list[Problem](), list[Problem]()
    for point, results in comparison.by_point.items():
        try:
            if results:
                points[point] = analyse_point(comparison, design, results)
        except TooFewContributors as error:
            (waiting if comparison.awaited else problems).extend(error.problems)
        except InputError as error:
            problems += error.problems
    if problems or (waiting and not points):
        raise InputError(condensed(problems or waiting))
    if not points:
        raise refusal(
            comparison.keys.place("submissions"),
            "there are no results to analyse.",
            "Put the laboratories' files where the protocol's 'submissions' pattern finds them.",
        )
    return points


def condensed(problems: list[Problem]) -> list[Problem]:
    """The problems, with a fault that recurs at several points listed only once."""
    alike: dict[str, list[Problem]] = {}
    for problem in dict.fromkeys(problems):
        alike.setdefault(re.sub("at point '.*'", "", problem.cause), []).append(problem)
    return [
        replace(first, cause=f"{first.cause} Likewise at {counted(len(rest), 'other point')}.")
        if rest
        else first
        for first, *rest in alike.values()
    ]
