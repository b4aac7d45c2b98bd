"""The findings of `cmc` and `verify` as flat tables."""

from collections.abc import Mapping, Sequence

from kcreport.model.printed import CheckedCell
from kcreport.model.records import Records
from kcreport.model.reviews import Capability
from kcreport.report.records.columns import records


def capability_records(found: Sequence[Capability]) -> Records:
    rows = []
    for c in found:
        doe = (c.doe.D, c.doe.U) if c.doe else (None, None)
        rows.append((c.point, c.lab, *doe, c.reported, c.smallest, c.claimed, c.supported))
    return records("point lab D U U_lab U_min U_claimed supported", rows)


def audit_records(findings: Mapping[str, Sequence[CheckedCell]]) -> Records:
    rows = []
    for table, own in findings.items():
        for finding in own:
            cell = finding.cell
            where = table, cell.place.line, cell.row, cell.place.column
            numbers = cell.printed.value, finding.computed, cell.plan.of(cell.printed)
            rows.append((*where, *numbers, finding.status, cell.erratum))
    return records("table line row column printed recomputed tolerance status erratum", rows)
