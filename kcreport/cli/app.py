"""The commands and their options."""

from copy import copy
from pathlib import Path
from typing import Annotated, Any

import typer

from kcreport.cli.options import Check, Command, Docx, Out, Pdf, Request, To, guarded
from kcreport.resources import RECIPES
from kcreport.version import __version__

# Plain help: the coloured kind takes longer to import than all the rest.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"kcreport {__version__}")
        raise typer.Exit


@app.callback()
def kcreport(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Analyse, link and report key comparisons.

    Exit status: 0 done; 1 a check found differences; 2 bad input or usage.
    """


@app.command("init")
@guarded
def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A new folder, or one with a protocol.")
    ],
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="PROTOCOL", help="Write the forms of this protocol."),
    ] = None,
    like: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"Start from a recipe: {', '.join(RECIPES)}.")
    ] = None,
) -> None:
    """Start a comparison, or write blank forms for one. Overwrites nothing."""
    from kcreport.cli import preparing

    preparing.init(folder, source, like)


@app.command("check")
@guarded
def check(
    request: Request,
    out: Out = None,
    letters: Annotated[
        bool, typer.Option("--letters", help="Write each flagged laboratory a request to check.")
    ] = False,
    codes: Annotated[bool, typer.Option("--codes", help="Show the codes of --anonymise.")] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 if there are anomalies.")
    ] = False,
) -> None:
    """Validate the submissions, and screen for blunders."""
    from kcreport.cli import preparing

    preparing.check(request, out, letters, codes, strict)


@app.command("analyse")
@guarded
def analyse(request: Request, out: Out = None, check: Check = False) -> None:
    """Compute drift, reference values and degrees of equivalence."""
    from kcreport.cli import analysing

    analysing.analyse(request, out, check)


@app.command("link")
@guarded
def link(request: Request, to: To, out: Out = None, check: Check = False) -> None:
    """Link to a parent comparison, directly or along a chain."""
    from kcreport.cli import analysing

    analysing.link(request, to, out, check)


def _report_command(stage: str) -> Command:
    def report(
        request: Request,
        pdf: Pdf = False,
        docx: Docx = False,
        out: Out = None,
        check: Check = False,
        anonymise: Annotated[
            bool, typer.Option("--anonymise", help="Use codes for laboratories.")
        ] = False,
        sensitivity: Annotated[
            bool, typer.Option("--sensitivity", help="Add the sensitivity appendix.")
        ] = False,
        individual: Annotated[
            bool,
            typer.Option("--individual", help="Also write each participant a report of its own."),
        ] = False,
        watch: Annotated[
            bool, typer.Option("--watch", help="Write it again whenever an input changes.")
        ] = False,
    ) -> None:
        from kcreport.workflow.workers import worker_pool

        if watch and check:
            raise typer.BadParameter("--check writes nothing.", param_hint="--watch")

        with worker_pool() as workers:
            from kcreport.cli import reporting
            from kcreport.workflow.publishing import Publisher

            publisher = Publisher(pdf, docx, workers)
            job = reporting.ReportJob(
                publisher, request, stage, out, anonymise, sensitivity, individual
            )
            if watch:
                from kcreport.cli.watching import keep_watch

                keep_watch(job)
            else:
                job.run(check)

    return guarded(report)


app.command("draft-a", help="Write Draft A, confidential to the participants.")(
    _report_command("draft-a")
)
app.command("draft-b", help="Write Draft B.")(_report_command("draft-b"))
app.command("final", help="Write the final report.")(_report_command("final"))


@app.command("diff")
@guarded
def diff(
    old: Annotated[
        str,
        typer.Argument(metavar="OLD", help="The earlier version: a results.json or a protocol."),
    ],
    request: Annotated[
        Request,
        typer.Argument(
            metavar="[NEW]",
            help="The later version, to which the options apply. If left out: the only protocol "
            "in this folder, else the one last analysed.",
        ),
    ],
    out: Out = None,
) -> None:
    """List what has changed between two analyses. Exit 1 if anything has."""
    from kcreport.cli import comparing

    comparing.diff(old, request, out)


@app.command("sensitivity")
@guarded
def sensitivity(request: Request, out: Out = None) -> None:
    """Show how the conclusions depend on the method."""
    from kcreport.cli import reviewing

    reviewing.sensitivity(request, out)


def _size(text: str, least: float | None = 0) -> Any:
    return typer.Option(metavar="X", min=-1e50 if least is None else least, max=1e50, help=text)


@app.command("simulate")
@guarded
def simulate(
    request: Request,
    trials: Annotated[
        int, typer.Option(metavar="N", min=20, max=1_000_000, help="For each point.")
    ] = 1000,
    point: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this point. May be repeated.")
    ] = None,
    pilot_results: Annotated[
        int | None,
        typer.Option(metavar="N", min=2, max=500, help="Let the pilot measure N times, evenly."),
    ] = None,
    instability: Annotated[float | None, _size("The true u of the shift on every arrival.")] = None,
    slope: Annotated[float | None, _size("The true drift per year.", None)] = None,
    tau: Annotated[float | None, _size("The true u of an error that nobody states.")] = None,
    out: Out = None,
) -> None:
    """Draw comparisons with a known truth, and show how the analysis fares."""
    from kcreport.cli import reviewing

    truth = {"instability": instability, "slope": slope, "tau": tau}
    reviewing.simulate(request, trials, point or (), pilot_results, truth, out)


@app.command("verify")
@guarded
def verify(
    request: Request,
    tables: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A table, or a folder of them.  [default: published/]"),
    ] = None,
    within: Annotated[
        float | None,
        typer.Option(metavar="X", min=0, max=1e50, help="Tolerance for tables not in verify.yaml."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write verify.csv here.")
    ] = None,
) -> None:
    """Recompute a printed report, and list the cells that disagree."""
    from kcreport.cli import reviewing

    reviewing.verify(request, tables, within, out)


@app.command("cmc")
@guarded
def cmc(
    request: Request,
    claims: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table: lab, point, U, k.")
    ] = None,
    pdf: Pdf = False,
    docx: Docx = False,
    out: Out = None,
    check: Check = False,
) -> None:
    """Write an advisory executive report on CMC claims."""
    from kcreport.cli import reporting

    reporting.cmc(request, claims, out, pdf=pdf, docx=docx, check=check)


@app.command("overview")
@guarded
def overview(
    to: Annotated[str, typer.Option(metavar="ID", help="The comparison that gives the scale.")],
    pdf: Pdf = False,
    docx: Docx = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Output folder.  [default: reports/overview-<ID>/]"),
    ] = None,
    check: Check = False,
) -> None:
    """Show every comparison linked to ID on one scale."""
    from kcreport.cli import reporting

    reporting.overview(to, out, pdf=pdf, docx=docx, check=check)


@app.command("list")
@guarded
def list_comparisons() -> None:
    """List the comparisons that can be named."""
    from kcreport.cli import preparing

    preparing.list_comparisons()


def app_for(arguments: list[str]) -> typer.Typer:
    """The program with only the command that is named, since each command takes time to build."""
    named = [command for command in app.registered_commands if [command.name] == arguments[:1]]
    chosen = copy(app)
    chosen.registered_commands = named or app.registered_commands
    return chosen
