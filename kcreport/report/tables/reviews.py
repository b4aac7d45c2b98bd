"""Tables of the pilot's and the reviewer's checks."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from markupsafe import Markup

from kcreport.model.comparison import ColumnSummary, Comparison
from kcreport.model.names import listed
from kcreport.model.printed import CheckedCell, Tolerance
from kcreport.model.protocol import Protocol
from kcreport.model.results import Evaluation
from kcreport.model.reviews import Anomaly, Capability
from kcreport.model.rounding import Rounding, at_place, fixed, last_place, significant
from kcreport.report.tables.cells import EN, D, doe_cells, loop_heading, rounding_of
from kcreport.report.tables.layouts import Heading, Measure, by_point, groups, listing
from kcreport.report.tables.model import Band, Cell, Row, Table
from kcreport.report.views import with_relative_units

STATUSES = ("agreeing", "explained", "unexplained")


def files_as_read(comparison: Comparison) -> Iterator[Table]:
    """Tables of the files read and of their columns. Files that are read alike share one."""
    alike: dict[tuple[ColumnSummary, ...], list[str]] = {}
    rows: list[Row] = []
    for table in comparison.tables:
        alike.setdefault(table.columns, []).append(table.file)
        lines = " to ".join(map(str, dict.fromkeys(filter(None, table.lines))))
        rows.append(
            [table.file, lines, fixed(table.results, 0), fixed(table.replicates or None, 0)]
        )
    yield from listing(
        "files", "Files read", ["File", "Header on line", "Results", "From replicates"], rows
    )
    for columns, files in alike.items():
        rows = [[c.heading, c.role or "not used", c.unit, ", ".join(c.labels)] for c in columns]
        whose = "every file" if len(alike) == 1 < len(files) else listed(files, 6)
        yield from listing(
            "columns", f"Columns of {whose}", ["Heading", "Read as", "Unit", "Of"], rows
        )


def submission_grid(comparison: Comparison) -> Iterator[Table]:
    protocol = comparison.protocol
    counts = Counter(
        (result.lab, result.point) for result in (*comparison.results, *comparison.limits)
    )
    for group, points in groups(protocol, protocol.points).items():
        for start in range(0, len(points), 6):
            part = points[start : start + 6]
            rows: list[Row] = []
            for lab, entry in protocol.participants.items():
                state = "awaited" if lab in comparison.awaited else "received"
                state = "withdrawn" if entry.withdrawn else state
                cells = [fixed(counts[lab, point] or None, 0) or "-" for point in part]
                rows.append([lab, state if entry.submitted else "will not submit", *cells])
            caption = "Results submitted" + (f": {group}" if group else "")
            yield from listing("grid", caption, ["Laboratory", "Submission", *part], rows)


def anomalies(protocol: Protocol, found: Sequence[Anomaly], by_scores: bool) -> list[Table]:
    rows = [
        [a.lab, a.loop, a.point, fixed(a.En and a.En * (1 + by_scores), 1), a.cause] for a in found
    ]
    size = "Score" if by_scores else EN
    headings = ["Laboratory", loop_heading(protocol), "Point", size, "Likely cause"]
    title = f"Anomalies, for the {protocol.words.pilot}'s eyes only"
    return listing("anomalies", title, headings, rows)


def audit_counts(findings: Mapping[str, Sequence[CheckedCell]]) -> list[Table]:
    counts = {name: Counter(f.status for f in own) for name, own in findings.items()}
    counts["All tables"] = sum(counts.values(), Counter())
    rows = [
        [name, fixed(count.total(), 0), *(fixed(count[status], 0) for status in STATUSES)]  # type: ignore[index]
        for name, count in counts.items()
    ]
    return listing(
        "audit", "Printed cells against the recomputation", ["Table", "Cells", *STATUSES], rows
    )


def _tolerance_text(tolerance: Tolerance) -> str:
    parts = [
        f"{tolerance.within:g}" if tolerance.within else "",
        f"{100 * tolerance.relative:g} %" if tolerance.relative else "",
        f"{tolerance.last_digits:g} in the last digit" if tolerance.last_digits else "",
    ]
    return " + ".join(filter(None, parts)) or "0"


def audit_tolerances(findings: Mapping[str, Sequence[CheckedCell]]) -> list[Table]:
    rows: list[Row] = []
    for name, own in findings.items():
        for column in dict.fromkeys(finding.cell.place.column for finding in own):
            cells = [f for f in own if f.cell.place.column == column]
            gaps = [
                abs((f.computed or 0.0) - f.cell.printed.value)
                for f in cells
                if f.status == "agreeing"
            ]
            if (plan := cells[0].cell.plan).is_stated:
                largest = (
                    significant(max(gaps))
                    if gaps and max(gaps) > 1e-9 * plan.of(cells[0].cell.printed)
                    else None
                )
                rows.append([name, column, _tolerance_text(plan), largest, plan.reason])
    headings = ["Table", "Column", "Tolerance", "Largest gap", "Reason"]
    notes = ["Every other column agrees within half a unit of its last printed digit."]
    return listing("tolerances", "Tolerances", headings, rows, notes)


def audit_differences(findings: Mapping[str, Sequence[CheckedCell]], status: str) -> list[Table]:
    rows: list[Row] = []
    for name, own in findings.items():
        by_erratum: dict[str, list[Row]] = {}
        for finding in (finding for finding in own if finding.status == status):
            cell, computed = finding.cell, finding.computed
            place = last_place(cell.printed.resolution or 1.0, 2)
            by_erratum.setdefault(cell.erratum if status == "explained" else "", []).append(
                [
                    fixed(cell.place.line, 0),
                    cell.row,
                    cell.place.column,
                    cell.printed.text,
                    "no such result" if computed is None else at_place(computed, place),
                    cell.right.text if cell.right else "",
                ]
            )
        for reason, cells in by_erratum.items():
            rows += [Band(f"{name}: {reason.rstrip('.')}" if reason else name), *cells]
    headings = ["Line", "Row", "Column", "Printed", "Recomputed", "Erratum says"]
    return listing(status, f"{status.capitalize()} differences", headings, rows)


def _claim_cells(rounding: Rounding, c: Capability) -> list[Cell]:
    if c.supported is None:
        verdict = "no result" if c.has_claim else "none made"
    else:
        verdict = "supported" if c.supported else "NOT supported"
    # A third digit shows why a claim just below the smallest is not supported.
    scale = 1 / (c.divisor or 1.0)
    sizes = (
        None if U is None else significant(U * scale, 3)
        for U in (c.reported, c.smallest, c.claimed)
    )
    return [*(doe_cells(rounding, c.doe.scaled(scale)) if c.doe else (None, None)), *sizes, verdict]


def capability_tables(evaluation: Evaluation, found: Sequence[Capability]) -> Iterator[Table]:
    protocol, design = evaluation.comparison.protocol, evaluation.design
    rounding = rounding_of(protocol)
    symbols = [Markup("<i>U</i><sub>{}</sub>").format(name) for name in ("lab", "min", "CMC")]
    headings: list[Heading] = [Measure(D), Measure(Markup("<i>U</i>(<i>D</i>)"))]
    headings += [*map(Measure, symbols), "Claim"]
    for lab in dict.fromkeys(entry.lab for entry in found):
        own = [c for c in found if c.lab == lab]
        entries = [(c.point, _claim_cells(rounding, c)) for c in own]
        ratios = {c.point: design.relative[c.point] for c in own if c.divisor}
        caption = Markup("Claims of {} (expanded uncertainties; advisory)").format(lab)
        yield from by_point(
            with_relative_units(protocol, ratios), "claims", caption, headings, entries
        )


def capability_summary(found: Sequence[Capability]) -> list[Table]:
    rows: list[Row] = []
    for lab in dict.fromkeys(entry.lab for entry in found):
        counts = Counter(c.supported for c in found if c.lab == lab and c.has_claim)
        rows.append(
            [
                lab,
                *(fixed(n, 0) for n in (counts.total(), counts[True], counts[False], counts[None])),
            ]
        )
    headings = ["Laboratory", "Claims", "Supported", "Not supported", "Without a result"]
    return listing("summary", "Claims by laboratory (advisory)", headings, rows)
