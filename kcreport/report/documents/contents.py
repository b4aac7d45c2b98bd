"""What goes into each document: the draft and final reports, the executive report, the overview."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from kcreport.model.example import Example
from kcreport.model.links import Link
from kcreport.model.prose import Additions
from kcreport.model.records import Records
from kcreport.model.results import Evaluation
from kcreport.model.reviews import Capability, Overview, Scenario
from kcreport.report import overview as overview_parts
from kcreport.report import phrases, sensitivity
from kcreport.report.cautions import findings
from kcreport.report.documents.brevity import optional, placed_by_earlier_templates
from kcreport.report.documents.citations import cited_value
from kcreport.report.documents.facts import cover_facts, link_suffix, report_facts
from kcreport.report.documents.html import Document
from kcreport.report.documents.names import check_sections
from kcreport.report.exports.results_json import input_checksums
from kcreport.report.figures import results as result_figures
from kcreport.report.figures import standards as standard_figures
from kcreport.report.figures.specs import Figure
from kcreport.report.outcome import published_first
from kcreport.report.tables import drift, equivalence, organisation, results, reviews, summary
from kcreport.report.tables.budgets import budgets
from kcreport.report.tables.example import example_table
from kcreport.report.tables.links import link_tables
from kcreport.report.tables.model import Table
from kcreport.report.tables.reported import corrections, ratios, reported

STAGES = {"draft-a": "Draft A", "draft-b": "Draft B", "final": "Final report"}
_TELL_DATES = ("reported", "corrected", "ratios", "combined", "parts", "bilateral")


def _tables(evaluation: Evaluation, links: Sequence[Link]) -> list[Table]:
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    return [
        *summary.summary(evaluation, next(iter(published_first(links)), None)),
        *summary.flagged(evaluation),
        *organisation.participants(evaluation),
        *organisation.schedules(comparison),
        *organisation.standards(comparison),
        *organisation.points(protocol),
        *drift.drift(evaluation),
        *drift.steps(evaluation),
        *drift.treatment(evaluation),
        *drift.influences(evaluation),
        *drift.corrected(evaluation),
        *drift.shared(evaluation),
        *results.averaging(evaluation),
        *results.loop_references(evaluation),
        *results.combined(evaluation),
        *results.references(evaluation),
        *results.dated_references(evaluation),
        *results.diagnostics(evaluation),
        *equivalence.unilateral(evaluation),
        *equivalence.parts(evaluation),
        *equivalence.normalised(evaluation),
        *equivalence.bilateral(evaluation),
        *results.exclusions(evaluation),
        *corrections(comparison),
        *equivalence.late_results(evaluation, links),
        *reported(evaluation),
        *ratios(evaluation),
        *budgets(comparison),
    ]


def _figures(evaluation: Evaluation) -> list[Figure]:
    return [
        *standard_figures.timelines(evaluation.comparison),
        *standard_figures.drift(evaluation),
        *result_figures.equivalence(evaluation).figures(),
        *result_figures.whole_comparison(evaluation),
        *result_figures.reported(evaluation),
    ]


def comparison_report(
    evaluation: Evaluation,
    links: Sequence[Link],
    stage: str,
    additions: Additions,
    computed: Mapping[str, Records],
    scenarios: Sequence[Scenario] = (),
    example: Example | None = None,
) -> Document:
    """Tables and figures are the same at every stage, and so are the files made from them."""
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    withheld: tuple[str, ...] = _TELL_DATES if comparison.hides_dates else ()
    withheld += ("drift", "loop-references", "standards") if comparison.hides_monitors else ()
    tables = [table for table in _tables(evaluation, links) if table.name not in withheld]
    tables += example_table(evaluation, example)
    tables += organisation.checksums(
        protocol, input_checksums(evaluation, links) | dict(additions.checksums)
    )
    figures = [figure for figure in _figures(evaluation) if figure.name not in withheld]
    for link in links:
        suffix, linked = link_suffix(links, link), result_figures.linked(evaluation, link)
        own = [*link_tables(protocol, link), *summary.flagged(evaluation, link)]
        tables += [replace(t, name=t.name + suffix) for t in own]
        drawn = [*linked.figures(), *result_figures.whole_comparison(evaluation, link)]
        figures += [replace(f, name=f.name + suffix) for f in drawn]
    if scenarios := sensitivity.for_readers(protocol, scenarios):
        tables += sensitivity.tables(evaluation, scenarios)
        figures += sensitivity.figures(protocol, scenarios)
    sizes = len(evaluation.labs), len(evaluation.points)
    about = (protocol.id, protocol.title, protocol.pilot, *sizes)
    citable = {
        **computed,
        "comparison": Records(("id", "title", "pilot", "laboratories", "points"), [about]),
    }
    cover = cover_facts(evaluation, STAGES[stage], confidential=stage == "draft-a")
    return Document(
        template="report.html",
        facts=cover | report_facts(evaluation, links, scenarios, example),
        tables=tables,
        figures=figures,
        additions=additions,
        cited_value=partial(cited_value, results=citable, protocol=protocol),
        sources=protocol.report.references,
        graphs=result_figures.graphs(evaluation, links),
        optional=set(optional(evaluation, links)) - placed_by_earlier_templates(additions, links),
        sections=protocol.report.sections,
        check_sections=partial(check_sections, comparison),
    )


def executive_report(
    evaluation: Evaluation,
    found: Sequence[Capability],
    additions: Additions,
    checksums: Mapping[str, str],
) -> Document:
    tables = [
        *reviews.capability_summary(found),
        *reviews.capability_tables(evaluation, found),
        *organisation.checksums(evaluation.comparison.protocol, checksums),
    ]
    facts = cover_facts(evaluation, "Executive report", confidential=True)
    facts |= {
        "doe_kind": phrases.doe_kind(evaluation),
        "cautions": findings(evaluation, evaluation.cautions),
    }
    return Document("executive.html", facts, tables, additions=additions)


def overview_report(target: Evaluation, overview: Overview) -> Document:
    tables = [
        *overview_parts.tables(target, overview),
        *organisation.checksums(target.comparison.protocol, overview.checksums),
    ]
    facts = cover_facts(target, "Overview of linked comparisons", confidential=False)
    facts |= {"left_out": dict(overview.left_out), "notice": "; ".join(overview.notices)}
    return Document("overview.html", facts, tables, list(overview_parts.figures(target, overview)))
