"""One degree of equivalence, worked out step by step."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from kcreport.model.results import Deviation


class InLoop(NamedTuple):
    """A laboratory's results for one standard. The first three are in the point's unit."""

    value: float
    correction: float | None
    base: float | None  # what is taken off, or divided by
    y: float
    weight: float
    loop: str
    results: int
    u: float  # in the point's unit, for rounding


class LinkStep(NamedTuple):
    """As analysed in the link."""

    parent: str
    here: Deviation
    d: float
    u_d: float
    correlation: float
    u_terms: float
    linked: Deviation
    ratio: float | None


@dataclass(frozen=True, kw_only=True)
class Example:
    """As analysed. With no `reference`, the loops' bases are the reference values themselves.

    The squares of `terms` add up to u²(y), and u²(D) = u²(y) + u_ref² − 2ρ·u(y)·u_ref.
    """

    point: str
    doe: Deviation
    ratio: float | None
    loops: tuple[InLoop, ...] = ()
    base: Literal["curve", "loop", "reference_then"] = "curve"
    y: float = 0.0
    reference: float | None = None
    terms: Mapping[str, float]
    u_y: float = 0.0
    u_reference: float = 0.0
    correlation: float = 0.0
    link: LinkStep | None = None

    @property
    def symbol(self) -> str:
        """Of what is compared with the reference value: the result x, or a y made from it."""
        corrected = any((own.base, own.correction) != (None, None) for own in self.loops)
        return "y" if self.reference is not None and (corrected or len(self.loops) > 1) else "x"
