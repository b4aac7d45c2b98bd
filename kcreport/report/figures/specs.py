"""Figures as plain data, which a worker process can draw without the results."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kcreport.model.frozen import frozen
from kcreport.model.problems import Place

WIDTH = 478.0  # of the text, in points
TEXT_SIZE = 10.5  # as print.css has it


class Mark(NamedTuple):
    """A plotted value. `x` is a category's index, a decimal year or a condition.

    `style` is a key of canvas.MARKERS or, for a score, of canvas.BARS.
    """

    x: float
    y: float
    U: float
    style: str


@frozen()
class Panel:
    """One plot of a figure.

    `curve` has rows (x, y, half-width of the band), and `level` is a constant (y, half-width).
    `dividers` are vertical lines. The axis covers all that is within `reach` of zero. If `reach` is
    None, it leaves out results that would flatten the others.
    """

    title: str
    quantity: str
    marks: Sequence[Mark]
    curve: Sequence[Sequence[float]] = ()
    level: tuple[float, float] | None = None
    dashed: float | None = None
    dividers: Sequence[float] = ()
    reach: float | None = None
    limits: Sequence[float] = ()  # of scores, whose marks are bars in a style of canvas.BARS


@frozen()
class Multiples:
    """Panels over the same categories, or along a numeric `condition`, or else over time.

    `columns` is the most panels in a row. `small` panels are lower, and a row of them leaves its
    labels to the next row if they are the same. Any text may be `Markup`, as `lettering` says.
    """

    panels: Sequence[Panel]
    columns: int
    legend: Mapping[str, str]
    categories: Sequence[str] = ()
    condition: str = ""
    small: bool = False
    width: float = WIDTH
    footer: str = ""


@frozen()
class Timeline:
    """A chart of the circulation. Periods are (row, start, end); measurements are (row, time)."""

    rows: Sequence[str]
    periods: Sequence[tuple[int, float, float]]
    measurements: Sequence[tuple[int, float]]


@frozen()
class Equation:
    """An equation in TeX. `place` is its file and line in the prose."""

    tex: str
    place: Place | None = None


class BadEquation(Exception):
    """Raised if mathtext cannot typeset an equation. Its argument is the `Equation`."""


Drawing = Multiples | Timeline | Equation


@frozen()
class Figure:
    name: str
    caption: str
    drawing: Drawing
