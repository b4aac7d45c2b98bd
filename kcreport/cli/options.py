"""Options that several commands share, and the handling of bad input."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args

import typer

Command = Callable[..., None]

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Output folder.  [default: reports/<name>/]")
]
Pdf = Annotated[bool, typer.Option("--pdf", help="Write a PDF as well as the HTML.")]
Docx = Annotated[bool, typer.Option("--docx", help="Write a Word file as well as the HTML.")]
Check = Annotated[
    bool,
    typer.Option("--check", help="Write nothing; exit 1 if the files on disk are out of date."),
]
To = Annotated[
    str, typer.Option(metavar="ID", help="The parent: a name, a protocol or a results.json.")
]


class Request(NamedTuple):
    """The comparison that the user names, and the options that replace parts of its protocol."""

    protocol: str | None
    variant: str | None
    settings: dict[str, Any]
    reading: dict[str, Any]


def _text(metavar: str, text: str) -> Any:
    return Annotated[str | None, typer.Option(metavar=metavar, help=text)]


_SOURCE = {
    "protocol": Annotated[
        str | None,
        typer.Argument(
            metavar="[PROTOCOL]",
            help="A protocol, a comparison's name, or one table of results. If left "
            "out: the only protocol in this folder, else the one last analysed.",
        ),
    ],
    "variant": _text("NAME", "One of the protocol's variants."),
}
_SETTINGS = {
    "estimator": _text(
        "NAME",
        "For every point: weighted-mean, gls, mean, median, dersimonian-laird, paule-mandel, "
        "reml, power-moderated, bayes, bayes-laplace, linear-pool, cut-off, sample-median, "
        "algorithm-a.",
    ),
    "outliers": _text("RULE", "none, en, lcs or birge."),
    "reference": _text("LAB", "Compare with this laboratory, and take no consensus."),
    "repeats": _text("COUNT", "How a laboratory's several results count: once, each or latest."),
    "dark_uncertainty": Annotated[
        bool | None, typer.Option(help="Include tau in the DoEs' uncertainties.")
    ],
    "leave_one_out": Annotated[
        bool | None,
        typer.Option("--leave-one-out", help="Take each DoE from the others' reference value."),
    ],
    "knapp_hartung": Annotated[
        bool | None, typer.Option("--knapp-hartung", help="Use this u for a random-effects mean.")
    ],
    "seed": Annotated[int | None, typer.Option(metavar="N", help="Of the median and of simulate.")],
}
_READING = {
    name: _text(metavar, f"For a table with no protocol: {meaning}.")
    for name, metavar, meaning in (
        ("k", "K", "the coverage factor of U"),
        ("uncertainty", "KIND", "standard or expanded"),
        ("decimal", "MARK", "point or comma"),
        ("dates", "ORDER", "day-first or month-first"),
        ("parentheses", "KIND", "last-digits or absolute"),
        ("encoding", "NAME", "a code page such as cp1250"),
        ("sheet", "NAME", "the sheet of a workbook"),
        ("marks", "MEANING", "excluded or ignore, of a star after a laboratory"),
        ("missing", "CODES", "what stands for 'not measured', as in --missing=-999"),
        ("columns", "ROLES", "its columns in order, such as lab,value,u, if it has no header"),
    )
} | {
    "column": Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADING",
            help="For a table with no protocol: what a column holds, as in value=A, "
            "value=Rep1+Rep2 or point=gas+level. May be repeated.",
        ),
    ],
    "relative_uncertainty": Annotated[
        bool | None,
        typer.Option(help="For a table with no protocol: whether u is a share of the value."),
    ],
    "given": Annotated[
        bool | None,
        typer.Option(
            "--given", help="The table holds degrees of equivalence; keep them as they are."
        ),
    ],
}


def _named_columns(pairs: list[str], in_order: str | None) -> dict[str, str]:
    if in_order:
        raise typer.BadParameter("--columns is for a file with no header.", param_hint="--column")
    named: dict[str, str] = {}
    for role, equals, heading in (pair.partition("=") for pair in pairs):
        if not (equals and heading) or (role in named and role != "comment"):
            cause = "give each role once, as in value=A; join two headings with +."
            raise typer.BadParameter(cause, param_hint="--column")
        named[role] = f"{named[role]}+{heading}" if role in named else heading
    return named


def _request(given: dict[str, Any]) -> Request:
    """The request made from the shared options, which are removed from `given`."""
    settings, reading = (
        {name: value for name in group if (value := given.pop(name)) is not None}
        for group in (_SETTINGS, _READING)
    )
    if pairs := reading.pop("column", None):
        reading["columns"] = _named_columns(pairs, reading.get("columns"))
    if "seed" in settings:
        settings["monte_carlo"] = {"seed": settings.pop("seed")}
    for key, inner in (("reference", "lab"), ("repeats", "count")):
        if key in settings:
            settings[key] = {inner: settings[key]}
    return Request(given.pop("protocol"), given.pop("variant"), settings, reading)


@contextmanager
def without_traceback() -> Iterator[None]:
    """On bad input, list every problem and exit with status 2, without a traceback."""
    from kcreport.cli.console import tell
    from kcreport.model.problems import InputError

    try:
        yield
    except InputError as error:
        for problem in error.problems:
            tell(f"error: {problem}")
        raise typer.Exit(2) from error
    except BrokenPipeError:
        raise
    except OSError as error:
        tell(f"error: {error}\n  Check the path, its rights and the free space.")
        raise typer.Exit(2) from error
    except MemoryError as error:
        tell("error: out of memory.\n  Split the comparison, or lower monte_carlo.trials.")
        raise typer.Exit(2) from error
    except KeyboardInterrupt as error:
        tell("Interrupted. No file is left half written.")
        raise typer.Exit(130) from error


def guarded(command: Command) -> Command:
    """Wrap a command: bad input gives no traceback, and `request` becomes the shared options."""
    signature = inspect.signature(command)
    shared = {}
    if request := signature.parameters.get("request"):
        shared = _SOURCE | _SETTINGS | _READING
        for argument in get_args(request.annotation)[1:]:  # if it has a name and help of its own
            shared["protocol"] = Annotated[str | None, argument]

    def run(**given: Any) -> None:
        if shared:
            given["request"] = _request(given)
        with without_traceback():
            command(**given)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        p.replace(kind=keyword) for p in signature.parameters.values() if p.name != "request"
    ]
    parameters += [
        inspect.Parameter(n, keyword, default=None, annotation=a) for n, a in shared.items()
    ]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__doc__ = command.__doc__
    return run
