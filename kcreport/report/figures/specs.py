"""Figures as plain data, which a worker process can draw without the results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Mark(NamedTuple):
    """`x` is the index of a category, or a decimal year. `style` is one of canvas.MARKERS."""

    x: float
    y: float
    U: float
    style: str


@dataclass(frozen=True)
class Panel:
    """`curve` has rows (x, y, half-width of the band); `level` is (y, half-width) across all."""

    title: str
    quantity: str
    marks: Sequence[Mark]
    curve: Sequence[Sequence[float]] = ()
    level: tuple[float, float] | None = None
    dashed: float | None = None
    bars: bool = True


@dataclass(frozen=True)
class Multiples:
    """Panels over the same categories, or over time with `events` named along it."""

    panels: Sequence[Panel]
    columns: int
    legend: Mapping[str, str]
    categories: Sequence[str] = ()
    events: Sequence[tuple[float, str]] = ()
    shared_names: bool = False


@dataclass(frozen=True)
class HeatMap:
    """A cell is its En, its text and whether |En| > 1."""

    rows: Sequence[str]
    columns: Sequence[str]
    cells: Mapping[tuple[int, int], tuple[float, str, bool]]


@dataclass(frozen=True)
class Timeline:
    """Periods are (row, start, end); measurements are (row, time)."""

    rows: Sequence[str]
    periods: Sequence[tuple[int, float, float]]
    measurements: Sequence[tuple[int, float]]


@dataclass(frozen=True)
class Equation:
    tex: str


class BadEquation(Exception):
    """A template has an equation that mathtext cannot set."""


Drawing = Multiples | HeatMap | Timeline | Equation


@dataclass(frozen=True)
class Figure:
    name: str
    caption: str
    drawing: Drawing
