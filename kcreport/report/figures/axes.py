"""The ranges and ticks of axes."""

import math
from collections.abc import Sequence

import numpy as np

from kcreport.model.comparison import calendar_day
from kcreport.model.frozen import frozen
from kcreport.model.rounding import as_written, at_place, power_of_ten, written_place
from kcreport.report.figures.specs import Panel

# A result this many typical spreads away would flatten the others, and becomes an arrow.
_WILD = 6


@frozen()
class Axis:
    """The range and ticks of an axis. `note` says how the tick labels differ from the values."""

    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    note: str = ""
    logarithmic: bool = False

    def fraction(self, value: float) -> float:
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return min(1.0, max(0.0, (value - self.low) / (self.high - self.low)))


def value_axis(panel: Panel, most: int = 6) -> Axis:
    y, bars = np.array([(mark.y, mark.U) for mark in panel.marks]).T
    centre, reach = 0.0, panel.reach
    if reach is None:
        centre = float(np.median(y))
        reach = _WILD * np.median(np.abs(y - centre) + bars) if bars.any() else math.inf
    tame = np.abs(y - centre) <= reach
    ends = np.clip([*(y - bars)[tame], *(y + bars)[tame]], centre - reach, centre + reach)
    levels = [row[1:] for row in panel.curve] + ([panel.level] if panel.level else [])
    edges = [level + side * half for level, half in levels for side in (-1, 1)]
    edges += [] if panel.dashed is None else [panel.dashed]
    edges += [side * limit for limit in panel.limits for side in (-1.15, 1.15)]
    edges += np.clip(y, -reach, reach).tolist() if panel.limits else []
    low, high = float(min([*ends, *edges])), float(max([*ends, *edges]))
    margin = 0.08 * (high - low) or 0.1 * abs(high) or 1.0
    return _ticked(low - margin, high + margin, most)


def condition_axis(values: Sequence[float], linear: bool = False) -> Axis:
    """The axis of a condition: logarithmic over two decades or more, unless `linear` is set."""
    low, high = min(values), max(values)
    if linear or not 0 < 100 * low <= high:
        margin = 0.03 * (high - low) or 1.0
        return _ticked(low - margin, high + margin, 6)
    decades = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
    margin = (high / low) ** 0.03
    ticks = [(10.0**decade, power_of_ten(decade)) for decade in decades]
    return Axis(low / margin, high * margin, ticks, logarithmic=True)


def _ticked(low: float, high: float, most: int) -> Axis:
    span = high - low
    size = math.floor(math.log10(span))
    offset = 0.0
    if max(abs(low), abs(high)) > 2000 * span:
        offset = float(f"{math.floor(low / 10.0 ** (size + 1))}e{size + 1}")
    largest = math.floor(math.log10(max(abs(low - offset), abs(high - offset))))
    exponent = 0 if size >= -4 and largest <= 4 else 3 * (largest // 3)
    unit = 10.0**size
    step = next(step for step in (0.1, 0.2, 0.5, 1, 2, 5) if step * most >= span / unit)
    first, last = ((end - offset) / unit / step for end in (low, high))
    found = [step * count for count in range(math.floor(first), math.ceil(last) + 1)]
    scaled = [tick * 10.0 ** (size - exponent) for tick in found]
    place = written_place(float(f"{scaled[1] - scaled[0]:.1g}"))
    ticks = [
        (value, str(at_place(label, place)))
        for tick, label in zip(found, scaled, strict=True)
        if low <= (value := offset + tick * unit) <= high
    ]
    times = f"× {power_of_ten(exponent)}" if exponent else ""
    plus = f"{'+' if offset > 0 else '−'} {as_written(abs(offset))}" if offset else ""
    return Axis(low, high, ticks, note=f"{times} {plus}".strip())


def time_axis(times: Sequence[float], most: int) -> Axis:
    margin = max(0.05 * (max(times) - min(times)), 0.02)
    low, high = min(times) - margin, max(times) + margin
    months = next((m for m in (1, 2, 3, 6, 12, 24, 60, 120) if (high - low) * 12 / m <= most), 600)
    starts = range(math.ceil(low * 12 / months) * months, math.floor(high * 12) + 1, months)
    ticks = [(m / 12, f"{m // 12}" + (f"-{m % 12 + 1:02}" if months < 12 else "")) for m in starts]
    return Axis(low, high, ticks or [(times[0], calendar_day(times[0]).isoformat())])
