"""How a comparison is analysed, in the terms that reports and links need.

Each choice that a protocol can make is a subclass in analysis/design/, which adds its mathematics.
"""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True, kw_only=True)
class RepeatsChoice:
    """How a laboratory's several results at one point count."""

    name: ClassVar[str]
    independent: ClassVar[bool] = False  # True if they are measurements apart, and not repeats
    correlation: float
    between_means: bool  # True if the correlation is that of its means in two loops


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignChoices:
    pilot: str | None
    repeats: RepeatsChoice
