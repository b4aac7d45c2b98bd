"""Panels shared out over figures that fit a page."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from markupsafe import Markup

from kcreport.model.protocol import Protocol
from kcreport.report.figures.specs import Figure, Multiples, Panel
from kcreport.report.tables.layouts import groups, qualified

T = TypeVar("T")


_MOST_CATEGORIES = 54


def bars(U: str) -> Markup:
    return Markup(" Bars show {}.").format(U)


def portions(items: Sequence[T], most: int, multiple: int = 1) -> list[Sequence[T]]:
    """As few as possible, and about equal."""
    count = math.ceil(len(items) / most) or 1
    size = multiple * math.ceil(len(items) / count / multiple) or 1
    return [items[start : start + size] for start in range(0, len(items), size)]


def quantity(symbol: str, unit: str) -> str:
    if not unit:
        return symbol
    return f"{symbol} / ({unit})" if any(c in unit for c in "/ ") else f"{symbol} / {unit}"


def multiples(
    protocol: Protocol,
    name: str,
    caption: str,
    explanation: str,
    panels: Mapping[str, Panel],
    legend: Mapping[str, str],
    categories: Sequence[str] = (),
    events: Sequence[tuple[float, str]] = (),
    loop: str = "",
) -> Iterator[Figure]:
    """Figures of at most half a page, so that two fit on one, per group of points."""
    grouped = groups(protocol, panels)
    for group, points in grouped.items():
        used = sorted({int(mark.x) for point in points for mark in panels[point].marks})
        count = len(used) if categories else len(events) + 3
        columns = min(len(points), 3 if count <= 16 else 2 if count <= 26 else 1)
        columns = 2 if columns == 3 and len(points) in (4, 10) else columns  # no lone panel
        rows = 2 if count > 16 or columns == 1 else 3
        title = qualified(protocol, caption, loop, group if len(grouped) > 1 else "")
        parts = []
        for span in portions(used, _MOST_CATEGORIES) if categories else [()]:
            cut = [_within(panels[point], span) for point in points]
            filled = [panel for panel in cut if panel.marks]
            parts += [(span, part) for part in portions(filled, rows * columns, columns)]
        for number, (span, part) in enumerate(parts, 1):
            styles = {mark.style for panel in part for mark in panel.marks}
            styles |= {
                "band" for panel in part if (panel.level and any(panel.level)) or panel.curve
            }
            styles |= {"dashed" for panel in part if panel.dashed is not None}
            key = {style: label for style, label in legend.items() if style in styles}
            drawing = Multiples(part, columns, key, [categories[i] for i in span], events)
            which = f" ({number} of {len(parts)})" * (len(parts) > 1)
            yield Figure(name, Markup("{}{}.{}").format(title, which, explanation), drawing)


def _within(panel: Panel, categories: Sequence[int]) -> Panel:
    if not categories:
        return panel
    places = {float(category): place for place, category in enumerate(categories)}
    return replace(panel, marks=[m._replace(x=places[m.x]) for m in panel.marks if m.x in places])
