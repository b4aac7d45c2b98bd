"""The analysis of a whole comparison."""

import re
from collections.abc import Mapping
from dataclasses import replace

from kcreport.analysis.cautions.comparison import cautions
from kcreport.analysis.design.reference import TooFewContributors
from kcreport.analysis.design.resolution import Design, design_of
from kcreport.analysis.estimators import EVERY_REFERENCE
from kcreport.analysis.point_result import analyse_point
from kcreport.model.comparison import Comparison, Result
from kcreport.model.names import counted
from kcreport.model.problems import InputError, Problem, refusal
from kcreport.model.results import (
    LATE,
    Deviation,
    Evaluation,
    LateResult,
    PointResult,
)


def evaluate(comparison: Comparison) -> Evaluation:
    design = design_of(comparison)
    points = analyse_points(comparison, design)
    used = {reference.estimator for point in points.values() for reference in point.references}
    return Evaluation(
        comparison=comparison,
        design=design,
        points=points,
        methods={name: each.method for name, each in EVERY_REFERENCE.items() if name in used},
        cautions=tuple(cautions(comparison, design, points)),
        late_results=tuple(
            _late_result(comparison, points, late) for late in comparison.late_results
        ),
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
    """A fault that recurs at many points is told once."""
    alike: dict[str, list[Problem]] = {}
    for problem in dict.fromkeys(problems):
        alike.setdefault(re.sub("at point '.*'", "", problem.cause), []).append(problem)
    return [
        replace(first, cause=f"{first.cause} Likewise at {counted(len(rest), 'other point')}.")
        if rest
        else first
        for first, *rest in alike.values()
    ]


def _with_guest(comparison: Comparison, lab: str) -> Comparison:
    """A late result has the traceability and the item of the laboratory that it revises."""
    shared = tuple(
        entry.model_copy(update={"labs": (*entry.labs, LATE)}) if lab in entry.labs else entry
        for entry in comparison.settings.shared
    )
    assigned = {
        file: (*rows, *(replace(row, lab=LATE) for row in rows if row.lab == lab))
        for file, rows in comparison.assigned.items()
    }
    settings = comparison.settings.model_copy(update={"shared": shared})
    return replace(comparison.with_settings(settings), assigned=assigned)


def _late_result(
    comparison: Comparison, points: Mapping[str, PointResult], result: Result
) -> LateResult:
    """It goes through the analysis as a further laboratory with no weight."""
    official, settings = comparison.by_point[result.point], comparison.settings
    times = [r.time for r in official if (r.lab, r.loop) == (result.lab, result.loop)]
    fixed = result.lab in (comparison.protocol.pilot, settings.reference_lab)
    if result.point not in points or not times or fixed:
        raise refusal(
            result.place,
            f"a late result must revise a result of {result.lab} at '{result.point}' that "
            "was analysed, and not the pilot's or the reference laboratory's.",
            "Check the laboratory, loop and point.",
        )
    time = result.time or times[-1 if settings.repeats.count == "latest" else 0]
    guest = replace(result, lab=LATE, included=False, time=time)
    changed = _with_guest(comparison, result.lab)
    rerun = analyse_point(changed, design_of(changed), [*official, guest])
    doe = next(doe for doe in rerun.equivalences if doe.lab == LATE)
    return LateResult(
        point=result.point,
        value=result.value,
        u=result.u,
        doe=Deviation(result.lab, result.loop, doe.D, doe.u, doe.k),
        propagation=rerun.propagation,
    )
