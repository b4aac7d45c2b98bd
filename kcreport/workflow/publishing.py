"""Documents, figures and the workbook, made together."""

import gc
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.reviews.capability import capabilities
from kcreport.inputs.additions import read_additions
from kcreport.inputs.files import inside, refuse_unreadable_names
from kcreport.inputs.tables.claims import read_claims
from kcreport.model.names import quoted
from kcreport.model.problems import Place, refusal
from kcreport.model.results import Evaluation
from kcreport.model.reviews import Capability, Overview
from kcreport.report import phrases
from kcreport.report.documents import contents
from kcreport.report.documents.html import Document, Typesetter
from kcreport.report.documents.pdf import PangoMissing, load_weasyprint, pdf_bytes
from kcreport.report.exports.csv_files import csv_bytes
from kcreport.report.figures.specs import BadEquation, Equation
from kcreport.report.records.reviews import capability_records, overview_records
from kcreport.report.tables.sheets import Sheets
from kcreport.workflow.anonymity import anonymised, codes
from kcreport.workflow.drafts import Draft, draft_of
from kcreport.workflow.output import Output, file_name, file_names
from kcreport.workflow.progress import Progress, silently, tracked
from kcreport.workflow.results import results_output
from kcreport.workflow.spooling import SharedLines, using_temporary_folder
from kcreport.workflow.workers import WorkerPool, word_file, workbook_file


