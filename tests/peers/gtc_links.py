"""Links between models, and every table that a design is expected to give."""

import math
from functools import cache

import numpy as np
from GTC import get_covariance

import gtc_estimators as estimators
from gtc_errors import Refused, covariance, dot, mean, unique, values, without
from gtc_model import Model, every_pair, pair_cells
from gtc_results import count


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


class Step:
    """From one comparison's scale to its parent's."""

    def __init__(self, here, parent):
        self.here, self.parent, self.link = here, parent, here.design.link
        self.labs = [lab for lab in here.labs if lab in parent.labs]
        self.home, self.arrival = self._home(here), self._home(parent)
        self.rho, self.tied = correlation(here.design), []
        if self.rho:
            self._tie()
        self.d = self._correction()

    def _home(self, model):
        return max(model.scales, key=lambda s: sum((lab, s) in model.does for lab in self.labs))

    def _lasting(self, model, lab):
        """The error that a laboratory has in common with its results in the other comparison."""
        results = [r for r in model.results if r.lab == lab]
        whole = ties_means(self.link) and "u_b" not in results[0].row
        return mean(
            mean(r.own if whole else r.systematic for r in results if r.loop == loop)
            for loop in unique(r.loop for r in results)
        )

    def _tie(self):
        """R^(-1/2)·s here and in the parent, which have the cross-covariance ρ·I."""
        sides = self.here, self.parent
        if any(count(model.settings) == "latest" for model in sides):
            raise Refused("the link has a correlation")
        pairs = [[self._lasting(model, lab) for model in sides] for lab in self.labs]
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
            return given["value"] + given["u"] * ledger.error()
        r = self.link.get("reproducibility", {"u": 0})["u"]
        ours = [self.here.on_loop(lab, self.home) for lab in self.labs]
        theirs = [self.parent.on_loop(lab, self.arrival) for lab in self.labs]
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

    def __init__(self, model, home):
        self.model, self.home, self.labs, self.target_labs = model, home, model.labs, model.labs
        self.pair = model.pair

    def doe(self, lab):
        model = self.model
        return model.ledger.cells(model.shown(model.key_near(lab, self.home)), model.settings)

    def in_pairs(self, lab):
        return self.model.on_loop(lab, self.home)


class Linked:
    """A comparison on the scale of the last of its parents. A name means one laboratory."""

    def __init__(self, model):
        self.model, parent = model, Model(model.design.parent, model.point, model.ledger)
        self.step = step = Step(model, parent)
        self.d, self.terms = step.d, sum(t["u"] ** 2 for t in step.link.get("terms", {}).values())
        self.onward = Linked(parent) if parent.design.parent else None
        if onward := self.onward:
            self.d = onward.coupled(step.d + parent.bridge(step.arrival, onward.step.home))
            self.d, self.terms = self.d + onward.d, self.terms + onward.terms
        self.above = onward or Target(parent, step.arrival)
        self.target_labs = self.above.target_labs
        self.labs = unique([*model.labs, *self.target_labs])
        self._moved = cache(self._moved)

    def coupled(self, y):
        y = self.step.coupled(y)
        return self.onward.coupled(y) if self.onward else y

    def _moved(self, lab):
        return self.coupled(self.model.on_loop(lab, self.step.home)) + self.d

    def _with_terms(self, y, name="D"):
        ledger = self.model.ledger
        return ledger.cells(y + self.terms**0.5 * ledger.error(), self.model.settings, name)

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
            return self.model.pair(*labs)
        return pair_cells(self.model, self.in_pairs(labs[0]) - self.in_pairs(labs[1]))

    def tables(self):
        model, does, references = self.model, {}, {}
        for lab in model.labs:
            moved = self._with_terms(self._moved(lab))
            does[lab,] = self.doe(lab) | {"D_transferred": moved["D"], "U_transferred": moved["U"]}
        for (loop, lab), value in model.solution.references.items():
            if not lab:
                # x_i − (x_ref − bridge − d) must be the linked DoE, D_i + bridge + d.
                on_home = value - model.bridge(loop, self.step.home)
                references[loop,] = self._with_terms(self.coupled(on_home) - self.d, "value")
        return {
            "link": {(): model.ledger.cells(self.d, model.settings, "d")},
            "linked": does,
            "linked-bilateral": every_pair(self),
            "reference-linked": references,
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
