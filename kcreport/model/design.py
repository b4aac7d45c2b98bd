"""How a comparison is analysed, in the terms that reports and links need.

Each choice that a protocol can make is a subclass in analysis/design/, which adds its mathematics.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from kcreport.model.settings import LoopReference


@dataclass(frozen=True, kw_only=True)
class RepeatsChoice:
    """How a laboratory's several results at one point count."""

    name: ClassVar[str]
    independent: ClassVar[bool] = False  # True if they are measurements apart, and not repeats
    correlation: float
    between_means: bool  # True if the correlation is that of its means in two loops


@dataclass(frozen=True, kw_only=True)
class LoopsChoice:
    """How the results of several travelling standards are combined."""

    name: ClassVar[str]
    merged: ClassVar[bool] = False  # True if a laboratory's DoEs in its loops merge into one
    pooled: ClassVar[bool] = False  # True if one reference value serves all loops
    apart: bool = False  # True if there are several loops, and a laboratory has a DoE in each
    negative_weights: bool = False  # in a merged DoE
    by_stability: bool = False  # the weights of pooled loops
    references: Mapping[str, LoopReference] = field(default_factory=dict)  # of pooled loops


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignChoices:
    pilot: str | None
    repeats: RepeatsChoice
    loops: LoopsChoice
