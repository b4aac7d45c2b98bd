"""The commands `draft-a`, `draft-b`, `final`, `cmc` and `overview`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import typer

from kcreport.analysis.evaluation import evaluate
from kcreport.cli.console import progress_bar, say, tell, warn
from kcreport.cli.options import Request
from kcreport.cli.steps import deliver, load, show, warn_of_links
from kcreport.inputs.files import display
from kcreport.model.names import listed
from kcreport.report import overview as overview_parts
from kcreport.report.cautions import all_cautions
from kcreport.report.outcome import outcome
from kcreport.report.tables.reviews import capability_summary, capability_tables
from kcreport.report.wording import joined
from kcreport.workflow.anonymity import anonymised
from kcreport.workflow.drafts import Draft, draft_of, links_for_report
from kcreport.workflow.linking import all_links
from kcreport.workflow.manifest import MANIFEST
from kcreport.workflow.output import Output
from kcreport.workflow.overview import gather
from kcreport.workflow.publishing import Publisher
from kcreport.workflow.results import input_files, output_folder


def _deliver(
    publisher: Publisher, output: Output, folder: Path, check: bool, inputs: Iterable[Path]
) -> None:
    if not check:
        warn(
            f"{display(path)} is older than its HTML. Add --{path.suffix[1:]} to renew it."
            for path in output.outdated_copies(folder)
        )
    deliver(output, folder, check, inputs)
    if publisher.pango_missing:
        tell(f"error: {publisher.pango_missing}")
        raise typer.Exit(2)


def _warn_of_names(output: Output, folder: Path) -> None:
    tell("Whatever could tell who is who is left out. `kcreport check --codes` shows who is who.")
    ours = {MANIFEST, *(name.split("/")[0] for name in output.files)} - {"participants"}
    there = {path.name for path in folder.glob("*")} | {name.split("/")[0] for name in output.files}
    if others := sorted(there - ours):
        warn([f"{display(folder)} also holds {listed(others, 6)}, which may name laboratories."])


@dataclass
class ReportJob:
    """One of the three report commands, with its options."""

    publisher: Publisher
    request: Request
    stage: str
    out: Path | None
    anonymise: bool
    sensitivity: bool
    individual: bool
    folder: Path = field(init=False)
    inputs: list[Path] = field(init=False)

    def draft(self) -> Draft:
        comparison = load(self.request)
        evaluation = evaluate(anonymised(comparison) if self.anonymise else comparison)
        links = all_links(evaluation)
        found = links_for_report(links, self.stage)
        warn(all_cautions(evaluation, found))
        warn_of_links(links)
        dated = comparison.protocol.report.date or not comparison.has_protocol
        if self.stage != "draft-a" and not dated:
            warn(["The report has no date of issue. Set report: {date: ...} in the protocol."])
        self.folder = output_folder(comparison, self.out)
        self.inputs = [*input_files(comparison), *links.files]
        with progress_bar() as progress:
            return draft_of(comparison, evaluation, found, self.stage, self.sensitivity, progress)

    def write(self, draft: Draft, *, check: bool = False, html_only: bool = False) -> None:
        with progress_bar() as self.publisher.progress:
            output = (
                self.publisher.html(draft)
                if html_only
                else self.publisher.report(draft, self.individual)
            )
        if html_only:
            deliver(output, self.folder, inputs=self.inputs)
            return
        if self.anonymise:
            _warn_of_names(output, self.folder)
        if not self.individual and any(self.folder.glob("participants/*.html")):
            warn([f"{display(self.folder / 'participants')} is not renewed without --individual."])
        _deliver(self.publisher, output, self.folder, check, self.inputs)
        if not check:
            protocol = draft.evaluation.comparison.protocol
            title = f"{protocol.words.stage(self.stage)} of {protocol.id}."
            say(joined(title, *outcome(draft.evaluation, draft.links)))

    def run(self, check: bool) -> None:
        self.write(self.draft(), check=check)


def cmc(
    request: Request, claims: Path | None, out: Path | None, *, pdf: bool, docx: bool, check: bool
) -> None:
    comparison = load(request)
    evaluation = evaluate(comparison)
    warn(all_cautions(evaluation))
    with progress_bar() as progress:
        publisher = Publisher(pdf, docx, progress=progress)
        found, output = publisher.executive_report(evaluation, claims)
    inputs = [*input_files(comparison), *filter(None, [claims])]
    _deliver(publisher, output, output_folder(comparison, out), check, inputs)
    show(capability_summary(found))
    unsupported = [entry for entry in found if entry.supported is False]
    show(capability_tables(evaluation, unsupported))
    say("Advisory rule: supported if U_CMC ≥ U_min, with U_min² = U_lab² + max(0, D² − U²(D)).")


def overview(to: str, out: Path | None, *, pdf: bool, docx: bool, check: bool) -> None:
    target = evaluate(load(Request(to, None, {}, {})))
    gathered = gather(target)
    if len(gathered.routes) < 2:
        warn(["no comparison that `kcreport list` shows from this folder is linked to it."])
    warn(f"{name} is left out: {reason}" for name, reason in gathered.left_out.items())
    with progress_bar() as progress:
        publisher = Publisher(pdf, docx, progress=progress)
        output = publisher.overview(target, gathered)
    _deliver(
        publisher, output, out or Path("reports", f"overview-{target.comparison.name}"), check, ()
    )
    if not check:
        show(overview_parts.tables(target, gathered))
