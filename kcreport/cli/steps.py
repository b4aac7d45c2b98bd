"""The steps with which most commands begin and end."""

from collections.abc import Iterable
from pathlib import Path

import typer

from kcreport.cli.console import say, tell, warn
from kcreport.cli.options import Request
from kcreport.inputs.files import display
from kcreport.inputs.locate import implied, locate
from kcreport.model.comparison import Comparison
from kcreport.model.names import counted
from kcreport.report.tables.model import Table
from kcreport.report.tables.text import as_text
from kcreport.workflow.linking import Links
from kcreport.workflow.loading import open_comparison, with_overrides
from kcreport.workflow.output import Output


def completed(request: Request) -> tuple[Path, Request]:
    """The file to read, and the request. A table that is recalled gets its last options back."""
    if request.protocol is not None:
        return locate(request.protocol), request
    path, settings, reading = implied()
    return path, request._replace(
        settings=settings | request.settings, reading=reading | request.reading
    )


def load(request: Request) -> Comparison:
    return load_at(*completed(request))


def load_at(path: Path, request: Request) -> Comparison:
    choices = {"variant": request.variant, **request.settings, **request.reading}
    details = ", ".join(f"{key} {value}" for key, value in choices.items() if value is not None)
    tell(f"Using {display(path)}" + (f" ({details})" if details else ""))
    comparison = open_comparison(path, request.variant, request.reading, request.settings)
    warn(comparison.warnings)
    return with_overrides(comparison, request.settings)


def warn_of_links(links: Links) -> None:
    warn(f"a link is left out. {problem}" for problem in links.broken + links.further)


def show(tables: Iterable[Table]) -> None:
    say(*map(as_text, tables))


def deliver(output: Output, folder: Path, check: bool = False, inputs: Iterable[Path] = ()) -> None:
    if check:
        warn(output.warnings)
        if states := output.out_of_date(folder):
            say(
                "\n".join(
                    f"out of date ({state}): {display(path)}" for path, state in states.items()
                )
            )
            raise typer.Exit(1)
        say(f"{display(folder)} is up to date.")
        return
    output.write(folder, inputs)
    warn(output.warnings)
    tops = [name.split("/")[0] for name in output.files]
    for top in dict.fromkeys(tops):
        size = "" if top in output.files else f" ({counted(tops.count(top), 'file')})"
        tell(f"Wrote {display(folder / top)}{size}")
