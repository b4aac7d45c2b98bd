"""Units, and the scale on which a point is analysed."""

import math
from statistics import fmean, geometric_mean
from typing import NamedTuple

from gtc_errors import Refused, error_of

VOLTS = {"V": 1.0, "mV": 1e-3, "kV": 1e3}
SHARES = {"%": 1e-2, "ppm": 1e-6, "mGy/Gy": 1e-3}
# Logarithms are in per cent, and all else in volts, so that every u is about 1.
PER_CENT = 0.01


class Figure(NamedTuple):
    x: float
    u: float
    k: float

    def times(self, factor):
        return Figure(self.x * factor, self.u * factor, self.k)

    def cells(self, name="D"):
        return {name: self.x, "u": self.u, "U": self.k * self.u}


def with_value(y, value, factor):
    """A figure or an uncertain number with another value, and its errors times a factor."""
    if isinstance(y, Figure):
        return y.times(factor)._replace(x=value)
    return error_of(y) * factor + value


def to_logarithm(y, level):
    """D becomes ln(1 + D/level), with the uncertainty u/level."""
    return with_value(y, math.log1p(y.x / level) / PER_CENT, 1 / level / PER_CENT)


def from_logarithm(y, level):
    return with_value(y, math.expm1(y.x * PER_CENT) * level, PER_CENT * level)


def on_ratio_scale(design, point):
    settings = design.settings
    scale = settings.get("scale")
    if scale := scale.get(point) if isinstance(scale, dict) else scale:
        return scale == "ratio"
    implied = "relative" in settings and settings.get("loops") == "two-stage"
    return implied and all(s.drift.get("intercept", True) for s in design.standards_at(point))


class Scale:
    """A `level` is a value of the measurand in volts, with the nominal value."""

    def __init__(self, design, point):
        self.ratio, self.unit = on_ratio_scale(design, point), design.protocol.get("unit")
        self.volts = VOLTS.get(self.unit, 1.0)
        self.nominal = design.protocol["points"][point].get("nominal", 0)
        self.relative = design.settings.get("relative", 0.01 if self.ratio else None)

    def level_of(self, value):
        return (value + self.nominal) * self.volts

    def analysed(self, level):
        if self.ratio and level <= 0:
            raise Refused("positive")
        return math.log(level) / PER_CENT if self.ratio else level - self.nominal * self.volts

    def level(self, analysed):
        return math.exp(analysed * PER_CENT) if self.ratio else analysed + self.nominal * self.volts

    def step(self, level):
        """The volts in one unit of the analysis."""
        return PER_CENT * level if self.ratio else 1.0

    def in_volts(self, stated, level):
        """What the unit of a stated figure is worth."""
        unit = stated.get("unit")
        return SHARES[unit] * level if unit in SHARES else VOLTS.get(unit, self.volts)

    def size(self, stated, level):
        return stated["u"] * self.in_volts(stated, level) / self.step(level)

    def typical(self, levels):
        return (geometric_mean if self.ratio else fmean)(levels)

    def cells(self, figure, level, name="D", logarithm=None):
        """Of a difference, in the point's unit and as a relative one."""
        logarithm = self.ratio if logarithm is None else logarithm
        figure = from_logarithm(figure, level) if logarithm else figure
        cells = figure.times(1 / self.volts).cells(name)
        if self.relative:
            share = figure.times(1 / level / self.relative)
            cells |= {f"{name}_rel": share.x, "U_rel": share.k * share.u}
        return cells
