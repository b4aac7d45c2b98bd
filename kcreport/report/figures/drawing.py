"""Specs to SVG and PNG."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace

from kcreport.model.rounding import Rounding
from kcreport.report.figures.axes import Axis, condition_axis, time_axis, value_axis
from kcreport.report.figures.canvas import (
    BAND,
    FAINT,
    GREY,
    MARKERS,
    Canvas,
    settings,
    shortened,
    text_width,
)
from kcreport.report.figures.equations import equation
from kcreport.report.figures.specs import WIDTH, Drawing, Mark, Multiples, Panel, Timeline

_LINE = 11.5
_LONGEST_NAME = 105.0
_TITLE_SIZE = 8.6
_INDENT = 14.0


def draw(drawing: Drawing, png: bool = False) -> tuple[bytes, bytes]:
    """As SVG, and as PNG if that is wanted."""
    with settings():
        if isinstance(drawing, Multiples):
            canvas = _multiples(drawing)
        elif isinstance(drawing, Timeline):
            canvas = _timeline(drawing)
        else:
            return equation(drawing).svg(), b""
        return canvas.svg(), canvas.png() if png else b""


def _names(names: Sequence[str]) -> tuple[list[str], float]:
    """Cut to a sensible length, with the room that the longest needs."""
    cut = [shortened(name, _LONGEST_NAME) for name in names]
    return cut, max(map(text_width, cut), default=0.0) + 6


def _legend_lines(legend: Mapping[str, str], width: float) -> list[list[tuple[float, str, str]]]:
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


def _legend(canvas: Canvas, legend: Mapping[str, str], top: float, width: float) -> None:
    for row, line in enumerate(_legend_lines(legend, width)):
        y = top - (row + 0.5) * _LINE
        for x, style, label in line:
            if style in MARKERS:
                canvas.marker(x + 8, y, style)
            if style in ("band", "period"):
                canvas.box(x, y - 3, x + 13, y + 3, BAND)
            if style in ("band", "dashed"):
                canvas.line(
                    [(x, y), (x + 13, y)], width=0.6, dash="--" if style == "dashed" else "-"
                )
            if style == "divider":
                canvas.line([(x + 8, y - 4), (x + 8, y + 4)], GREY, 0.7, dash=":")
            canvas.text(x + 17, y, label, "left")


def _across(spec: Multiples, names: Sequence[str], room: float) -> Axis:
    if spec.categories:
        return Axis(-0.5, len(names) - 0.5, list(enumerate(names)))
    places = [mark.x for panel in spec.panels for mark in panel.marks]
    if spec.condition:
        return condition_axis(places)
    places += [row[0] for panel in spec.panels for row in panel.curve]
    return time_axis(places, max(2, int(room / 32)))


def _multiples(spec: Multiples) -> Canvas:
    rows, cell = math.ceil(len(spec.panels) / spec.columns), spec.width / spec.columns
    plot = 64.0 if rows > 1 or spec.columns > 2 else 112.0
    ups = [value_axis(panel, 5 if plot < 100 else 7) for panel in spec.panels]
    margin = 17 + max((text_width(label) for up in ups for _, label in up.ticks), default=0.0)
    room = cell - margin - 6
    names, name_room = _names(spec.categories)
    upright = len(names) * name_room > room
    across = _across(spec, names, room)
    below = (name_room if upright else 13) + (_LINE if spec.condition else 0)
    above = 15 + (_LINE if any(up.note for up in ups) else 0)
    everywhere = not (spec.shared_names and names)
    pitch = above + plot + (below if everywhere else 3)
    legend = _LINE * len(_legend_lines(spec.legend, spec.width))
    footer = [
        line
        for text in spec.footer.splitlines()
        for line in textwrap.wrap(text, int(spec.width / 4.8))
    ]
    height = math.ceil(legend + rows * pitch + (0 if everywhere else below) + _LINE * len(footer))
    canvas = Canvas(height, spec.width)
    _legend(canvas, spec.legend, height, spec.width)
    for index, (panel, up) in enumerate(zip(spec.panels, ups, strict=True)):
        row, column = divmod(index, spec.columns)
        left, top = column * cell + margin, height - legend - row * pitch - above
        plotter = _Plotter(canvas, (left, top - plot, left + room, top), across, up)
        # A row of small panels names its quantity once.
        said = (
            spec.shared_names and column > 0 and panel.quantity == spec.panels[index - 1].quantity
        )
        plotter.axes(replace(panel, quantity="") if said else panel, margin, above)
        plotter.data(panel, labelled=bool(names))
        if everywhere or index + spec.columns >= len(spec.panels):
            plotter.labels(upright, spec.condition)
    for row, line in enumerate(reversed(footer)):
        canvas.text(2, (row + 0.5) * _LINE, shortened(line, spec.width - 4), "left", colour=GREY)
    return canvas


class _Plotter:
    def __init__(
        self, canvas: Canvas, box: tuple[float, float, float, float], across: Axis, up: Axis
    ) -> None:
        self.canvas, self.across, self.up = canvas, across, up
        self.left, self.bottom, self.right, self.top = box

    def x(self, value: float) -> float:
        return self.left + self.across.fraction(value) * (self.right - self.left)

    def y(self, value: float) -> float:
        return self.bottom + self.up.fraction(value) * (self.top - self.bottom)

    def axes(self, panel: Panel, margin: float, above: float) -> None:
        canvas, room = self.canvas, self.right - self.left
        canvas.frame(self.left, self.bottom, self.right, self.top)
        title = shortened(panel.title, room + 4, _TITLE_SIZE)
        canvas.text(self.left, self.top + above - 8, title, "left", _TITLE_SIZE)
        if self.up.note:
            canvas.text(self.left, self.top + 7, shortened(self.up.note, room), "left")
        quantity = shortened(panel.quantity, self.top - self.bottom + 15)
        canvas.text(self.left - margin + 6, (self.bottom + self.top) / 2, quantity, upright=True)
        for value, label in self.up.ticks:
            canvas.line([(self.left - 2, self.y(value)), (self.left, self.y(value))])
            canvas.text(self.left - 3, self.y(value), label, "right")
        for value, _ in self.across.ticks:
            canvas.line([(self.x(value), self.bottom - 2), (self.x(value), self.bottom)])

    def data(self, panel: Panel, labelled: bool) -> None:
        canvas, ends = self.canvas, (self.across.low, self.across.high)
        for x in map(self.x, panel.dividers):
            canvas.line([(x, self.bottom), (x, self.top)], GREY, 0.7, dash=":")
        curve = [(end, *panel.level) for end in ends] if panel.level else panel.curve
        if curve:
            upper = [(self.x(x), self.y(y + half)) for x, y, half in curve]
            lower = [(self.x(x), self.y(y - half)) for x, y, half in curve]
            canvas.area(upper + lower[::-1], BAND)
            canvas.line([(self.x(x), self.y(y)) for x, y, _ in curve], width=0.6)
        if panel.dashed is not None:
            canvas.line([(self.x(end), self.y(panel.dashed)) for end in ends], width=0.6, dash="--")
        for mark in panel.marks:
            if self.up.low <= mark.y <= self.up.high:
                self.mark(mark)
            else:
                self.arrow(mark, labelled and bool(mark.U))

    def mark(self, mark: Mark) -> None:
        x, colour = self.x(mark.x), MARKERS[mark.style].colour
        ends = (mark.y - mark.U, mark.y + mark.U) if mark.U else ()
        if ends:
            self.canvas.line([(x, self.y(end)) for end in ends], colour, 0.7, 4)
        # A bar that runs off the panel has no cap.
        for end in (end for end in ends if self.up.low <= end <= self.up.high):
            self.canvas.line([(x - 1.5, self.y(end)), (x + 1.5, self.y(end))], colour, 0.7, 4)
        self.canvas.marker(x, self.y(mark.y), mark.style)

    def arrow(self, mark: Mark, labelled: bool) -> None:
        x, tip, colour = self.x(mark.x), self.y(mark.y), MARKERS[mark.style].colour
        inward = 1 if mark.y < self.up.low else -1
        self.canvas.line([(x, tip + 4 * inward), (x, tip + 11 * inward)], colour, 0.9, 4)
        head = [(x, tip), (x - 2.2, tip + 5 * inward), (x + 2.2, tip + 5 * inward)]
        self.canvas.area(head, colour, 4)
        self.canvas.marker(x, tip + 11 * inward, mark.style)
        value = str(Rounding(3).pair(mark.y, mark.U)[0])
        if labelled and (length := 16 + text_width(value)) < self.top - self.bottom:
            start, end = tip + 14 * inward, tip + length * inward
            self.canvas.area(
                [(x - 4, start), (x + 4, start), (x + 4, end), (x - 4, end)], "#ffffff", 4
            )
            self.canvas.text(x, (start + end) / 2, value, upright=True)

    def labels(self, upright: bool = False, condition: str = "") -> None:
        """A level label that would touch its neighbour, or the next panel, is left out."""
        free = self.left - 15
        for value, label in self.across.ticks:
            x, half = self.x(value), text_width(label) / 2
            if upright:
                self.canvas.text(x, self.bottom - 4, label, "right", upright=True)
            elif (x := min(max(x, self.left - 14 + half), self.right + 5 - half)) - half >= free:
                self.canvas.text(x, self.bottom - 7.5, label)
                free = x + half + 3
        if condition:
            title = shortened(f"{condition} {self.across.note}", self.right - self.left)
            self.canvas.text((self.left + self.right) / 2, self.bottom - 7.5 - _LINE, title)


def _timeline(spec: Timeline) -> Canvas:
    names, left = _names(spec.rows)
    legend = {"period": "Standard at the laboratory"} if spec.periods else {}
    legend |= {"included": "Date of measurement"} if spec.measurements else {}
    height = _LINE * (len(names) + 1) + 20
    canvas, top = Canvas(height), height - _LINE - 4
    _legend(canvas, legend, height, WIDTH)
    times = [time for _, *ends in (*spec.periods, *spec.measurements) for time in ends]
    axis = time_axis(times, 8)
    plotter = _Plotter(canvas, (left, top - _LINE * len(names), WIDTH - 16, top), axis, axis)
    canvas.frame(plotter.left, plotter.bottom, plotter.right, top)
    plotter.labels()
    for time, _ in axis.ticks:
        canvas.line([(plotter.x(time), plotter.bottom), (plotter.x(time), top)], FAINT, layer=0)
    for row, name in enumerate(names):
        y = top - (row + 0.5) * _LINE
        canvas.text(left - 4, y, name, "right")
        canvas.line([(left, y), (plotter.right, y)], FAINT, 0.3, layer=0)
    for row, start, end in spec.periods:
        y = top - (row + 0.5) * _LINE
        canvas.box(plotter.x(start) - 0.5, y - 3.5, plotter.x(end) + 0.5, y + 3.5, BAND)
    for row, time in spec.measurements:
        canvas.marker(plotter.x(time), top - (row + 0.5) * _LINE, "included")
    return canvas
