"""How a comparison is analysed, in the terms that reports and links need.

Each choice that a protocol can make is a subclass in analysis/design/, which adds its mathematics.
"""

import datetime
from collections.abc import Callable, Iterable, Mapping
from dataclasses import field
from typing import TYPE_CHECKING, ClassVar, Literal, TypeVar

from kcreport.model.fields import Uncertainty
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand
from kcreport.model.protocol import Published
from kcreport.model.scores import ScoreSettings
from kcreport.model.settings import LoopReference, MonteCarlo, Shared

if TYPE_CHECKING:
    from kcreport.model.results import Deviation

SomeDoE = TypeVar("SomeDoE", bound="Deviation")
Coverage = Literal["k2", "student"]


@frozen(kw_only=True)
class RepeatsChoice:
    """How a laboratory's several results at one point count."""

    name: ClassVar[str]
    independent: ClassVar[bool] = False  # True if they are measurements apart, and not repeats
    correlation: float
    between_means: bool  # True if the correlation is that of its means in two loops


@frozen(kw_only=True)
class LoopsChoice:
    """How the results of several travelling standards are combined."""

    name: ClassVar[str]
    merged: ClassVar[bool] = False  # True if a laboratory's DoEs in its loops merge into one
    pooled: ClassVar[bool] = False  # True if one reference value serves all loops
    apart: bool = False  # True if there are several loops, and a laboratory has a DoE in each
    negative_weights: bool = False  # in a merged DoE
    by_stability: bool = False  # the weights of pooled loops
    exact_references: bool = False  # True if those of pooled loops have no errors
    fitted_references: bool = False  # True if those come from all who measured in several
    references: Mapping[str, LoopReference] = field(default_factory=dict)  # of pooled loops


@frozen(kw_only=True)
class Estimation:
    """The options of a consensus. The defaults take a result as it is stated."""

    outliers: str = "none"
    dark_uncertainty: bool | None = False  # in the DoEs; None leaves it to the estimator
    predictive: bool = False
    leave_one_out: bool = False
    knapp_hartung: bool = False
    stated_mean: bool = False  # True if an arithmetic mean takes its u from the stated ones
    cut_off: Uncertainty | None = None
    monte_carlo: MonteCarlo | None = None
    independent: bool = False  # True if the DoEs ignore their covariance with the reference value
    agreed: Uncertainty | None = None  # of the reference value


@frozen(kw_only=True)
class ReferenceChoice:
    """What the results are compared with."""

    name: ClassVar[str]
    consensus: ClassVar[bool] = False  # True if results have a weight, which they can lose
    assigned: ClassVar[bool] = False
    lab: str | None = None  # the reference laboratory
    contributors: tuple[str, ...] | None = None  # None for every laboratory
    estimation: Estimation = field(default_factory=Estimation)


@frozen(eq=False, kw_only=True)
class DesignChoices:
    pilot: str | None
    monitors: dict[str, str | None]  # by loop, whose repeats show how its standard behaves
    labs: tuple[str, ...]  # in the protocol's order
    given: Published | None  # for a comparison that is known only by its DoEs
    repeats: RepeatsChoice
    loops: LoopsChoice
    reference: ReferenceChoice
    shared: tuple[Shared, ...]
    relative: dict[str, float]  # by point, the unit of a relative DoE
    valid_from: datetime.date | None  # Earlier results get no DoE.
    coverage: Coverage
    scores: ScoreSettings | None
    measurand: Callable[[str], Measurand]  # by point

    @property
    def several_scales(self) -> bool:
        """True if the loops are connected only by a laboratory that measured in two."""
        return self.loops.apart and not self.reference.assigned

    def judged(self, does: Iterable[SomeDoE]) -> list[SomeDoE]:
        """The DoEs without that of the reference laboratory, which is compared with nothing."""
        return [doe for doe in does if doe.lab != self.reference.lab]
