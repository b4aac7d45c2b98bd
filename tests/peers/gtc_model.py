"""A second analysis of a comparison at one point, from docs/methods.md and GTC's arithmetic.

It shares no code with kcreport. It knows only what random_designs.py writes: scalar `u`, and a
pilot in every loop where there are several.
"""

import math
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations
from statistics import fmean
from typing import Any

import numpy as np

import gtc_estimators as estimators
from gtc_errors import Ledger, Refused, covariance, dot, error_of, mean, unique, values, zero
from gtc_estimators import RANDOM_EFFECTS, Fit, normalised
from gtc_results import (
    Loop,
    Result,
    Standard,
    add_laboratory_errors,
    correct_for_influences,
    count,
    reference_lab,
)


@dataclass(eq=False)
class Entry:
    """What gets a DoE. Each of its `items` gets a weight, and `own` has their own errors."""

    lab: str
    sender: str
    loop: str
    items: list
    own: list
    eligible: bool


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


class Model:
    """`late` names a laboratory whose late results join in as a further one."""

    def __init__(self, design, point, ledger=None, late=None):
        self.design, self.point, self.ledger = design, point, ledger or Ledger()
        self.settings = settings = design.protocol.get("analysis", {})
        self.pilot, self.kind = design.protocol.get("pilot"), settings.get("loops", "separate")
        self.assigns = "reference" in settings and not reference_lab(settings)
        self.consensus = not (self.assigns or reference_lab(settings))
        loops = design.protocol.get("loops", [""])
        standards = {loop: Standard(settings, point, loop) for loop in loops}
        self._refuse_conflicts(standards.values())

        self.results = self._used([Result.of(r) for r in design.rows if r["point"] == point])
        self.results += self._late_results(late) if late else []
        add_laboratory_errors(self.ledger, settings, self.results)
        correct_for_influences(self.ledger, standards, self.results)
        self.loops = {
            loop: Loop(self.ledger, design.protocol, standards[loop], self._of(loop=loop))
            for loop in loops
        }
        self.loop_references = {}
        self.entries = self._pooled() if self.kind == "two-stage" else self._entries()
        self.scales = unique(entry.loop for entry in self.entries)
        self.labs = unique(entry.lab for entry in self.entries)
        self.included = [] if self.assigns else self._without_outliers(self._contributors())
        self.solution = self._assigned() if self.assigns else self._solve(self.included, settings)
        self.does = {key: self._merged(self.solution, key) for key in self._keys()}
        self.on_loop = cache(self.on_loop)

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

    def _entry(self, results, loop, items, own):
        first, named = results[0], self.settings.get("contributors")
        named = [reference_lab(self.settings)] if reference_lab(self.settings) else named
        eligible = not self._excluded(first) and (not named or first.lab in named)
        return Entry(first.lab, first.sender, loop, items, own, eligible)

    def _entries(self):
        entries, counted = [], count(self.settings)
        for loop in self.loops:
            for lab in unique(r.lab for r in self._of(loop=loop)):
                results = sorted(self._of(lab=lab, loop=loop), key=lambda r: r.time)
                y, own = [r.y for r in results], [r.own for r in results]
                if counted == "latest":
                    entries += [self._entry([r], loop, [r.y], [r.own]) for r in results]
                elif counted == "each":
                    entries.append(self._entry(results, loop, y, own))
                else:
                    entries.append(self._entry(results, loop, [mean(y)], [mean(own)]))
        return entries

    def _pooled(self):
        rules, means = self.settings.get("two_stage", {}), self._entries()
        weights, references = {}, {}
        for name, loop in self.loops.items():
            rule = rules.get("references", {}).get(name, {})
            labs = rule.get("labs", [self.pilot])
            chosen = [e.items[0] for e in means if e.loop == name and e.lab in labs]
            if "value" in rule:
                references[name] = rule["value"] - loop.at_epoch()
            else:
                references[name] = dot(normalised([1 / y.v for y in chosen]), chosen)
            weights[name] = loop.stability() ** -2 if rules.get("weights") == "stability" else 1
        common = error_of(dot(normalised(list(weights.values())), references.values()))
        for name, reference in references.items():
            exact = rules.get("covariances") == "ignore"
            self.loop_references[name] = zero() + reference.x if exact else reference - common
        entries = []
        for lab in unique(entry.lab for entry in means):
            own = [entry for entry in means if entry.lab == lab]
            w = normalised([weights[entry.loop] for entry in own])
            y = dot(w, [entry.items[0] - self.loop_references[entry.loop] for entry in own])
            entries.append(
                self._entry(self._of(lab=lab), "", [y], [dot(w, [e.own[0] for e in own])])
            )
        return entries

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
            value = row["value"] + row["u"] * error - self.loops[entry.loop].at_epoch()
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
        u_own = np.array([entry.own[i].u for entry, i in used])
        G = estimators.gls(X, x, V)[0] if self._jointly(settings) else np.zeros(X.T.shape)
        items, budgets = {entry: entry.items for entry in self.entries}, {}
        for column, scale in enumerate(self.scales):
            own, w = X[:, column] > 0, G[column]
            if self._jointly(settings):
                fit = Fit(w @ x, w @ V @ w, w)
            else:
                fit = estimators.estimate(name, x[own], V[np.ix_(own, own)], u_own[own], settings)
                w[own] = fit.weights
            solution.fits[scale], budgets[scale] = fit, self.ledger.budget(fit.dof)
            if settings.get("dark_uncertainty", name in (*RANDOM_EFFECTS, "cut-off")):
                tau = fit.tau
                tau = estimators.paule_mandel(x[own], np.diag(V)[own]) if tau is None else tau
                for entry in (entry for entry in self.entries if entry.loop == scale):
                    dark = [self.ledger.error(budgets[scale]) for _ in entry.items]
                    items[entry] = [y + tau * e for y, e in zip(entry.items, dark, strict=True)]
                    solution.dark += dark
        for w, (scale, fit) in zip(G, solution.fits.items(), strict=True):
            error = error_of(dot(w, [items[entry][i] for entry, i in used]))
            error += _excess(fit.variance, error.v) * self.ledger.error(budgets[scale])
            solution.references[scale, ""] = float(fit.value) + error
        for entry in self.entries:
            solution.does[entry] = self._doe(items[entry], solution.references[entry.loop, ""])
        return solution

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
            (lab, home) if (lab, home) in self.does else next(k for k in self.does if k[0] == lab)
        )

    def bridge(self, loop, home):
        """What moves a DoE from one separate loop to another, through the pilot."""
        if self.kind != "separate" or self.assigns or loop == home:
            return zero()
        return self.does[self.pilot, home].of_mean - self.does[self.pilot, loop].of_mean

    def on_loop(self, lab, home):
        key = self.key_near(lab, home)
        return self.does[key].shown + self.bridge(key[1], home)

    def pair(self, first, second):
        """In the first loop that both were in, or else as seen from the last."""
        both = (s for s in self.scales if (first, s) in self.does and (second, s) in self.does)
        home = next(both, self.scales[-1])
        return pair_cells(self, self.on_loop(first, home) - self.on_loop(second, home))

    def _measurand(self, lab, loop):
        """The reference value in the standard's own terms, at the epoch."""
        references = self.solution.references
        if self.kind == "two-stage":
            offset = references["", ""] + self.loop_references[loop]
        else:
            offset = references[loop, lab if (loop, lab) in references else ""]
        return offset + self.loops[loop].at_epoch()

    def tables(self):
        """By the name of the CSV file, then by the row's key, then by column."""
        return {
            "reference": {key: self._reference_cells(*key) for key in self.solution.references},
            "equivalence": {key: self._doe_cells(key) for key in self.does},
            "bilateral": every_pair(self),
            "late-results": self._late_cells(),
        }

    def _reference_cells(self, loop, lab):
        reference = self.solution.references[loop, lab]
        cells = self.ledger.cells(reference, self.settings, "value")
        if fit := self.solution.fits.get(loop):
            u = math.sqrt(fit.variance)
            cells |= {"u": u, "U": u * self.ledger.k(reference, self.settings, fit.dof)}
            cells |= {} if fit.tau is None else {"tau": fit.tau}
        if self.consensus:
            cells["chi2"], cells["dof"] = fit.test or self._test(self.included, loop)
        if self.kind != "two-stage" and self.loops[loop].standard.has_curve:
            dated = self.ledger.cells(self._measurand(lab, loop), self.settings)
            cells |= {"value_at_epoch": dated["D"], "U_at_epoch": dated["U"]}
        return cells

    def _doe_cells(self, key):
        cells = self.ledger.cells(self.shown(key), self.settings)
        if scale := self.settings.get("relative"):
            lab, loop = key
            loops = [loop] if loop else unique(r.loop for r in self._of(lab=lab))
            level = fmean(self._measurand(lab, each).x for each in loops)
            cells |= {"D_rel": cells["D"] / level / scale, "U_rel": cells["U"] / level / scale}
        return cells

    def _late_cells(self):
        found = {}
        for lab in unique(row["lab"] for row in self.design.late if row["point"] == self.point):
            rerun = Model(self.design, self.point, late=lab)
            for (name, loop), doe in rerun.does.items():
                if name not in self.labs:
                    found[lab, loop] = rerun.ledger.cells(doe.shown, self.settings)
        return found


def every_pair(scale):
    cells = {labs: scale.pair(*labs) for labs in combinations(scale.labs, 2)}
    return cells | {labs[::-1]: own | {"D": -own["D"]} for labs, own in cells.items()}


def pair_cells(model, difference):
    return {"D": difference.x, "U": model.ledger.k(difference, model.settings) * difference.u}


def _excess(variance, propagated):
    """The size of a further error, unless the two differ only by rounding."""
    return math.sqrt(variance - propagated) if variance > propagated * (1 + 1e-12) else 0.0


def _birge_fails(chi2, dof):
    return chi2 / dof > 1 + math.sqrt(8 / dof)
