"""What is wrong with the input, where it is, and how to mend it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

MOST_PROBLEMS = 200


@dataclass(frozen=True, slots=True)
class Place:
    file: str
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        line = f", line {self.line}" if self.line else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{line}{column}"


@dataclass(frozen=True)
class Problem:
    place: Place
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}\n  {self.remedy}"


class InputError(Exception):
    """Bad input. `problems` holds every complaint that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(place: Place, cause: str, remedy: str) -> InputError:
    return InputError([Problem(place, cause, remedy)])


class Complaints:
    """Gathers problems and warnings, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.warnings: list[str] = []
        self.conversions: list[str] = []

    def add(self, place: Place, cause: str, remedy: str) -> None:
        self.problems.append(Problem(place, cause, remedy))
        if len(self.problems) >= MOST_PROBLEMS:
            self.problems.append(
                Problem(
                    Place(place.file),
                    f"stopped after {MOST_PROBLEMS} problems.",
                    "Mend those above and run again.",
                )
            )
            self.raise_if_any()

    def warn(self, place: Place, text: str) -> None:
        self.warnings.append(f"{place}: {text}")

    def converted(self, place: Place, text: str) -> None:
        """Warn that a number was converted. Every stage of the report repeats such a warning."""
        if (note := f"{place}: {text}") not in self.conversions:
            self.conversions.append(note)
            self.warnings.append(note)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a refusal and go on with the next piece of work."""
        try:
            yield
        except InputError as error:
            if len(self.problems) >= MOST_PROBLEMS:
                raise
            for problem in error.problems:
                if problem not in self.problems:
                    self.add(problem.place, problem.cause, problem.remedy)

    def raise_if_any(self) -> None:
        if self.problems:
            raise InputError(self.problems)
