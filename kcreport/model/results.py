"""What the analysis of one comparison finds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from kcreport.model.comparison import Comparison
from kcreport.model.estimates import COVERAGE_FACTOR, Array, Estimates, Label


@dataclass(frozen=True)
class Method:
    """How a report describes an estimator. `equation` is in matplotlib's mathtext."""

    title: str
    description: str
    equation: str
    source: str = ""


@dataclass(frozen=True, eq=False)
class DriftFit:
    """The pilot's m results in one loop. The curve is Σ a_k (t − epoch)^k."""

    loop: str
    model: str
    m: int
    mean: float
    s: float | None
    slope: float | None = None
    u_slope: float | None = None
    p_slope: float | None = None
    epoch: float | None = None
    coefficients: tuple[tuple[int, float, float], ...] = ()  # power, value, u
    curve: Array | None = None  # rows: time, value, u of the fitted value


@dataclass(frozen=True)
class Consistency:
    chi2: float
    dof: int
    p: float | None
    critical: float | None
    birge: float | None

    @property
    def passed(self) -> bool:
        return self.p is None or self.p >= 0.05


@dataclass(frozen=True)
class Diagnosis:
    consistency: Consistency
    tau: float
    p_normal: float | None
    estimator: str
    reason: str


@dataclass(frozen=True)
class Reference:
    """`origin` is the pilot's mean where the value is an offset from a drift curve."""

    loop: str
    value: float
    u: float
    estimator: str
    n: int | None = None
    consistency: Consistency | None = None
    tau: float | None = None
    tau_in_doe: float | None = None
    origin: float = 0.0
    diagnosis: Diagnosis | None = None


@dataclass(frozen=True, slots=True)
class Deviation:
    """A degree of equivalence."""

    lab: str
    loop: str
    D: float
    u: float

    @property
    def U(self) -> float:
        return COVERAGE_FACTOR * self.u

    @property
    def En(self) -> float | None:
        return self.D / self.U if self.u else None

    @property
    def discrepant(self) -> bool:
        # The margin keeps the last bit of a float from deciding an En of exactly 1.
        return abs(self.D) > self.U * (1 + 1e-9) > 0


@dataclass(frozen=True, slots=True)
class Equivalence(Deviation):
    in_reference: bool | None = None
    interval: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Combined:
    """A laboratory's result as it enters the reference value."""

    lab: str
    loop: str
    value: float
    u: float
    u_lab: float
    weight: float
    in_reference: bool


@dataclass(frozen=True)
class Excluded:
    lab: str
    loop: str
    rule: str  # declared | submission | contributors | en | lcs
    reason: str
    step: int | None = None
    En: float | None = None


@dataclass(frozen=True)
class Tie:
    """Another consistent subset as large as the one chosen."""

    loop: str
    left_out: tuple[str, ...]
    chi2: float


@dataclass(frozen=True, eq=False)
class Pairs:
    """D[i, j] = D_i − D_j."""

    labs: tuple[str, ...]
    D: Array
    u: Array

    def listed(self) -> Iterator[tuple[str, str, float, float]]:
        """(lab_i, lab_j, D, u) in both orders."""
        for first, differences, us in zip(self.labs, self.D.tolist(), self.u.tolist(), strict=True):
            for second, difference, u in zip(self.labs, differences, us, strict=True):
                if first != second:
                    yield first, second, difference, u


@dataclass(frozen=True, eq=False)
class Basis:
    """All that pairs and links need of one point; results.json carries it whole.

    `outputs` holds the reference values, then the DoEs. `sensitivity` is their derivative by the
    error of each laboratory's mean in each loop (`inputs`, with uncertainty `u_inputs`).
    The last three arrays have an element per output.
    """

    outputs: Estimates
    inputs: tuple[Label, ...]
    u_inputs: Array
    sensitivity: Array
    single_result: Array  # variance that turns the DoE of a mean into that of one result
    transfer: Array  # variance that published DoEs leave out
    u_lab: Array


@dataclass(frozen=True, eq=False)
class PointResult:
    point: str
    references: tuple[Reference, ...]
    equivalences: tuple[Equivalence, ...]
    basis: Basis
    pairs: Pairs
    combined: tuple[Combined, ...] = ()
    inputs: Estimates | None = None  # the laboratories' means per loop, corrected for drift
    drifts: tuple[DriftFit, ...] = ()
    loop_references: tuple[tuple[str, float], ...] = ()
    excluded: tuple[Excluded, ...] = ()
    ties: tuple[Tie, ...] = ()
    correlated: bool = False


@dataclass(frozen=True)
class LateResult:
    point: str
    value: float
    u: float
    doe: Deviation


@dataclass(frozen=True)
class Averaging:
    """U of each reference value as analysed, and with each laboratory's repeats counted once."""

    labs: tuple[str, ...]
    U: tuple[tuple[str, str, float, float], ...]  # point, loop, as analysed, counted once


@dataclass(frozen=True, eq=False)
class Evaluation:
    comparison: Comparison
    points: Mapping[str, PointResult]
    methods: Mapping[str, Method]
    cautions: tuple[str, ...] = ()
    averaging: Averaging | None = None
    late_results: tuple[LateResult, ...] = ()

    @cached_property
    def labs(self) -> list[str]:
        """Those with a DoE, in the protocol's order."""
        present = {doe.lab for point in self.points.values() for doe in point.equivalences}
        return [lab for lab in self.comparison.protocol.participants if lab in present]
