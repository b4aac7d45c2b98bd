"""Links between models, and every table that a design is expected to give."""

import math
from functools import cache
from statistics import fmean

import numpy as np
from GTC import get_covariance

import gtc_estimators as estimators
from gtc_errors import Refused, covariance, dot, unique, values, without
from gtc_model import Model, every_pair
from gtc_printed import Printed
from gtc_results import count
from gtc_scales import PER_CENT, SHARES, Figure, Scale, from_logarithm, to_logarithm, with_value


def propagates(link):
    return link.get("method") == "gls" or link.get("covariances") == "propagate"


def ties_means(link):
    usual = "means" if link.get("method") == "gls" else "systematic"
    return link.get("correlated", usual) == "means"


def correlation(design):
    """ρ of the design's link."""
    link, sides = design.link, (design.settings, design.parent.settings)
    if any(count(settings) == "latest" for settings in sides):
        return link.get("correlation", 0)
    usual = design.settings.get("repeats", {}).get("correlation", 1)
    return link.get("correlation", usual if link.get("method") == "gls" else 0)


def in_ratios(design, point):
    """Whether the design's link is made in ratios."""
    here, parent = Scale(design, point), Scale(design.parent, point)
    return here.ratio or bool(here.relative and (parent.ratio or parent.unit in SHARES))


class Side:
    """A comparison as a link sees it: in logarithms, or else in volts."""

    def __init__(self, model, ratios):
        self.model, self.ratios, self.labs = model, ratios, model.labs
        self.on_loop = cache(lambda lab, home: model.on_loop(lab, home, self.convert))

    def convert(self, y, lab, loop):
        level = self.model.level(lab, loop)
        scale = self.model.scale
        if scale.ratio == self.ratios:
            return y
        if scale.ratio:
            return from_logarithm(y, level)
        is_share = scale.unit in SHARES and not scale.relative
        return to_logarithm(y, 1 / SHARES[scale.unit] if is_share else level)

    def bridge(self, loop, home):
        return self.model.bridge(loop, home, self.convert)

    def shown(self, lab, home):
        key = self.model.key_near(lab, home)
        return self.convert(self.model.figure(self.model.shown(key)), *key)

    def pair(self, *labs):
        return self.model.pair(*labs, self.convert)

    def step(self, level):
        return PER_CENT * level if self.ratios else 1.0

    def unit_of(self, stated):
        """What one unit of a link's own figure is worth."""
        level = self.model.level()
        return self.model.scale.in_volts(stated, level) / self.step(level)

    def size(self, stated):
        return stated["u"] * self.unit_of(stated)


