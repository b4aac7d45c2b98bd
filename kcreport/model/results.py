"""What the analysis of one comparison finds."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from kcreport.model.cautions import Caution
from kcreport.model.comparison import Comparison, Result
from kcreport.model.design import Coverage, DesignChoices
from kcreport.model.estimates import COVERAGE_FACTOR, Array, Estimates, Label
from kcreport.model.frozen import frozen
from kcreport.model.scores import Score
from kcreport.model.standards import Standard


class Jump(NamedTuple):
    """A step in a standard's value."""

    loop: str
    time: float
    size: float
    u: float


class LoopLevel(NamedTuple):
    """The reference value that a two-stage analysis subtracts in a loop, and the loop's weight."""

    loop: str
    value: float
    weight: float


@frozen(eq=False)
class DriftFit:
    """The fit to the pilot's m results in one loop. The curve is Σ a_k (t − epoch)^k.

    `s` is their scatter, with `dof` degrees of freedom, and `type_a` their mean Type A. Each visit
    is charged the `instability`; under bracketing, that is the largest of the visits'.
    """

    loop: str
    model: str
    m: int
    mean: float
    s: float | None
    source: str = "none"  # of the instability
    dof: int = 0
    type_a: float = 0.0
    instability: float | None = None
    slope: float | None = None
    u_slope: float | None = None
    p_slope: float | None = None
    epoch: float | None = None
    coefficients: tuple[tuple[int, float, float], ...] = ()  # power, value, u
    # The same curve for print: about a round date amid the results, and at most `reach` from it.
    centre: float | None = None
    reach: float = 0.0
    centred: tuple[tuple[int, float, float], ...] = ()
    steps: tuple[Jump, ...] = ()
    curve: Array | None = None  # rows: time, value, u of the fitted value


@frozen()
class Consistency:
    chi2: float
    dof: int
    p: float | None
    critical: float | None
    birge: float | None

    @property
    def passed(self) -> bool:
        return self.p is None or self.p >= 0.05


@frozen()
class Diagnosis:
    consistency: Consistency
    tau: float
    p_normal: float | None
    estimator: str
    reason: str


@frozen(kw_only=True)
class DatedValue:
    """A reference value in the measurand's own terms, at a laboratory's date or at the epoch."""

    loop: str
    lab: str
    time: float
    value: float
    u: float
    k: float

    @property
    def U(self) -> float:
        return self.k * self.u


@frozen(kw_only=True)
class Reference:
    """A reference value. If it is an offset from a drift curve, `origin` is the pilot's mean."""

    loop: str
    lab: str = ""  # where each laboratory has an item of its own
    value: float
    u: float
    estimator: str
    k: float = COVERAGE_FACTOR
    effective_dof: float = math.inf
    n: int | None = None
    consistency: Consistency | None = None
    tau: float | None = None
    tau_in_doe: float | None = None
    cut_off: float | None = None
    origin: float | None = None
    at_epoch: DatedValue | None = None
    diagnosis: Diagnosis | None = None
    is_offset: bool = False  # from a drift curve, or from the references of pooled loops
    divisor: float | None = None

    @property
    def U(self) -> float:
        return self.k * self.u


@frozen(slots=True)
class Deviation:
    """A degree of equivalence. `divisor` is x_ref times the protocol's `relative`."""

    lab: str
    loop: str
    D: float
    u: float
    k: float = COVERAGE_FACTOR
    divisor: float | None = None

    def scaled(self, factor: float) -> Self:
        return replace(self, D=self.D * factor, u=self.u * abs(factor))

    @property
    def relative(self) -> Self | None:
        return replace(self.scaled(1 / self.divisor), divisor=None) if self.divisor else None

    @property
    def U(self) -> float:
        return self.k * self.u

    @property
    def En(self) -> float | None:
        return self.D / self.U if self.u else None

    @property
    def discrepant(self) -> bool:
        # The margin keeps the last bit of a float from deciding an En of exactly 1.
        return abs(self.D) > self.U * (1 + 1e-9) > 0


