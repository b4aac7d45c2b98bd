"""The laboratories' claimed CMC uncertainties."""

from pathlib import Path

from kcreport.inputs.files import checksum, display, read_bytes
from kcreport.inputs.tables.submissions import SubmissionReader
from kcreport.model.comparison import Comparison, Result
from kcreport.model.problems import Complaints, Place, refusal


def read_claims(
    comparison: Comparison, path: Path
) -> tuple[dict[tuple[str, str], Result], str, list[str]]:
    """The claims by laboratory and point, the file's checksum, and warnings.

    A row with no point claims every point that has no row of its own.
    """
    complaints = Complaints()
    data = read_bytes(path)
    rows = (
        SubmissionReader(comparison.protocol, complaints, "claims")
        .read(path, data, path.name)
        .completed()
    )
    claims: dict[tuple[str, str], Result] = {}
    for row in rows:
        if (row.lab, row.point) in claims:
            complaints.add(row.place, f"a second claim of {row.lab} for this point.", "Keep one.")
        claims[row.lab, row.point] = row
    complaints.raise_if_any()
    if not claims:
        raise refusal(Place(display(path)), "there are no claims.", "Add rows: lab, point, U, k.")
    general = {
        (lab, point): claim
        for (lab, named), claim in claims.items()
        if not named
        for point, own in comparison.protocol.points.items()
        if not (claim.u_is_share and own.period)
    }
    named = {key: claim for key, claim in claims.items() if key[1]}
    return general | named, checksum(data), complaints.warnings