class Step:
    """From one comparison's scale to its parent's."""

    def __init__(self, here):
        self.here, self.link, design = here, here.design.link, here.design.parent
        if design.printed:
            stated = "correlation" in self.link or self.link.get("method") == "gls"
            parent = Printed(design, here.point, here.ledger, here.labs if stated else ())
        else:
            parent = Model(design, here.point, here.ledger)
        self.parent, self.ratios = parent, in_ratios(here.design, here.point)
        self.ours, self.theirs = Side(here, self.ratios), Side(parent, self.ratios)
        self.labs = [lab for lab in here.labs if lab in parent.labs]
        self._refuse_other_sizes()
        self.home, self.arrival = self._home(here), self._home(parent)
        self.rho, self.tied = correlation(here.design), []
        if self.rho:
            self._tie()
        self.d = self._correction()

    def _refuse_other_sizes(self):
        levels = self.here.level(), self.parent.level()
        relative = self.here.scale.relative or self.parent.scale.relative
        if relative and not self.ratios and all(levels) and max(levels) > 1.1 * min(levels):
            raise Refused("their differences cannot be added")

    def _home(self, model):
        return max(model.scales, key=lambda s: sum((lab, s) in model.valid for lab in self.labs))

    def _tie(self):
        """R^(-1/2)·s here and in the parent, which have the cross-covariance ρ·I."""
        sides = self.here, self.parent
        if any(count(model.settings) == "latest" for model in sides):
            raise Refused("the link has a correlation")
        pairs = [
            [model.lasting(lab, ties_means(self.link)) for model in sides] for lab in self.labs
        ]
        whitened = []
        for errors in zip(*(pair for pair in pairs if all(e.u for e in pair)), strict=True):
            s = [error / error.u for error in errors]
            eigenvalues, vectors = np.linalg.eigh(covariance(s))
            whitened.append([dot(row, s) for row in vectors / eigenvalues**0.5 @ vectors.T])
        self.tied = list(zip(*whitened, strict=True))

    def _propagated(self, y):
        """With no τ of this comparison, and each tied error as ρ·theirs + √(1 − ρ²)·ours."""
        y, rest = without(y, self.here.solution.dark), math.sqrt(1 - self.rho**2)
        changes = [self.rho * theirs + (rest - 1) * ours for ours, theirs in self.tied]
        return y + dot([get_covariance(y, ours) for ours, _ in self.tied], changes)

    def coupled(self, y):
        return self._propagated(y) if propagates(self.link) else y

    def _correction(self):
        ledger = self.here.ledger
        if given := self.link.get("d"):
            d = (given["value"] + given["u"] * ledger.error()) * self.ours.unit_of(given)
            return to_logarithm(d, 1 / PER_CENT) if self.ratios else d
        r = self.ours.size(self.link.get("reproducibility", {"u": 0}))
        ours = [self.ours.on_loop(lab, self.home) for lab in self.labs]
        theirs = [self.theirs.on_loop(lab, self.arrival) for lab in self.labs]
        both = list(zip(ours, theirs, strict=True))
        each = [b - self._propagated(a) + 2**0.5 * r * ledger.error() for a, b in both]
        if self.link.get("method") == "gls":
            return _generalised(ledger, each)
        s2 = np.array([a.v + b.v + 2 * r**2 for a, b in both])
        w = estimators.normalised(1 / s2) if len(s2) > 1 else np.ones(1)
        d = dot(w, each)
        if propagates(self.link):
            return d
        return d.x + math.sqrt(w**2 @ s2) * ledger.error(ledger.budget(ledger.dof(d)))


def _generalised(ledger, each):
    x, V, n = values(each), covariance(each), len(each)
    if n == 1:
        return each[0]

    def beyond(u):
        return estimators.chi2_of_contrasts(x, V + u**2 * np.eye(n)) - estimators.critical(n - 1)

    added = estimators.smallest_root(beyond)
    w = estimators.least_variance(V + added**2 * np.eye(n))
    return dot(w, [d + added * ledger.error() for d in each])


class Target:
    """The last parent, whose figures never change."""

    def __init__(self, side, home):
        self.side, self.home, self.labs, self.target_labs = side, home, side.labs, side.labs
        self.pair = side.pair

    def doe(self, lab):
        return self.side.shown(lab, self.home)

    def in_pairs(self, lab):
        return self.side.on_loop(lab, self.home)


class Above:
    """A parent that is linked in its turn, in the terms of the link below it."""

    def __init__(self, linked, ratios):
        self.linked, self.ratios = linked, ratios
        self.labs, self.target_labs = linked.labs, linked.target_labs

    def down(self, y):
        if self.ratios == self.linked.step.ratios:
            return y
        return (to_logarithm if self.ratios else from_logarithm)(y, self.linked.model.level())

    def doe(self, lab):
        return self.down(self.linked.doe(lab))

    def in_pairs(self, lab):
        return self.down(self.linked.in_pairs(lab))

    def pair(self, *labs):
        return self.down(self.linked.pair(*labs))


