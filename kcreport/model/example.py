"""One degree of equivalence, worked out step by step."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from kcreport.model.frozen import frozen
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
    """The step of the example that links the DoE to a parent, on the link's scale of analysis."""

    parent: str
    here: Deviation
    d: float
    u_d: float
    correlation: float
    u_terms: float
    linked: Deviation
    ratio: float | None


@frozen(kw_only=True)
class Example:
    """The steps from a laboratory's results to its DoE, on the scale of the analysis.

    The squares of `terms` add up to u²(y), and u²(D) = u²(y) + u_ref² − 2ρ·u(y)·u_ref.
    """

    point: str
    doe: Deviation
    ratio: float | None
    loops: tuple[InLoop, ...] = ()
    base: Literal["curve", "loop", "reference_then"] = "curve"
    y: float = 0.0
    reference: float | None = None  # None if the loops' bases are themselves the reference values
    terms: Mapping[str, float]
    u_y: float = 0.0
    u_reference: float = 0.0
    correlation: float = 0.0
    link: LinkStep | None = None

    @property
    def symbol(self) -> str:
        """The symbol of what is compared with the reference: the result x, or a y made from it."""
        corrected = any((own.base, own.correction) != (None, None) for own in self.loops)
        return "y" if self.reference is not None and (corrected or len(self.loops) > 1) else "x"
