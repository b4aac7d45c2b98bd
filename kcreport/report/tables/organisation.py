"""Who measured what, and when."""

from collections.abc import Iterator, Mapping, Sequence

from kcreport.model.comparison import Comparison, Result, calendar_day, decimal_year
from kcreport.model.protocol import Protocol, Visit
from kcreport.model.results import Evaluation
from kcreport.model.rounding import as_written, fixed
from kcreport.model.words import capital
from kcreport.report.tables.cells import loop_heading
from kcreport.report.tables.layouts import by_point, listing
from kcreport.report.tables.model import Band, Cell, Row, Table
from kcreport.report.wording import caption


def day(time: float | None) -> str:
    """The time as a date. A decimal year stays one, so as not to claim a day that is not known."""
    if not time:
        return ""
    date = calendar_day(time)
    return date.isoformat() if decimal_year(date) == time else str(fixed(time, 2))


def loop_title(protocol: Protocol, loop: str) -> str:
    standard = protocol.loops[loop].standard
    return loop_heading(protocol, loop) + (f": {standard}" if standard else "")


def _in_loops(protocol: Protocol, entries: Sequence[tuple[str, Sequence[Cell]]]) -> list[Row]:
    if protocol.report.carried_together:
        return list(dict.fromkeys(tuple(row) for _, row in entries))
    rows: list[Row] = []
    for loop in dict.fromkeys(["", *protocol.loop_ids]):
        own = [row for where, row in entries if where == loop]
        if own and loop and len(protocol.loops) > 1:
            rows.append(Band(loop_title(protocol, loop)))
        rows += own
    return rows


def participants(evaluation: Evaluation) -> list[Table]:
    comparison = evaluation.comparison
    protocol, rows = comparison.protocol, list[Row]()
    for lab, entry in protocol.participants.items():
        applies = {
            f"{capital(protocol.words.pilot)}.": lab == protocol.pilot,
            "Reference laboratory.": lab == evaluation.design.reference.lab,
            "Did not submit results.": not entry.submitted,
            f"Withdrew: {entry.withdrawn.rstrip('.')}.": bool(entry.withdrawn),
            "Results awaited.": lab in comparison.awaited,
            "Not a signatory of the CIPM MRA.": not entry.signatory,
        }
        remarks = [*filter(applies.get, applies), entry.note]
        rows.append([lab, entry.name, entry.country, " ".join(remarks).strip()])
    headings = ["Laboratory", "Institute", "Country", "Remarks"]
    tables = listing("participants", caption(protocol, "participants"), headings, rows)
    # Bare names read better as a sentence.
    return [table for table in tables if len(table.columns) > 1 and not comparison.anonymous]


def _schedule(protocol: Protocol, name: str, visits: Sequence[Visit]) -> list[Table]:
    entries = [
        (v.loop or "", [v.lab, str(v.start or ""), str(v.end or ""), fixed(_days(v), 0)])
        for v in visits
    ]
    return listing(
        name,
        caption(protocol, name),
        ["Laboratory", "From", "To", "Days"],
        _in_loops(protocol, entries),
    )


def _days(visit: Visit) -> int | None:
    return (visit.end - visit.start).days or None if visit.start and visit.end else None


def visits(comparison: Comparison) -> list[Result]:
    """One dated result for each time that a laboratory measured, in order of time."""
    dated = {(r.lab, r.loop, r.time): r for r in comparison.results if r.time}
    return [] if comparison.anonymous else sorted(dated.values(), key=lambda r: (r.time, r.lab))


def schedules(comparison: Comparison) -> Iterator[Table]:
    protocol = comparison.protocol
    yield from _schedule(protocol, "original-schedule", protocol.original_schedule)
    yield from _schedule(protocol, "schedule", protocol.schedule)
    if protocol.schedule:
        return
    entries = [(r.loop, [r.lab, day(r.start), day(r.end), day(r.time)]) for r in visits(comparison)]
    headings = ["Laboratory", "From", "To", "Date used"]
    yield from listing("dates", caption(protocol, "dates"), headings, _in_loops(protocol, entries))


def standards(comparison: Comparison) -> list[Table]:
    protocol, rows = comparison.protocol, list[Row]()
    for name, loop in protocol.loops.items():
        own = [result for result in comparison.results if result.loop == name]
        monitor = protocol.monitor(name)
        sets = {r.time for r in own if r.lab == monitor}
        counts = fixed(len({r.lab for r in own}), 0), fixed(len(sets - {None}) or None, 0)
        named = monitor if protocol.has_monitors else ""
        rows.append([name, loop.standard, loop.description, named, *counts])
    headings = [
        "Name" if protocol.report.carried_together else loop_heading(protocol),
        "Standard",
        "Description",
        "Monitored by",
        "Laboratories",
        f"Sets measured by the {protocol.words.monitor}",
    ]
    return listing("standards", caption(protocol, "standards"), headings, rows)


def points(protocol: Protocol) -> list[Table]:
    keys = list(
        dict.fromkeys(key for point in protocol.points.values() for key in point.conditions)
    )
    headings = [
        *(key[:1].upper() + key[1:].replace("_", " ") for key in keys),
        "Nominal",
        "Unit",
    ]
    entries = (
        (
            name,
            [
                *map(p.conditions.get, keys),
                None if p.nominal is None else as_written(p.nominal),
                protocol.unit_at(name),
            ],
        )
        for name, p in protocol.points.items()
    )
    return by_point(protocol, "points", caption(protocol, "points"), headings, entries)


def checksums(protocol: Protocol, digests: Mapping[str, str]) -> list[Table]:
    rows = [[file, digest] for file, digest in digests.items()]
    return listing("inputs", caption(protocol, "inputs"), ["File", "SHA-256"], rows)
