"""Turns a row's uncertainty cells into one standard uncertainty."""

import math
import re

from kcreport.inputs.tables.cells import Sheet
from kcreport.inputs.tables.headings import InputColumn
from kcreport.inputs.tables.numbers import Measured
from kcreport.inputs.tables.offers import Offer, remedy
from kcreport.model.fields import Invalid
from kcreport.model.frozen import frozen
from kcreport.model.reading import FileReading

# Two figures that are each rounded to two digits can differ by this much.
_ROUNDING = 0.1
_SETTLE = remedy(
    Offer("it is a standard uncertainty", {"uncertainty": "standard"}),
    Offer("it is expanded with k = 2", {"uncertainty": "expanded", "k": 2}),
    by_hand="No option is needed under the heading u, or under U with a column k.",
)
_ASK_K = remedy(
    Offer("k is 2", {"k": 2}),
    by_hand="A column k needs no option. A standard uncertainty is headed with a small u.",
)


@frozen()
class Convention:
    """What one file says about its uncertainties, outside its rows."""

    reading: FileReading
    capitals: bool
    title_says_expanded: bool

    @classmethod
    def of(cls, sheet: Sheet, reading: FileReading) -> "Convention":
        titles = sheet.title
        return cls(
            reading,
            capitals="".join(sheet.header.cells).isupper(),
            title_says_expanded=bool(re.search(r"expanded|\bk ?= ?[2-9]", titles, re.IGNORECASE)),
        )

    def of_part(self, column: InputColumn, k: float | None, beside_total: bool) -> float:
        """The coverage factor of a Type A, Type B or laboratory's uncertainty."""
        capital = column.title.startswith("U") and not column.title[1:].startswith(("n", "N"))
        # In a header of capitals, the total shows whether the parts are standard uncertainties.
        standard = self.reading.uncertainty == "standard" or (self.capitals and beside_total)
        if column.k or not capital or standard:
            return column.k or 1.0
        if factor := k or self.reading.k:
            return factor
        raise Invalid("looks like an expanded uncertainty, and has no coverage factor k", _ASK_K)

    def factor(self, column: InputColumn, k: float | None, cell: Measured | None = None) -> float:
        """The coverage factor of the number in `column`; `k` is the row's own."""
        if k and column.k and k != column.k:
            raise Invalid(f"has k = {column.k:g} in its header and {k:g} in its row", "Keep one.")
        own, declared = k or column.k, self.reading.uncertainty
        if own and not 1 <= own <= 14:
            raise Invalid(f"has the coverage factor {own:g}", "Give k between 1 and 14.")
        if column.role == "u" and not (declared == "expanded" and column.title == "u" and own):
            if own not in (None, 1) and (column.k or declared != "standard"):
                raise Invalid(
                    f"is in doubt: a small u is a standard uncertainty, but k is {own:g}", _SETTLE
                )
            return 1.0
        if own:
            return own
        shouted = column.title.startswith("U") and self.capitals
        expanded = declared == "expanded" or (column.role == "U" and not shouted)
        if expanded and self.reading.k:
            return self.reading.k
        if expanded or (column.role == "U" and not declared and not self.reading.k):
            raise Invalid("is an expanded uncertainty with no coverage factor k", _ASK_K)
        gum = cell and cell.concise and not self.reading.k and not self.title_says_expanded
        if declared == "standard" or gum:
            return 1.0
        raise Invalid("is in doubt: it may be a standard or an expanded uncertainty", _SETTLE)


def agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_ROUNDING)


def with_components(
    u: float | None, u_a: float | None, u_b: float | None
) -> tuple[float | None, float | None]:
    """The standard uncertainty, and the part of it that a laboratory's repeats share."""
    if u_a is not None and u_b is not None:
        combined = math.hypot(u_a, u_b)
        if not combined or (u and not agree(u, combined)):
            raise Invalid(
                f"does not fit: u_a and u_b combine to {combined:.3g}"
                + (f", but the standard uncertainty is {u:.3g}" if u else ""),
                "Give u_a and u_b as standard uncertainties of this result.",
            )
        return u or combined, u_b * (u or combined) / combined
    part = u_b if u_a is None else u_a
    if u is None or part is None:
        return u, None
    if part > u and not agree(part, u):
        raise Invalid(f"is larger than the whole standard uncertainty, {u:.3g}", "Check both.")
    part = min(part, u)
    return u, part if u_a is None else math.sqrt(u**2 - part**2)
