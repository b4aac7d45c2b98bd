"""Tries each option on the files before a message offers it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Generic, TypeVar

from kcreport.inputs.tables.offers import Offer, Remedy
from kcreport.model.problems import Problem
from kcreport.model.reading import FileReading, Reading

R = TypeVar("R", bound=FileReading)
_MOST_TRIALS = 100
_BYTES_IN_ALL = 4_000_000  # Some seconds of reading.
_MOST_STEPS = 5
_MOST_SHOWN = 3


class _OutOfTrials(Exception):
    pass


def unpacked_size(data: bytes) -> int:
    """The size as a measure of reading time. A packed workbook counts four times."""
    return len(data) * (4 if data.startswith(b"PK") else 1)


def _changed(reading: R, offer: Offer) -> R:
    if offer.file and isinstance(reading, Reading):
        own = reading.files.get(offer.file, FileReading(columns=reading.columns))
        files = reading.files | {offer.file: _changed(own, offer._replace(file=""))}
        return reading.model_copy(update={"files": files})
    keys = dict(offer.reading)
    if isinstance(named := keys.get("columns"), dict) and isinstance(reading.columns, dict):
        aside = "+".join(filter(None, (reading.columns.get("comment"), named.get("comment"))))
        keys["columns"] = reading.columns | named | ({"comment": aside} if aside else {})
    return reading.model_copy(update=keys)


class Trials(Generic[R]):
    """Tries offered options. `read` returns the problems and the number of results with them.

    If there are several files, `files` maps each one's name in messages to that in the protocol.
    """

    def __init__(
        self,
        read: Callable[[R], tuple[Sequence[Problem], int]],
        size: int,
        files: Mapping[str, str] | None = None,
    ) -> None:
        self._read, self._files = read, files or {}
        self._most = min(_MOST_TRIALS, _BYTES_IN_ALL // max(size, 1))
        self._outcomes: dict[str, tuple[Sequence[Problem], int]] = {}
        self._at_first: set[tuple[object, str]] = set()

    def advised(self, problems: Sequence[Problem], reading: R) -> list[Problem]:
        """The problems, each with only those offers that let the files be read."""
        self._at_first = {(problem.place, problem.cause) for problem in problems}
        return [self._advised(problem, reading) for problem in problems]

    def _advised(self, problem: Problem, reading: R) -> Problem:
        if isinstance(problem.remedy, Remedy):
            with suppress(_OutOfTrials):
                offers = self._working(problem, reading, _MOST_STEPS)
                shown = list(islice(offers, _MOST_SHOWN))
                return replace(problem, remedy=problem.remedy.with_only(shown))
        return problem

    def _working(self, problem: Problem, reading: R, steps: int) -> Iterator[Offer]:
        assert isinstance(problem.remedy, Remedy)
        file = self._files.get(problem.place.file.partition(" [")[0])
        for offer in problem.remedy.offers if steps else ():
            for scoped in [offer, offer._replace(file=file)] if file else [offer]:
                if self._mends(problem, _changed(reading, scoped), steps):
                    yield scoped
                    break

    def _mends(self, problem: Problem, reading: R, steps: int) -> bool:
        """True if the options solve the problem. A further option or a few faults may remain."""
        if (key := repr(reading)) not in self._outcomes:
            if len(self._outcomes) >= self._most:
                raise _OutOfTrials
            self._outcomes[key] = self._read(reading)
        problems, count = self._outcomes[key]
        if any((p.place, p.cause) == (problem.place, problem.cause) for p in problems):
            return False
        new = [p for p in problems if (p.place, p.cause) not in self._at_first]
        for further in new if count else problems:
            if isinstance(further.remedy, Remedy) and further.remedy.offers:
                return any(self._working(further, reading, steps - 1))
        return count > 2 * len(new) and all(p.place.column for p in new)
