"""A comparison on a parent's scale."""

import math
from collections.abc import Mapping
from dataclasses import field, replace

from kcreport.model.cautions import Caution
from kcreport.model.comparison import Comparison, KeyLines
from kcreport.model.design import Coverage, DesignChoices
from kcreport.model.estimates import Array
from kcreport.model.frozen import frozen
from kcreport.model.link_settings import LinkSettings
from kcreport.model.problems import InputError, refusal
from kcreport.model.protocol import Protocol
from kcreport.model.results import (
    Consistency,
    Deviation,
    Pairs,
    Propagation,
    Reference,
    coverage_of,
)


@frozen(eq=False)
class LinkedComparison:
    """One of the two comparisons of a link. `comparison` is None if it is from a results.json."""

    name: str
    protocol: Protocol
    design: DesignChoices
    keys: KeyLines
    propagations: Mapping[str, Propagation]
    checksums: Mapping[str, str] = field(default_factory=dict)
    comparison: Comparison | None = None

    @property
    def file(self) -> str:
        """The file's name. It identifies a comparison in a chain, even if two have the same id."""
        return self.keys.file


@frozen(eq=False, kw_only=True)
class Step:
    """A comparison's link to its parent. The three maps go from its ids to the parent's."""

    here: LinkedComparison
    parent: LinkedComparison | None
    key: str
    settings: LinkSettings
    points: Mapping[str, str]
    linking: Mapping[str, str]
    same_labs: Mapping[str, str]

    @property
    def parent_id(self) -> str:
        return self.parent.protocol.id if self.parent else self.key.upper()

    @property
    def correlation(self) -> float:
        if self.settings.correlation is not None:
            return self.settings.correlation
        gls = self.settings.method == "gls" and not self.has_independent_results
        return self.here.design.repeats.correlation if gls else 0.0

    @property
    def states_correlation(self) -> bool:
        return self.settings.correlation is not None or self.settings.method == "gls"

    @property
    def has_independent_results(self) -> bool:
        sides = (side for side in (self.here, self.parent) if side)
        return any(side.design.repeats.independent for side in sides)

    @property
    def assumes_correlation(self) -> bool:
        return self.settings.correlation is None and self.correlation > 0

    @property
    def ignores_covariances(self) -> bool:
        return self.settings.method == "weighted-difference" and not self.settings.propagates

    def refusal(self, cause: str, remedy: str) -> InputError:
        return refusal(self.here.keys.place("links", self.key), cause, remedy)


@frozen(eq=False, kw_only=True)
class Route:
    """A step and the route onward from its parent. `same_labs` maps ids to the last parent's."""

    step: Step
    onward: "Route | None" = None
    same_labs: Mapping[str, str]

    @property
    def steps(self) -> tuple[Step, ...]:
        return (self.step, *(self.onward.steps if self.onward else ()))

    @property
    def target(self) -> LinkedComparison | None:
        return self.steps[-1].parent


@frozen(kw_only=True)
class LinkingLab:
    """A linking laboratory, with its DoEs in both comparisons."""

    lab: str
    parent: Deviation  # as the parent gives it
    parent_on_scale: Deviation  # from one loop's common reference value, as d uses it
    here: Deviation
    d: float
    u: float
    reproducibility: float
    weight: float


@frozen(kw_only=True)
class LinkedLab:
    """A laboratory on the parent's scale. `transferred` is its result here, moved by d.

    `doe` is the same, unless the laboratory has `kept` a DoE of its own from `source`, a
    comparison further up: a link never changes that.
    """

    here: Deviation
    transferred: Deviation
    doe: Deviation
    source: str
    kept: bool
    made_the_link: bool


@frozen(kw_only=True)
class Agreement:
    """The linking laboratories of one step, and how well they agree."""

    linking: tuple[LinkingLab, ...] = ()
    consistency: Consistency | None = None
    u_external: float | None = None
    u_added: float | None = None


