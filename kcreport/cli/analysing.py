"""The commands `analyse` and `link`."""

from pathlib import Path

from kcreport.analysis.evaluation import evaluate
from kcreport.cli.console import say, warn
from kcreport.cli.options import Request
from kcreport.cli.steps import completed, deliver, load_at, show, warn_of_links
from kcreport.inputs.locate import remember
from kcreport.model.results import Evaluation
from kcreport.report import phrases
from kcreport.report.cautions import all_cautions
from kcreport.report.outcome import circumstances, consistency_verdict, linked_verdict, outcome
from kcreport.report.records import all_records
from kcreport.report.tables import links as link_tables
from kcreport.report.tables import results, scores, summary
from kcreport.report.tables.equivalence import unilateral
from kcreport.report.tables.model import plain
from kcreport.report.wording import joined
from kcreport.workflow.linking import Links, all_links, link_to
from kcreport.workflow.results import input_files, output_folder, results_output


def _write(
    request: Request, evaluation: Evaluation, links: Links, out: Path | None, check: bool
) -> None:
    comparison = evaluation.comparison
    warn_of_links(links)
    output = results_output(evaluation, links.found, all_records(evaluation, links.found))
    deliver(output, output_folder(comparison, out), check, [*input_files(comparison), *links.files])
    if not check:
        remember(
            comparison.path, {} if comparison.has_protocol else request.settings, request.reading
        )


def analyse(request: Request, out: Path | None, check: bool) -> None:
    path, request = completed(request)
    evaluation = evaluate(load_at(path, request))
    links = all_links(evaluation)
    warn(all_cautions(evaluation, links.found))
    _write(request, evaluation, links, out, check)
    if check:
        return
    say(phrases.headline(evaluation))
    alone = len(evaluation.points) == 1
    if not evaluation.only_scores:
        show(results.references(evaluation))
        say(consistency_verdict(evaluation), phrases.advice(evaluation))
        show([*results.diagnostics(evaluation), *unilateral(evaluation)] if alone else ())
    show(results.exclusions(evaluation))
    if not evaluation.only_scores:
        show(summary.flagged(evaluation))
        say(phrases.doe_kind(evaluation), phrases.simulation(evaluation))
    if evaluation.design.scores:
        show(scores.criteria(evaluation))
        show(scores.details(evaluation) if alone else scores.signals(evaluation))
    say(joined(*outcome(evaluation, links.found)))


def link(request: Request, to: str, out: Path | None, check: bool) -> None:
    path, request = completed(request)
    evaluation = evaluate(load_at(path, request))
    found, links = link_to(evaluation, to)
    warn(all_cautions(evaluation, [found]))
    _write(request, evaluation, links, out, check)
    if check:
        return
    protocol = evaluation.comparison.protocol
    say(f"{protocol.id} is linked to {found.parent_id} {plain(phrases.link_route(found))}.")
    show(link_tables.correction(protocol, found))
    show(
        table
        for table in link_tables.linked_does(protocol, found, own_only=True)
        if table.name == "linked-doe"
    )
    show(summary.flagged(evaluation, found))
    say(joined(linked_verdict(protocol, found), *circumstances(evaluation)))
