"""A comparison on a parent's scale."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from kcreport.model.comparison import KeyLines
from kcreport.model.estimates import Array
from kcreport.model.protocol import LinkSettings, Protocol
from kcreport.model.results import Basis, Consistency, Deviation, Pairs, Reference


@dataclass(frozen=True, eq=False)
class Side:
    """One side of a link, from a protocol or from a results.json."""

    name: str
    protocol: Protocol
    keys: KeyLines
    bases: Mapping[str, Basis]
    checksums: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class LinkingLab:
    lab: str
    parent: Deviation
    here: Deviation
    d: float
    u: float
    reproducibility: float
    weight: float


@dataclass(frozen=True)
class LinkedLab:
    """`transferred` is this comparison's result moved by d.

    `doe` is the same, unless the laboratory has a DoE of its own from `source`, a comparison
    further up: a link never changes that.
    """

    here: Deviation
    transferred: Deviation
    doe: Deviation
    source: str
    made_the_link: bool


@dataclass(frozen=True, eq=False)
class LinkedPoint:
    """`pairs` has this comparison's laboratories, then the parent's others.

    `u_in_pairs` is what each of them brings to a pair with an independent laboratory.
    """

    point: str
    parent_point: str
    d: float
    u: float
    terms: Mapping[str, float]
    labs: tuple[LinkedLab, ...]
    parent_labs: tuple[Deviation, ...]
    pairs: Pairs
    u_in_pairs: Array
    references: tuple[Reference, ...]
    u_parent_reference: float | None = None
    linking: tuple[LinkingLab, ...] = ()
    consistency: Consistency | None = None
    u_external: float | None = None
    u_added: float | None = None

    @property
    def u_terms(self) -> float:
        return math.hypot(*self.terms.values())

    def moved(self, doe: Deviation) -> Deviation:
        """A DoE on the parent's scale, with d taken as independent of it."""
        return Deviation(doe.lab, doe.loop, doe.D + self.d, math.hypot(doe.u, self.u, self.u_terms))


class Step(NamedTuple):
    parent_id: str
    settings: LinkSettings


@dataclass(frozen=True, eq=False)
class Link:
    """`same_labs` maps this comparison's ids to the parent's, for institutes in both."""

    name: str
    steps: tuple[Step, ...]
    parent: Protocol | None
    points: Mapping[str, LinkedPoint]
    same_labs: Mapping[str, str]
    checksums: Mapping[str, str]
    cautions: tuple[str, ...] = ()

    @property
    def parent_id(self) -> str:
        return self.steps[-1].parent_id

    def parent_only(self, point: LinkedPoint) -> list[Deviation]:
        both = {self.same_labs.get(entry.doe.lab) for entry in point.labs}
        return [doe for doe in point.parent_labs if doe.lab not in both]

    @property
    def method(self) -> str:
        return self.steps[0].settings.method if len(self.steps) == 1 else "chain"
