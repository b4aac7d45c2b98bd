"""What goes into each document: the draft and final reports, the executive report, the overview."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from kcreport.model.changes import Revision
from kcreport.model.example import Example
from kcreport.model.links import Link
from kcreport.model.prose import Additions
from kcreport.model.records import Records
from kcreport.model.results import Evaluation
from kcreport.model.reviews import Capability, Overview, Scenario
from kcreport.report import overview as overview_parts
from kcreport.report import phrases, sensitivity
from kcreport.report.cautions import findings
from kcreport.report.documents.brevity import optional
from kcreport.report.documents.change_facts import change_facts
from kcreport.report.documents.citations import cited_value
from kcreport.report.documents.facts import cover_facts, link_suffix, report_facts
from kcreport.report.documents.html import Document
from kcreport.report.documents.names import check_sections
from kcreport.report.figures import results as result_figures
from kcreport.report.figures import standards as standard_figures
from kcreport.report.figures.scores import ordered_scores
from kcreport.report.figures.specs import Figure
from kcreport.report.outcome import published_first
from kcreport.report.tables import (
    changes,
    drift,
    equivalence,
    organisation,
    results,
    reviews,
    scores,
    summary,
)
from kcreport.report.tables.budgets import budgets
from kcreport.report.tables.example import example_table
from kcreport.report.tables.links import link_tables
from kcreport.report.tables.model import Table
from kcreport.report.tables.reported import corrections, ratios, reported

_TELL_DATES = ("reported", "corrected", "ratios", "combined", "parts", "bilateral")


def _of_does(evaluation: Evaluation, links: Sequence[Link]) -> Iterator[Table]:
    yield from summary.summary(evaluation, next(iter(published_first(links)), None))
    yield from summary.flagged(evaluation)
    yield from results.combined(evaluation)
    for tables in (equivalence.unilateral, equivalence.parts, equivalence.normalised):
        yield from tables(evaluation)
    yield from equivalence.bilateral(evaluation)


def _of_scores(evaluation: Evaluation) -> Iterator[Table]:
    for tables in (scores.criteria, scores.signals, scores.overview, scores.details):
        yield from tables(evaluation)


def _tables(evaluation: Evaluation, links: Sequence[Link]) -> list[Table]:
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    return [
        *(() if evaluation.only_scores else _of_does(evaluation, links)),
        *(_of_scores(evaluation) if evaluation.design.scores else ()),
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
        *results.references(evaluation),
        *results.dated_references(evaluation),
        *results.diagnostics(evaluation),
        *results.exclusions(evaluation),
        *corrections(comparison),
        *equivalence.late_results(evaluation, links),
        *reported(evaluation),
        *ratios(evaluation),
        *budgets(comparison),
    ]


def _figures(evaluation: Evaluation) -> list[Figure]:
    common = [
        *standard_figures.timelines(evaluation.comparison),
        *standard_figures.drift(evaluation),
        *(ordered_scores(evaluation).figures(small=True) if evaluation.design.scores else ()),
    ]
    if evaluation.only_scores:
        return common
    return [
        *common,
        *result_figures.equivalence(evaluation).figures(),
        *result_figures.whole_comparison(evaluation),
        *result_figures.reported(evaluation),
    ]


def comparison_report(
    evaluation: Evaluation,
    links: Sequence[Link],
    stage: str,
    computed: Mapping[str, Records],
    scenarios: Sequence[Scenario] = (),
    example: Example | None = None,
    revision: Revision | None = None,
) -> Document:
    """The draft or final report. Its tables, figures and their files are alike at each stage."""
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    withheld: tuple[str, ...] = _TELL_DATES if comparison.hides_dates else ()
    withheld += ("drift", "loop-references", "standards") if comparison.hides_monitors else ()
    tables = [table for table in _tables(evaluation, links) if table.name not in withheld]
    tables += example_table(evaluation, example)
    if revision:
        hidden = changes.points_of_withdrawn(revision)
        tables += [*changes.inputs(revision), *changes.results(revision, hidden)]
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
    cover = cover_facts(evaluation, protocol.words.stage(stage), confidential=stage == "draft-a")
    return Document(
        template="report.html",
        facts=cover
        | report_facts(evaluation, links, scenarios, example)
        | {"changes": revision and change_facts(revision)},
        tables=tables,
        figures=figures,
        cited_value=partial(cited_value, results=citable, protocol=protocol),
        sources=protocol.report.references,
        graphs=result_figures.graphs(evaluation, links),
        optional=set(optional(evaluation, links)),
        sections=protocol.report.sections,
        check_sections=partial(check_sections, comparison),
        withholds=comparison.anonymous,
    )


def individual_report(
    with_codes: Document, named: Evaluation, lab: str, code: str
) -> Document | None:
    """One laboratory's report, without the list of all results. None if it is not judged."""
    if not (own := scores.own_results(named, lab)):
        return None
    name = named.comparison.protocol.participants[lab].name
    recipient = {"name": f"{name} ({lab})" if name else lab, "code": code}
    shared = [table for table in with_codes.tables if table.name != "all-scores"]
    facts = {**with_codes.facts, "recipient": recipient}
    return replace(with_codes, facts=facts, tables=[*own, *shared])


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
