"""A file of assigned values."""

from dataclasses import replace

from kcreport.inputs.files import checksum, inside, read_bytes
from kcreport.inputs.tables.submissions import SubmissionReader
from kcreport.model.comparison import Comparison
from kcreport.model.problems import Complaints


def with_assigned(comparison: Comparison, file: str | None) -> Comparison:
    """The comparison with the assigned values of this file added, unless it has them already."""
    if file is None or file in comparison.assigned:
        return comparison
    complaints = Complaints()
    path = inside(comparison.folder, file, comparison.place_of_setting("reference"))
    data = read_bytes(path)
    rows = (
        SubmissionReader(comparison.protocol, complaints, "assigned")
        .read(path, data, file)
        .completed()
    )
    seen = set()
    for row in rows:
        if (key := (row.point, row.loop, row.lab)) in seen:
            complaints.add(row.place, "a second assigned value for the same item.", "Keep one.")
        seen.add(key)
    complaints.raise_if_any()
    return replace(
        comparison,
        assigned={**comparison.assigned, file: tuple(rows)},
        checksums={**comparison.checksums, file: checksum(data)},
        warnings=(*comparison.warnings, *complaints.warnings),
        conversions=(*comparison.conversions, *complaints.conversions),
    )
