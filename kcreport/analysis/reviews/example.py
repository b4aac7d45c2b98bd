"""The worked example of a report: one laboratory's DoE at one point, with every number in it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

import numpy as np

from kcreport.analysis.design.resolution import Design, design_of
from kcreport.analysis.point import SolvedPoint, solve_point
from kcreport.analysis.steps.equivalence import merging, without_lab
from kcreport.model.estimates import OWN_ERRORS, Error, Estimates
from kcreport.model.example import Example, InLoop, LinkStep
from kcreport.model.links import Link
from kcreport.model.results import Equivalence, Evaluation


def worked_example(evaluation: Evaluation, link: Link | None) -> Example | None:
    """An example of the simplest DoE. None if there is none, or if it could break anonymity."""
    comparison, design = evaluation.comparison, design_of(evaluation.comparison)
    point = next(iter(link.points if link else evaluation.points))
    does = evaluation.points[point].as_analysed.equivalences
    steps = dict(_link_steps(link, point)) if link else {}
    counts = Counter(result.lab for result in comparison.by_point[point])

    def difficulty(doe: Equivalence) -> tuple[object, ...]:
        roles = doe.lab == design.pilot, doe.lab in design.monitors.values()
        return doe.lab not in steps, roles, counts[doe.lab], not doe.in_reference

    chosen = min((doe for doe in design.judged(does) if doe.u), key=difficulty, default=None)
    if chosen is None or comparison.hides_dates or evaluation.only_scores:
        return None
    if design.given and chosen.lab not in steps:
        return None
    example = Example(point=point, doe=chosen, ratio=None, terms={}, link=steps.get(chosen.lab))
    if design.given:
        return example
    solved = solve_point(comparison, design, comparison.by_point[point])
    return _worked(design, solved, does.index(chosen), example)


def _group(error: Error, lab: str) -> str:
    if error.kind in ("shared", "single") or (error.kind in OWN_ERRORS and error.lab == lab):
        return "own"
    if error.kind == "visit" and error.lab == lab:
        return "instability"
    return error.kind if error.kind in ("influence", "dark") else "base"


def _correlation(first: float, second: float, variance: float) -> float:
    """The correlation of two terms with these uncertainties, whose sum has this variance."""
    rho = (variance - first**2 - second**2) / (2 * first * second) if first * second else 0.0
    return rho if abs(rho) > 1e-7 else 0.0


def _worked(design: Design, solved: SolvedPoint, row: int, example: Example) -> Example:
    lab, solution, merged = example.doe.lab, solved.solution, solved.merged
    if solution.candidates.options.leave_one_out:
        solution = without_lab(solution, lab)
        merged = merging(design.loops, solution, merged.valid)
    candidates, weights = solution.candidates, merged.matrix[[row]]
    y = solution.compared.widened("single", np.sqrt(solution.single_result)).map(
        weights, [merged.labels[row]]
    )
    D = solution.reported_does.map(weights, y.labels)
    loops = list(_loops(design, solved, merged.members[row], weights[0].tolist()))
    whole = any(own.base is None for own in loops)
    # With no consensus, and for a ratio of whole values, the result meets its reference at once.
    at_once = not design.reference.consensus or bool(solved.measurand.ratio and whole)
    if not design.reference.consensus:
        y = y.keeping(lambda error: _group(error, lab) != "base")
    if at_once:
        offsets = (candidates.means.values - solution.does.values)[merged.members[row]].tolist()
        loops = [
            _at_once(solved, own, offsets[0 if candidates.pooled else i])
            for i, own in enumerate(loops)
        ]
    value = math.fsum(own.weight * own.y for own in loops)
    u_y, u_reference = float(y.u[0]), float((y - D).u[0])
    return replace(
        example,
        ratio=solved.measurand.ratio,
        loops=tuple(loops),
        base="reference_then" if at_once else "loop" if candidates.pooled else "curve",
        y=value,
        reference=None if at_once else value - float(D.values[0]),
        terms=_terms(y, lab),
        u_y=u_y,
        u_reference=u_reference,
        correlation=-_correlation(u_y, u_reference, float(D.variances[0])),
    )


def _terms(y: Estimates, lab: str) -> dict[str, float]:
    variances = dict.fromkeys(("own", "influence", "instability", "base", "dark"), 0.0)
    for error, component in zip(y.errors, y.components[0].tolist(), strict=True):
        variances[_group(error, lab)] += component**2
    return {name: part**0.5 for name, part in variances.items() if part > 1e-14 * y.variances[0]}


def _loops(
    design: Design, solved: SolvedPoint, members: list[int], weights: list[float]
) -> Iterator[InLoop]:
    candidates, measurand = solved.solution.candidates, solved.measurand
    lab = candidates.labels[members[0]].lab
    parts = {
        candidates.labels[m].loop: (float(candidates.means.values[m]), weights[m]) for m in members
    }
    if pooled := candidates.pooled:
        references = {
            label.loop: (x, weight)
            for label, x, weight in zip(
                pooled.references.labels, pooled.references.values, pooled.weights, strict=True
            )
        }
        inputs = zip(candidates.inputs.labels, candidates.inputs.values.tolist(), strict=True)
        parts = {
            loop: (x - references[loop][0], references[loop][1])
            for (name, loop), x in inputs
            if name == lab
        }
    total = math.fsum(weight for _, weight in parts.values())
    for loop, (y, weight) in parts.items():
        raw, used = (
            design.repeats.giving_doe([r for r in results if (r.lab, r.loop) == (lab, loop)])
            for results in (solved.submitted, solved.results)
        )
        value = measurand.value(fmean(measurand.result_as_analysed(r).value for r in raw))
        mean = fmean(r.value for r in used)
        changed = any(
            measurand.result_as_analysed(a).value != b.value for a, b in zip(raw, used, strict=True)
        )
        yield InLoop(
            value=value,
            correction=measurand.value(mean) - value if changed else None,
            base=measurand.value(mean - y) if pooled or loop in solved.corrected.curves else None,
            y=float(y),
            weight=float(weight / total),
            loop=loop,
            results=len(used),
            u=min(r.u for r in raw),
        )


def _at_once(solved: SolvedPoint, own: InLoop, offset: float) -> InLoop:
    """One loop of the example, with the reference value included in what is subtracted."""
    measurand, place = solved.measurand, solved.results[0].place
    base = 0.0 if own.base is None else measurand.analysed(own.base, place)
    return own._replace(base=measurand.value(base + offset), y=own.y - offset)


def _link_steps(link: Link, name: str) -> Iterator[tuple[str, LinkStep]]:
    """Each laboratory's link step. There are none if the link omits a τ, which changes the DoE."""
    point, propagates = (
        link.points[name].as_analysed,
        any(s.settings.propagates for s in link.steps),
    )
    outputs = link.route.step.here.propagations[name].outputs
    if propagates and outputs.keeping(lambda error: error.kind == "dark").u.any():
        return
    for entry in (entry for entry in point.labs if not entry.kept):
        here, variance = entry.here, entry.doe.u**2 - point.u_terms**2
        if not propagates:  # It may start from u_lab, or have a transfer term.
            here = replace(here, u=math.sqrt(max(0.0, variance - point.u**2)))
        rho = _correlation(here.u, point.u, variance)
        yield (
            here.lab,
            LinkStep(
                link.parent_id, here, point.d, point.u, rho, point.u_terms, entry.doe, point.ratio
            ),
        )