@frozen(slots=True, kw_only=True)
class Part(Deviation):
    """A laboratory's DoE in one of several joint loops, with its weight in the merged DoE."""

    weight: float
    in_reference: bool


@frozen(slots=True, kw_only=True)
class Equivalence(Deviation):
    in_reference: bool | None = None
    interval: tuple[float, float] | None = None
    parts: tuple[Part, ...] = ()
    excluded_in: tuple[str, ...] = ()  # the loops in which a part of it has no weight

    def scaled(self, factor: float) -> Self:
        low, high = sorted(end * factor for end in self.interval or (0.0, 0.0))
        return replace(Deviation.scaled(self, factor), interval=self.interval and (low, high))


@frozen(slots=True)
class Combined:
    """A laboratory's result as it enters the reference value."""

    lab: str
    loop: str
    value: float
    u: float
    u_lab: float
    weight: float
    in_reference: bool


@frozen()
class Excluded:
    lab: str
    loop: str
    rule: str  # declared | submission | contributors | no-uncertainty | en | lcs | birge
    reason: str
    step: int | None = None
    En: float | None = None


@frozen()
class Tie:
    """Another consistent subset as large as the one chosen."""

    loop: str
    left_out: tuple[str, ...]
    chi2: float


@frozen(eq=False)
class Pairs:
    """The bilateral DoEs D[i, j] = D_i − D_j, with their standard and expanded uncertainties.

    A relative pair is divided by the mean of the two laboratories' `divisors`.
    """

    labs: tuple[str, ...]
    D: Array
    u: Array
    U: Array
    divisors: Array | None = None

    def scaled(self, factor: Array | float) -> "Pairs":
        size = np.abs(factor)
        return Pairs(self.labs, self.D * factor, self.u * size, self.U * size)

    @property
    def divisor(self) -> Array | None:
        return None if self.divisors is None else np.add.outer(self.divisors, self.divisors) / 2

    @property
    def relative(self) -> "Pairs | None":
        return None if (divisor := self.divisor) is None else self.scaled(1 / divisor)

    def columns(self) -> tuple[list[str], list[str], list[float], list[float]]:
        """The columns lab_i, lab_j, D and U, with every pair in both orders."""
        i, j = np.nonzero(~np.eye(len(self.labs), dtype=bool))
        labs = np.array(self.labs, dtype=object)
        return labs[i].tolist(), labs[j].tolist(), self.D[i, j].tolist(), self.U[i, j].tolist()

    def listed(self) -> Iterator[tuple[str, str, float, float]]:
        return zip(*self.columns(), strict=True)


@frozen(eq=False, kw_only=True)
class Propagation:
    """All that pairs and links need of one point; results.json carries it whole.

    `outputs` holds the reference values, then the DoEs from them. `reported_does` are as the
    comparison gives them, which may be leave-one-out. `sensitivity` is the derivative of the
    outputs by the error of each laboratory's mean in each loop (`inputs`, with uncertainty
    `u_inputs`). The arrays after it have an element per output.

    With a `ratio`, every figure is a logarithm in that unit. Only the reference values themselves
    stay in the point's unit, and `reported_does` are relative DoEs.
    """

    outputs: Estimates
    reported_does: tuple[Deviation, ...]
    inputs: tuple[Label, ...]
    u_inputs: Array
    u_systematic: Array  # the part of `u_inputs` that is systematic and not shared
    u_shared: Array  # the part from each shared source (columns)
    sensitivity: Array
    single_result: Array  # variance that turns the DoE of a mean into that of one result
    transfer: Array  # variance that published DoEs leave out
    u_lab: Array
    levels: Array | None = None  # of the measurand, nominal value included, where that is known
    level: float | None = None  # their mean, if they come from results
    ratio: float | None = None
    as_printed: "Propagation | None" = None  # given DoEs, before a link named their errors


class Ratio(NamedTuple):
    """A result, and its ratio to the reference value of its standard at its date."""

    result: Result
    reference: float
    ratio: float


