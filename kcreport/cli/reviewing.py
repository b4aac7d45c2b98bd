"""The commands `sensitivity`, `simulate` and `verify`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import typer

from kcreport.analysis.evaluation import evaluate
from kcreport.cli.console import progress_bar, say, warn
from kcreport.cli.options import Request
from kcreport.cli.steps import deliver, load, show, warn_of_links
from kcreport.report import sensitivity as study
from kcreport.report import simulation as simulated
from kcreport.report.cautions import all_cautions
from kcreport.report.exports.csv_files import csv_bytes
from kcreport.report.records.reviews import audit_records, sensitivity_records, simulation_records
from kcreport.report.tables import reviews
from kcreport.workflow.linking import all_links
from kcreport.workflow.output import Output
from kcreport.workflow.results import input_files, output_folder
from kcreport.workflow.studies import sensitivity_study, verification


def sensitivity(request: Request, out: Path | None) -> None:
    comparison = load(request)
    evaluation = evaluate(comparison)
    warn(all_cautions(evaluation))
    with progress_bar() as progress:
        scenarios = sensitivity_study(evaluation, progress)
    tables = sensitivity_records(scenarios)
    files = {f"sensitivity/{name}.csv": csv_bytes(table) for name, table in tables.items()}
    deliver(Output({**files}), output_folder(comparison, out), inputs=input_files(comparison))
    say(study.headline(comparison.protocol, scenarios))
    show(study.tables(evaluation, scenarios))


def simulate(
    request: Request,
    trials: int,
    points: Sequence[str],
    pilot_results: int | None,
    truth: Mapping[str, float | None],
    out: Path | None,
) -> None:
    from kcreport.workflow.simulating import expecting, simulation  # brings scipy.optimize

    comparison = expecting(load(request), truth)
    with progress_bar() as progress:
        found = simulation(
            comparison, trials=trials, points=points, pilot_results=pilot_results, progress=progress
        )
    warn(found.notes)
    output = Output({"simulation.csv": csv_bytes(simulation_records(found))})
    deliver(output, output_folder(comparison, out), inputs=input_files(comparison))
    say(simulated.headline(found))
    show(simulated.tables(comparison.protocol, found))
    say(simulated.verdict(found))


def verify(request: Request, tables: Path | None, within: float | None, out: Path | None) -> None:
    evaluation = evaluate(load(request))
    links = all_links(evaluation)
    warn_of_links(links)
    findings, warnings = verification(evaluation, links.found, tables, within)
    warn(warnings)
    if out:
        printed = tables or evaluation.comparison.folder / "published"
        inputs = [*input_files(evaluation.comparison), *links.files, printed, *printed.glob("*")]
        deliver(Output({"verify.csv": csv_bytes(audit_records(findings))}), out, inputs=inputs)
    show(reviews.audit_tolerances(findings))
    show(reviews.audit_differences(findings, "explained"))
    show(reviews.audit_differences(findings, "unexplained"))
    show(reviews.audit_counts(findings))
    if any(finding.status == "unexplained" for own in findings.values() for finding in own):
        raise typer.Exit(1)
