"""Finds the uncertainty of values that have none, in another table or from their replicates."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from kcreport.inputs.tables.rows.context import Context
from kcreport.model.comparison import Result
from kcreport.model.names import listed
from kcreport.model.problems import Complaints, Place
from kcreport.model.protocol import Protocol
from kcreport.model.settings import WITHOUT_UNCERTAINTIES


def joined(
    values: Sequence[Result], uncertainties: Sequence[Result], context: Context
) -> Iterator[Result]:
    """Joins values to uncertainties by lab, loop, point and date. An undated u fits any date."""
    found: dict[tuple[str, str, str, float | None], Result] = {}
    complaints = context.complaints
    for row in uncertainties:
        if found.setdefault((row.lab, row.loop, row.point, row.time), row) is not row:
            cause = f"a second uncertainty of {row.lab} at point '{row.point}'."
            complaints.add(row.place, cause, "Keep one, or give both tables a column date.")
    unused = dict(found)
    for value in values:
        keys = [(value.lab, value.loop, value.point, time) for time in (value.time, None)]
        if key := next((key for key in keys if key in found), None):
            unused.pop(key, None)
            own = found[key]
            yield replace(
                value,
                u=own.u,
                k=own.k,
                U=own.U,
                u_b=own.u_b,
                u_lab=own.u_lab,
                u_rounding=own.u_rounding,
                dof=own.dof or value.dof,
            )
        elif context.lenient:
            yield replace(value, u=0.0)
        else:
            cause = f"the table of uncertainties has none for {value.lab} at point '{value.point}'."
            complaints.add(value.place, cause, "Add it, with the same date.")
    for row in unused.values():
        cause = (
            f"this uncertainty of {row.lab} at point '{row.point}' has no value in another table."
        )
        complaints.add(
            row.place,
            cause,
            "Add the value, with the same date; a column of values is headed value.",
        )


def from_replicates(
    values: Sequence[Result], context: Context, advice: Callable[[str, str], str]
) -> Iterator[Result]:
    """The mean of each set of replicates. `advice(file, remedy)` adds options to a remedy."""
    protocol, complaints = context.protocol, context.complaints
    labs: dict[str, list[str]] = {}
    without: list[list[Result]] = []
    for replicates in _sets_of_replicates(values):
        used = [result for result in replicates if result.included] or replicates
        if len({result.value for result in used}) > 1:
            labs.setdefault(used[0].place.file, []).append(used[0].lab)
            yield _mean(used)
        else:
            without.append(used)
    weighted = [used for used in without if not _has_no_weight(used[0], protocol)]
    kept = context.lenient and (weighted or protocol.analysis.scores)
    single = next((used for used in weighted if len(used) == 1), None)
    for used in without:
        first = used[0]
        whose = f"{first.lab} has no replicates that differ"
        whose += f" at point '{first.point}'" if len(protocol.points) > 1 else ""
        cause = f"no column for u (or U and k), and {whose} to take it from."
        if kept:
            yield replace(first, u=0.0)
        elif _has_no_weight(first, protocol):
            complaints.warn(first.place, f"{whose}, so it has no uncertainty and is left out.")
        elif len(used) > 1:
            by_hand = (
                "Ask for more digits, or add the uncertainties. To leave this result out, "
                f"write -{first.lab} in its rows, or exclude it in the protocol."
            )
            complaints.add(first.place, cause, advice(first.place.file, by_hand))
        elif used is single:
            others = {own[0].place.file for own in weighted} - {first.place.file}
            cause += f" The same holds in {listed(sorted(others), 5)}." if others else ""
            by_hand = WITHOUT_UNCERTAINTIES if context.kind == "results" else "Add the uncertainty."
            complaints.add(first.place, cause, advice(first.place.file, by_hand))
    for file, own in labs.items():
        warn_of_type_a(file, f"the replicates of {listed(own, 6)} have no uncertainty", complaints)


def refuse_missing(places: Sequence[Place], complaints: Complaints) -> None:
    """Reports all the blank uncertainties in one message."""
    if places:
        first, others = places[0], places[1:]
        named = (f"line {p.line}" + f" of {p.file}" * (p.file != first.file) for p in others)
        further = f", as it is in {listed(named, 6)}" if others else ""
        complaints.add(first, f"the uncertainty is missing{further}.", WITHOUT_UNCERTAINTIES)


def apart_from_limits(results: Sequence[Result]) -> tuple[list[Result], list[Result]]:
    """Separates the values from the limits. If one repeat is a limit, all count as one limit.

    A mean of only the repeats that are above the limit would be too high.
    """
    limited: dict[tuple[str, str, str], list[Result]] = {
        (r.lab, r.loop, r.point): [] for r in results if r.limit
    }
    values: list[Result] = []
    for r in results:
        limited.get((r.lab, r.loop, r.point), values).append(r)
    return values, [
        replace(own[0], u=0.0, limit="; ".join(r.limit or f"{r.value:.15g}" for r in own))
        for own in limited.values()
    ]


def warn_of_type_a(file: str, reason: str, complaints: Complaints) -> None:
    complaints.converted(
        Place(file),
        f"{reason}, so each u is Type A alone: the standard deviation of their mean. It leaves "
        "out every systematic error; add a column u.",
    )


def _has_no_weight(result: Result, protocol: Protocol) -> bool:
    return not result.included or any(
        entry.lab == result.lab
        and entry.loop in (None, result.loop)
        and result.point in (entry.points or [result.point])
        for entry in protocol.analysis.exclusions
    )


def _sets_of_replicates(values: Sequence[Result]) -> Iterator[list[Result]]:
    """Groups values by laboratory, loop and point, and also by date if each date has several."""
    groups: dict[tuple[str, str, str], dict[float | None, list[Result]]] = {}
    for value in values:
        by_date = groups.setdefault((value.lab, value.loop, value.point), {})
        by_date.setdefault(value.time, []).append(value)
    for by_date in groups.values():
        if all(len(own) > 1 for own in by_date.values()):
            yield from by_date.values()
        else:
            yield [value for own in by_date.values() for value in own]


def _mean(replicates: Sequence[Result]) -> Result:
    """The mean of the replicates, with u = s/√n, all of it Type A (GUM 4.2.3)."""
    n, times = len(replicates), [result.time for result in replicates if result.time]
    mean = math.fsum(result.value for result in replicates) / n
    s = math.sqrt(math.fsum((result.value - mean) ** 2 for result in replicates) / (n - 1))
    return replace(
        replicates[0],
        value=mean,
        u=s / math.sqrt(n),
        u_b=0.0,
        u_rounding=0.0,
        dof=n - 1,
        time=sum(times) / n if len(times) == n else None,
        start=None,
        end=None,
    )
