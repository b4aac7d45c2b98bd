"""One analysed point as the checks see it, and the same point under other settings."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from kcreport.analysis.design.resolution import Design, design_of
from kcreport.analysis.point import solve_reference
from kcreport.analysis.point_result import analyse_point
from kcreport.model.cautions import Finding, Remedy
from kcreport.model.comparison import Comparison
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand
from kcreport.model.problems import InputError
from kcreport.model.protocol import Protocol
from kcreport.model.results import Deviation, PointResult, Reference
from kcreport.model.rounding import last_place

# With a true u 10 % above the stated one, k = 2 covers 93 %.
TOO_SMALL = 1.1


def last_digit(protocol: Protocol, U: float) -> float:
    """The step in which a figure with this uncertainty is printed."""
    if protocol.report.decimals is not None:
        return 10.0**-protocol.report.decimals
    return 10.0 ** last_place(U, protocol.report.digits) if U else float("inf")


def change(
    code: str, protocol: Protocol, point: str, old: Deviation, new: Deviation, *remedies: Remedy
) -> Iterator[Finding]:
    """A finding if a printed digit of the DoE would change."""
    if (gap := max(abs(new.D - old.D), abs(new.U - old.U))) >= last_digit(protocol, old.U or new.U):
        rank, where = gap / (old.U or new.U or 1.0), (point, old.loop, old.lab)
        turned = old.discrepant != new.discrepant
        verdict = {"failing" if new.discrepant else "passing": old.lab * turned}
        figures: dict[str, Any] = {"new": (new.D, new.U), "old": (old.D, old.U), **verdict}
        yield Finding(code, rank + 100 * turned, *where, remedies, **figures)


def following(comparison: Comparison, remedy: Remedy) -> Comparison:
    standing = [entry.model_dump(exclude_unset=True) for entry in comparison.settings.exceptions]
    added = {"exceptions": standing + remedy["exceptions"]} if "exceptions" in remedy else {}
    return comparison.overridden({**remedy, **added})


@frozen(eq=False)
class Analysed:
    """One analysed point. `significance` is the level of one test of repeats; all have 5 %."""

    comparison: Comparison
    design: Design
    point: PointResult
    significance: float
    tried: dict[str, tuple[Comparison, Design]]  # by remedy; all the points share it

    @property
    def name(self) -> str:
        return self.point.point

    @property
    def measurand(self) -> Measurand:
        return self.design.measurand(self.name)

    @property
    def has_agreed_u(self) -> bool:
        agreed = self.design.reference.estimation.agreed
        return agreed is not None and agreed.at(self.name) is not None

    def last_digit(self, U: float) -> float:
        return last_digit(self.comparison.protocol, U)

    def _following(self, remedy: Remedy) -> tuple[Comparison, Design]:
        if (key := repr(remedy)) not in self.tried:
            changed = following(self.comparison, remedy)
            self.tried[key] = changed, design_of(changed)
        return self.tried[key]

    def under(self, remedy: Remedy) -> "Analysed | None":
        """The same point analysed with the remedy's settings, or None if they are refused."""
        try:
            changed, design = self._following(remedy)
            point = analyse_point(changed, design, self.comparison.by_point[self.name])
        except (InputError, ValidationError):
            return None
        return replace(self, comparison=changed, design=design, point=point.as_analysed, tried={})

    def references_under(self, remedy: Remedy) -> Sequence[Reference]:
        """Only the reference values under a remedy, which is faster. Empty if it is refused."""
        # Relative or merged DoEs may be refused where the reference values are not.
        if self.measurand.relative is not None or self.design.loops.merged:
            return other.point.references if (other := self.under(remedy)) else ()
        try:
            changed, design = self._following(remedy)
            solved = solve_reference(changed, design, self.comparison.by_point[self.name])
            return design.reference.described(solved.solution)
        except (InputError, ValidationError):
            return ()

    def does_beside(self, other: "Analysed | None") -> Iterator[tuple[Deviation, Deviation]]:
        others = {(doe.lab, doe.loop): doe for doe in other.point.equivalences} if other else {}
        for doe in self.point.equivalences:
            if new := others.get((doe.lab, doe.loop)):
                yield doe, new

    def verdicts_beside(self, other: "Analysed") -> dict[str, list[str]]:
        """The laboratories that would be `passing` or `failing` under the other settings."""
        turned = [new for old, new in self.does_beside(other) if old.discrepant != new.discrepant]
        return {
            "passing": [doe.lab for doe in turned if not doe.discrepant],
            "failing": [doe.lab for doe in turned if doe.discrepant],
        }

    def changes(self, code: str, remedy: Remedy) -> Iterator[Finding]:
        """The DoEs in which the remedy would change a printed digit."""
        for old, new in self.does_beside(self.under(remedy)):
            yield from change(code, self.comparison.protocol, self.name, old, new, remedy)

    def for_standard(self, loop: str, general: bool = True, **settings: object) -> list[Remedy]:
        """Ways to change one standard's settings: for all standards, then as an exception.

        `general` is false for a figure that suits this standard alone.
        """
        protocol = self.comparison.protocol
        alone = len(protocol.points) == len(protocol.loop_ids) == 1
        where = {"points": [self.name]} | ({"loop": loop} if len(protocol.loops) > 1 else {})
        everywhere = (general or alone) and not self.comparison.settings.exceptions
        return [*[settings] * everywhere, {"exceptions": [where | settings]}]


Check = Callable[[Analysed], Iterable[Finding]]
