"""What all cautions are made with."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import ValidationError

from kcreport.analysis.design.resolution import design_of
from kcreport.analysis.point_result import analyse_point
from kcreport.model.comparison import Comparison
from kcreport.model.problems import InputError
from kcreport.model.protocol import Protocol
from kcreport.model.results import Deviation, PointResult, Reference
from kcreport.model.rounding import Rounding, last_place, significant
from kcreport.model.settings import Settings

_MOST_NAMED = 5
# With a true u 10 % above the stated one, k = 2 covers 93 %.
TOO_SMALL = 1.1


class Finding(NamedTuple):
    """`weight` ranks the findings of one caution."""

    weight: float
    text: str


def caution(lead: str, findings: Iterable[Finding], remedy: str) -> Iterator[str]:
    """Nothing if there are no findings. The weightiest are named."""
    texts = list(dict.fromkeys(f.text for f in sorted(findings, key=lambda f: -f.weight)))
    if len(texts) > _MOST_NAMED + 1:
        texts = [*texts[:_MOST_NAMED], f"and {len(texts) - _MOST_NAMED} more"]
    if texts:
        yield f"{lead}: {'; '.join(texts)}. {remedy}"


def size(value: float) -> str:
    """With a digit more than the tables have, so that a change of their last one shows."""
    return str(significant(value, 3))


def where(protocol: Protocol, point: str, loop: str = "", lab: str = "") -> str:
    """'AAA at pf1 (loop 1)'."""
    place = f"at {point}"
    if loop and len(protocol.loops) > 1:
        place += f" ({protocol.words.loop} {loop})"
    return f"{lab} {place}" if lab else place


def last_digit(protocol: Protocol, U: float) -> float:
    """The step in which a figure with this uncertainty is printed."""
    if protocol.report.decimals is not None:
        return 10.0**-protocol.report.decimals
    return 10.0 ** last_place(U, protocol.report.digits) if U else float("inf")


def with_U(value: float, U: float) -> str:
    return "{} ± {}".format(*Rounding(3).pair(value, U))


@dataclass(frozen=True, eq=False)
class Analysed:
    comparison: Comparison
    points: Mapping[str, PointResult]

    @property
    def protocol(self) -> Protocol:
        return self.comparison.protocol

    @property
    def settings(self) -> Settings:
        return self.comparison.settings

    def references(self) -> Iterator[tuple[str, Reference]]:
        return ((name, r) for name, point in self.points.items() for r in point.references)

    def under(self, point: str, **overrides: Any) -> PointResult | None:
        """The point analysed with other settings, if they allow it."""
        try:
            changed = self.comparison.with_settings(self.settings.overridden(overrides))
            return analyse_point(changed, design_of(changed), self.comparison.by_point[point])
        except (InputError, ValidationError):
            return None

    def changes(self, point: str, **overrides: Any) -> Iterator[Finding]:
        """The DoEs in which other settings would change a printed digit."""
        other = self.under(point, **overrides)
        for old, new in zip(
            self.points[point].equivalences, other.equivalences if other else (), strict=False
        ):
            yield from changed(self.protocol, point, old, new)


def changed(protocol: Protocol, point: str, old: Deviation, new: Deviation) -> Iterator[Finding]:
    if (gap := max(abs(new.D - old.D), abs(new.U - old.U))) >= last_digit(protocol, old.U or new.U):
        place = where(protocol, point, old.loop, old.lab)
        text = f"{place}, {with_U(new.D, new.U)} for {with_U(old.D, old.U)}"
        yield Finding(gap / (old.U or new.U or 1.0), text)
