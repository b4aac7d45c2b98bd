"""Specs to SVG."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from kcreport.model.rounding import Rounding, significant
from kcreport.report.figures.axes import Axis, time_axis, value_axis
from kcreport.report.figures.canvas import (
    BAND,
    FAINT,
    FONT_SIZE,
    GREY,
    INK,
    MARKERS,
    WIDTH,
    Canvas,
    settings,
    shortened,
    text_width,
)
from kcreport.report.figures.specs import (
    BadEquation,
    Drawing,
    Equation,
    HeatMap,
    Mark,
    Multiples,
    Panel,
    Timeline,
)

_LINE = 11.0
_LONGEST_NAME = 105.0
_TITLE = 15.0
_LEFT = 38.0
_TEXT_SIZE = 10.5


def draw(drawing: Drawing) -> bytes:
    with settings():
        if isinstance(drawing, Multiples):
            return _multiples(drawing).svg()
        if isinstance(drawing, HeatMap):
            return _heat_map(drawing).svg()
        if isinstance(drawing, Timeline):
            return _timeline(drawing).svg()
        return _equation(drawing).svg()


def _names(names: Sequence[str]) -> tuple[list[str], float]:
    """Cut to a sensible length, with the room that the longest needs."""
    cut = [shortened(name, _LONGEST_NAME) for name in names]
    return cut, max(map(text_width, cut), default=0.0) + 6


def _legend_lines(legend: Mapping[str, str]) -> list[list[tuple[float, str, str]]]:
    lines: list[list[tuple[float, str, str]]] = [[]]
    x = _LEFT
    for style, label in legend.items():
        label = shortened(label, WIDTH - _LEFT - 20)
        if lines[-1] and x + 17 + text_width(label) > WIDTH:
            lines.append([])
            x = _LEFT
        lines[-1].append((x, style, label))
        x += 30 + text_width(label)
    return lines


def _legend(canvas: Canvas, legend: Mapping[str, str], top: float) -> None:
    for row, line in enumerate(_legend_lines(legend)):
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
            canvas.text(x + 17, y, label, "left")


def _multiples(spec: Multiples) -> Canvas:
    rows = math.ceil(len(spec.panels) / spec.columns)
    names, name_room = _names(spec.categories or [name for _, name in spec.events])
    # Many names cannot be followed up a column of panels, so each panel then has its own.
    everywhere = len(spec.categories) > 16 and not spec.shared_names
    below = name_room + (0 if spec.categories else 17)
    plot = 64.0 if rows > 2 else 110.0 if spec.columns == 1 else 92.0
    pitch = _TITLE + plot + (below if everywhere else 3)
    legend_room = _LINE * len(_legend_lines(spec.legend))
    height = legend_room + rows * pitch + (0 if everywhere else below)
    canvas = Canvas(height)
    _legend(canvas, spec.legend, height)
    if spec.categories:
        across = Axis(-0.6, len(names) - 0.4, list(enumerate(names)))
    else:
        times = [mark.x for panel in spec.panels for mark in panel.marks]
        across = time_axis(times, 9 // spec.columns + 1)
    for index, panel in enumerate(spec.panels):
        row, column = divmod(index, spec.columns)
        left, right = column * WIDTH / spec.columns + _LEFT, (column + 1) * WIDTH / spec.columns - 6
        top = height - legend_room - row * pitch - _TITLE
        plotter = _Plotter(canvas, (left, top - plot, right, top), across, value_axis(panel))
        if column and panel.quantity == spec.panels[index - 1].quantity:
            panel = replace(panel, quantity="")
        plotter.panel(panel, [time for time, _ in spec.events])
        if everywhere or index + spec.columns >= len(spec.panels):
            plotter.labels(
                bool(spec.categories),
                [(t, n) for (t, _), n in zip(spec.events, names, strict=False)],
            )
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

    def panel(self, panel: Panel, guides: Sequence[float]) -> None:
        canvas, room = self.canvas, self.right - self.left
        canvas.frame(self.left, self.bottom, self.right, self.top)
        note = f"(axis {self.up.note})" if self.up.note else ""
        title = shortened(panel.title, room - text_width(note), 7.4)
        canvas.text(self.left, self.top + 5.5, title, "left", 7.4)
        if note:
            canvas.text(self.right, self.top + 5.5, note, "right")
        quantity = shortened(panel.quantity, self.top - self.bottom + _TITLE)
        canvas.text(self.left - _LEFT + 6, (self.bottom + self.top) / 2, quantity, upright=True)
        for value, label in self.up.ticks:
            canvas.line([(self.left - 2, self.y(value)), (self.left, self.y(value))])
            canvas.text(self.left - 3, self.y(value), label, "right")
        for value, _ in self.across.ticks:
            canvas.line([(self.x(value), self.bottom - 2), (self.x(value), self.bottom)])
        for time in guides:
            canvas.line([(self.x(time), self.bottom), (self.x(time), self.top)], FAINT, layer=0)
        ends = self.across.low, self.across.high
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
                self.mark(mark if panel.bars else mark._replace(U=0.0))
            else:
                self.arrow(mark)

    def mark(self, mark: Mark) -> None:
        x, colour = self.x(mark.x), MARKERS[mark.style].colour
        ends = (mark.y - mark.U, mark.y + mark.U) if mark.U else ()
        if ends:
            self.canvas.line([(x, self.y(end)) for end in ends], colour, 0.7, 4)
        # A bar that runs off the panel has no cap.
        for end in (end for end in ends if self.up.low <= end <= self.up.high):
            self.canvas.line([(x - 1.5, self.y(end)), (x + 1.5, self.y(end))], colour, 0.7, 4)
        self.canvas.marker(x, self.y(mark.y), mark.style)

    def arrow(self, mark: Mark) -> None:
        x, tip, colour = self.x(mark.x), self.y(mark.y), MARKERS[mark.style].colour
        inward = 1 if mark.y < self.up.low else -1
        self.canvas.line([(x, tip + 4 * inward), (x, tip + 11 * inward)], colour, 0.9, 4)
        self.canvas.area(
            [(x, tip), (x - 2.2, tip + 5 * inward), (x + 2.2, tip + 5 * inward)], colour, 4
        )
        self.canvas.marker(x, tip + 11 * inward, mark.style)
        value = Rounding(3).pair(mark.y, mark.U)[0] if mark.U else significant(mark.y, 5)
        start, end = tip + 14 * inward, tip + (16 + text_width(str(value))) * inward
        backing = [(x - 3.5, start), (x + 3.5, start), (x + 3.5, end), (x - 3.5, end)]
        self.canvas.area(backing, "#ffffff", 4)
        self.canvas.text(x, (start + end) / 2, str(value), upright=True)

    def labels(self, categorical: bool, events: Sequence[tuple[float, str]]) -> None:
        labels = [label for _, label in self.across.ticks]
        crowded = len(labels) * (max(map(text_width, labels)) + 8) > self.right - self.left
        for value, label in self.across.ticks:
            if categorical and crowded:
                self.canvas.text(self.x(value), self.bottom - 4, label, "right", upright=True)
            else:
                x = min(self.x(value), WIDTH - text_width(label) / 2 - 1)
                self.canvas.text(x, self.bottom - 6.5, label)
        wanted = [self.x(time) for time, _ in events]
        if len(events) * (FONT_SIZE + 0.6) > self.right - self.left + _LEFT:
            return
        for x, spread, (_, name) in zip(wanted, _spread(wanted, self.right), events, strict=True):
            self.canvas.line([(x, self.bottom - 11), (spread, self.bottom - 17)], GREY)
            self.canvas.text(spread, self.bottom - 18.5, name, "right", upright=True)


def _spread(positions: Sequence[float], limit: float) -> list[float]:
    """Moved just enough that upright names do not touch."""
    gap, moved = FONT_SIZE + 0.6, list(positions)
    for index in range(1, len(moved)):
        moved[index] = max(moved[index], moved[index - 1] + gap)
    for index in reversed(range(len(moved))):
        limit = moved[index] = min(moved[index], limit)
        limit -= gap
    return moved


def _heat_map(spec: HeatMap) -> Canvas:
    """Darkness shows |En| and the number its sign, so that nothing rests on hue."""
    rows, left = _names(spec.rows)
    columns, heading = _names(spec.columns)
    width, pitch = min(44.0, (WIDTH - left - 2) / len(columns)), 12.0
    left += (WIDTH - left - width * len(columns)) / 2
    upright = heading > width
    heading = heading if upright else _LINE
    height = heading + pitch * len(rows) + 24
    canvas, top = Canvas(height), height - heading
    for index, name in enumerate(columns):
        x = left + (index + 0.5) * width
        canvas.text(
            x, top + (3 if upright else 6), name, "left" if upright else "center", upright=upright
        )
    for index, name in enumerate(rows):
        canvas.text(left - 4, top - (index + 0.5) * pitch, name, "right")
    shades = ("#f1f5f9", "#c3d7e8", "#2f6ea3", "#0b2e4f")
    for (row, column), (en, text, discrepant) in spec.cells.items():
        level = 2 + (abs(en) > 2) if discrepant else int(abs(en) > 0.5)
        x, y = left + column * width, top - (row + 1) * pitch
        canvas.box(x + 0.4, y + 0.4, x + width - 0.4, y + pitch - 0.4, shades[level])
        canvas.text(x + width / 2, y + pitch / 2, text, colour="#ffffff" if discrepant else INK)
    labels = ("|En| ≤ 0.5", "0.5 < |En| ≤ 1", "1 < |En| ≤ 2", "|En| > 2")
    for index, (shade, label) in enumerate(zip(shades, labels, strict=True)):
        x = WIDTH / 2 + (index - 2) * 80
        canvas.box(x, 4, x + 13, 12, shade)
        canvas.text(x + 17, 8, label, "left")
    return canvas


def _timeline(spec: Timeline) -> Canvas:
    names, left = _names(spec.rows)
    legend = {"period": "Standard at the laboratory"} if spec.periods else {}
    legend |= {"included": "Date of measurement"} if spec.measurements else {}
    height = _LINE * (len(names) + 1) + 20
    canvas, top = Canvas(height), height - _LINE - 4
    _legend(canvas, legend, height)
    times = [time for _, *ends in (*spec.periods, *spec.measurements) for time in ends]
    axis = time_axis(times, 9)
    plotter = _Plotter(canvas, (left, top - _LINE * len(names), WIDTH - 16, top), axis, axis)
    canvas.frame(plotter.left, plotter.bottom, plotter.right, top)
    plotter.labels(False, ())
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


def _equation(spec: Equation) -> Canvas:
    """As outlines, since WeasyPrint has no MathML and a browser may lack the fonts."""
    font = FontProperties(family=["STIXGeneral"], math_fontfamily="stix")
    try:
        outline, codes = text_to_path.get_text_path(font, f"${spec.tex}$", ismath=True)
    except ValueError as error:
        raise BadEquation(f"the equation '{spec.tex}' cannot be typeset.") from error
    points = np.array(outline) * _TEXT_SIZE / text_to_path.FONT_SCALE
    drawn = points[np.array(codes) != Path.CLOSEPOLY]
    width, height = np.ptp(drawn, axis=0) + 2
    canvas = Canvas(math.ceil(height), math.ceil(width))
    canvas.path(Path(points - drawn.min(axis=0) + 1, codes), 1, fill=INK)
    return canvas
