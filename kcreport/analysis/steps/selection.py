"""Which results take part at a point, and which of them the pilot has excluded."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from kcreport.analysis.design.resolution import Design
from kcreport.analysis.steps.candidates import Candidates
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Label, Mask
from kcreport.model.names import listed
from kcreport.model.problems import InputError, Problem
from kcreport.model.results import Excluded


class TooFewContributors(InputError):
    """An error once every submission is in; until then the point can wait."""


def usable(comparison: Comparison, design: Design, results: Sequence[Result]) -> list[Result]:
    """Without repeats marked as not included, and without loops where nothing is compared."""
    _require_dates(comparison, design, results)
    settings, kept = comparison.settings, design.repeats.usable(results)
    return kept if settings.assigns else design.loops.compared(comparison, kept)


def _require_dates(comparison: Comparison, design: Design, results: Sequence[Result]) -> None:
    """A curve needs them all; `latest`, and the counting of visits, those of repeats."""
    undated = [result for result in results if result.time is None]
    counts = Counter((result.lab, result.loop) for result in results if undated)
    latest, problems = design.repeats.independent, []
    for result in undated:
        standard, repeated = comparison.standard(result), counts[result.lab, result.loop] > 1
        visits = standard.source != "none" and result.lab != comparison.protocol.pilot
        if result.unread_date and (standard.drift.has_curve or (repeated and (latest or visits))):
            problems.append(result.unread_date)
        elif latest and repeated:
            cause = (
                f"{result.lab} has several results, and this one has no date to tell the latest."
            )
            problems.append(Problem(result.place, cause, "Add its date."))
    if problems:
        raise InputError(problems)


def declared(
    comparison: Comparison, design: Design, results: Sequence[Result], labels: Sequence[Label]
) -> dict[int, Excluded]:
    """By entry. A label with no loop stands for a laboratory's results in all its loops."""
    settings, point = comparison.settings, results[0].point
    marked = design.repeats.not_included(results, labels)
    exclusions = [e for e in settings.exclusions if e.points is None or point in e.points]
    contributors = [settings.reference_lab] if settings.reference_lab else settings.contributors
    excluded = {}
    for row, label in enumerate(labels):
        reasons = [
            exclusion.reason
            for exclusion in exclusions
            if exclusion.lab == label.lab
            and (not label.loop or exclusion.loop in (None, label.loop))
        ]
        if reasons:
            excluded[row] = Excluded(*label, "declared", reasons[0])
        elif marked[row]:
            excluded[row] = Excluded(*label, "submission", "Marked as not included")
        elif settings.assigns or (contributors is not None and label.lab not in contributors):
            excluded[row] = Excluded(*label, "contributors", "Not a named contributor")
    return excluded


def require_contributors(comparison: Comparison, candidates: Candidates, eligible: Mask) -> None:
    settings, point = comparison.settings, candidates.point
    if settings.assigns:
        return
    for column, loop in enumerate(candidates.loops):
        rows = np.flatnonzero(candidates.members(column, eligible))
        labs = [candidates.labels[row].lab for row in rows]
        where = f" in loop {loop} at point '{point}'" if loop else f" at point '{point}'"
        if settings.reference_lab:
            others = {label.lab for label in candidates.labels} - {settings.reference_lab}
            if labs and others:
                continue
            cause = f"the reference laboratory {settings.reference_lab} has no result{where}."
            cause = f"only the reference laboratory has a result{where}." if labs else cause
            remedy = "Add results that are included, or remove the point."
        elif len(set(labs)) < 2:
            who = f"only one contributor, {listed(labs)}," if labs else "no contributor"
            cause = f"there is {who}{where}; a reference value needs two."
            remedy = (
                "Add results, exclude fewer, or remove the point. To compare with one laboratory "
                f"or a known value, set reference: {{lab: {(*labs, 'NAME')[0]}}} (or "
                "--reference) or reference: {value: ..., u: ...} under analysis."
            )
        else:
            continue
        raise TooFewContributors([Problem(comparison.keys.place("points", point), cause, remedy)])
