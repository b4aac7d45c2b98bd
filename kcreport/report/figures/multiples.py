"""Panels shared out over figures, one for each group of points if it fits on a page."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace

from markupsafe import Markup

from kcreport.model.frozen import frozen
from kcreport.model.protocol import Protocol
from kcreport.report.figures.layout import HALF_PAGE, PAGE, evenly, layout, portions
from kcreport.report.figures.specs import WIDTH, Figure, Mark, Multiples, Panel
from kcreport.report.tables.layouts import groups, qualified
from kcreport.report.wording import phrase

X = Markup("<i>x</i>")
# As many upright names as fit under a panel of the whole width, a half and a third.
MOST_CATEGORIES = 44
_MOST_NAMES = {1: MOST_CATEGORIES, 2: 24, 3: 16}
_HALF_WIDTH_GRAPH = 12  # names; a graph with more takes the whole width
_POINTS_OF_A_SPECTRUM = 12
_WITH_UNIT = re.compile(r"([-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d\d?)?) ?([^\d\s.,]\S*)?")
_PREFIXES = {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "m": 1e-3, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}


def bars(protocol: Protocol, U: str) -> Markup:
    return phrase(protocol, "figures", "bars", U=U)


def quantity(symbol: str, unit: str) -> str:
    """An axis title. The unit stays text, even if the symbol is `Markup`."""
    if not unit:
        return symbol
    return symbol + (f" / ({unit})" if any(c in unit for c in "/ ") else f" / {unit}")


def group_caption(protocol: Protocol, caption: str, loop: str, point: str) -> str:
    """The caption, with the point's group if there are several, as their labels may repeat."""
    several = len(groups(protocol, protocol.points)) > 1
    return qualified(protocol, caption, loop, protocol.points[point].group if several else "")


def _numbers(texts: Sequence[str]) -> tuple[list[float], str] | None:
    """The values and common unit of texts such as 500 Hz and 1 kHz, or None if there is none."""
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
    """The axis title and values of a numeric condition that distinguishes many points, or None."""
    if len(points) < _POINTS_OF_A_SPECTRUM or len(set(map(protocol.unit_at, points))) > 1:
        return None
    for name in protocol.points[points[0]].conditions:
        read = _numbers([protocol.points[point].conditions.get(name, "") for point in points])
        if read and len(set(read[0])) == len(points):
            values, unit = read
            return quantity(name.replace("_", " "), unit), dict(zip(points, values, strict=True))
    return None


@frozen(kw_only=True)
class Panels:
    """A panel per point, over `categories` or else over time."""

    protocol: Protocol
    name: str
    caption: str
    explanation: str
    by_point: Mapping[str, Panel]
    legend: Mapping[str, str]
    categories: Sequence[str] = ()
    loop: str = ""
    ranking: str = ""  # the title of the axis, if the marks are numbered
    remarks: Mapping[str, str] = field(default_factory=dict)  # by point, for its figure's caption

    def figures(self, small: bool = False) -> Iterator[Figure]:
        small = small or self.protocol.report.figures == "compact"
        for points in groups(self.protocol, self.by_point).values():
            along = spectrum(self.protocol, points) if self._are_labs else None
            drawings = self._spectra(*along, small) if along else self._grids(points, small)
            remarks = dict.fromkeys(self.remarks.get(point, "") for point in points)
            explanation = Markup().join([self.explanation, *remarks])
            for number, drawing in enumerate(drawings, 1):
                title = group_caption(self.protocol, self.caption, self.loop, points[0])
                which = f" ({number} of {len(drawings)})" if len(drawings) > 1 else ""
                caption = Markup("{}{}.{}").format(title, which, explanation)
                yield Figure(self.name, caption, drawing)

    @property
    def _are_labs(self) -> bool:
        """True if each category is the same laboratory in every panel."""
        return bool(self.categories) and not any(p.limits for p in self.by_point.values())

    def graphs(self, title: str, footer: str) -> dict[str, Multiples]:
        """A separate graph for each point, to be used outside the report."""
        found = {}
        for point, panel in self.by_point.items():
            if used := _used([panel]):
                group = self.protocol.points[point].group
                named = replace(panel, title=", ".join(filter(None, [group, panel.title])))
                drawing = replace(self._drawing([named]), footer=title + "\n" + footer)
                half = replace(drawing, width=WIDTH / 2)
                wider = 1 if self.ranking else max(1, len(used) / MOST_CATEGORIES)
                whole = replace(drawing, width=WIDTH * wider)
                fits = len(used) <= _HALF_WIDTH_GRAPH and layout(half).lines == 1
                found[point] = half if fits else whole
        return found

    def _drawing(self, panels: Sequence[Panel]) -> Multiples:
        styles = {mark.style for panel in panels for mark in panel.marks}
        styles |= {"band" for panel in panels if any(panel.level or ()) or panel.curve}
        styles |= {"dashed" for panel in panels if panel.dashed is not None}
        styles |= {"divider" for panel in panels if panel.dividers}
        legend = {style: label for style, label in self.legend.items() if style in styles}
        return Multiples(panels, 1, legend, self.categories, self.ranking)

    def _grids(self, points: Sequence[str], small: bool) -> list[Multiples]:
        panels = [self.by_point[point] for point in points if self.by_point[point].marks]
        if self.categories:
            panels = [
                replace(panel, marks=[mark for mark in panel.marks if mark.x in span])
                for panel in panels
                for span in portions(_used([panel]), MOST_CATEGORIES)
            ]
        names = max((len(_used([panel])) for panel in panels if self.categories), default=0)
        limits = _MOST_NAMES if small else {1: MOST_CATEGORIES, 2: _HALF_WIDTH_GRAPH}
        columns = [1] if self.ranking else [n for n, most in limits.items() if names <= most]
        return _arranged(replace(self._drawing(panels), small=small), columns)

    def _spectra(self, condition: str, at: Mapping[str, float], small: bool) -> list[Multiples]:
        """Drawings with a panel for each laboratory, instead of one for each point."""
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
        whole = replace(self._drawing(panels), categories=(), condition=condition, small=small)
        return _arranged(whole, [1] if len(points) > MOST_CATEGORIES else [1, 2])


def _used(panels: Sequence[Panel]) -> list[int]:
    return sorted({int(mark.x) for panel in panels for mark in panel.marks})


def _pages(whole: Multiples) -> list[Multiples]:
    """The drawing split over as few pages as possible, with about equal numbers of rows."""
    rows, count = portions(whole.panels, whole.columns), 1
    while True:
        parts = [
            replace(whole, panels=[panel for row in part for panel in row])
            for part in evenly(rows, count)
        ]
        heights = [layout(part).height for part in parts]
        if max(heights) <= PAGE or count == len(rows):
            return parts
        count = min(len(rows), max(count + 1, math.ceil(heights[0] / PAGE)))


def _arranged(whole: Multiples, columns: Sequence[int]) -> list[Multiples]:
    """The pages, in the number of columns that needs the fewest and then suits the names best."""

    def faults(parts: Sequence[Multiples]) -> tuple[int, ...]:
        plan = layout(parts[0])
        tall, upright = plan.height > HALF_PAGE, not plan.lines
        # Small panels are there to save room, and others to be read.
        first = (tall * math.ceil(plan.height), upright) if whole.small else (upright, tall)
        return len(parts), *first, plan.lines, len(plan.rows)

    if not whole.panels:
        return []
    return min((_pages(replace(whole, columns=count)) for count in columns), key=faults)
