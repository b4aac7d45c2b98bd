"""Panels shared out over figures, each at most about a third of a page high."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from markupsafe import Markup

from kcreport.model.protocol import Protocol
from kcreport.report.figures.specs import WIDTH, Figure, Mark, Multiples, Panel
from kcreport.report.tables.layouts import groups, qualified

T = TypeVar("T")

# As many upright names as fit under a panel of the whole width, a half and a third.
MOST_CATEGORIES, _IN_A_HALF, _IN_A_THIRD = 44, 20, 11
_HALF_WIDTH_GRAPH = 12
_POINTS_OF_A_SPECTRUM = 12
_WITH_UNIT = re.compile(r"([-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d\d?)?) ?([^\d\s.,]\S*)?")
_PREFIXES = {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "m": 1e-3, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}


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


def _numbers(texts: Sequence[str]) -> tuple[list[float], str] | None:
    """Numbers of one unit, but for its prefix, as in 500 Hz and 1 kHz."""
    found = [match for text in texts if (match := _WITH_UNIT.fullmatch(text.strip()))]
    units = {match[2] or "" for match in found}
    if len(found) < len(texts):
        return None
    for base in (min(units, key=len), min(units, key=len)[1:]):
        scales = {base: 1.0} | {prefix + base: scale for prefix, scale in _PREFIXES.items() if base}
        if units <= set(scales):
            return [float(match[1]) * scales[match[2] or ""] for match in found], base
    return None


def spectrum(protocol: Protocol, points: Sequence[str]) -> tuple[str, dict[str, float]] | None:
    """The numeric condition that tells many points apart, with its value at each."""
    if len(points) < _POINTS_OF_A_SPECTRUM or len(set(map(protocol.unit_at, points))) > 1:
        return None
    for name in protocol.points[points[0]].conditions:
        read = _numbers([protocol.points[point].conditions.get(name, "") for point in points])
        if read and len(set(read[0])) == len(points):
            values, unit = read
            return quantity(name.replace("_", " "), unit), dict(zip(points, values, strict=True))
    return None


@dataclass(frozen=True, kw_only=True)
class Panels:
    """A panel per point, over `categories` or else over time. '(s)' in `caption` marks a plural."""

    protocol: Protocol
    name: str
    caption: str
    explanation: str
    by_point: Mapping[str, Panel]
    legend: Mapping[str, str]
    categories: Sequence[str] = ()
    loop: str = ""

    def figures(self, small: bool = False) -> Iterator[Figure]:
        grouped = groups(self.protocol, self.by_point)
        small = small or self.protocol.report.figures == "compact"
        for group, points in grouped.items():
            along = spectrum(self.protocol, points) if self.categories else None
            drawings = list(self._spectra(*along) if along else self._grids(points, small))
            for number, drawing in enumerate(drawings, 1):
                title = self.caption.replace("(s)", "s" if len(drawing.panels) > 1 else "", 1)
                title = qualified(
                    self.protocol, title, self.loop, group if len(grouped) > 1 else ""
                )
                which = f" ({number} of {len(drawings)})" if len(drawings) > 1 else ""
                caption = Markup("{}{}.{}").format(title, which, self.explanation)
                yield Figure(self.name, caption, drawing)

    def graphs(self, title: str, footer: str) -> dict[str, Multiples]:
        """Each point's on its own, to be used outside the report."""
        found = {}
        for point, panel in self.by_point.items():
            if used := _used([panel]):
                width = WIDTH / 2 if len(used) <= _HALF_WIDTH_GRAPH else WIDTH
                group = self.protocol.points[point].group
                named = replace(panel, title=", ".join(filter(None, [group, panel.title])))
                found[point] = replace(
                    self._drawing([_within(named, used)], 1, used),
                    width=max(width, WIDTH * len(used) / MOST_CATEGORIES),
                    footer=f"{title}\n{footer}".strip(),
                )
        return found

    def _drawing(
        self, panels: Sequence[Panel], columns: int, span: Sequence[int] = ()
    ) -> Multiples:
        styles = {mark.style for panel in panels for mark in panel.marks}
        styles |= {"band" for panel in panels if any(panel.level or ()) or panel.curve}
        styles |= {"dashed" for panel in panels if panel.dashed is not None}
        styles |= {"divider" for panel in panels if panel.dividers}
        legend = {style: label for style, label in self.legend.items() if style in styles}
        return Multiples(panels, columns, legend, [self.categories[i] for i in span])

    def _grids(self, points: Sequence[str], small: bool) -> Iterator[Multiples]:
        panels = [self.by_point[point] for point in points]
        used = _used(panels) if self.categories else []
        columns = _columns(len(used), len(panels), small)
        for span in portions(used, MOST_CATEGORIES) if self.categories else [()]:
            filled = [own for panel in panels if (own := _within(panel, span)).marks]
            for part in portions(filled, 2 * columns if small else columns, columns):
                drawing = replace(self._drawing(part, columns, span), shared_names=small)
                lone = len(part) == 1 < columns
                yield replace(drawing, columns=1, width=WIDTH / 2) if lone else drawing

    def _spectra(self, condition: str, at: Mapping[str, float]) -> Iterator[Multiples]:
        """A panel per laboratory, in place of one per point."""
        points = sorted(at, key=at.__getitem__)
        marks: dict[int, list[Mark]] = {
            index: [] for index in _used([self.by_point[p] for p in at])
        }
        bands: dict[int, list[tuple[float, ...]]] = {index: [] for index in marks}
        for point in points:
            for mark in (panel := self.by_point[point]).marks:
                marks[int(mark.x)].append(mark._replace(x=at[point]))
                left = [row[1:] for row in panel.curve if row[0] < mark.x]
                if level := left[-1] if left else panel.level:
                    bands[int(mark.x)].append((at[point], *level))
        symbol = self.by_point[points[0]].quantity
        panels = [Panel(self.categories[i], symbol, marks[i], bands[i]) for i in marks]
        columns = 1 if len(points) > MOST_CATEGORIES else min(2, len(panels))
        for part in portions(panels, 2 * columns, columns):
            yield replace(self._drawing(part, columns), condition=condition)


def _columns(categories: int, panels: int, small: bool) -> int:
    if not small:
        return 2 if categories <= _HALF_WIDTH_GRAPH else 1
    if categories <= _IN_A_THIRD and panels not in (1, 2, 4):
        return 3
    return 2 if categories <= _IN_A_HALF else 1


def _used(panels: Sequence[Panel]) -> list[int]:
    return sorted({int(mark.x) for panel in panels for mark in panel.marks})


def _within(panel: Panel, categories: Sequence[int]) -> Panel:
    if not categories:
        return panel
    places = {float(category): place for place, category in enumerate(categories)}

    def between(x: float) -> float:
        return sum(category < x for category in categories) - 0.5

    return replace(
        panel,
        marks=[mark._replace(x=places[mark.x]) for mark in panel.marks if mark.x in places],
        curve=[(between(x), *band) for x, *band in panel.curve],
        dividers=[x for x in map(between, panel.dividers) if 0 < x < len(places) - 1],
    )
