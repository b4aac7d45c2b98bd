"""Where the panels of a figure go, how high they are, and how their names are set."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, TypeVar

from kcreport.model.frozen import frozen
from kcreport.report.figures.axes import Axis, value_axis
from kcreport.report.figures.lettering import FONT_SIZE, shortened, text_width, wrapped
from kcreport.report.figures.specs import Multiples, Panel

T = TypeVar("T")

LINE, NAME_LINE = 11.5, 9.0
# The heights at which one figure, or two, fit on an A4 page with their captions.
PAGE, HALF_PAGE = 650, 312
_LONGEST_NAME = 105.0
_NAME_SIZES = (FONT_SIZE, 8.0, 7.5, 7.0)
_NAME_GAP = 3.0
_INDENT = 14.0


class Naming(NamedTuple):
    """How the names under a panel are set: alternating over `lines` lines, or upwards if 0."""

    lines: int = 1
    size: float = FONT_SIZE


class Slot(NamedTuple):
    panel: Panel
    names: Sequence[str]
    up: Axis


class Row(NamedTuple):
    """A row of panels. `room` is the width of each plot, and `below` the height of the labels."""

    slots: Sequence[Slot]
    room: float
    naming: Naming
    below: float


@frozen()
class Layout:
    """A figure's layout. Each plot is `plot` high, with `margin` to its left and `above` on top."""

    legend: Sequence[Sequence[tuple[float, str, str]]]
    rows: Sequence[Row]
    footer: Sequence[str]
    margin: float
    above: float
    plot: float

    def pitch(self, row: Row) -> float:
        return self.above + self.plot + (row.below or 3)

    @property
    def height(self) -> float:
        return LINE * (len(self.legend) + len(self.footer)) + sum(map(self.pitch, self.rows))

    @property
    def lines(self) -> int:
        """The number of lines of names in the most crowded row."""
        return self.rows[0].naming.lines


def evenly(items: Sequence[T], count: int) -> list[Sequence[T]]:
    """The items in `count` parts. The first parts may have one item more than the last."""
    size, longer = divmod(len(items), count or 1)
    starts = (part * size + min(part, longer) for part in range(count + 1))
    return [items[start:end] for start, end in pairwise(starts)]


def portions(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """The items in as few parts as possible, of about equal size and at most `most` each."""
    return evenly(items, math.ceil(len(items) / most))


def cut(name: str) -> str:
    return shortened(name, _LONGEST_NAME)


def legend_lines(legend: Mapping[str, str], width: float) -> list[list[tuple[float, str, str]]]:
    """The legend broken into lines. Each entry is (x position, style, label)."""
    lines: list[list[tuple[float, str, str]]] = []
    x = math.inf
    for style, label in legend.items():
        label = shortened(label, width - _INDENT - 18)
        if x + 18 + text_width(label) > width:
            lines.append([])
            x = _INDENT
        lines[-1].append((x, style, label))
        x += 26 + text_width(label)
    return lines


def _closed_up(panel: Panel, used: Sequence[int]) -> Panel:
    """The panel without gaps for the categories that have no mark."""
    shifts = {category: category - place for place, category in enumerate(used)}

    def between(x: float) -> float:
        return sum(category < x for category in used) - 0.5

    return replace(
        panel,
        marks=[mark._replace(x=mark.x - shifts[round(mark.x)]) for mark in panel.marks],
        curve=[(between(x), *band) for x, *band in panel.curve],
        dividers=[x for x in map(between, panel.dividers) if 0 < x < len(used) - 1],
    )


def _slot(spec: Multiples, panel: Panel) -> Slot:
    used = sorted({round(mark.x) for mark in panel.marks}) if spec.categories else []
    panel = _closed_up(panel, used) if used else panel
    names = tuple(cut(spec.categories[category]) for category in used)
    return Slot(panel, names, value_axis(panel, 5 if spec.small else 6))


def _largest_size(names: Sequence[str], room: float, lines: int) -> float:
    """The largest font size at which the names do not touch and stay under their own panel."""
    pitch, ems = room / len(names), [text_width(name, 1) or 1 for name in names]
    if not lines:
        return pitch
    ends = [(pitch + 32) / ems[0], (pitch + 10) / ems[-1]]  # The left margin is the wider.
    if lines == 2:  # A tick of the second line passes between two names of the first.
        return min(*ends, (2 * pitch - _NAME_GAP) / max(ems))
    return min(ends + [2 * (pitch - _NAME_GAP) / (a + b) for a, b in pairwise(ems)])


def _naming(slots: Sequence[Slot], room: float) -> Naming:
    lists = {slot.names for slot in slots if slot.names}
    for lines in (1, 2, 0):
        largest = min((_largest_size(names, room, lines) for names in lists), default=FONT_SIZE)
        if size := next((size for size in _NAME_SIZES if size <= largest), None):
            return Naming(lines, size)
    return Naming(0, _NAME_SIZES[-1])


def _below(spec: Multiples, slots: Sequence[Slot], naming: Naming) -> float:
    if naming.lines:
        return 5 + naming.lines * NAME_LINE + (LINE if spec.condition else 0)
    return 7 + max(text_width(name, naming.size) for slot in slots for name in slot.names)


def layout(spec: Multiples) -> Layout:
    """The layout of a figure. Every row fills the width, so fewer panels means wider ones."""
    slots = [_slot(spec, panel) for panel in spec.panels]
    margin = 17 + max((text_width(text) for s in slots for _, text in s.up.ticks), default=0.0)
    grid, rows = portions(slots, spec.columns), []
    rooms = {count: spec.width / count - margin - 6 for count in map(len, grid)}
    namings = {
        count: _naming([slot for own in grid if len(own) == count for slot in own], room)
        for count, room in rooms.items()
    }
    for own, following in pairwise([*grid, []]):
        shared = spec.small and [s.names for s in own] == [s.names for s in following]
        naming = namings[len(own)]
        rows.append(Row(own, rooms[len(own)], naming, 0 if shared else _below(spec, own, naming)))
    least = 46.0 if spec.small else 64.0
    most = 72.0 if spec.small and len(slots) > 2 else 112.0
    above = 14 + (LINE if any(slot.up.note for slot in slots) else 0)
    legend, footer = legend_lines(spec.legend, spec.width), wrapped(spec.footer, spec.width - 4)
    lowest = Layout(legend, rows, footer, margin, above, least)
    if lowest.height <= HALF_PAGE:
        spare = (HALF_PAGE - lowest.height) // len(rows)
    else:  # The taller it is, the more of the page before it may be left empty.
        spare = 0 if spec.small else min(16, (PAGE - lowest.height) // len(rows))
    return replace(lowest, plot=min(most, least + max(0, spare)))
