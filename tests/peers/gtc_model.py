"""A second analysis of a comparison at one point, from docs/methods.md and GTC's arithmetic.

It shares no code with kcreport. It knows only what random_designs.py writes: scalar `u`, the
units of gtc_scales.py, and a laboratory that joins any two loops.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations, permutations
from statistics import fmean
from typing import Any

import numpy as np
from GTC.reporting import u_component

import gtc_estimators as estimators
from gtc_errors import Ledger, Refused, covariance, dot, error_of, mean, unique, values, zero
from gtc_estimators import RANDOM_EFFECTS, Fit, normalised
from gtc_results import (
    Loop,
    Result,
    Standard,
    add_laboratory_errors,
    correct_and_convert,
    count,
    monitor,
    reference_lab,
    year,
)
from gtc_scales import VOLTS, Figure, Scale


@dataclass(eq=False)
class Entry:
    """What gets a DoE. Each of its `items` gets a weight."""

    lab: str
    sender: str
    loop: str
    items: list
    eligible: bool
    results: list


@dataclass
class DoE:
    """`single` turns the DoE of a mean into that of one result."""

    of_mean: Any
    single: Any

    @property
    def shown(self):
        return self.of_mean + self.single


@dataclass
class Solution:
    references: dict = field(default_factory=dict)  # by loop, and laboratory for its own item
    fits: dict = field(default_factory=dict)
    does: dict = field(default_factory=dict)
    dark: list = field(default_factory=list)


def unchanged(y, lab, loop):
    return y


class Model:
    """`late` names a laboratory whose late results join in as a further one."""

    def __init__(self, design, point, ledger=None, late=None):
        self.design, self.point, self.ledger = design, point, ledger or Ledger()
        self.settings = settings = design.protocol.get("analysis", {})
        self.pilot, self.kind = design.protocol.get("pilot"), settings.get("loops", "separate")
        self.assigns = "reference" in settings and not reference_lab(settings)
        self.consensus = not (self.assigns or reference_lab(settings))
        self.scale, loops = Scale(design, point), design.protocol.get("loops", [""])
        self.monitors = {loop: monitor(design.protocol, loop) for loop in loops}
        standards = {loop: Standard(settings, point, loop) for loop in loops}
        self._refuse_conflicts(standards.values())

        self.results = self._used([Result.of(r) for r in design.rows if r["point"] == point])
        self.results += self._late_results(late) if late else []
        correct_and_convert(self.ledger, standards, self.scale, self.results)
        self.sources = add_laboratory_errors(self.ledger, settings, self.scale, self.results)
        self.loops = {
            loop: Loop(
                self.ledger, design.protocol, self.scale, standards[loop], self._of(loop=loop)
            )
            for loop in loops
        }
        self.loop_references = {}
        self.entries = self._pooled() if self.kind == "two-stage" else self._entries()
        self.scales = unique(entry.loop for entry in self.entries)
        self.included = [] if self.assigns else self._without_outliers(self._contributors())
        self.solution = self._assigned() if self.assigns else self._solve(self.included, settings)
        self.does = {key: self._merged(self.solution, key) for key in self._keys()}
        self.valid = [key for key in self.does if self._is_valid(key)]
        self.labs = unique(lab for lab, _ in self.valid)
        self._levels = {}

    def _refuse_conflicts(self, standards):
        counted = count(self.settings)
        if counted == "each" and self.kind == "two-stage":
            raise Refused("with count: each")
        if counted == "each" and any(s.model == "bracketing" for s in standards):
            raise Refused("which a bracketing curve passes through")
        fitted = any(s.has_curve or s.from_scatter for s in standards)
        if counted == "latest" and (fitted or self.kind != "separate"):
            raise Refused("takes results as independent")
        if self.assigns and self.kind == "two-stage":
            raise Refused("would take it off twice")

    def _of(self, **wanted):
        return [r for r in self.results if all(getattr(r, k) == v for k, v in wanted.items())]

    def _excluded(self, result):
        return not result.included or any(
            entry["lab"] == result.lab
            and entry.get("loop", result.loop) == result.loop
            and self.point in entry.get("points", [self.point])
            for entry in self.settings.get("exclusions", ())
        )

    def _used(self, results):
        if count(self.settings) != "latest":
            good = {(r.lab, r.loop) for r in results if r.included}
            results = [r for r in results if r.included or (r.lab, r.loop) not in good]
        if self.kind == "two-stage":
            good = {r.lab for r in results if not self._excluded(r)}
            results = [r for r in results if not self._excluded(r) or r.lab not in good]
        return results

    def _late_results(self, lab):
        rows = [r for r in self.design.late if (r["lab"], r["point"]) == (lab, self.point)]
        if self.kind != "separate":
            revised = {row.get("loop", "") for row in rows}
            rows += [r.row for r in self._of(lab=lab) if r.loop not in revised]
        return [Result.of(row, late=True) for row in rows]

    def _entry(self, results, loop, items):
        first, named = results[0], self.settings.get("contributors")
        named = [reference_lab(self.settings)] if reference_lab(self.settings) else named
        eligible = not self._excluded(first) and (not named or first.lab in named)
        return Entry(first.lab, first.sender, loop, items, eligible, results)

    def _entries(self):
        entries, counted = [], count(self.settings)
        for loop in self.loops:
            for lab in unique(r.lab for r in self._of(loop=loop)):
                results = sorted(self._of(lab=lab, loop=loop), key=lambda r: r.time)
                y = [r.y for r in results]
                if counted == "latest":
                    entries += [self._entry([r], loop, [r.y]) for r in results]
                elif counted == "each":
                    entries.append(self._entry(results, loop, y))
                else:
                    entries.append(self._entry(results, loop, [mean(y)]))
        return entries

    def _pooled(self):
        rules, means = self.settings.get("two_stage", {}), self._entries()
        by_stability, references = rules.get("weights") == "stability", {}
        weights = {
            n: loop.stability() ** -2 if by_stability else 1 for n, loop in self.loops.items()
        }
        joined = set(self.monitors.values()) != {self.pilot} and self._joined(means, weights)
        for name, loop in self.loops.items():
            rule = rules.get("references", {}).get(name, {})
            labs = rule.get("labs", [self.pilot])
            chosen = [e.items[0] for e in means if e.loop == name and e.lab in labs]
            if "value" in rule:
                given = self.scale.analysed(self.scale.level_of(rule["value"]))
                references[name] = given - loop.at_epoch()
            elif joined and not rule:
                references[name] = joined[name]
            else:
                references[name] = dot(normalised([1 / y.v for y in chosen]), chosen)
        common = error_of(dot(normalised(list(weights.values())), references.values()))
        for name, reference in references.items():
            exact = rules.get("covariances") == "ignore"
            self.loop_references[name] = zero() + reference.x if exact else reference - common
        entries = []
        for lab in unique(entry.lab for entry in means):
            own = [entry for entry in means if entry.lab == lab]
            w = normalised([weights[entry.loop] for entry in own])
            y = dot(w, [entry.items[0] - self.loop_references[entry.loop] for entry in own])
            entries.append(self._entry(self._of(lab=lab), "", [y]))
        return entries

    def _joined(self, means, weights):
        """X_l from x_il = X_l + y_i, with y = 0 for the pilot."""
        used = [
            e
            for e in means
            if e.lab in (self.pilot, self.monitors[e.loop]) or not self._excluded(e.results[0])
        ]
        labs = unique(e.lab for e in used if e.lab != self.pilot)
        X = np.array(
            [[e.loop == n for n in self.loops] + [e.lab == n for n in labs] for e in used], float
        )
        if np.linalg.matrix_rank(X) < X.shape[1]:
            raise Refused("join")
        W = np.diag([weights[e.loop] for e in used])
        G = np.linalg.solve(X.T @ W @ X, X.T @ W)
        return {n: dot(G[i], [e.items[0] for e in used]) for i, n in enumerate(self.loops)}

    def _contributors(self):
        eligible = []
        for scale in self.scales:
            own = [entry for entry in self.entries if entry.eligible and entry.loop == scale]
            if self.consensus and len({entry.lab for entry in own}) < 2:
                raise Refused("a reference value needs two")
            if not own:
                raise Refused("has no result")
            eligible += own if self.consensus else own[-1:]  # a reference laboratory's latest
        return eligible

    def _assigned(self):
        solution, given, errors = Solution(), self.settings["reference"], {}
        for entry in self.entries:
            row = given if "value" in given else self._assigned_row(entry)
            if "lab" in row and self.loops[entry.loop].standard.has_curve:
                raise Refused("each laboratory has its own item")
            error = errors.setdefault((row.get("lab"), row.get("loop")), self.ledger.error())
            # A unit such as % belongs to the uncertainty alone.
            worth = VOLTS.get(row.get("unit"), self.scale.volts) / self.scale.volts
            level = self.scale.level_of(row["value"] * worth)
            value = self.scale.analysed(level) + self.scale.size(row, level) * error
            value -= self.loops[entry.loop].at(row.get("date"))
            solution.references[entry.loop, row.get("lab", "")] = value
            solution.does[entry] = self._doe(entry.items, value)
        return solution

    def _assigned_row(self, entry):
        wanted = {"point": self.point, "loop": entry.loop, "lab": entry.sender}
        (row,) = (
            r for r in self.design.assigned if all(r.get(k, v) == v for k, v in wanted.items())
        )
        return row

    def _doe(self, items, reference):
        y = mean(items)
        return DoE(y - reference, _excess(fmean(i.v for i in items), y.v) * self.ledger.error())

    def _jointly(self, settings):
        return self.kind == "joint" and settings.get("estimator") == "gls"

    def _design(self, entries):
        return np.array(
            [[float(entry.loop == scale) for scale in self.scales] for entry in entries]
        )

    def _solve(self, included, settings):
        name, solution = settings.get("estimator", "weighted-mean"), Solution()
        used = [(entry, i) for entry in included for i in range(len(entry.items))]
        y = [entry.items[i] for entry, i in used]
        x, V, X = values(y), covariance(y), self._design(entry for entry, _ in used)
        u_own = np.array(
            [self._own_part(entry, i) if name == "cut-off" else 0 for entry, i in used]
        )
        G = estimators.gls(X, x, V)[0] if self._jointly(settings) else np.zeros(X.T.shape)
        items, budgets = {entry: entry.items for entry in self.entries}, {}
        for column, scale in enumerate(self.scales):
            own, w = X[:, column] > 0, G[column]
            if self._jointly(settings):
                fit = Fit(w @ x, w @ V @ w, w)
            else:
                converted = settings | self._cut_off(x[own][np.diag(V)[own].argmin()], scale)
                fit = estimators.estimate(name, x[own], V[np.ix_(own, own)], u_own[own], converted)
                w[own] = fit.weights
            solution.fits[scale], budgets[scale] = fit, self.ledger.budget(fit.dof)
            if settings.get("dark_uncertainty", name in (*RANDOM_EFFECTS, "cut-off")):
                tau = fit.tau
                tau = estimators.paule_mandel(x[own], np.diag(V)[own]) if tau is None else tau
                for entry in (entry for entry in self.entries if entry.loop == scale):
                    dark = [self.ledger.error(budgets[scale]) for _ in entry.items]
                    items[entry] = [y + tau * e for y, e in zip(entry.items, dark, strict=True)]
                    solution.dark += dark
        detached = self.settings.get("doe_covariance") == "ignore"
        for w, (scale, fit) in zip(G, solution.fits.items(), strict=True):
            error = error_of(dot(w, [items[entry][i] for entry, i in used]))
            if "reference_uncertainty" in self.settings:
                u = self._size("reference_uncertainty", fit.value, scale)
                fit.variance, fit.dof, budgets[scale] = u**2, math.inf, None
                error *= 0 if detached else min(1, u / error.u)
            error += _excess(fit.variance, error.v) * self.ledger.error(budgets[scale])
            solution.references[scale, ""] = float(fit.value) + error
        if detached:
            self._detach(solution)
        for entry in self.entries:
            solution.does[entry] = self._doe(items[entry], solution.references[entry.loop, ""])
        return solution

    def _own_part(self, entry, index):
        errors = (*entry.results[0].budget.errors, *self.sources)
        return math.hypot(*(u_component(entry.items[index], error) for error in errors))

    def _size(self, name, offset, scale):
        """Of a stated uncertainty, beside a value in the terms of one reference value."""
        loops = self.loops if self.kind == "two-stage" else [scale]
        level = self.scale.typical(self._level_from(offset, loop) for loop in loops)
        return self.scale.size(self.settings[name], level)

    def _cut_off(self, most_precise, scale):
        if "cut_off" not in self.settings:
            return {}
        return {"cut_off": {"u": self._size("cut_off", most_precise, scale)}}

    def _detach(self, solution):
        """Reference values with their stated u, and with errors that no result has."""
        twins, dark = self.ledger.twins(solution.references.values()), set(map(id, solution.dark))
        solution.dark += [twin for error, twin in twins if id(error) in dark]
        for key, y in solution.references.items():
            error = dot([u_component(y, e) for e, _ in twins], [twin for _, twin in twins])
            solution.references[key] = y.x + error * (solution.fits[key[0]].variance ** 0.5 / y.u)

    def _test(self, included, scale):
        """χ² of the means about their GLS fit, and its degrees of freedom."""
        jointly = self._jointly(self.settings)
        entries = [entry for entry in included if jointly or entry.loop == scale]
        y = [mean(entry.items) for entry in entries]
        if jointly:
            chi2 = estimators.gls(self._design(entries), values(y), covariance(y))[1]
            return chi2, len(y) - len(self.scales)
        return estimators.chi2_of_contrasts(values(y), covariance(y)), len(y) - 1

    def _without_outliers(self, eligible):
        rule = self.settings.get("outliers", "none")
        if rule == "none":
            return eligible
        kept = (
            self._largest_subsets(eligible) if rule == "lcs" else self._one_by_one(eligible, rule)
        )
        # A reference value needs two laboratories, whatever the rule says.
        few = [s for s in self.scales if len({e.lab for e in kept if e.loop == s}) < 2]
        return [entry for entry in eligible if entry in kept or entry.loop in few]

    def _one_by_one(self, eligible, rule):
        name = self.settings.get("estimator")
        name = {"gls": "gls", "mean": "mean", "linear-pool": "mean"}.get(name, "weighted-mean")
        kept, stated = list(eligible), {"estimator": name, "mean_uncertainty": "stated"}
        while True:
            does, suspects = self._solve(kept, stated).does, {}
            for entry in kept:
                if sum(other.loop == entry.loop for other in kept) > 2:
                    D = does[entry].shown
                    En = abs(D.x) / (self.ledger.k(D, self.settings) * D.u)
                    if En > 1 if rule == "en" else _birge_fails(*self._test(kept, entry.loop)):
                        suspects[entry] = En
            if not suspects:
                return kept
            kept.remove(max(suspects, key=suspects.get))

    def _largest_subsets(self, eligible):
        kept = []
        for scale in self.scales:
            means = {entry: mean(entry.items) for entry in eligible if entry.loop == scale}
            for size in range(len(means), 1, -1):
                chi2 = {
                    subset: estimators.chi2(
                        values([means[e] for e in subset]), np.array([means[e].v for e in subset])
                    )
                    for subset in combinations(means, size)
                }
                if min(chi2.values()) <= estimators.critical(size - 1):
                    kept += min(chi2, key=chi2.get)
                    break
        return kept

    def _key(self, entry):
        return entry.lab, entry.loop if self.kind == "separate" else ""

    def _keys(self):
        return unique(map(self._key, self.entries))

    def _is_valid(self, key):
        if "valid_from" not in self.settings or key[0] == reference_lab(self.settings):
            return True
        entries = [entry for entry in self.entries if self._key(entry) == key]
        entries = entries[-1:] if count(self.settings) == "latest" else entries
        valid = {r.time >= year(self.settings["valid_from"]) for e in entries for r in e.results}
        if len(valid) > 1:
            raise Refused("has results before and after")
        return valid.pop()

    def _merged(self, solution, key):
        parts = [solution.does[entry] for entry in self.entries if self._key(entry) == key]
        if len(parts) == 1 or count(self.settings) == "latest":
            return parts[-1]
        V = covariance([part.shown for part in parts])
        if self.settings.get("merging") == "unconstrained":
            w = estimators.least_variance(V)
        else:
            w = estimators.least_variance_non_negative(V)
        return DoE(dot(w, [p.of_mean for p in parts]), dot(w, [p.single for p in parts]))

    def shown(self, key):
        """The unilateral DoE. Pairs and links keep the common reference value."""
        others = [entry for entry in self.included if entry.lab != key[0]]
        if self.settings.get("leave_one_out") and len(others) < len(self.included):
            return self._merged(self._solve(others, self.settings), key).shown
        return self.does[key].shown

    def key_near(self, lab, home):
        """Of a laboratory's DoE in the home loop, or else of its first."""
        return (
            (lab, home) if (lab, home) in self.valid else next(k for k in self.valid if k[0] == lab)
        )

    def bridge(self, loop, home, convert=unchanged):
        """What moves a DoE from one separate loop to another, through a laboratory in both."""
        if self.kind != "separate" or self.assigns or loop == home:
            return zero()
        labs = [self.pilot, *self.design.protocol["participants"]]
        lab = next(lab for lab in labs if {(lab, loop), (lab, home)} <= set(self.valid))
        there, here = (convert(self.does[lab, s].of_mean, lab, s) for s in (home, loop))
        return there - here

    def on_loop(self, lab, home, convert=unchanged):
        """`convert` takes each DoE to the scale of a link."""
        key = self.key_near(lab, home)
        return convert(self.does[key].shown, *key) + self.bridge(key[1], home, convert)

    def common_loop(self, *labs):
        """The first in which each has a DoE."""
        return next((s for s in self.scales if all((n, s) in self.valid for n in labs)), None)

    def pair(self, first, second, convert=unchanged):
        """In the first loop that both were in, or else as seen from the last."""
        home = self.common_loop(first, second) or self.scales[-1]
        return self.figure(self.on_loop(first, home, convert) - self.on_loop(second, home, convert))

    def figure(self, y):
        return Figure(y.x, y.u, self.ledger.k(y, self.settings))

    def lasting(self, lab, whole):
        """The error that a laboratory has in common with its results in another comparison."""
        results = self._of(lab=lab)
        whole = whole and "u_b" not in results[0].row
        return mean(
            mean(r.own if whole else r.systematic for r in results if r.loop == loop)
            for loop in unique(r.loop for r in results)
        )

    def _origin(self, loop):
        """What the reference value is an offset from, at the epoch."""
        return self.loop_references.get(loop, zero()) + self.loops[loop].at_epoch()

    def _level_from(self, offset, loop):
        return self.scale.level(offset + self._origin(loop).x)

    def _offset(self, lab, loop):
        references = self.solution.references
        if self.kind == "two-stage":
            return references["", ""]
        return references[loop, lab if (loop, lab) in references else ""]

    def level(self, lab=None, loop=""):
        """Of one standard, of those that a laboratory measured, or of all."""
        if (lab, loop) not in self._levels:
            own_items = "lab" in (self.design.assigned or [{}])[0]
            if own_items and not lab:
                levels = [self.level(*key) for key in self.valid]
            else:
                loops = (
                    [loop] if loop else unique(r.loop for r in self.results if lab in (None, r.lab))
                )
                sender = lab and lab.removeprefix("late ")
                levels = [self._level_from(self._offset(sender, each).x, each) for each in loops]
            self._levels[lab, loop] = self.scale.typical(levels)
        return self._levels[lab, loop]

    def tables(self):
        """By the name of the CSV file, then by the row's key, then by column."""
        return {
            "reference": {key: self._reference_cells(*key) for key in self.solution.references},
            "equivalence": {key: self._doe_cells(key) for key in self.valid},
            "bilateral": every_pair(self.labs, self._pair_cells),
            "late-results": self._late_cells(),
        }

    def value_cells(self, figure, level, is_offset):
        """Of a reference value at this level, in the point's unit."""
        scale = self.scale
        cells = figure.times(scale.step(level) / scale.volts).cells("value")
        origin = scale.level(scale.analysed(level) - figure.x) if is_offset else scale.level_of(0)
        cells["value"] = (level - origin) / scale.volts
        return cells

    def is_offset(self, loop):
        return self.kind == "two-stage" or self.loops[loop].standard.has_curve

    def _reference_cells(self, loop, lab):
        reference, level = self.solution.references[loop, lab], self.level(lab or None, loop)
        figure, cells = self.figure(reference), {}
        if fit := self.solution.fits.get(loop):
            k = self.ledger.k(reference, self.settings, fit.dof)
            figure = Figure(reference.x, math.sqrt(fit.variance), k)
            if fit.tau is not None:
                cells["tau"] = fit.tau * self.scale.step(level) / self.scale.volts
        cells |= self.value_cells(figure, level, self.is_offset(loop))
        if self.scale.ratio:
            cells["U_rel"] = self.scale.cells(figure._replace(x=0), level)["U_rel"]
        if self.consensus:
            cells["chi2"], cells["dof"] = fit.test or self._test(self.included, loop)
        if self.kind != "two-stage" and self.is_offset(loop):
            dated = self.value_cells(self.figure(reference + self._origin(loop)), level, False)
            cells |= {"value_at_epoch": dated["value"], "U_at_epoch": dated["U"]}
        return cells

    def _doe_cells(self, key):
        return self.scale.cells(self.figure(self.shown(key)), self.level(*key))

    def _pair_cells(self, *labs):
        keys = (self.key_near(lab, self.common_loop(*labs)) for lab in labs)
        return self.scale.cells(self.pair(*labs), fmean(self.level(*key) for key in keys))

    def _late_cells(self):
        found = {}
        for lab in unique(row["lab"] for row in self.design.late if row["point"] == self.point):
            rerun = Model(self.design, self.point, late=lab)
            for name, loop in rerun.valid:
                if name == f"late {lab}":
                    found[lab, loop] = rerun._doe_cells((name, loop))
        return found


def every_pair(labs, cells):
    """In both orders, since a ratio and its inverse differ by more than a sign."""
    return {
        pair: {column: cell for column, cell in cells(*pair).items() if column != "u"}
        for pair in permutations(labs, 2)
    }


def _excess(variance, propagated):
    """The size of a further error, unless the two differ only by rounding."""
    return math.sqrt(variance - propagated) if variance > propagated * (1 + 1e-12) else 0.0


def _birge_fails(chi2, dof):
    return chi2 / dof > 1 + math.sqrt(8 / dof)
