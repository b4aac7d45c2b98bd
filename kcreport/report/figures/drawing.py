"""The drawing of figures from their descriptions in `specs`, as SVG and PNG."""

import math
from collections.abc import Sequence
from dataclasses import replace

from kcreport.model.rounding import Rounding
from kcreport.report.figures.axes import Axis, condition_axis, time_axis
from kcreport.report.figures.canvas import BAND, BARS, FAINT, GREY, MARKERS, Canvas, settings
from kcreport.report.figures.equations import equation
from kcreport.report.figures.layout import LINE, NAME_LINE, Naming, cut, layout, legend_lines
from kcreport.report.figures.lettering import shortened, text_width
from kcreport.report.figures.specs import WIDTH, Drawing, Mark, Multiples, Panel, Timeline
from kcreport.report.tables.model import plain

_TITLE_SIZE = 9.0


def draw(drawing: Drawing, png: bool = False) -> tuple[bytes, bytes]:
    """The drawing as SVG and as PNG. The PNG is empty for an equation or if `png` is false."""
    with settings():
        if isinstance(drawing, Multiples):
            canvas = _multiples(drawing)
        elif isinstance(drawing, Timeline):
            canvas = _timeline(drawing)
        else:
            return equation(drawing).svg(), b""
        return canvas.svg(), canvas.png() if png else b""


def _legend(canvas: Canvas, lines: Sequence[Sequence[tuple[float, str, str]]]) -> None:
    for row, line in enumerate(lines):
        y = canvas.height - (row + 0.5) * LINE
        for x, style, label in line:
            if style in MARKERS:
                canvas.marker(x + 8, y, style)
            if style in ("band", "period", *BARS):
                canvas.box(x, y - 3, x + 13, y + 3, BARS.get(style, BAND))
            if style in ("band", "dashed"):
                canvas.line(
                    [(x, y), (x + 13, y)], width=0.6, dash="--" if style == "dashed" else "-"
                )
            if style == "divider":
                canvas.line([(x + 8, y - 4), (x + 8, y + 4)], GREY, 0.7, dash=":")
            canvas.text(x + 17, y, label, "left")


def _across(spec: Multiples, names: Sequence[str], room: float) -> Axis:
    if names:
        return Axis(-0.5, len(names) - 0.5, list(enumerate(names)))
    places = [mark.x for panel in spec.panels for mark in panel.marks]
    if spec.condition:
        return condition_axis(places, linear=any(panel.limits for panel in spec.panels))
    places += [row[0] for panel in spec.panels for row in panel.curve]
    return time_axis(places, max(2, int(room / 34)))


def _multiples(spec: Multiples) -> Canvas:
    plan = layout(spec)
    canvas = Canvas(math.ceil(plan.height), spec.width, plain(spec.footer))
    _legend(canvas, plan.legend)
    top = canvas.height - LINE * len(plan.legend) - plan.above
    for row in plan.rows:
        for column, (panel, names, up) in enumerate(row.slots):
            left = column * spec.width / len(row.slots) + plan.margin
            box = (left, top - plan.plot, left + row.room, top)
            plotter = _Plotter(canvas, box, _across(spec, names, row.room), up)
            # A row of small panels names its quantity once.
            said = spec.small and column and panel.quantity == row.slots[column - 1].panel.quantity
            plotter.axes(replace(panel, quantity="") if said else panel, plan.margin, plan.above)
            plotter.data(panel, labelled=bool(names))
            if row.below and names:
                plotter.names(row.naming)
            elif row.below:
                plotter.labels(spec.condition)
        top -= plan.pitch(row)
    for number, line in enumerate(reversed(plan.footer)):
        canvas.text(2, (number + 0.5) * LINE, line, "left", colour=GREY)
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
        canvas.text(self.left, self.top + above - 7.5, title, "left", _TITLE_SIZE)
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
        if panel.limits:
            self.scores(panel)
            return
        for mark in panel.marks:
            if self.up.low <= mark.y <= self.up.high:
                self.mark(mark)
            else:
                self.arrow(mark, labelled and bool(mark.U))

    def scores(self, panel: Panel) -> None:
        canvas, (inner, outer) = self.canvas, panel.limits
        for level, dash in ((0, "-"), (inner, "--"), (-inner, "--"), (outer, "-"), (-outer, "-")):
            y = self.y(level)
            canvas.line([(self.left, y), (self.right, y)], GREY, 0.5, dash=dash)
        half = min(9.0, 0.38 * (self.right - self.left) / (self.across.high - self.across.low))
        for mark in panel.marks:
            x, tip = self.x(mark.x), self.y(mark.y)
            if not self.up.low <= mark.y <= self.up.high:
                tip -= (head := math.copysign(5, mark.y))
                corners = [(x - half - 1.5, tip), (x + half + 1.5, tip), (x, tip + head)]
                canvas.area(corners, BARS[mark.style])
            canvas.box(x - half, self.y(0), x + half, tip, BARS[mark.style])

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

    def names(self, naming: Naming) -> None:
        for number, (value, name) in enumerate(self.across.ticks):
            x = self.x(value)
            if not naming.lines:
                self.canvas.text(x, self.bottom - 4, name, "right", naming.size, upright=True)
                continue
            drop = number % naming.lines * NAME_LINE
            if drop:
                self.canvas.line([(x, self.bottom - 2), (x, self.bottom - 2 - drop)], GREY, 0.3)
            self.canvas.text(x, self.bottom - 7.5 - drop, name, size=naming.size)

    def labels(self, condition: str = "") -> None:
        """Draw the labels of the x axis, except those that would touch a neighbour or panel."""
        free = self.left - 15
        for value, label in self.across.ticks:
            half = text_width(label) / 2
            x = min(max(self.x(value), self.left - 14 + half), self.right + 5 - half)
            if x - half >= free:
                self.canvas.text(x, self.bottom - 7.5, label)
                free = x + half + 3
        if condition:
            title = shortened(condition + " " + self.across.note, self.right - self.left)
            self.canvas.text((self.left + self.right) / 2, self.bottom - 7.5 - LINE, title)


def _timeline(spec: Timeline) -> Canvas:
    names = [cut(name) for name in spec.rows]
    left = max(map(text_width, names), default=0.0) + 6
    legend = {"period": "Standard at the laboratory"} if spec.periods else {}
    legend |= {"included": "Date of measurement"} if spec.measurements else {}
    height = LINE * (len(names) + 1) + 20
    canvas, top = Canvas(height), height - LINE - 4
    _legend(canvas, legend_lines(legend, WIDTH))
    times = [time for _, *ends in (*spec.periods, *spec.measurements) for time in ends]
    axis = time_axis(times, 8)
    plotter = _Plotter(canvas, (left, top - LINE * len(names), WIDTH - 16, top), axis, axis)
    canvas.frame(plotter.left, plotter.bottom, plotter.right, top)
    plotter.labels()
    for time, _ in axis.ticks:
        canvas.line([(plotter.x(time), plotter.bottom), (plotter.x(time), top)], FAINT, layer=0)
    for row, name in enumerate(names):
        y = top - (row + 0.5) * LINE
        canvas.text(left - 4, y, name, "right")
        canvas.line([(left, y), (plotter.right, y)], FAINT, 0.3, layer=0)
    for row, start, end in spec.periods:
        y = top - (row + 0.5) * LINE
        canvas.box(plotter.x(start) - 0.5, y - 3.5, plotter.x(end) + 0.5, y + 3.5, BAND)
    for row, time in spec.measurements:
        canvas.marker(plotter.x(time), top - (row + 0.5) * LINE, "included")
    return canvas
