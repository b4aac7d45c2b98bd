"""Which results belong to one visit of the standard to a laboratory."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import takewhile

from kcreport.model.comparison import Result
from kcreport.model.ids import LateId


def visit_numbers(results: Sequence[Result], pilot: str | None) -> list[int]:
    """For each result in one loop, which of its laboratory's visits it belongs to.

    A participant's visit is a run of its results with no other laboratory's between them. Each of
    the pilot's results is a visit.
    """
    numbers = [0] * len(results)
    last: dict[str, int] = {}
    dated = sorted(
        (r.time, r.lab) for r in results if r.time is not None and not isinstance(r.lab, LateId)
    )
    for row in sorted(range(len(results)), key=lambda row: results[row].time or math.inf):
        lab, end = results[row].lab, results[row].time
        if (previous := last.get(lab)) is not None:
            left = lab == pilot or _went_elsewhere(dated, lab, results[previous].time, end)
            numbers[row] = numbers[previous] + left
        last[lab] = row
    return numbers


def _went_elsewhere(
    dated: Sequence[tuple[float, str]], lab: str, start: float | None, end: float | None
) -> bool:
    """True if another laboratory measured between two times. `dated` is in order of time."""
    if start is None or end is None:
        return False
    between = takewhile(lambda entry: entry[0] < end, dated[bisect_left(dated, (start,)) :])
    return any(time > start and other != str(lab) for time, other in between)
