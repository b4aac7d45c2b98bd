"""Results as flat tables at full precision: the source of CSV, JSON, DataFrames and `verify`."""

from collections.abc import Sequence

from kcreport.model.links import Link
from kcreport.model.records import Records
from kcreport.model.results import Evaluation
from kcreport.report.records.links import link_records
from kcreport.report.records.points import ALWAYS_THERE, TABLES, drift_table, places

_TELL_DATES = ("reported", "corrected", "ratios", "combined", "loop-equivalence")


def all_records(evaluation: Evaluation, links: Sequence[Link]) -> dict[str, Records]:
    """Every table of results, by the name of its CSV file. Most are left out if empty."""
    at = places(evaluation)
    withheld = _TELL_DATES * evaluation.comparison.hides_dates
    withheld += ("loop-references",) * evaluation.comparison.hides_monitors
    declared = TABLES | {"drift": drift_table(powers(evaluation))}
    tables = {name: table.records(at) for name, table in declared.items() if name not in withheld}
    if evaluation.only_scores:  # Its participants are many, and are not compared with each other.
        tables["bilateral"] = TABLES["bilateral"].records(())
    tables = {name: table for name, table in tables.items() if name in ALWAYS_THERE or table.rows}
    for link in links:
        tables |= {f"{kind}-{link.name}": table for kind, table in link_records(link).items()}
    return tables


def powers(evaluation: Evaluation) -> list[int]:
    """The powers of time that occur in any drift curve, in rising order."""
    fits = [fit for point in evaluation.points.values() for fit in point.drifts]
    return sorted({power for fit in fits for power, _, _ in fit.coefficients})
