"""A parent that is known only by its printed DoEs."""

import math

from gtc_errors import total, zero
from gtc_scales import Figure, Scale


class Printed:
    """It answers what a link asks of a `Model`. `linking` is given if a correlation is stated."""

    scales = ("",)

    def __init__(self, design, point, ledger, linking=()):
        self.design, self.point, self.ledger, self.settings = design, point, ledger, {}
        self.scale = Scale(design, point)
        self.rows = {row["lab"]: row for row in design.rows if row["point"] == point}
        self.given = design.protocol["degrees_of_equivalence"]
        self.labs, self.valid = list(self.rows), [(lab, "") for lab in self.rows]
        self.u = {lab: row["U"] / row["k"] for lab, row in self.rows.items()}
        self.u_lab = {lab: row["u_lab"] for lab, row in self.rows.items() if "u_lab" in row}
        errors = {lab: u * ledger.error() for lab, u in self.u.items()}
        self.own = {lab: u * ledger.error() for lab, u in self.u_lab.items()}
        if linking := [lab for lab in linking if lab in self.own]:
            reference = self._reference(linking)
            errors |= {lab: own - reference for lab, own in self.own.items()}
        volts = self.scale.volts
        self.does = {lab: (self.rows[lab]["D"] + e) * volts for lab, e in errors.items()}

    def _reference(self, linking):
        u, u_lab = self.u, self.u_lab
        if "u" in self.given.get("reference", {}):
            variance = self.given["reference"]["u"] ** 2
        else:
            each = sum(abs(u_lab[c] ** 2 - u[c] ** 2) / u_lab[c] ** 4 for c in linking)
            variance = each / sum(u_lab[c] ** -4 for c in linking)
        known = total(
            (1 - (u_lab[c] ** 2 + u[c] ** 2 - variance) / 2 / u_lab[c] ** 2) * self.own[c]
            for c in u_lab
        )
        return known + math.sqrt(variance - known.v) * self.ledger.error()

    def lasting(self, lab, whole):
        return self.own.get(lab, zero())

    def level(self, lab=None, loop=""):
        reference = self.given.get("reference")
        return reference and self.scale.level_of(reference["value"])

    def key_near(self, lab, home):
        return lab, ""

    def figure(self, y):
        return Figure(y.x, y.u, 2.0)

    def shown(self, key):
        return self.does[key[0]]

    def on_loop(self, lab, home, convert):
        return convert(self.does[lab], lab, "")

    def bridge(self, loop, home, convert):
        return zero()

    def pair(self, first, second, convert):
        sizes = self.u if self.given.get("pairs") == "doe" else self.u | self.u_lab
        a, b = (
            convert(Figure(self.does[lab].x, sizes[lab] * self.scale.volts, 2.0), lab, "")
            for lab in (first, second)
        )
        return Figure(a.x - b.x, math.hypot(a.u, b.u), 2.0)
