"""Results that were revised after Draft A. They change no official figure."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from kcreport.analysis.design.resolution import Design
from kcreport.analysis.point_result import analyse_point
from kcreport.model.comparison import Comparison, Result
from kcreport.model.ids import LateId
from kcreport.model.problems import refusal
from kcreport.model.results import LateResult, PointResult


def late_results(
    comparison: Comparison, design: Design, points: Mapping[str, PointResult]
) -> Iterator[LateResult]:
    """A late result for each DoE that a laboratory has revised."""
    groups: dict[tuple[str, str], list[Result]] = {}
    for r in comparison.late_results:
        groups.setdefault((r.lab, r.point), []).append(r)
    for (lab, point), revised in groups.items():
        official = comparison.by_point[point]
        own = [result for result in official if result.lab == lab]
        for result in revised:
            if not result.u:
                cause = "a late result needs a value and an uncertainty."
                raise refusal(result.place, cause, "Add them, or describe it in the prose.")
            judged = point in points and any(d.lab == lab for d in points[point].equivalences)
            known = judged and any(result.loop == r.loop for r in own)
            if lab == design.monitors[result.loop] != design.pilot:
                _require_no_curve(design, result)
            if not known or lab in (design.pilot, design.reference.lab):
                raise refusal(
                    result.place,
                    f"a late result must revise a result of {lab} at '{point}' that was analysed, "
                    "and not the pilot's or the reference laboratory's.",
                    "Check the laboratory, loop and point.",
                )
        results = _with_unrevised(design, revised, own, points[point])
        # They go through the analysis as a further laboratory with no weight.
        further = [replace(result, lab=LateId(lab), included=False) for result in results]
        rerun = analyse_point(comparison, design, [*official, *further])
        for doe in (doe for doe in rerun.equivalences if doe.lab == LateId(lab)):
            giving = tuple(result for result in revised if doe.loop in ("", result.loop))
            yield LateResult(point, giving, replace(doe, lab=lab), rerun.propagation)


def _require_no_curve(design: Design, result: Result) -> None:
    standard = design.standard(result.point, result.loop)
    if standard.drift.has_curve or standard.source != "none":
        raise refusal(
            result.place,
            f"{result.lab} monitors this standard, so its revised results would change the drift "
            "or the instability, and with them the official figures.",
            "Describe the revision in the prose, or agree to replace the submission.",
        )


def _with_unrevised(
    design: Design, revised: Sequence[Result], own: Sequence[Result], point: PointResult
) -> list[Result]:
    """The revised results, and the unrevised ones of other loops that give the same DoE."""
    times = {
        result.loop: result.time for result in (own if design.repeats.independent else own[::-1])
    }
    results = [replace(result, time=result.time or times[result.loop]) for result in revised]
    kept = {r.loop for r in point.results if r.lab == own[0].lab} - {r.loop for r in revised}
    results += [result for result in own if result.loop in kept and not design.loops.apart]
    return design.repeats.usable(results)
