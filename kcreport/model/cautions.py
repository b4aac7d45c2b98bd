"""What a reader must be told beside the numbers. templates/cautions.toml has the words."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from kcreport.model.frozen import frozen
from kcreport.model.protocol import Protocol

# Keys of the protocol's analysis section with their new values; None removes a key.
# Entries under `exceptions` are added after those that the protocol has.
Remedy = Mapping[str, Any]


class Finding:
    """One place at which a caution applies. `rank` orders the findings of one caution.

    A figure is a number, a name, a list of names, or a pair of a value and its U.
    """

    def __init__(
        self,
        code: str,
        rank: float = 0.0,
        point: str = "",
        loop: str = "",
        labs: str | Sequence[str] = (),
        remedies: Sequence[Remedy] = (),
        **figures: Any,
    ) -> None:
        self.code, self.rank, self.point, self.loop = code, rank, point, loop
        self.labs = tuple([labs] if isinstance(labs, str) else labs)
        self.remedies, self.figures = remedies, figures
        self.ratio: float | None = None

    def in_unit(self, ratio: float | None) -> "Finding":
        """Mark the figures as relative ones in the unit `ratio`, if given. Returns self."""
        self.ratio = ratio
        return self


@frozen()
class Caution:
    """The findings of one code, with a `remedy` that has been tried."""

    code: str
    findings: tuple[Finding, ...]
    remedy: Remedy | None = None
    via: tuple[Protocol, ...] = ()  # the comparisons that lead to the link concerned


def grouped(findings: Iterable[Finding]) -> list[Caution]:
    """One caution for each code, with its findings in order of falling `rank`."""
    by_code: dict[str, list[Finding]] = {}
    for finding in findings:
        by_code.setdefault(finding.code, []).append(finding)
    return [Caution(c, tuple(sorted(own, key=lambda f: -f.rank))) for c, own in by_code.items()]
