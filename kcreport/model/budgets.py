"""The laboratories' uncertainty budgets."""

import math
from decimal import Decimal

from kcreport.model.frozen import frozen
from kcreport.model.problems import Place

NEEDED_COLUMNS = ("lab", "point", "source", "type", "u", "sensitivity")
COLUMNS = (*NEEDED_COLUMNS, "distribution", "unit", "dof")


@frozen()
class Component:
    """A row of a budget. `u` is a standard uncertainty in `unit`. Numbers keep their digits."""

    source: str
    type: str
    u: Decimal
    sensitivity: Decimal
    distribution: str = ""
    unit: str = ""
    dof: float | None = None

    @property
    def contribution(self) -> float:
        return float(abs(self.u * self.sensitivity))


@frozen()
class Budget:
    """The uncertainty budget of one laboratory's result at one point, in the point's unit."""

    lab: str
    point: str
    components: tuple[Component, ...]
    place: Place

    @property
    def total(self) -> float:
        """The combined standard uncertainty (JCGM 100:2008, equation 10)."""
        return math.hypot(*(component.contribution for component in self.components))

    def bound(self, side: int) -> float:
        """The least (−1) or greatest (+1) total that rounds to the components as written.

        A zero, and a whole sensitivity, are taken as exact.
        """

        def moved(number: Decimal, exact: bool) -> float:
            half_digit = 0.5 * 10.0 ** int(number.as_tuple().exponent)
            return abs(float(number)) + (0.0 if exact else side * half_digit)

        return math.hypot(
            *(
                moved(c.u, not c.u) * moved(c.sensitivity, c.sensitivity == int(c.sensitivity))
                for c in self.components
            )
        )
