"""The sensitivity study and the audit of printed tables."""

from collections.abc import Sequence
from pathlib import Path

from kcreport.analysis.reviews.audit import audit
from kcreport.analysis.reviews.sensitivity import alternatives, scenario
from kcreport.inputs.printed import read_printed
from kcreport.model.links import Link
from kcreport.model.printed import CheckedCell
from kcreport.model.results import Evaluation
from kcreport.model.reviews import Scenario
from kcreport.report.records import all_records
from kcreport.workflow.progress import Progress, silently, tracked


def sensitivity_study(evaluation: Evaluation, progress: Progress = silently) -> list[Scenario]:
    choices = alternatives(evaluation)
    steps = tracked(choices, len(choices), "Trying alternatives", progress)
    return [scenario(evaluation, alternative) for alternative in steps]


def verification(
    evaluation: Evaluation,
    links: Sequence[Link],
    tables: Path | None = None,
    within: float | None = None,
) -> tuple[dict[str, list[CheckedCell]], list[str]]:
    """Check the printed tables. Returns the checked cells by table, and the warnings."""
    results = all_records(evaluation, links)
    printed, warnings = read_printed(evaluation.comparison, tables, results, within)
    return {name: list(audit(cells, results)) for name, cells in printed.items()}, warnings