@frozen(eq=False, kw_only=True)
class LinkedPoint:
    """The link at one point. `pairs` has this comparison's laboratories, then the parent's others.

    `u_in_pairs` is what each of them brings to a pair with an independent laboratory.
    `parent_loop` is the loop that gives the scale, if the parent has separate ones.

    The figures are in this comparison's unit. A link in ratios has them `in_ratios` too, as
    relative ones. `from_here` and `from_target` turn those comparisons' DoEs, as analysed, into
    this link's.
    """

    point: str
    parent_point: str
    parent_loop: str
    d: float
    u: float
    k: float
    terms: Mapping[str, float]
    labs: tuple[LinkedLab, ...]
    parent_labs: tuple[Deviation, ...]
    pairs: Pairs
    u_in_pairs: Array
    references: tuple[Reference, ...]
    U_parent_reference: float | None
    agreement: Agreement
    ratio: float | None
    from_here: float
    from_target: float
    divisor: float | None = None
    in_ratios: "LinkedPoint | None" = None

    @property
    def as_analysed(self) -> "LinkedPoint":
        return self.in_ratios or self

    def scaled(self, factor: float) -> "LinkedPoint":
        """A copy multiplied by `factor`. `labs`, `pairs` and `references` are not changed."""
        size, agreement = abs(factor), self.agreement
        linking = tuple(
            replace(
                c,
                parent=c.parent.scaled(factor),
                parent_on_scale=c.parent_on_scale.scaled(factor),
                here=c.here.scaled(factor),
                d=c.d * factor,
                u=c.u * size,
                reproducibility=c.reproducibility * size,
            )
            for c in agreement.linking
        )
        u_external, u_added = (u and u * size for u in (agreement.u_external, agreement.u_added))
        return replace(
            self,
            d=self.d * factor,
            u=self.u * size,
            terms={name: u * size for name, u in self.terms.items()},
            parent_labs=tuple(doe.scaled(factor) for doe in self.parent_labs),
            u_in_pairs=self.u_in_pairs * size,
            U_parent_reference=self.U_parent_reference and self.U_parent_reference * size,
            agreement=replace(agreement, linking=linking, u_external=u_external, u_added=u_added),
            from_target=self.from_target * factor,
        )

    @property
    def U(self) -> float:
        return self.k * self.u

    @property
    def u_terms(self) -> float:
        return math.hypot(*self.terms.values())


@frozen(eq=False, kw_only=True)
class Link:
    """A comparison linked to one parent, directly or along a chain.

    `propagated` has the points as they would be if no step ignored covariances.
    """

    name: str
    route: Route
    points: Mapping[str, LinkedPoint]
    checksums: Mapping[str, str]
    propagated: Mapping[str, LinkedPoint] = field(default_factory=dict)
    late: Mapping[int, Deviation] = field(default_factory=dict)  # by the late result's place
    step_cautions: tuple[Caution, ...] = ()  # They hold for any chain through this link.
    effects: tuple[Caution, ...] = ()  # They hold for this link alone.

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.route.steps

    @property
    def design(self) -> DesignChoices:
        """The design of the comparison that is linked to the parent."""
        return self.route.step.here.design

    @property
    def coverage(self) -> Coverage:
        return coverage_of(self.design, self.does)

    @property
    def parent(self) -> Protocol | None:
        return self.route.target.protocol if self.route.target else None

    @property
    def parent_id(self) -> str:
        return self.steps[-1].parent_id

    @property
    def method(self) -> str:
        return "chain" if self.route.onward else self.route.step.settings.method

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return self.step_cautions + self.effects

    @property
    def does(self) -> list[Deviation]:
        """Every DoE on the target's scale, at all points."""
        own = [entry.doe for point in self.points.values() for entry in point.labs]
        return own + [doe for point in self.points.values() for doe in self.parent_only(point)]

    def parent_only(self, point: LinkedPoint) -> list[Deviation]:
        both = {self.route.same_labs.get(entry.doe.lab) for entry in point.labs}
        return [doe for doe in point.parent_labs if doe.lab not in both]
