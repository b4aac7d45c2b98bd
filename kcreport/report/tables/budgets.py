"""The laboratories' uncertainty budgets."""

from collections.abc import Iterator
from decimal import Decimal

from markupsafe import Markup

from kcreport.model.budgets import Budget, Component
from kcreport.model.comparison import Comparison
from kcreport.model.rounding import Number, as_written, at_place, significant
from kcreport.report.tables.layouts import listing
from kcreport.report.tables.model import Band, Cell, Row, Table
from kcreport.report.wording import caption

_HEADINGS = (
    "Source",
    "Type",
    "Distribution",
    Markup("<i>u</i>"),
    "Unit",
    Markup("Sensitivity <i>c</i>"),
    Markup("|<i>c</i>|\u00a0<i>u</i>"),
    Markup("<i>ν</i>"),
)


def _as_submitted(number: Decimal) -> Number:
    """The number as submitted, or to four digits if it has over six, as from a formula."""
    if len(number.as_tuple().digits) > 6:
        return significant(float(number), 4)
    return at_place(float(number), min(0, int(number.as_tuple().exponent)))


def _row(component: Component) -> list[Cell]:
    return [
        component.source,
        component.type,
        component.distribution,
        _as_submitted(component.u),
        component.unit,
        _as_submitted(component.sensitivity),
        significant(component.contribution, 3),
        None if component.dof is None else as_written(round(component.dof, 1)),
    ]


def budgets(comparison: Comparison) -> Iterator[Table]:
    """A table of budgets for each laboratory. Points with the same budget are listed together."""
    protocol = comparison.protocol
    alike: dict[str, dict[tuple[object, ...], list[Budget]]] = {}
    for budget in comparison.budgets:
        key = (protocol.unit_at(budget.point), budget.components)
        alike.setdefault(budget.lab, {}).setdefault(key, []).append(budget)
    for lab, own in alike.items():
        rows: list[Row] = []
        for first, *others in own.values():
            points = "; ".join(protocol.full_label(budget.point) for budget in (first, *others))
            if len(others) + 1 == len(protocol.points) > 3:
                points = "Every point"
            unit = protocol.unit_at(first.point)
            rows += [Band(points + (f", with contributions in {unit}" if unit else ""))]
            rows += map(_row, first.components)
            rows.append(
                ["Combined standard uncertainty", *[None] * 5, significant(first.total, 3), None]
            )
        yield from listing("budgets", caption(protocol, "budgets", lab=lab), _HEADINGS, rows)
