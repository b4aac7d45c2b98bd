"""A report as far as it follows from the analysis, before the pilot's text is added."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from kcreport.analysis.reviews.example import worked_example
from kcreport.inputs.additions import read_additions
from kcreport.model.comparison import Comparison
from kcreport.model.frozen import frozen
from kcreport.model.links import Link
from kcreport.model.names import suggestion
from kcreport.model.problems import InputError, Place, refusal
from kcreport.model.prose import Additions
from kcreport.model.records import Records
from kcreport.model.results import Evaluation
from kcreport.model.words import STAGES
from kcreport.report import phrases
from kcreport.report.documents import contents
from kcreport.report.documents.brevity import placed_by_earlier_templates
from kcreport.report.documents.html import Document, Typesetter
from kcreport.report.exports.results_json import input_checksums
from kcreport.report.outcome import published_first
from kcreport.report.records import all_records
from kcreport.report.tables.organisation import checksums
from kcreport.report.tables.sheets import Sheets, charted_tables, pair_tables
from kcreport.workflow.anonymous_text import anonymous_additions
from kcreport.workflow.linking import Links
from kcreport.workflow.progress import Progress, silently
from kcreport.workflow.studies import sensitivity_study
from kcreport.workflow.versions import since_previous


def links_for_report(links: Links, stage: str) -> list[Link]:
    """The links to report. A link that cannot be made is an error at every stage but Draft A."""
    if stage not in STAGES:
        cause = f"unknown stage '{stage}'."
        raise refusal(Place("options"), cause, suggestion(stage, STAGES))
    if links.broken and stage != "draft-a":
        raise InputError(links.broken)
    return links.found


@frozen()
class Draft:
    """A report without the pilot's text, which can change without a new analysis.

    `named` is the comparison as it was read, even if the evaluation is of an anonymised one.
    """

    named: Comparison
    evaluation: Evaluation
    links: Sequence[Link]
    stage: str
    tables: Mapping[str, Records]
    checksums: Mapping[str, str]
    document: Document

    def with_text(self) -> Document:
        anonymous = self.evaluation.comparison.anonymous
        return self.with_additions(
            (anonymous_additions if anonymous else read_additions)(self.named)
        )

    def with_additions(self, additions: Additions) -> Document:
        inputs = checksums(
            self.evaluation.comparison.protocol, {**self.checksums, **additions.checksums}
        )
        optional = set(self.document.optional) - placed_by_earlier_templates(additions, self.links)
        tables = [*self.document.tables, *inputs]
        return replace(self.document, tables=tables, additions=additions, optional=optional)

    def sheets(self, typesetter: Typesetter) -> Sheets:
        comparison, placed = self.evaluation.comparison, typesetter.placed_tables
        notice = ". ".join(filter(None, [comparison.protocol.id, phrases.notice(comparison)]))
        names = {table.name for _, table in placed}
        further = [table for table in typesetter.document.tables if table.name not in names]
        if self.evaluation.only_scores:
            return Sheets(notice, placed, [], further)
        charted = list(charted_tables(self.evaluation, self.links))
        return Sheets(notice, placed, charted, further + pair_tables(self.evaluation, self.links))


def draft_of(
    named: Comparison,
    evaluation: Evaluation,
    links: Sequence[Link],
    stage: str,
    sensitivity: bool = False,
    progress: Progress = silently,
) -> Draft:
    wanted = sensitivity or evaluation.comparison.protocol.report.sensitivity
    scenarios = sensitivity_study(evaluation, progress) if wanted else []
    tables = all_records(evaluation, links)
    example = worked_example(evaluation, next(iter(published_first(links)), None))
    revision, previous = since_previous(evaluation, links, tables)
    document = contents.comparison_report(
        evaluation, links, stage, tables, scenarios, example, revision
    )
    digests = input_checksums(evaluation, links) | previous
    return Draft(named, evaluation, links, stage, tables, digests, document)
