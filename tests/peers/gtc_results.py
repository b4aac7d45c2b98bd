"""Each result as an uncertain number: the laboratory's errors, then the standard's."""

import calendar
import math
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import Any

import numpy as np

from gtc_errors import Refused, dot, error_of, mean, total, unique, values, zero


@dataclass(eq=False)
class Result:
    """`sender` differs from `lab` only for a late result, which counts as a further laboratory."""

    row: dict
    lab: str
    sender: str
    loop: str
    time: float
    included: bool
    level: float = 0.0  # of the measurand, at the reference conditions
    factor: float = 1.0  # from the submitted unit to that of the analysis
    systematic: Any = None  # what the laboratory takes to other loops and comparisons
    random: Any = None
    budget: Any = None
    own: Any = None  # every error that is in the submitted u
    y: Any = None

    @classmethod
    def of(cls, row, late=False):
        lab, time = row["lab"], year(row["date"]) if "date" in row else 0.0
        included = row.get("included", True) and not late
        return cls(row, f"late {lab}" if late else lab, lab, row.get("loop", ""), time, included)

    @property
    def u(self):
        return self.part("u") or math.hypot(self.part("u_a"), self.part("u_b"))

    def part(self, name):
        return self.row.get(name, 0) * self.factor


def year(day):
    return day.year + (day.timetuple().tm_yday - 1) / (366 if calendar.isleap(day.year) else 365)


def reference_lab(settings):
    contributors = settings.get("contributors", ())
    return contributors[0] if len(contributors) == 1 else settings.get("reference", {}).get("lab")


def monitor(protocol, loop):
    return protocol.get("loops", {}).get(loop, {}).get("monitor", protocol.get("pilot"))


def count(settings):
    return settings.get("repeats", {}).get("count", "once")


class Standard:
    """The settings that hold for one loop at one point."""

    def __init__(self, settings, point, loop):
        fitting = [
            entry
            for entry in settings.get("exceptions", ())
            if entry.get("loop", loop) == loop and point in entry.get("points", [point])
        ]
        own = fitting[-1] if fitting else {}
        drift = (settings | own).get("drift", {})
        self.drift = {"model": drift} if isinstance(drift, str) else drift
        self.model = self.drift.get("model", "none")
        self.order = {"linear": 1, "polynomial": self.drift.get("degree", 2)}.get(self.model, 0)
        self.steps = [year(day) for day in self.drift.get("steps", ())]
        self.has_curve = self.model != "none" or bool(self.steps)
        self.own_influences = own.get("influences", {})
        self.influences = settings.get("influences", {}) | self.own_influences
        instability = (settings | own).get("instability", "none")
        self.stated = instability if isinstance(instability, dict) else None
        self.from_scatter = not self.stated and (self.order > 0 or instability == "pilot-scatter")


def add_laboratory_errors(ledger, settings, scale, results):
    """Returns the errors of the shared sources."""
    repeats = settings.get("repeats", {})
    sources = [(s, ledger.error()) for s in settings.get("shared", ())]
    for lab in unique(r.lab for r in results):
        own = [r for r in results if r.lab == lab]
        shared = {
            r: total(scale.size(s, r.level) * e for s, e in sources if r.sender in s["labs"])
            for r in own
        }
        budget = ledger.budget(
            min(r.row.get("dof", math.inf) for r in own),
            gain=max(r.u**2 / (r.u**2 - shared[r].v) for r in own),
            of_laboratory=True,
        )
        lasting, loops = ledger.error(budget), unique(r.loop for r in own)
        by_means = repeats.get("across_loops", "means") == "means" and "u_b" not in own[0].row
        for loop in loops:
            visits = [r for r in own if r.loop == loop]
            sizes = [max(_systematic_variance(r, settings), shared[r].v) for r in visits]
            for r, size in zip(visits, sizes, strict=True):
                r.random = math.sqrt(max(r.u**2 - size, 0)) * ledger.error(budget)
                r.budget = budget
            # Only the share ū/u goes on to other loops, so that means have the covariance r·ū·ū′.
            share = 1.0
            if by_means and len(loops) > 1 and mean(r.random for r in visits).v:
                u_mean = math.hypot(fmean(np.sqrt(sizes)), mean(r.random for r in visits).u)
                share = min(u_mean / fmean(r.u for r in visits), 1.0)
            local = math.sqrt(1 - share**2) * ledger.error(budget)
            for r, size in zip(visits, sizes, strict=True):
                unshared = math.sqrt(size - shared[r].v)
                r.systematic = shared[r] + unshared * share * lasting
                r.own = r.systematic + unshared * local + r.random
                r.y = r.y + r.own
    return [error for _, error in sources]


