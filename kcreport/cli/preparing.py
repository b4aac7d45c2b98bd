"""The commands `init`, `check` and `list`."""

from collections.abc import Sequence
from pathlib import Path

import typer

from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.reviews.screen import screen
from kcreport.cli.console import say, tell, warn
from kcreport.cli.options import Request
from kcreport.cli.steps import deliver, load, show
from kcreport.inputs.additions import read_additions
from kcreport.inputs.files import display
from kcreport.inputs.locate import catalogue, locate
from kcreport.model.comparison import Comparison
from kcreport.model.names import counted, listed
from kcreport.model.problems import InputError
from kcreport.model.reviews import Anomaly
from kcreport.report.cautions import all_cautions
from kcreport.report.letters import letter
from kcreport.report.tables import reviews
from kcreport.report.tables.layouts import listing
from kcreport.report.tables.model import Row
from kcreport.resources import shipped
from kcreport.workflow import anonymity
from kcreport.workflow.linking import all_links
from kcreport.workflow.loading import open_protocol
from kcreport.workflow.output import Output, file_names
from kcreport.workflow.results import input_files, output_folder


def init(folder: Path, source: str | None, like: str | None) -> None:
    from kcreport.workflow.scaffolding import initialise  # brings openpyxl

    written, kept = initialise(folder, locate(source) if source else None, like)
    warn(f"kept {display(path)} as it is. Delete it to have it written afresh." for path in kept)
    say("\n".join(f"Wrote {display(path)}" for path in written) or "Nothing to write.")
    for protocol in (path for path in written if path.suffix == ".yaml" and path.parent == folder):
        tell(f"The example data are synthetic. Try: kcreport draft-a {display(protocol)} --pdf")


def check(request: Request, out: Path | None, letters: bool, codes: bool, strict: bool) -> None:
    comparison = load(request)
    show(reviews.files_as_read(comparison))
    show(reviews.submission_grid(comparison))
    if codes:
        rows = [[code, lab] for lab, code in anonymity.codes(comparison).items()]
        caption = "Codes in the anonymised and individual reports of these results"
        show(listing("codes", caption, ["Code", "Laboratory"], rows))
    read_additions(comparison)
    try:
        evaluation = evaluate(comparison)
    except InputError as error:
        if not comparison.awaited:
            raise
        warn(f"cannot be analysed or screened yet. {problem}" for problem in error.problems)
        say(
            f"The files are valid. Submissions are still missing from {listed(comparison.awaited)}."
        )
        return
    warn(all_cautions(evaluation))
    anomalies = screen(comparison)
    show(reviews.anomalies(comparison.protocol, anomalies, evaluation.only_scores))
    if broken := all_links(evaluation).broken:
        if not comparison.awaited:
            raise InputError(broken)
        warn(f"a link cannot be made yet. {problem}" for problem in broken)
    found = counted(len(anomalies), "anomaly", "anomalies")
    whose = f", of {listed(anomaly.lab for anomaly in anomalies)}" if anomalies else ""
    say(f"The inputs are valid. The screen found {found}{whose}.")
    if letters:
        _write_letters(comparison, anomalies, out)
    if strict and anomalies:
        raise typer.Exit(1)


def _write_letters(comparison: Comparison, anomalies: Sequence[Anomaly], out: Path | None) -> None:
    """Write a letter to each flagged laboratory. A step in the standard is no reason for one."""
    flagged = {anomaly.lab for anomaly in anomalies if anomaly.kind != "step"}
    output = Output(owned=["letters/*.txt"])
    for lab, name in file_names(comparison.protocol.participants).items():
        if lab in flagged:
            output.files[f"letters/{name}.txt"] = letter(comparison.protocol, lab).encode()
    deliver(output, output_folder(comparison, out), inputs=input_files(comparison))


def list_comparisons() -> None:
    rows: list[Row] = []
    for name, path in catalogue().items():
        ours = path.is_relative_to(shipped("comparisons")) and not path.is_relative_to(Path.cwd())
        where = "shipped" if ours else display(path)
        try:
            protocol = open_protocol(path)
            rows.append([name, protocol.id, protocol.title, ", ".join(protocol.links), where])
        except InputError:
            rows.append([name, "", "(has errors: run kcreport check)", "", where])
    show(listing("list", "Comparisons", ["Name", "Id", "Title", "Linked to", "Where"], rows))
