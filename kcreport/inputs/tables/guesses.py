"""Which columns could fill the roles that a table lacks."""

from collections.abc import Iterator, Sequence
from itertools import islice, product

from kcreport.inputs.tables.cells import Sheet, has_digit
from kcreport.inputs.tables.headings import heading
from kcreport.inputs.tables.layout import Layout
from kcreport.inputs.tables.measurands import holds_numbers, is_numbering
from kcreport.inputs.tables.offers import Offer, Remedy, column_offer, remedy
from kcreport.inputs.tables.reshaping import SHEET, points_by_sheet
from kcreport.model.names import listed, quoted

_HOLDS = {
    "lab": "names the laboratories",
    "loop": "names the loops",
    "point": "names the points",
    "value": "holds the values",
    "u": "holds standard uncertainties",
    "U": "holds expanded uncertainties",
    "variance": "holds variances",
    "n": "holds the numbers of replicates",
}
_MOST_GUESSES = 8


def _candidates(sheet: Sheet, layout: Layout, role: str) -> Iterator[str]:
    """The unused headings that could have the role: numbers for amounts, and text for names."""
    known = {column.index for column in layout.columns}
    # An uncertainty stands behind its value.
    start = max((c.index for c in layout.with_role("value")), default=0) if role != "value" else 0
    labs = next((column.index for column in layout.with_role("lab")), None)
    for index, title in enumerate(sheet.header.cells):
        if not title or index in known or not (cells := set(sheet.column(index)) - {""}):
            continue
        measured = holds_numbers(sheet, index) and not is_numbering(sheet, index, labs)
        if role in ("lab", "loop", "point"):
            fits = not measured and (len(cells) > 1 or role != "lab")
        else:  # A standard deviation is no uncertainty without its n.
            fits = measured and index >= start and (role == "value" or not heading(title, None))
        if fits:
            yield title
    if sheet.tab and role in ("lab", "loop", "point"):
        yield SHEET


def columns_listed(sheet: Sheet, role: str) -> str:
    samples = (
        f"{quoted(title)} (such as {quoted(next(filter(None, sheet.column(index)), ''))})"
        for index, title in enumerate(sheet.header.cells)
        if title
    )
    return (
        f"The columns are {listed(samples, 12)}. The usual header is lab, loop, date, point, "
        f"value, U, k. To keep another heading, give its role as in --column {role}=HEADING (in a "
        f"protocol, reading: {{columns: {{{role}: HEADING}}}})."
    )


def _naming(sheet: Sheet, layout: Layout, roles: Sequence[str]) -> Iterator[Offer]:
    choices = product(*(islice(_candidates(sheet, layout, role), _MOST_GUESSES) for role in roles))
    for titles in islice((c for c in choices if len(set(c)) == len(c)), _MOST_GUESSES):
        named = dict(zip(roles, titles, strict=True))
        said = (
            f"{'each sheet' if title == SHEET else quoted(title)} {_HOLDS[role]}"
            for role, title in named.items()
        )
        yield column_offer(listed(said), **named)


def for_missing_columns(sheet: Sheet, layout: Layout, missing: Sequence[str]) -> Remedy:
    offers, titles = list(_naming(sheet, layout, missing)), sheet.header.cells
    if sum(map(has_digit, titles)) > 1:
        numeric = iter(["value", "u", "dof"])
        roles = tuple(next(numeric, "comment") if has_digit(cell) else "lab" for cell in titles)
        offers = [Offer("the file has no header, and this is its order", {"columns": roles})]
    elif sheet.tab and "lab" in missing and any(group.point for group in layout.groups):
        offers.append(points_by_sheet("the laboratories are across the top", layout.columns))
    return remedy(*offers, fallback=columns_listed(sheet, missing[0]))


def for_missing_uncertainty(sheet: Sheet, layout: Layout, by_hand: str) -> Remedy:
    offers = [next(_naming(sheet, layout, [role]), None) for role in ("u", "U", "variance")]
    fallback = columns_listed(sheet, "u") if layout.unread else ""
    return remedy(*filter(None, offers), by_hand=by_hand, fallback=fallback)
