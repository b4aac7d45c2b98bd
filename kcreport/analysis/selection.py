"""Which results take part at a point, and which of them the pilot has excluded."""

from collections.abc import Sequence

import numpy as np

from kcreport.analysis.bilateral import bridges
from kcreport.analysis.candidates import Candidates
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Label, Mask
from kcreport.model.names import listed
from kcreport.model.problems import InputError, Problem, refusal
from kcreport.model.results import Excluded


class TooFewContributors(InputError):
    """An error once every submission is in; until then the point can wait."""


def usable(comparison: Comparison, results: Sequence[Result]) -> list[Result]:
    """Without repeats marked as not included, and without loops where nothing is compared."""
    wanted = {(r.lab, r.loop) for r in results if r.included}
    kept = [r for r in results if r.included or (r.lab, r.loop) not in wanted]
    labs: dict[str, set[str]] = {}
    for result in kept:
        labs.setdefault(result.loop, set()).add(result.lab)
    compared = [result for result in kept if len(labs[result.loop]) > 1]
    if comparison.settings.loops == "two-stage" or not compared:
        return kept
    lonely = {result.lab for result in kept} - {result.lab for result in compared}
    if lonely and not comparison.awaited:
        _require_connected(comparison, kept)
    _require_connected(comparison, compared)
    return compared


def _require_connected(comparison: Comparison, results: Sequence[Result]) -> None:
    labels = list(dict.fromkeys(Label(result.lab, result.loop) for result in results))
    reached = bridges(labels, labels[0].loop, comparison.protocol.pilot)
    if apart := [label.loop for label in labels if label.loop not in reached]:
        raise refusal(
            comparison.keys.place("loops"),
            f"unconnected loops: no laboratory has results in both loop {listed(reached)} and "
            f"loop {listed(apart)} at point '{results[0].point}'.",
            "Add the pilot's results in each loop, or analyse the loops as two comparisons.",
        )


def declared(
    comparison: Comparison, results: Sequence[Result], labels: Sequence[Label]
) -> list[Excluded]:
    """A label with no loop stands for a laboratory's results in all its loops."""
    settings, point = comparison.settings, results[0].point
    withheld = {Label(r.lab, loop) for r in results if not r.included for loop in (r.loop, "")}
    exclusions = [e for e in settings.exclusions if e.points is None or point in e.points]
    excluded = []
    for label in labels:
        reasons = [
            exclusion.reason
            for exclusion in exclusions
            if exclusion.lab == label.lab
            and (not label.loop or exclusion.loop in (None, label.loop))
        ]
        if reasons:
            excluded.append(Excluded(*label, "declared", reasons[0]))
        elif label in withheld:
            excluded.append(Excluded(*label, "submission", "Marked as not included"))
        elif settings.contributors is not None and label.lab not in settings.contributors:
            excluded.append(Excluded(*label, "contributors", "Not a named contributor"))
    return excluded


def require_contributors(
    comparison: Comparison, point: str, candidates: Candidates, eligible: Mask
) -> None:
    for column, loop in enumerate(candidates.loops):
        rows = np.flatnonzero(candidates.members(column, eligible))
        labs = [candidates.labels[row].lab for row in rows]
        if len(labs) < 2:
            who = f"only one contributor, {listed(labs)}," if labs else "no contributor"
            where = f" in loop {loop}" if loop else ""
            problem = Problem(
                comparison.keys.place("points", point),
                f"there is {who}{where} at point '{point}'; a reference value needs two.",
                "Add results, exclude fewer, or remove the point.",
            )
            raise TooFewContributors([problem])
