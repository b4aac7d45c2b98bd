"""The command `diff`."""

from dataclasses import replace
from pathlib import Path

import typer

from kcreport.analysis.evaluation import evaluate
from kcreport.cli.console import say
from kcreport.cli.options import Request
from kcreport.cli.steps import completed, deliver, load_at, show, warn_of_links
from kcreport.inputs.files import display
from kcreport.model.changes import Revision, Version
from kcreport.model.names import counted, listed
from kcreport.model.problems import Place, refusal
from kcreport.report.exports.csv_files import csv_bytes
from kcreport.report.records import all_records
from kcreport.report.records.reviews import change_records
from kcreport.report.tables import changes
from kcreport.workflow.linking import all_links
from kcreport.workflow.loading import is_table
from kcreport.workflow.output import Output, file_name
from kcreport.workflow.results import input_files
from kcreport.workflow.versions import compared, stored_version, version_of

_MOST_ROWS = 40


def _version(request: Request) -> tuple[Version, list[Path]]:
    """The version that the request names, and the files that it was read from."""
    path, request = completed(request)
    if path.suffix.lower() == ".json":
        if request.variant or request.settings or request.reading:
            cause = "this analysis is finished, so no option can change it."
            raise refusal(
                Place(display(path)), cause, "Name its protocol, or leave out the options."
            )
        return stored_version(path)[0], [path]
    evaluation = evaluate(load_at(path, request))
    links = all_links(evaluation)
    warn_of_links(links)
    version = version_of(evaluation, links.found, all_records(evaluation, links.found))
    return version, [*input_files(evaluation.comparison), *links.files]


def _summary(revision: Revision) -> str:
    words = revision.new.protocol.words
    names = {
        "setting": ("setting", ""),
        "input": ("input", ""),
        "reference": (words.reference, ""),
        "doe": (words.doe, words.does),
        "verdict": ("verdict", ""),
    }
    counts = []
    for kind, name in names.items():
        own = [change for change in revision.changes if change.kind == kind]
        count = len({id(c.rows) for c in own} if kind in ("reference", "doe") else own)
        counts += [counted(count, *name)] * bool(count)
    return f"There are changes in {listed(counts)}." if counts else "Nothing has changed."


def diff(old: str, request: Request, out: Path | None) -> None:
    # Two tables with no protocol are read alike.
    reading = request.reading if is_table(Path(old)) else {}
    before, old_files = _version(Request(old, None, {}, reading))
    after, new_files = _version(request)
    revision = compared(before, after, Place(display(old_files[0])))
    output = Output({"changes.csv": csv_bytes(change_records(revision))})
    deliver(output, out or Path("reports", file_name(after.name)), inputs=old_files + new_files)
    for table in [
        *changes.settings(revision),
        *changes.inputs(revision),
        *changes.results(revision),
    ]:
        more = len(table.rows) - _MOST_ROWS
        notes = [f"changes.csv has {counted(more, 'more row')}."] * (more > 0)
        show([replace(table, rows=table.rows[:_MOST_ROWS], notes=notes)])
    say(_summary(revision))
    if revision.changes:
        raise typer.Exit(1)
