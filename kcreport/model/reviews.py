"""What the pilot's and the reviewer's checks find."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from kcreport.model.frozen import frozen
from kcreport.model.results import Deviation

AnomalyKind = Literal[
    "sign", "swap", "factor", "unexplained", "uncertainty", "date", "repeat", "step"
]


@frozen()
class Anomaly:
    lab: str
    loop: str
    point: str
    kind: AnomalyKind
    cause: str
    En: float | None = None


@frozen()
class ShiftedReference:
    """A scenario's reference value and its `shift` from that of the protocol's analysis."""

    point: str
    loop: str
    value: float
    U: float
    shift: float | None  # with drift curves taken at the pilot's mean
    U_protocol: float | None
    divisor: float | None = None  # on the ratio scale


@frozen()
class Verdict:
    point: str
    lab: str
    En: float | None
    discrepant: bool
    En_protocol: float | None
    changed: bool


@frozen()
class Scenario:
    """The analysis with one choice made differently. `obstacle` says why points are missing."""

    choice: str
    alternative: str
    references: tuple[ShiftedReference, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    obstacle: str = ""
    title: str = ""  # for a report

    @property
    def name(self) -> str:
        return self.title or f"{self.choice}: {self.alternative}"

    @property
    def changes(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.changed]


@frozen()
class Capability:
    """A CMC claim's check, in expanded uncertainties. With no result, it has only the claim."""

    lab: str
    point: str
    claimed: float | None
    doe: Deviation | None = None
    reported: float | None = None
    smallest: float | None = None
    supported: bool | None = None
    has_claim: bool = False  # A relative one has no size without a result.
    divisor: float | None = None  # on the ratio scale


@frozen()
class OverviewEntry:
    point: str
    comparison: str
    country: str
    signatory: bool
    doe: Deviation


@frozen()
class Overview:
    """The DoEs of linked comparisons on one scale. `left_out` says why others are not included."""

    entries: tuple[OverviewEntry, ...]
    routes: Mapping[str, tuple[str, ...]]
    left_out: Mapping[str, str]
    checksums: Mapping[str, str]
    notices: tuple[str, ...]


@frozen(kw_only=True)
class Truth:
    """What a simulation takes as true of one standard at one point, as the protocol analyses it."""

    level: float  # at the epoch
    epoch: float
    slope: float
    instability: float  # the u of its shift on every arrival, at the pilot too
    tau: float
    ratio: float | None

    def at(self, time: float | None) -> float:
        return self.level + (self.slope * (time - self.epoch) if time else 0.0)


class Estimand(NamedTuple):
    """One of the figures of an analysis. `scale` is the parent's id, for a linked one."""

    quantity: Literal["reference", "doe", "pairs"]
    scale: str = ""
    loop: str = ""
    lab: str = ""


@frozen(kw_only=True)
class Rate:
    """How well one figure of the analysis performs in a simulation."""

    point: str
    estimand: Estimand
    coverage: float
    U: float
    detectable: float | None  # the bias found four times in five; None if none is, or if not a DoE
    ratio: float | None  # the unit of U and of the bias, on the ratio scale


@frozen(kw_only=True)
class Simulation:
    trials: int
    seed: int
    truths: Mapping[str, Mapping[str, Truth]]  # by point, then by loop
    rates: tuple[Rate, ...]
    notes: tuple[str, ...]