@dataclass
class Publisher:
    """Makes a report's files. Without Pango it makes all but PDFs, and sets `pango_missing`."""

    pdf: bool = False
    docx: bool = False
    workers: WorkerPool = field(default_factory=WorkerPool)
    progress: Progress = silently
    pango_missing: PangoMissing | None = None

    @using_temporary_folder()  # WeasyPrint keeps its fonts there.
    def publish(
        self,
        name: str,
        document: Document,
        place: Place,
        beside: Callable[[], Output],
        sheets: Callable[[Typesetter], Sheets] | None = None,
    ) -> Output:
        """Make a document's files. `beside` makes the others, `sheets` the workbook's contents.

        The workers first draw what the HTML waits for, and do the rest while the PDF is typeset.
        """
        typesetter = Typesetter(document)
        plan, start = typesetter.plan, self.workers.start
        drawn = [self.workers.draw(drawing, png=self.docx) for drawing in plan.drawings]
        later = {"tables.xlsx": start(workbook_file, sheets(typesetter))} if sheets else {}
        graphs = {
            file: self.workers.draw(document.graphs[graph], png=True)
            for graph, file in file_names(document.graphs).items()
        }
        self.progress("Writing tables", 0, None)
        output = beside()
        output.inputs += document.additions.files
        output.warnings += document.additions.warnings
        with suppress(PangoMissing):
            if self.pdf:
                load_weasyprint()
        pictures = self._awaited(drawn, place)
        html = typesetter.html([svg for svg, _ in pictures])
        output.files[f"{name}.html"] = html.encode()
        if self.docx:
            later[f"{name}.docx"] = start(partial(word_file, rasters=dict(pictures)), html)
        for number, figure, index in typesetter.placed_figures:
            file = f"figures/figure-{number.zfill(2)}-{file_name(figure)}.svg"
            output.files[file] = pictures[index][0]
        if self.pdf:
            attached: dict[str, Callable[[], bytes]] = {}
            if name == "final":
                attached = {"results.json": lambda: bytes(output.files["results/results.json"])}
                attached["tables.xlsx"] = later["tables.xlsx"] = cache(later["tables.xlsx"])
            self.progress("Typesetting the PDF", 0, None)
            self._add_pdf(output, f"{name}.pdf", html, place, attached)
        for file, graph in graphs.items():
            output.files[f"graphs/{file}.svg"], output.files[f"graphs/{file}.png"] = graph()
        output.files |= {file: content() for file, content in later.items()}
        output.owned += ["figures/figure-*.svg"] if document.figures else []
        output.owned += ["graphs/*.svg", "graphs/*.png"] if graphs else []
        return output

    def _awaited(
        self, drawn: Sequence[Callable[[], tuple[bytes, bytes]]], place: Place
    ) -> list[tuple[bytes, bytes]]:
        try:
            return [picture() for picture in tracked(drawn, len(drawn), "Drawing", self.progress)]
        except BadEquation as error:
            bad: Equation = error.args[0]
            cause = f"the equation {quoted(bad.tex)} cannot be typeset."
            remedy = "Mend its TeX. Environments such as align and cases are not known."
            raise refusal(bad.place or place, cause, remedy) from error

    def _add_pdf(
        self,
        output: Output,
        name: str,
        html: str,
        place: Place,
        attached: Mapping[str, Callable[[], bytes]],
    ) -> None:
        try:
            output.files[name], messages = pdf_bytes(html, place, attached)
            output.warnings += [f"WeasyPrint: {message}" for message in messages]
        except PangoMissing as error:
            self.pango_missing = error

    def html(self, draft: Draft) -> Output:
        """The report's HTML alone."""
        document = draft.with_text()
        typesetter, additions = Typesetter(document), document.additions
        html = typesetter.html(self._svgs(typesetter, draft.named.keys.place("report"))).encode()
        return Output({f"{draft.stage}.html": html}, [], [*additions.warnings], [*additions.files])

    def _svgs(self, typesetter: Typesetter, place: Place) -> list[bytes]:
        drawn = [self.workers.draw(drawing, png=self.docx) for drawing in typesetter.plan.drawings]
        return [svg for svg, _ in self._awaited(drawn, place)]

    def add_individual(self, output: Output, draft: Draft) -> None:
        """Add a report for each participant: its own results, then the report with codes."""
        named, place = draft.named, draft.named.keys.place("report")
        evaluation = draft.evaluation
        if evaluation.comparison.anonymous:
            evaluation = evaluate(named)
        else:
            draft = draft_of(named, evaluate(anonymised(named)), (), draft.stage)
        shared, code = draft.with_text(), codes(named)
        output.warnings += [
            text for text in shared.additions.warnings if text not in output.warnings
        ]
        output.owned += ["participants/*.html", *["participants/*.pdf"] * self.pdf]
        typesetter, svgs, lines = None, list[bytes](), dict[bytes, bytes]()
        files = file_names(evaluation.labs).items()
        for lab, file in tracked(files, len(files), "Individual reports", self.progress):
            document = contents.individual_report(shared, evaluation, lab, code[lab])
            if document is None:
                continue
            if typesetter is None:
                typesetter = Typesetter(document)
                svgs = self._svgs(typesetter, place)
            html = typesetter.html_of(document, svgs)
            output.files[f"participants/{file}.html"] = SharedLines(html.encode(), lines)
            if self.pdf and not self.pango_missing:
                self._add_pdf(output, f"participants/{file}.pdf", html, place, {})
                gc.collect()  # WeasyPrint's pages refer to each other.

    def report(self, draft: Draft, individual: bool = False) -> Output:
        comparison, document = draft.evaluation.comparison, draft.with_text()
        results = partial(results_output, draft.evaluation, draft.links, draft.tables)
        place = comparison.keys.place("report")
        output = self.publish(draft.stage, document, place, results, draft.sheets)
        if draft.stage == "final" and not comparison.anonymous:
            output.warnings += phrases.missing_from_final(comparison, document.additions)
        if individual:
            self.add_individual(output, draft)
        return output

    def executive_report(
        self, evaluation: Evaluation, claims_file: Path | None
    ) -> tuple[list[Capability], Output]:
        comparison = evaluation.comparison
        place = comparison.keys.place("claims")
        if claims_file is None:
            if comparison.protocol.claims is None:
                raise refusal(
                    place,
                    "no CMC claims are given.",
                    "Write them as a table with the columns lab, point, U, k; name it with "
                    "--claims FILE, or with 'claims:' in the protocol.",
                )
            claims_file = inside(comparison.folder, comparison.protocol.claims, place)
        claims, digest, warnings = read_claims(comparison, claims_file)
        found = list(capabilities(evaluation, claims))
        table = csv_bytes(capability_records(found))
        additions = replace(read_additions(comparison), prose={})
        digests = {**comparison.checksums, claims_file.name: digest}
        refuse_unreadable_names(digests)
        document = contents.executive_report(evaluation, found, additions, digests)
        return found, self.publish(
            "executive-report",
            document,
            place,
            lambda: Output({"cmc.csv": table}, warnings=warnings),
        )

    def overview(self, target: Evaluation, overview: Overview) -> Output:
        table = Output({"overview.csv": csv_bytes(overview_records(overview))})
        document = contents.overview_report(target, overview)
        return self.publish("overview", document, target.comparison.keys.place(), lambda: table)
