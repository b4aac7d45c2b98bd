"""Who measures when, and with what uncertainty: as submitted, or as the schedule foresees."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kcreport.analysis.design.resolution import design_of
from kcreport.analysis.reviews.simulation.truth import world_of
from kcreport.model.comparison import Comparison, Condition, Result, decimal_year
from kcreport.model.fields import at_point
from kcreport.model.names import listed
from kcreport.model.problems import refusal


def planned(comparison: Comparison, pilot_results: int | None = None) -> Comparison:
    """With a result for every visit that is still to come. Only the size of their values counts."""
    protocol, place = comparison.protocol, comparison.keys.place("simulation")
    if protocol.degrees_of_equivalence:
        raise refusal(
            comparison.keys.place("degrees_of_equivalence"),
            "the degrees of equivalence are given, so there is no analysis to simulate.",
            "Name a comparison that has the laboratories' results, or a schedule.",
        )
    for result in (result for result in comparison.results if not result.u):
        cause = f"this result of {result.lab} has no uncertainty, so its error cannot be drawn."
        raise refusal(result.place, cause, "Simulate only results that have an uncertainty.")
    if unknown := [
        lab for lab in comparison.awaited if lab not in protocol.simulation.uncertainties
    ]:
        raise refusal(
            place,
            f"there is neither a result nor an expected uncertainty of {listed(unknown, 6)}.",
            f"Add simulation: {{uncertainties: {{{unknown[0]}: {{u: ...}}}}}} to the protocol.",
        )
    labs = [
        lab for lab in protocol.simulation.uncertainties if not protocol.participants[lab].withdrawn
    ]
    foreseen = [r for lab in labs for r in _foreseen(comparison, lab)]
    whole = replace(
        comparison, results=(*comparison.results, *foreseen), late_results=(), limits=()
    )
    return whole if pilot_results is None else _with_pilot_results(whole, pilot_results)


def _foreseen(comparison: Comparison, lab: str) -> Iterator[Result]:
    """The laboratory's scheduled visits after its last result."""
    protocol = comparison.protocol
    place = comparison.keys.place("simulation", "uncertainties", lab)
    visits: list[tuple[str, float | None]] = []
    for visit in (visit for visit in protocol.schedule if visit.lab == lab):
        days = [decimal_year(day) for day in (visit.start, visit.end) if day]
        for loop in [visit.loop] if visit.loop else protocol.loop_ids:
            done = [r.time for r in comparison.results if (r.lab, r.loop) == (lab, loop)]
            if all(time is not None and time < days[0] for time in done):
                visits.append((loop, sum(days) / len(days)))
    if not visits and lab in comparison.awaited:
        if len(protocol.loops) > 1 or protocol.schedule or comparison.settings.has_curve:
            cause = f"{lab} has no result and no visit in the schedule."
            raise refusal(place, cause, f"Add schedule: [{{lab: {lab}, start: ..., end: ...}}].")
        visits = [(protocol.loop_ids[0], None)]
    design, world = design_of(comparison), world_of(comparison)
    for point in protocol.points:
        expected = protocol.simulation.uncertainties[lab]
        if (u := expected.at(point)) == 0:
            raise refusal(place, f"the expected uncertainty of {lab} is zero.", "Give one above 0.")
        if u:
            for loop, time in visits:
                influences = (
                    world.standard(point, loop).influences | design.standard(point, loop).influences
                ).items()
                conditions = tuple(
                    Condition(name, at_point(each.reference, point) or 0.0, 0.0)
                    for name, each in influences
                )
                measurand = design.measurand(point)
                value = _expected_value(comparison, point, loop)
                if value is None and (measurand.ratio or world.measurand(point).ratio):
                    cause = f"nothing tells how large the value is at point '{point}'."
                    raise refusal(place, cause, "Ratios need it. Give the point its nominal.")
                size = u * abs(measurand.factor(expected, (value or 0.0) + measurand.nominal))
                yield Result(
                    lab, loop, point, value or 0.0, size, place, time=time, conditions=conditions
                )


def _expected_value(comparison: Comparison, point: str, loop: str) -> float | None:
    """As the results so far show it, or else the nominal value."""
    results = comparison.by_point[point]
    if values := [r.value for r in results if r.loop == loop] or [r.value for r in results]:
        return float(np.mean(values))
    return 0.0 if comparison.protocol.points[point].nominal else None


def _with_pilot_results(comparison: Comparison, count: int) -> Comparison:
    """Each monitor's results replaced by so many, evenly from its loop's first date to the last."""
    monitor, results = comparison.protocol.monitor, list[Result]()
    if not all(map(monitor, comparison.protocol.loop_ids)) or any(
        result.time is None for result in comparison.results
    ):
        raise refusal(
            comparison.keys.place("pilot"),
            "--pilot-results needs a pilot, and a date for every result or visit.",
            "Name the pilot, and give dates or a schedule.",
        )
    for submitted in comparison.by_point.values():
        for loop in dict.fromkeys(result.loop for result in submitted):
            times = [result.time or 0.0 for result in submitted if result.loop == loop]
            own = sorted(
                (r for r in submitted if (r.lab, r.loop) == (monitor(loop), loop)),
                key=lambda r: r.u,
            )
            if own:
                evenly = np.linspace(min(times), max(times), count).tolist()
                results += [replace(own[len(own) // 2], time=t, included=True) for t in evenly]
    others = [result for result in comparison.results if result.lab != monitor(result.loop)]
    return replace(comparison, results=(*others, *results))
