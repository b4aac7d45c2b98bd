"""Which results take part at a point, and which of them the pilot has excluded."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from kcreport.analysis.design.resolution import Design
from kcreport.analysis.steps.bilateral import bridges
from kcreport.model.comparison import Comparison, Result, decimal_year
from kcreport.model.estimates import Label, Mask
from kcreport.model.problems import InputError, Problem, refusal
from kcreport.model.results import Excluded


def usable(
    comparison: Comparison, design: Design, results: Sequence[Result]
) -> tuple[list[Result], list[Excluded]]:
    """The results that take part, and the exclusions that keep others out altogether."""
    _require_dates(design, results)
    _require_uncertainties(design, results)
    kept = design.repeats.usable(results)
    dropped = _in_some_loops(design, kept) if design.loops.pooled else []
    gone = {(entry.lab, entry.loop) for entry in dropped}
    kept = [result for result in kept if (result.lab, result.loop) not in gone]
    return kept if design.reference.assigned else design.loops.compared(comparison, kept), dropped


def _in_some_loops(design: Design, results: Sequence[Result]) -> list[Excluded]:
    """The exclusions of laboratories that are still judged by their other two-stage loops."""
    labels = list(dict.fromkeys(Label(result.lab, result.loop) for result in results))
    excluded = {
        row: e for row, e in declared(design, results, labels).items() if e.rule != "contributors"
    }
    sound = {label.lab for row, label in enumerate(labels) if row not in excluded}
    return [entry for entry in excluded.values() if entry.lab in sound]


def _require_dates(design: Design, results: Sequence[Result]) -> None:
    """Refuses missing dates that a drift curve, `count: latest` or the count of visits needs."""
    undated = [result for result in results if result.time is None]
    counts = Counter((result.lab, result.loop) for result in results if undated)
    latest, problems = design.repeats.independent, []
    for result in undated:
        standard, repeated = (
            design.standard(result.point, result.loop),
            counts[result.lab, result.loop] > 1,
        )
        visits = standard.source != "none" and result.lab != design.monitors[result.loop]
        if result.unread_date and (standard.drift.has_curve or (repeated and (latest or visits))):
            problems.append(result.unread_date)
        elif latest and repeated:
            cause = (
                f"{result.lab} has several results, and this one has no date to tell the latest."
            )
            problems.append(Problem(result.place, cause, "Add its date."))
    if problems:
        raise InputError(problems)


def _require_uncertainties(design: Design, results: Sequence[Result]) -> None:
    """Refuses a result with no uncertainty if the figures of other laboratories depend on it."""
    for r in (result for result in results if not result.u):
        standard = design.standard(r.point, r.loop)
        monitored = standard.drift.has_curve or standard.source == "scatter"
        if r.lab == design.reference.lab or (r.lab == design.monitors[r.loop] and monitored):
            cause = (
                f"this result of {r.lab} has no uncertainty, and the others are compared with it."
            )
            raise refusal(r.place, cause, "Give its uncertainty.")
        if design.several_scales:
            cause = f"this result of {r.lab} has no uncertainty, which is needed to connect loops."
            raise refusal(r.place, cause, "Give its uncertainty, or make each item a point.")


def with_uncertainty(design: Design, results: Sequence[Result], labels: Sequence[Label]) -> Mask:
    """True for each entry whose results all have an uncertainty."""
    if not design.scores:
        return np.ones(len(labels), bool)
    return np.array([all(r.u for r in own) for own in design.repeats.of_entries(results, labels)])


def declared(
    design: Design, results: Sequence[Result], labels: Sequence[Label]
) -> dict[int, Excluded]:
    """The exclusions before any outlier rule, by entry. A label with no loop means all loops."""
    point, contributors = results[0].point, design.reference.contributors
    marked = [
        not all(r.included for r in own) for own in design.repeats.of_entries(results, labels)
    ]
    exclusions = [e for e in design.exclusions if e.points is None or point in e.points]
    excluded, measured = {}, {(result.lab, result.loop) for result in results}
    weighable = with_uncertainty(design, results, labels) | design.weighs_values_alone(point)
    for row, label in enumerate(labels):
        reasons = [
            exclusion.reason
            for exclusion in exclusions
            if exclusion.lab == label.lab
            and (
                exclusion.loop in (None, label.loop)
                or (not label.loop and (label.lab, exclusion.loop) in measured)
            )
        ]
        if reasons:
            excluded[row] = Excluded(*label, "declared", reasons[0])
        elif marked[row]:
            excluded[row] = Excluded(*label, "submission", "Marked as not included")
        elif contributors is not None and label.lab not in contributors:
            excluded[row] = Excluded(*label, "contributors", "Not a named contributor")
        elif not weighable[row]:
            excluded[row] = Excluded(*label, "no-uncertainty", "It has no uncertainty")
    return excluded


def without_fault(design: Design, results: Sequence[Result], labels: Sequence[Label]) -> Mask:
    """True for each entry with no known fault. Not being a named contributor is no fault."""
    excluded = declared(design, results, labels) if design.loops.fitted_references else {}
    faulty = {row for row, entry in excluded.items() if entry.rule != "contributors"}
    return np.array([row not in faulty for row in range(len(labels))])


def valid(
    comparison: Comparison, design: Design, results: Sequence[Result], labels: Sequence[Label]
) -> Mask:
    """The entries that get a DoE: those from `valid_from` on, and the reference laboratory's."""
    if design.valid_from is None:
        return np.ones(len(labels), bool)
    start, point, found = decimal_year(design.valid_from), results[0].point, []
    for own in design.repeats.of_entries(results, labels):
        for r in (r for r in own if r.time is None):
            cause = f"this result of {r.lab} has no date, which valid_from needs."
            raise InputError([r.unread_date or Problem(r.place, cause, "Add its date.")])
        recent = {(r.time or 0.0) >= start or r.lab == design.reference.lab for r in own}
        if len(recent) > 1:
            raise refusal(
                comparison.place_of_setting("valid_from"),
                f"{own[0].lab} has results before and after {design.valid_from}, and its DoE would "
                f"be that of their mean at point '{point}'.",
                "For an ongoing comparison set repeats: {count: latest}. Or move the date.",
            )
        found.append(recent.pop())
    kept = [label for label, is_valid in zip(labels, found, strict=True) if is_valid]
    loops = {label.loop for label in labels if design.loops.apart}
    reached = {label.loop for label in kept}
    if kept and design.several_scales:
        reached = set(bridges(kept, kept[0].loop, design.pilot))
    if not kept or loops - reached:
        raise refusal(
            comparison.place_of_setting("valid_from"),
            f"too few results are from {design.valid_from} or later to give DoEs"
            f"{' that connect the loops' * bool(kept)} at point '{point}'.",
            "Move the date, or remove the point.",
        )
    return np.array(found)