class Linked:
    """A comparison on the scale of the last of its parents. A name means one laboratory."""

    def __init__(self, model):
        self.model, self.step = model, (step := Step(model))
        terms, parent = step.link.get("terms", {}).values(), step.parent
        self.d, self.terms = step.d, sum(step.ours.size(term) ** 2 for term in terms)
        self.onward = Linked(parent) if parent.design.parent else None
        if onward := self.onward:
            self.above = above = Above(onward, step.ratios)
            bridge = above.down(onward.step.ours.bridge(step.arrival, onward.step.home))
            self.d = onward.coupled(step.d + bridge) + above.down(onward.d)
            self.terms += above.down(Figure(0, onward.terms**0.5, 2)).u ** 2
        else:
            self.above = Target(step.theirs, step.arrival)
        self.target_labs = self.above.target_labs
        self.labs = unique([*model.labs, *self.target_labs])
        self._moved = cache(self._moved)

    def coupled(self, y):
        y = self.step.coupled(y)
        return self.onward.coupled(y) if self.onward else y

    def _moved(self, lab):
        return self.coupled(self.step.ours.on_loop(lab, self.step.home)) + self.d

    def _with_terms(self, y):
        return self.model.figure(y + self.terms**0.5 * self.model.ledger.error())

    def doe(self, lab):
        return self.above.doe(lab) if lab in self.above.labs else self._with_terms(self._moved(lab))

    def in_pairs(self, lab):
        return self.above.in_pairs(lab) if lab in self.above.labs else self._moved(lab)

    def pair(self, *labs):
        if all(lab in self.above.labs for lab in labs):
            return self.above.pair(*labs)
        own = [lab for lab in self.model.labs if lab not in self.above.labs]
        # The link cancels against a single linking laboratory, if the parent gave it its DoE.
        if len(self.step.labs) == 1 and not (self.onward and self.step.labs[0] in self.target_labs):
            own += self.step.labs
        if all(lab in own for lab in labs):
            return self.step.ours.pair(*labs)
        return self.model.figure(self.in_pairs(labs[0]) - self.in_pairs(labs[1]))

    def _level(self, lab):
        model = self.model
        return (
            model.level(*model.key_near(lab, self.step.home))
            if lab in model.labs
            else model.level()
        )

    def _cells(self, figure, level, name="D"):
        return self.model.scale.cells(figure, level, name, self.step.ratios)

    def _pair_cells(self, *labs):
        if loop := self.model.common_loop(*labs):
            return self._cells(self.pair(*labs), fmean(self.model.level(n, loop) for n in labs))
        return self._cells(self.pair(*labs), fmean(map(self._level, labs)))

    def _name(self, lab):
        """A participant that has a DoE only in the target is named with it."""
        design = self.model.design
        absent = lab in design.protocol["participants"] and lab not in self.model.labs
        return f"{lab} ({design.chain[-1].protocol['id']})" if absent else lab

    def _reference_cells(self, loop, value):
        """x_i − (x_ref − bridge − d) must be the linked DoE, D_i + bridge + d."""
        model, side = self.model, self.step.ours
        level, volts = model.level(None, loop), model.scale.volts
        error = with_value(value, 0, model.scale.step(level) / side.step(level))
        shift = self._with_terms(self.coupled(error - side.bridge(loop, self.step.home)) - self.d)
        linked = level * math.exp(PER_CENT * shift.x) if side.ratios else level + shift.x
        cells = shift.times(side.step(linked) / volts).cells("value")
        own = model.value_cells(model.figure(value), level, model.is_offset(loop))
        return cells | {"value": own["value"] + (linked - level) / volts}

    def tables(self):
        model, does = self.model, {}
        for lab in model.labs:
            moved = self._cells(self._with_terms(self._moved(lab)), self._level(lab))
            does[lab,] = self._cells(self.doe(lab), self._level(lab))
            does[lab,] |= {"D_transferred": moved["D"], "U_transferred": moved["U"]}
        pairs = every_pair(self.labs, self._pair_cells)
        references = model.solution.references.items()
        return {
            "link": {(): self._cells(model.figure(self.d), model.level(), "d")},
            "linked": does,
            "linked-bilateral": {
                tuple(map(self._name, labs)): cells for labs, cells in pairs.items()
            },
            "reference-linked": {
                (loop,): self._reference_cells(loop, y) for (loop, lab), y in references if not lab
            },
        }


def expected_tables(design):
    """Rows are keyed by the point, then as in `Model.tables`. It may raise `Refused`."""
    tables = {}
    for point in design.protocol["points"]:
        model = Model(design, point)
        for name, rows in (
            model.tables() | (Linked(model).tables() if design.parent else {})
        ).items():
            tables.setdefault(name, {}).update({(point, *key): row for key, row in rows.items()})
    return tables