def _systematic_variance(result, settings):
    if count(settings) == "latest":
        return 0.0
    if "u_b" in result.row:
        return result.part("u_b") ** 2
    return settings.get("repeats", {}).get("correlation", 1) * result.u**2


def correct_and_convert(ledger, standards, scale, results):
    """To the reference conditions, and then to the scale of the analysis."""
    coefficients = {}
    for r in results:
        standard, read, effect = standards[r.loop], scale.level_of(r.row["value"]), zero()
        for name, influence in standard.influences.items():
            q = r.row[name] + r.row[f"u_{name}"] * ledger.error() - influence["reference"]
            for key, power in (("coefficient", q), ("quadratic", q * q)):
                if given := influence.get(key):
                    whose = name, key, r.loop if name in standard.own_influences else None
                    if whose not in coefficients:
                        coefficients[whose] = given["value"] + given["u"] * ledger.error()
                    effect = effect + coefficients[whose] * power * scale.in_volts(given, read)
        r.level = read - effect.x
        r.y = scale.analysed(r.level) - error_of(effect) / scale.step(r.level)
        r.factor = scale.volts / scale.step(r.level)


class Loop:
    """One standard. Building it charges the visits and takes the curve off the results.

    Here the pilot is whichever laboratory monitors the standard.
    """

    def __init__(self, ledger, protocol, scale, standard, results):
        settings, name = protocol.get("analysis", {}), monitor(protocol, results[0].loop)
        self.scale = scale
        self.standard, self.results = standard, sorted(results, key=lambda r: r.time)
        self.pilot = [r for r in self.results if r.lab == name]
        self.times = np.array([r.time for r in self.pilot])
        self.bracketing = standard.model == "bracketing"
        self.s, dof = self._scatter()

        sizes = self._instabilities(name or reference_lab(settings))
        self.largest_instability = max(sizes)
        budget = ledger.budget(dof if standard.from_scatter else math.inf)
        self.through_curve, visit = [], {}
        for index, (r, size) in enumerate(zip(self.results, sizes, strict=True)):
            if r.lab == name or count(settings) == "latest" or self._arrives(index):
                visit[r.lab] = ledger.error(budget)
            shift = size * visit[r.lab]
            if r.lab == name:
                # A random error that follows from r is inside s already.
                random = zero() if standard.from_scatter and "u_b" not in r.row else r.random
                passing = random + shift
                if count(settings) == "each":  # which takes the curve as independent of them
                    passing = random.u * ledger.error(r.budget) + size * ledger.error(budget)
                self.through_curve.append(r.y - r.random + passing)
            r.y = r.y + shift
        if standard.has_curve:
            for r in self.results:
                if r.lab != name:
                    r.y = r.y - self.curve(r.time)
                else:
                    r.y = error_of(r.y) if self.bracketing else r.y - self.curve(r.time).x

    def _arrives(self, index):
        """Whether a result starts a visit. A late result shares its date with the official one."""
        this = self.results[index]
        earlier = [r.time for r in self.results[:index] if r.lab == this.lab]
        return not earlier or any(earlier[-1] < r.time < this.time for r in self.results)

    def curve(self, time, exactly=False):
        """f(t) = a·x, with the error c·e: c = a − 1/m. `exactly` overrides `at: midpoint`."""
        a = self._bracket_weights(time, exactly) if self.bracketing else self._fit_weights(time)
        shape = dot(a - 1 / len(a), self.through_curve)
        return error_of(shape) + float(a @ values(self.through_curve))

    def at_epoch(self):
        return self.curve(self.times.mean()) if self.standard.has_curve else zero()

    def at(self, day):
        """Where an assigned value holds."""
        if not (day and self.standard.has_curve):
            return self.at_epoch()
        if self.bracketing and not self.times[0] <= year(day) <= self.times[-1]:
            raise Refused("does not reach")
        return self.curve(year(day), exactly=True)

    def _basis(self, time):
        centre, steps = self.times.mean(), [float(time >= step) for step in self.standard.steps]
        order = 1 if self.bracketing else self.standard.order
        if self.standard.drift.get("intercept", True):
            return [(time - centre) ** k for k in range(order + 1)] + steps
        # The same space as t, t², …, but well conditioned.
        return [time / centre * (time - centre) ** k for k in range(order)] + steps

    def _fit_weights(self, time):
        return self._basis(time) @ np.linalg.pinv([self._basis(t) for t in self.times])

    def _scatter(self):
        """s and its degrees of freedom: about the fit, or under bracketing about a line."""
        standard = self.standard
        if not (standard.from_scatter or (standard.has_curve and not self.bracketing)):
            return None, math.inf
        dof = len(self.times) - len(self._basis(0.0))
        if dof < standard.from_scatter:
            raise Refused("too few pilot results")
        x = values([r.y for r in self.pilot])
        residuals = x - [self._fit_weights(time) @ x for time in self.times]
        return (math.sqrt(residuals @ residuals / dof), dof) if dof else (None, math.inf)

    def _instabilities(self, home):
        if self.standard.from_scatter:
            type_a = fmean(r.part("u_a") ** 2 for r in self.pilot)
            return [math.sqrt(max(0, self.s**2 - type_a))] * len(self.results)
        if stated := self.standard.stated:
            everywhere = stated.get("at_pilot", False)
            return [
                self.scale.size(stated, r.level) if everywhere or r.lab != home else 0
                for r in self.results
            ]
        if self.bracketing:
            return [self._change(r.time) / 12**0.5 if r.lab != home else 0 for r in self.results]
        return [0] * len(self.results)

    def _bracket(self, time):
        """The index of the pilot's result before this time."""
        return min(int((self.times <= time).sum()), len(self.times) - 1) - 1

    def _step_between(self, start, end):
        return any(start < step <= end for step in self.standard.steps)

    def _bracket_weights(self, time, exactly):
        before = self._bracket(time)
        start, end = self.times[before : before + 2]
        if self._step_between(start, end):
            share = float(self._step_between(start, time))
        elif self.standard.drift.get("at") == "midpoint" and not exactly:
            share = 0.5
        else:
            share = (time - start) / (end - start)
        a = np.zeros(len(self.times))
        a[before : before + 2] = 1 - share, share
        return a

    def _change(self, time):
        changes = {
            index: abs(after.y.x - before.y.x)
            for index, (before, after) in enumerate(pairwise(self.pilot))
            if not self._step_between(before.time, after.time)
        }
        if not changes:
            raise Refused("every bracket holds a step")
        usual = math.sqrt(fmean(change**2 for change in changes.values()))
        return changes.get(self._bracket(time), usual)

    def stability(self):
        """s_l, for the weights of two-stage loops."""
        s = self.largest_instability if self.bracketing else self.s
        if stated := self.standard.stated:
            s = self.scale.size(stated, self.scale.typical(r.level for r in self.results))
        if not s:
            raise Refused("weights by stability need the scatter")
        return s