@frozen(eq=False, kw_only=True)
class PointResult:
    """The analysis of one point. `does` has the errors of `equivalences`, row by row.

    `results` are those that were used: unwrapped, and corrected to the reference conditions.
    Records are in the point's unit, and Estimates are as analysed. On the ratio scale,
    `in_ratios` has the records as analysed too.
    """

    point: str
    references: tuple[Reference, ...]
    equivalences: tuple[Equivalence, ...]
    does: Estimates
    propagation: Propagation
    pairs: Pairs
    standards: Mapping[str, Standard] = field(default_factory=dict)  # by loop
    results: tuple[Result, ...] = ()
    submitted: tuple[Result, ...] = ()  # each of them as it was submitted
    u_corrections: tuple[float, ...] = ()  # what the correction adds to each one's u
    combined: tuple[Combined, ...] = ()
    residuals: Estimates | None = None  # the results less the drift, a row each
    inputs: Estimates | None = None  # the laboratories' means per loop, corrected for drift
    contributing: Estimates | None = None  # the results that have a weight
    parts: Estimates | None = None  # the DoEs in each loop that were merged with others
    drifts: tuple[DriftFit, ...] = ()
    dated: tuple[DatedValue, ...] = ()
    loop_references: tuple[LoopLevel, ...] = ()
    excluded: tuple[Excluded, ...] = ()
    ties: tuple[Tie, ...] = ()
    ratios: tuple[Ratio, ...] = ()
    assigned: tuple[Result, ...] = ()  # the assigned values as given, always in the point's unit
    scores: tuple[Score, ...] = ()
    in_ratios: "PointResult | None" = None

    @property
    def as_analysed(self) -> "PointResult":
        return self.in_ratios or self


@frozen(eq=False)
class LateResult:
    """One laboratory's revised results at a point, and the one DoE that they give.

    `propagation` has them as a further laboratory with no weight, whose id is a LateId.
    """

    point: str
    results: tuple[Result, ...]
    doe: Equivalence
    propagation: Propagation

    @property
    def single(self) -> Result | None:
        return self.results[0] if len(self.results) == 1 else None


@frozen(eq=False)
class Evaluation:
    comparison: Comparison
    design: DesignChoices
    points: Mapping[str, PointResult]
    estimators: tuple[str, ...]  # those that were used
    cautions: tuple[Caution, ...] = ()
    late_results: tuple[LateResult, ...] = ()

    @cached_property
    def standards(self) -> dict[tuple[str, str], Standard]:
        """The settings of each travelling standard, by point and loop."""
        points = self.points.items()
        return {(name, loop): each for name, p in points for loop, each in p.standards.items()}

    @cached_property
    def scores(self) -> dict[str, list[Score]]:
        """The scores by point, limits included, in the protocol's order of laboratories."""
        found = {name: list(point.scores) for name, point in self.points.items()}
        for r in self.comparison.limits:
            found.setdefault(r.point, []).append(Score(lab=r.lab, loop=r.loop, limit=r.limit))
        protocol = self.comparison.protocol
        order = {lab: place for place, lab in enumerate(protocol.participants)}
        return {
            name: sorted(found[name], key=lambda score: order.get(score.lab, 0))
            for name in protocol.points
            if found.get(name)
        }

    @property
    def only_scores(self) -> bool:
        return only_scores(self.comparison, self.design, self.points)

    @cached_property
    def labs(self) -> list[str]:
        """The laboratories that have a DoE or a score, in the protocol's order."""
        present = {doe.lab for point in self.points.values() for doe in point.equivalences}
        present |= {score.lab for own in self.scores.values() for score in own}
        return [lab for lab in self.comparison.protocol.participants if lab in present]


def only_scores(
    comparison: Comparison, design: DesignChoices, points: Mapping[str, PointResult]
) -> bool:
    """True if the results are judged by their scores, and the report has no DoEs."""
    has_does = all(point.equivalences for point in points.values())
    return bool(design.scores) and (comparison.protocol.kind == "proficiency-test" or not has_does)


def coverage_of(design: DesignChoices, does: Iterable[Deviation]) -> Coverage:
    """The coverage to name above DoEs from several comparisons. It is k2 only if all have k = 2."""
    return design.coverage if all(doe.k == COVERAGE_FACTOR for doe in does) else "student"
