"""Checks across rows: duplicates, and repeats that differ in a column that is not read."""

from collections.abc import Iterator, Mapping, Sequence

from kcreport.inputs.tables.headings import COUNTS_REPEATS
from kcreport.inputs.tables.offers import column_offer, remedy
from kcreport.model.comparison import Result
from kcreport.model.names import listed, quoted
from kcreport.model.problems import Complaints, Place
from kcreport.model.protocol import Protocol


def check_results(
    protocol: Protocol, results: Sequence[Result], points: Mapping[str, str], complaints: Complaints
) -> None:
    """Refuses unexpected and duplicate results. `points` has each file's heading of points."""
    for lab, result in {result.lab: result for result in reversed(results)}.items():
        if not protocol.participants[lab].submitted:
            cause = f"{lab} has results, but the protocol says submitted: false."
            complaints.add(result.place, cause, "Remove the results or the setting.")
    if not told_apart(results, points, complaints):
        _duplicates(protocol, _repeated(results), complaints)


def _repeated(results: Sequence[Result]) -> list[list[Result]]:
    repeats: dict[tuple[str, str, str], list[Result]] = {}
    for result in results:
        repeats.setdefault((result.lab, result.loop, result.point), []).append(result)
    return [own for own in repeats.values() if len(own) > 1]


def told_apart(
    results: Sequence[Result], points: Mapping[str, str], complaints: Complaints
) -> bool:
    """Refuses an unread column that splits the repeats of several labs alike. True if found."""
    differing: dict[str, Result] = {}
    clashing = set()
    for own in _repeated(results):
        cells: dict[str, dict[str, set[float | None]]] = {}
        for result in own:
            for heading, text in result.unread_cells:
                cells.setdefault(heading, {}).setdefault(text, set()).add(result.time)
        for heading, times in cells.items():
            if len(times) > 1 and not COUNTS_REPEATS.fullmatch(heading):
                differing.setdefault(heading, own[0])
                if len(set.union(*times.values())) < sum(map(len, times.values())):
                    clashing.add(heading)  # Without it, two results have one date.
    found = []
    for heading in differing:
        groups: dict[tuple[str, str], set[str]] = {}
        for result in results:
            text = dict(result.unread_cells).get(heading, "")
            groups.setdefault((result.point, text), set()).add(result.lab)
        shared = sum(len(labs) > 1 for labs in groups.values())
        if shared > max(1, 0.7 * len(groups)) or (heading in clashing and shared > 1):
            found.append(heading)
    if found:
        first, joined = differing[found[0]], "+".join(found)
        with_present = "+".join(filter(None, (points.get(first.place.file), joined)))
        complaints.add(
            Place(first.place.file, first.place.line, found[0]),
            f"the column {listed(map(quoted, found))} tells apart results of {first.lab} that "
            "would be averaged as repeats.",
            remedy(
                column_offer("they are different points", point=with_present),
                column_offer("they are different standards", loop=joined),
                column_offer("they are repeats", comment=joined),
                fallback="Head it 'point' or 'loop', or 'comment' if they are repeats.",
            ),
        )
    return bool(found)


def _duplicates(
    protocol: Protocol, repeated: Sequence[Sequence[Result]], complaints: Complaints
) -> None:
    given = protocol.degrees_of_equivalence is not None  # DoEs have no repeats.
    undated: dict[str, list[str]] = {}
    for own in repeated:
        for result, twin in ((r, own[0]) for r in own[1:]) if given else _twins(own):
            # Undated rows of one file may be repeats. In two files, one is likely an old copy.
            one_file = twin.place.file == result.place.file
            if one_file and None in (result.time, twin.time) and not given:
                undated.setdefault(result.place.file, []).append(result.lab)
            else:
                complaints.add(
                    result.place,
                    f"duplicate result of {result.lab} at point '{result.point}'; the first is in "
                    f"{twin.place}.",
                    "Remove one. If they are repeats, give them different dates. For several "
                    "standards, add a column loop (or artefact).",
                )
    for file, labs in undated.items():
        text = f"several undated results of {listed(labs, 6)} are averaged as repeats."
        complaints.warn(Place(file), f"{text} They may be duplicates.")


def _twins(repeats: Sequence[Result]) -> Iterator[tuple[Result, Result]]:
    """Pairs each result with an earlier one from which no date distinguishes it."""
    first_at: dict[float | None, Result] = {}
    for result in repeats:
        alike = first_at.get(result.time) if result.time else next(iter(first_at.values()), None)
        if twin := first_at.get(None, alike):
            yield result, twin
        first_at.setdefault(result.time, result)
