"""Results go to standard output; progress, warnings and errors to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from kcreport.model.names import CONTROL_CHARACTERS
from kcreport.report.tables.model import plain


def _inert(text: str) -> str:
    """The text with control characters replaced, so that no input can control the terminal."""
    return CONTROL_CHARACTERS.sub("\ufffd", plain(text))


def say(*paragraphs: str) -> None:
    for text in filter(None, paragraphs):
        print(_inert(text), end="\n\n", flush=True)


def tell(text: str) -> None:
    print(_inert(text), file=sys.stderr, flush=True)


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        tell(f"warning: {text}")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int | None], None]]:
    if not sys.stderr.isatty():
        yield lambda task, done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:

        def show(task: str, done: int, total: int | None) -> None:
            if not bar.tasks or bar.tasks[0].description != task:
                for finished in bar.task_ids:
                    bar.remove_task(finished)
                bar.add_task(task, total=total)
            bar.update(bar.task_ids[0], completed=done)

        yield show
