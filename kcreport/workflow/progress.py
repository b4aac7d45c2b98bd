"""The reporting of progress during long tasks."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

# Called with what is being done, how much of it is done, and of how much if that is known.
Progress = Callable[[str, int, int | None], None]


def silently(task: str, done: int, total: int | None) -> None:
    """Ignore the progress, for a caller that does not show it."""


def tracked(items: Iterable[T], total: int, task: str, progress: Progress) -> Iterator[T]:
    progress(task, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        progress(task, done, total)
