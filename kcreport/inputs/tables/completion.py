"""Values that came with no uncertainty: it is in another table, or they are raw replicates."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from kcreport.model.comparison import Result
from kcreport.model.names import listed
from kcreport.model.problems import Complaints, Place
from kcreport.model.protocol import Protocol


def joined(
    values: Sequence[Result], uncertainties: Sequence[Result], complaints: Complaints
) -> Iterator[Result]:
    """By laboratory, loop, point and date. An undated uncertainty holds for every date."""
    found: dict[tuple[str, str, str, float | None], Result] = {}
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
                u_b=own.u_b,
                u_lab=own.u_lab,
                u_rounding=own.u_rounding,
                dof=own.dof or value.dof,
            )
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
    values: Sequence[Result],
    protocol: Protocol,
    advice: Callable[[str, str], str],
    complaints: Complaints,
) -> Iterator[Result]:
    """`advice` takes a file and what can be done by hand, and adds the options for that file."""
    labs: dict[str, list[str]] = {}
    told = set()
    for replicates in _sets_of_replicates(values):
        first = replicates[0]
        used = [result for result in replicates if result.included] or replicates
        whose = f"{first.lab} has no replicates that differ"
        whose += f" at point '{first.point}'" if len(protocol.points) > 1 else ""
        if len({result.value for result in used}) > 1:
            labs.setdefault(first.place.file, []).append(first.lab)
            yield _mean(used)
        elif _has_no_weight(used[0], protocol):
            complaints.warn(first.place, f"{whose}, so it has no uncertainty and is left out.")
        elif len(used) > 1 or first.place.file not in told:
            told.add(first.place.file)
            by_hand = "Every value needs an uncertainty."
            if len(used) > 1:
                by_hand = (
                    "Ask for more digits, or add the uncertainties. To leave this result out, "
                    f"write -{first.lab} in its rows, or exclude it in the protocol."
                )
            cause = f"no column for u (or U and k), and {whose} to take it from."
            complaints.add(first.place, cause, advice(first.place.file, by_hand))
    for file, own in labs.items():
        warn_of_type_a(file, f"the replicates of {listed(own, 6)} have no uncertainty", complaints)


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
    """By laboratory, loop and point; and by date, if each date has several."""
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
    """With u = s/√n, all of it Type A (GUM 4.2.3)."""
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
