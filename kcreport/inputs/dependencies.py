"""Noting what is read from disk, so that a watch can tell when any of it has changed."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from kcreport.model.problems import InputError


def file_state(path: Path) -> object:
    found = path.stat()
    return found.st_mtime_ns, found.st_ctime_ns, found.st_size, found.st_ino


def _state(probe: Callable[[], object]) -> object:
    try:
        return probe()
    except (OSError, ValueError, InputError):
        return None


class Dependencies:
    """Files and patterns, each with its state from just before it was first used."""

    def __init__(self) -> None:
        self._seen: dict[Hashable, tuple[Callable[[], object], object]] = {}

    @contextmanager
    def noting(self) -> Iterator[None]:
        self._seen.clear()
        token = _NOTED.set(self)
        try:
            yield
        finally:
            _NOTED.reset(token)

    def add(self, key: Hashable, probe: Callable[[], object]) -> None:
        if key not in self._seen:
            self._seen[key] = probe, _state(probe)

    def changed(self) -> bool:
        return any(_state(probe) != state for probe, state in self._seen.values())


_NOTED: ContextVar[Dependencies | None] = ContextVar("dependencies", default=None)


def depends_on(key: Hashable, probe: Callable[[], object]) -> None:
    if noted := _NOTED.get():
        noted.add(key, probe)
