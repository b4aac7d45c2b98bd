"""Values that came with no uncertainty: it is in another table, or they are raw replicates."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from kcreport.model.comparison import Result
from kcreport.model.names import listed
from kcreport.model.problems import Complaints, Place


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
            yield replace(value, u=own.u, k=own.k, u_b=own.u_b, dof=own.dof or value.dof)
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


def from_replicates(values: Sequence[Result], complaints: Complaints) -> Iterator[Result]:
    """The mean of each laboratory's replicates, with s/√n; by date, if each date has several."""
    groups: dict[tuple[str, str, str], dict[float | None, list[Result]]] = {}
    for value in values:
        groups.setdefault((value.lab, value.loop, value.point), {}).setdefault(
            value.time, []
        ).append(value)
    labs: dict[str, list[str]] = {}
    for by_date in groups.values():
        sets = list(by_date.values())
        for own in (
            sets if all(len(each) > 1 for each in sets) else [[r for each in sets for r in each]]
        ):
            own, first = [r for r in own if r.included] or own, own[0]
            mean, n = math.fsum(r.value for r in own) / len(own), len(own)
            if len({r.value for r in own}) < 2:
                complaints.add(
                    first.place,
                    f"no column for u (or U and k), and {first.lab} has no replicates that differ "
                    f"to take it from.",
                    "Add the uncertainties, or name their column with --column u=HEADING or "
                    "U=HEADING.",
                )
                break
            u = math.sqrt(math.fsum((r.value - mean) ** 2 for r in own) / (n - 1) / n)
            times = [r.time for r in own if r.time]
            labs.setdefault(first.place.file, []).append(first.lab)
            time = sum(times) / n if len(times) == n else None
            yield replace(
                own[0], value=mean, u=u, u_b=0.0, dof=n - 1, time=time, start=None, end=None
            )
    for file, own_labs in labs.items():
        complaints.converted(
            Place(file),
            f"the replicates of {listed(own_labs, 6)} have no uncertainty, so each u is Type A "
            f"alone: the "
            "standard deviation of their mean. It leaves out every systematic error; add a column "
            "u.",
        )
