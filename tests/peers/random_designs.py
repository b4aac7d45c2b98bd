"""Seeded synthetic comparisons of a real size, with random combinations of settings.

`design(n)` is case n as plain data, and `write_case(n, folder)` puts it on disk. Some cases are
meant to be refused.
"""

import csv
import math
import random
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from itertools import count
from pathlib import Path

import yaml

from gtc_links import correlation, in_ratios, ties_means
from gtc_results import Standard, reference_lab
from gtc_scales import SHARES, VOLTS, on_ratio_scale

CASES, FURTHER_CASES = range(243), range(243, 864)
START, DAYS = date(2019, 3, 1), 700


@dataclass(eq=False)
class Design:
    protocol: dict
    rows: list
    late: list = field(default_factory=list)
    assigned: list = field(default_factory=list)
    parent: "Design | None" = None
    expired: set = field(default_factory=set)  # the laboratories that may have no DoE

    @property
    def settings(self):
        return self.protocol.get("analysis", {})

    @property
    def printed(self):
        return "degrees_of_equivalence" in self.protocol

    @property
    def link(self):
        return next(iter(self.protocol["links"].values()))

    @property
    def chain(self):
        return [self, *(self.parent.chain if self.parent else ())]

    @property
    def standards(self):
        return [each for point in self.protocol["points"] for each in self.standards_at(point)]

    def standards_at(self, point):
        return [Standard(self.settings, point, loop) for loop in self.protocol.get("loops", [""])]

    def setting(self, *keys):
        """None if it is left out."""
        found = self.settings
        for key in keys:
            found = found.get(key) if isinstance(found, dict) else None
        return found

    def loops_of(self, lab):
        return list(dict.fromkeys(row.get("loop", "") for row in self.rows if row["lab"] == lab))


def write_case(number, folder):
    """Returns the protocol. Its parents are beside its folder, named by their ids."""
    return write_design(design(number), folder)


def write_design(case, folder):
    if case.parent:
        write_design(case.parent, folder)
    own = Path(folder) / case.protocol["id"].lower()
    own.mkdir(parents=True)
    for name, rows in (("results", case.rows), ("late", case.late), ("assigned", case.assigned)):
        if rows:
            with (own / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(k for row in rows for k in row)))
                writer.writeheader()
                writer.writerows(rows)
    path = own / f"{own.name}.yaml"
    path.write_text(yaml.dump(case.protocol, Dumper=_NoAliases, sort_keys=False), "utf-8")
    return path


class _NoAliases(yaml.SafeDumper):
    def ignore_aliases(self, data):
        return True


# Both sides of a link that is simple enough for `correlated: means`.
_PLAIN = {
    "standards": 1,
    "loops": "separate",
    "drift": "none",
    "shared": False,
    "coverage": "k2",
    "count": "once",
    "reference": "consensus",
}
_MEANS = _PLAIN | {"parents": 1, "method": "propagate", "correlated": "means", "r": 0.8}
# Combinations that chance alone would seldom give, with the choices that lead to each.
JOINS = {
    "partial-exclusion": {"loops": "two-stage", "standards": 3, "exclude": True, "labs": 5},
    "shared-link": {"parents": 1, "method": "propagate", "shared": True},
    "shared-dof": {"shared": True, "dof": True, "coverage": "student"},
    "late-together": {"late": True, "standards": 2},
    "stability-bracketing": {
        "loops": "two-stage",
        "standards": 3,
        "weights": "stability",
        "drift": "bracketing",
        "instability": "none",
    },
    "latest-reference": {"count": "latest", "reference": "lab"},
    "bracketing-scatter": {"drift": "bracketing", "instability": "pilot-scatter"},
    "at-pilot": {"instability": "at-pilot"},
    "cut-off-own": {
        "reference": "consensus",
        "estimator": "cut-off",
        "labs": 5,
        "drift": "linear",
        "instability": "stated",
        "r": 0.5,
    },
    "means-with-type-b": _MEANS | {"labs": 4, "rho": 1, "instability": "stated"},
}
_POOLED = {"loops": "two-stage", "standards": 3, "labs": 5}
_PRINTED = {"parents": 1, "printed": True, "method": "propagate", "count": "once", "tied": True}
# Settings that need several choices at once.
_AIMS = [
    _MEANS,
    _POOLED | {"scale": "ratio"},
    _POOLED | {"monitors": "star", "drift": "bracketing"},
    _POOLED | {"monitors": "no-pilot"},
    {"standards": 2, "labs": 5, "monitors": "no-pilot"},
    {"parents": 1, "scale": "ratio"},
    {"parents": 2},
    {"parents": 1, "scale": "difference", "relative": True},
    _PRINTED,
    {"drift": "linear", "reference": "file", "loops": "joint", "dated": True},
    {"drift": "bracketing", "reference": "value", "loops": "separate", "dated": True},
]
# Choices that may conflict, where nothing keeps them from it.
_CONFLICTS = [
    {"count": "each", "loops": "two-stage", "standards": 2},
    {"count": "each", "drift": "bracketing", "loops": "separate"},
    {"count": "latest", "drift": "linear"},
    {"count": "once", "reference": "value", "loops": "two-stage", "standards": 2},
    {"count": "once", "reference": "file", "loops": "separate", "drift": "linear", "pilots": 5},
    {"count": "once", "drift": "polynomial", "instability": "none", "pilots": 2},
    _PLAIN | {"standards": 2, "loops": "two-stage", "weights": "stability", "instability": "none"},
    _PLAIN | {"count": "each", "estimator": "gls", "r": 1, "instability": "none"},
    _PLAIN | {"labs": 2, "exclude": True},
    _PLAIN | {"drift": "linear", "pilots": 4, "valid_from": True},
    _PLAIN | {"scale": "ratio", "negative": True},
    _PLAIN | {"parents": 1, "scale": "difference", "relative": True, "other size": True},
]


def joins(case):
    """Those of JOINS that occur in a case or in its parents."""
    found = set()
    for each in case.chain:
        found |= {name for name, occurs in _joins(each).items() if occurs}
    return found


def _joins(case):
    settings, standards = case.settings, case.standards
    pooled = settings.get("loops") == "two-stage"
    sharing = {lab for entry in settings.get("shared", ()) for lab in entry["labs"]}
    bracketed = [s for s in standards if s.model == "bracketing"]
    through_references = pooled and case.setting("two_stage", "covariances") != "ignore"
    of_reference = [
        (row["point"], row.get("loop"))
        for row in case.rows
        if row["lab"] == reference_lab(settings) and row.get("included", True)
    ]
    late = [(row["lab"], row["point"]) for row in case.late]
    return {
        "partial-exclusion": pooled and _partly_excluded(case),
        "shared-link": case.parent and correlation(case) and _linking_labs_share(case),
        "shared-dof": any("dof" in row and row["lab"] in sharing for row in case.rows),
        "late-together": len(set(late)) < len(late)
        or (
            settings.get("loops", "separate") != "separate"
            and any(len(case.loops_of(lab)) > 1 for lab, _ in late)
        ),
        "stability-bracketing": case.setting("two_stage", "weights") == "stability"
        and any(not s.stated for s in bracketed),
        "latest-reference": case.setting("repeats", "count") == "latest"
        and len(set(of_reference)) < len(of_reference),
        "bracketing-scatter": any(s.from_scatter for s in bracketed),
        "at-pilot": "at_pilot" in str(settings),
        "cut-off-own": settings.get("estimator") == "cut-off"
        and (through_references or any(s.has_curve for s in standards)),
        "means-with-type-b": case.parent and correlation(case) == 1 and _means_are_mixed(case),
    }


def _partly_excluded(case):
    good = {}
    for row in case.rows:
        named = any(
            entry["lab"] == row["lab"]
            and entry.get("loop", row.get("loop")) == row.get("loop")
            and row["point"] in entry.get("points", [row["point"]])
            for entry in case.settings.get("exclusions", ())
        )
        loops = good.setdefault((row["lab"], row["point"]), {})
        loops[row.get("loop")] = loops.get(row.get("loop")) or (
            row.get("included", True) and not named
        )
    return any(any(loops.values()) and not all(loops.values()) for loops in good.values())


def _linking_labs(case):
    return set(case.protocol["participants"]) & set(case.parent.protocol["participants"])


def _means_are_mixed(case):
    """Whether the link ties one laboratory's whole mean, and another's Type B part."""
    return ties_means(case.link) and any(
        side.setting("repeats", "correlation") != 1
        and len({"u_b" in row for row in side.rows if row["lab"] in _linking_labs(case)}) == 2
        for side in (case, case.parent)
    )


def _linking_labs_share(case):
    linking = _linking_labs(case)
    entries = (entry for side in (case, case.parent) for entry in side.settings.get("shared", ()))
    return any(linking & set(entry["labs"]) for entry in entries)


@cache
def design(number):
    """Of every 27 cases, 10 have one of JOINS each, 2 have what chance gives, and the rest none."""
    turn, place = divmod(number, 27)
    wanted, special = list(JOINS)[place : place + 1], dict(enumerate(_AIMS, 12))
    careless = place == 26 or (place == 25 and turn % 9 < len(_CONFLICTS) - 9)
    special |= {place: _CONFLICTS[turn % 9 + 9 * (place == 25)]} if careless else {}
    forced = JOINS[wanted[0]] if wanted else special.get(place, {})
    drawn = (_Draw(f"{number}/{attempt}", forced).case(careless) for attempt in count())
    return next(c for c in drawn if c and (place in (10, 11) or joins(c) == set(wanted)))


class _Draw(random.Random):
    def __init__(self, seed, forced):
        super().__init__(seed)
        self.forced = forced

    def pick(self, name, *options):
        """An option that is listed twice is twice as likely."""
        return self.forced.get(name, self.choice(options))

    def chance(self, probability, name=None):
        return self.forced.get(name, self.random() < probability)

    def number(self, low, high):
        return round(self.uniform(low, high), 3)

    def some(self, items, least=1):
        chosen = self.sample(items, self.randint(least, len(items)))
        return [item for item in items if item in chosen]

    def case(self, careless):
        """`careless` lets settings conflict. None if the draw is one that the model leaves out."""
        self.careless, wanted = careless, self.forced
        self.points = ["p", "q"] if self.chance(0.12) else ["p"]
        parents = self.pick("parents", *[0] * 9, 1, 1, 2)
        methods = ("ignore", "ignore", "propagate", "propagate", "gls", "gls", "given")
        methods = [self.pick("method", *methods) for _ in range(parents)]
        printed = self.chance(0.2, "printed")
        chain = [_Comparison(self, "HERE", []).design()]
        self.forced = self.forced if "correlated" in self.forced else {}
        for name, method in zip(("PARENT", "TOP"), methods, strict=False):
            labs = chain[-1].protocol["participants"]
            common = [] if method == "given" else self.some(labs)[:3]
            if common and not set(common) - chain[-1].expired:
                return None
            if printed and len(chain) == parents:
                chain[-1].parent = self._printed(name, common)
            else:
                chain[-1].parent = _Comparison(self, name, common).design()
            if common and not set(common) - chain[-1].expired - chain[-1].parent.expired:
                return None
            chain.append(chain[-1].parent)
        for case, method in zip(chain, methods, strict=False):
            name = case.parent.protocol["id"].lower()
            link = {"parent": f"../{name}/{name}.yaml"} | self._link(
                case, method, parents > 1, wanted
            )
            case.protocol["links"] = {name: link}
        if chain[0].settings.get("coverage") != "student":
            for case in chain:
                _drop_shared_dof(case)
        return chain[0] if self._dress(chain, wanted) else None

    def _printed(self, name, common):
        """The table of a weighted or a plain mean, to which one more laboratory contributed."""
        labs = [*common, *(f"{name[0]}{letter * 2}" for letter in "ABC")][: max(len(common) + 1, 3)]
        stated, rows = self.chance(0.6), []
        u = {lab: self.number(0.6, 2) for lab in [*labs, "unlisted"]}
        power = self.choice([0, -2]) if stated else -2
        w = {lab: u[lab] ** power * (lab == "unlisted" or self.chance(0.8)) for lab in u}
        w = {lab: weight / sum(w.values()) for lab, weight in w.items()}
        u_ref = math.hypot(*(w[lab] * u[lab] for lab in u))
        for point in self.points:
            for lab in labs:
                U = 2 * math.sqrt((1 - 2 * w[lab]) * u[lab] ** 2 + u_ref**2)
                row = {"lab": lab, "point": point, "D": self.number(-2, 2), "U": U, "k": 2}
                rows.append(row | {"u_lab": u[lab]})
        given = {"reference": {"value": self.number(99, 101), "u": u_ref}} if stated else {}
        protocol = {"id": name, "participants": sorted(labs), "submissions": "results.csv"}
        protocol["points"] = {point: {} for point in self.points}
        return Design(protocol | {"degrees_of_equivalence": given}, rows)

    def _dress(self, chain, wanted):
        """Gives units and sizes to comparisons that were drawn near 100, with u near 1."""
        here, last = chain[0], chain[-1]
        volts = len(chain) > 1 or self.chance(0.7)
        for case in chain:
            case.protocol |= {"unit": self.choice(["V", "mV", "kV"])} if volts else {}
        here.protocol |= {"unit": "V"} if volts else {}
        below = chain[-2] if here.parent else None
        if below and not any(on_ratio_scale(last, point) for point in self.points):
            ratio = [on_ratio_scale(below, point) for point in self.points]
            levelless = last.printed and not last.protocol["degrees_of_equivalence"]
            if ("relative" in below.settings or all(ratio)) and (levelless or self.chance(0.4)):
                last.protocol["unit"] = self.choice(["%", "mGy/Gy"])
            elif levelless and any(ratio):
                return False
        ratios = [[in_ratios(case, point) for point in self.points] for case in chain[:-1]]
        # Between a link in ratios and one in differences, only one standard has a clear level.
        if any(step != ratios[0] for step in ratios) and "loops" in here.parent.protocol:
            return False
        free = all(map(all, ratios))
        for case in chain:
            other = case is not here and (free or "other size" in wanted)
            _Dress(self, case, self.choice([0.05, 30]) if other else 1, free).apply()
        if "negative" in wanted:
            here.rows[-1]["value"] -= 1000
        return True

    def _link(self, case, method, chained, wanted):
        link, sides = {}, (case, case.parent)
        if self.chance(0.5):
            link["terms"] = {n: {"u": self.number(0.1, 0.6)} for n in self.some(["scale", "load"])}
        if method == "given":
            return link | {"method": method, "d": {"value": self.number(-1, 1), "u": 0.4}}
        link |= {"method": "gls"} if method == "gls" else {"covariances": method}
        # Else a linking laboratory's difference could have no uncertainty at all.
        exact = [reference_lab(side.settings) for side in sides]
        if self.chance(0.6) or (any(exact) if method == "gls" else all(exact)):
            link["reproducibility"] = {"u": self.number(0.1, 0.5)}
        if method == "ignore":
            return link
        independent = any(side.setting("repeats", "count") == "latest" for side in sides)
        if (self.careless or not independent) and (wanted.get("tied") or self.chance(0.7)):
            link["correlation"] = self.pick("rho", 0.3, 0.8, 1)
        # The whole error of a mean has one meaning only where that mean is a plain one.
        plain = not chained and all(map(_has_plain_means, sides))
        if not plain:
            link["correlated"] = "systematic"
        elif method != "gls":  # whose default it is
            link["correlated"] = self.pick("correlated", "systematic", "means")
        # So that each systematic error has an unshared part, and the whole of it lasts.
        if any("shared" in side.settings for side in sides):
            for repeats in (side.settings["repeats"] for side in sides if not side.printed):
                if repeats["count"] != "latest":
                    repeats["correlation"] = max(repeats["correlation"], 0.5)
                    repeats["across_loops"] = "results"
        return link


def _has_plain_means(case):
    return not (
        "loops" in case.protocol
        or {"shared", "loops", "coverage"} & set(case.settings)
        or case.setting("repeats", "count") == "each"
        or any(standard.has_curve for standard in case.standards)
    )


def _drop_shared_dof(case):
    """With k = 2 they would count as the join "shared-dof", and test nothing of it."""
    sharing = {lab for entry in case.settings.get("shared", ()) for lab in entry["labs"]}
    for row in (*case.rows, *case.late):
        if row["lab"] in sharing:
            row.pop("dof", None)


class _Dress:
    """Multiplies one comparison by its size and its unit, and gives its stated figures units.

    Its artefacts differ in size only if `free`, and on the ratio scale.
    """

    def __init__(self, draw, case, size, free):
        self.draw, self.case, self.unit = draw, case, case.protocol.get("unit")
        self.points, loops = case.protocol["points"], list(case.protocol.get("loops", [""]))
        size = 0.01 / SHARES[self.unit] if self.unit in SHARES else size / VOLTS.get(self.unit, 1)
        one_value = case.setting("reference", "value") or any("lab" in r for r in case.assigned)
        differ = free and not one_value and all(on_ratio_scale(case, p) for p in self.points)
        factors = draw.sample([1, 0.05, 20], 3) if differ else [1] * 3
        self.sizes = {loop: size * factor for loop, factor in zip(loops, factors, strict=False)}
        self.least = min(self.sizes.values())
        # Without a constant term, a drift curve cannot follow deviations from a nominal value.
        constant = all(s.drift.get("intercept", True) for s in case.standards)
        self.nominal = 100 * self.least if constant and draw.chance(0.25) else 0

    def apply(self):
        case, settings = self.case, self.case.settings
        for own in self.points.values():
            own |= {"nominal": self.nominal} if self.nominal else {}
        for row in (*case.rows, *case.late, *case.assigned):
            self._value(row, row.get("loop"))
        for loop, rule in (case.setting("two_stage", "references") or {}).items():
            self._value(rule, loop)
        self._value(case.protocol.get("degrees_of_equivalence", {}).get("reference", {}))
        # Beside a nominal value, an assigned one in % could be a relative deviation.
        if case.setting("reference", "value") and self.nominal:
            self._value(settings["reference"])
        elif case.setting("reference", "value"):
            given = self._stated(settings["reference"])
            if given.get("unit") in SHARES:  # which belongs to its uncertainty alone
                given["value"] *= self.least * SHARES[given["unit"]] / 0.01
        stated = [settings.get("cut_off"), settings.get("reference_uncertainty")]
        stated += settings.get("shared", ())
        for each in (settings, *settings.get("exceptions", ())):
            influence = each.get("influences", {}).get("temperature", {})
            stated += [each.get("instability"), *map(influence.get, ("coefficient", "quadratic"))]
        if case.parent:
            stated += [case.link.get("d"), case.link.get("reproducibility")]
            stated += case.link.get("terms", {}).values()
        for each in stated:
            if isinstance(each, dict):
                self._stated(each)

    def _value(self, row, loop=None):
        for key in {"value", "u", "u_a", "u_b", "D", "U", "u_lab"} & set(row):
            row[key] = row[key] * self.sizes.get(loop, self.least) - self.nominal * (key == "value")

    def _stated(self, figure):
        units = {"V": ["mV"], "mV": ["V"], "kV": ["V"]}.get(self.unit, [])
        unit = (
            None if self.unit in SHARES else self.draw.choice([None, None, "%", "%", "ppm", *units])
        )
        if unit in SHARES:
            factor = 0.01 / SHARES[unit]
        else:
            factor = self.least * (VOLTS[self.unit] / VOLTS[unit] if unit else 1)
        for key in {"value", "u"} & set(figure):
            figure[key] *= factor
        figure |= {"unit": unit} if unit else {}
        return figure


class _Comparison:
    """One comparison of a chain. `common` are the laboratories that it shares with the last."""

    def __init__(self, draw, name, common):
        self.draw, self.name, self.settings = draw, name, {"repeats": {}}
        size = max(draw.pick("labs", 2, 3, 3, 4, 4, 5, 5, 6), len(common))
        self.labs = [*common, *(f"{name[0]}{letter * 2}" for letter in "ABCDEF")][:size]
        draw.shuffle(self.labs)
        self.loops = ["A", "B", "C"][: draw.pick("standards", 1, 1, 2, 2, 3)]
        self.several = len(self.loops) > 1
        self.loops = self.loops if self.several else [""]
        self.kind = draw.pick("loops", "separate", "joint", "two-stage")
        self.kind = self.kind if self.several or draw.chance(0.15) else "separate"
        self.count = draw.pick("count", *["once"] * 6, "each", "each", "latest")
        if not draw.careless:
            if self.count == "latest" and "drift" not in draw.forced and "loops" not in draw.forced:
                self.kind = "separate"
            elif self.count == "latest" or self.kind == "two-stage" or "drift" in draw.forced:
                self.count = "once"
        plans = ["pilot"] * 6 + ["co-pilots", "co-pilots", "no-pilot", "star"]
        self.plan = draw.pick("monitors", *plans) if len(self.labs) > len(self.loops) else "pilot"
        # Through which laboratories three separate loops are joined is not defined without a pilot.
        if self.plan == "no-pilot" and (
            not self.several or (self.kind, len(self.loops)) == ("separate", 3)
        ):
            self.plan = "co-pilots"
        self.levels = {loop: 100 + draw.number(-3, 3) for loop in self.loops}

    def design(self):
        draw, settings = self.draw, self.settings
        protocol = {
            "id": self.name,
            "participants": sorted(self.labs),
        }
        protocol["points"] = {point: {} for point in draw.points}
        protocol |= {"loops": {loop: {} for loop in self.loops}} if self.several else {}
        self.case = case = Design(protocol | {"submissions": "results.csv"}, [])
        case.protocol["analysis"] = settings
        self._standards()
        needed = self.several or self.kind == "two-stage"
        needed = needed or any(s.has_curve or s.from_scatter for s in case.standards)
        self.pilot = self.labs[0] if needed or draw.chance(0.5) else None
        case.protocol |= {"pilot": self.pilot} if self.pilot else {}
        self._circulate()
        self._reference()
        self._loops_and_repeats()
        self._results()
        self._exclude()
        self._valid_from()
        self._late()
        if draw.chance(0.3, "shared"):
            for _ in range(draw.choice([1, 1, 2])):
                entry = {"labs": draw.some(self.labs, 2), "u": draw.number(0.12, 0.22)}
                settings.setdefault("shared", []).append(entry | {"reason": "One source"})
        if draw.pick("coverage", "k2", "student") == "student":
            settings["coverage"] = "student"
        if draw.chance(0.25, "relative"):
            settings["relative"] = draw.choice([1e-2, 1e-6])
        scale = draw.pick("scale", *[None] * 6, "ratio", "ratio", "ratio", "difference")
        if scale == "difference" or (
            scale and all(s.drift.get("intercept", True) for s in case.standards)
        ):
            by_point = len(draw.points) > 1 and draw.chance(0.5)
            settings["scale"] = {"p": scale, "q": "difference"} if by_point else scale
        return case

    def _valid_from(self):
        """Some laboratory's results are early: by the date that is chosen, or by being moved."""
        draw, case = self.draw, self.case
        if not draw.chance(0.5 if self.count == "latest" else 0.12, "valid_from"):
            return
        if draw.careless or (self.count == "latest" and not self.several):
            day = self.settings["valid_from"] = START + timedelta(draw.randrange(200, 400))
            case.expired = set(self.labs) - {row["lab"] for row in case.rows if row["date"] >= day}
            return
        movable = [lab for lab in self.labs[1:] if lab not in self.monitors.values()]
        if movable and not any(s.model == "bracketing" for s in case.standards):
            self.settings["valid_from"], case.expired = START, {draw.choice(movable)}
            for row in case.rows:
                if row["lab"] in case.expired:
                    row["date"] = START - timedelta(1 + (DAYS - (row["date"] - START).days) // 5)

    def _standard(self):
        draw = self.draw
        models = ["none", "none", "linear", "linear", "polynomial", "bracketing", "bracketing"]
        kinds = ["none", "none", "none", "stated", "stated", "pilot-scatter"]
        if self.count == "latest" and not draw.careless:
            models, kinds = ["none"], kinds[:-1]
        elif self.count == "each" and not draw.careless:
            models = models[:-2]
        drift = {"model": draw.pick("drift", *models)}
        if drift["model"] == "polynomial":
            drift |= draw.choice([{}, {"degree": 2}, {"degree": 3}, {"intercept": False}])
        if drift["model"] == "bracketing":
            drift["at"] = draw.choice(["date", "midpoint"])
        if len(models) > 1 and drift.get("degree") != 3 and draw.chance(0.25):
            drift["steps"] = [START + timedelta(draw.randrange(150, 550))]
        instability = draw.pick("instability", *kinds, *["at-pilot"] * draw.chance(0.3))
        if instability in ("stated", "at-pilot"):
            at_pilot = {"at_pilot": True} if instability == "at-pilot" else {}
            instability = {"u": draw.number(0.2, 1)} | at_pilot
        return {"drift": drift, "instability": instability}

    def _influence(self):
        draw = self.draw
        influence = {"reference": 23, "coefficient": {"value": draw.number(-1, 1), "u": 0.15}}
        if draw.chance(0.5):
            influence["quadratic"] = {"value": draw.number(-0.2, 0.2), "u": 0.05}
        return {"temperature": influence}

    def _standards(self):
        draw, settings = self.draw, self.settings
        settings |= self._standard()
        if draw.chance(0.25):
            settings["influences"] = self._influence()
        places = [{"loop": loop} for loop in self.loops if loop]
        places += [{"points": ["q"]}] * 2 * (len(draw.points) - 1)
        if places and draw.chance(0.35):
            own = self._standard()
            own |= {"influences": self._influence()} if "influences" in settings else {}
            keys = draw.some(list(own))
            settings["exceptions"] = [draw.choice(places) | {key: own[key] for key in keys}]

    def _circulate(self):
        """Each loop's monitor, and who else measures in it. The first laboratory is the pilot."""
        draw, first, others = self.draw, self.labs[0], self.labs[1:]
        self.members, self.monitors = (
            {loop: [] for loop in self.loops},
            dict.fromkeys(self.loops, first),
        )
        star = self.several and self.plan == "star"
        for index, lab in enumerate(others):
            for loop in [self.loops[index % len(self.loops)]] if star else draw.some(self.loops):
                self.members[loop].append(lab)
        for labs in self.members.values():
            labs += [] if labs else [draw.choice(others)]
        if not self.several or self.plan == "pilot":
            return
        for loop in self.loops if star else self.loops[1:]:
            labs = self.members[loop]
            lab = self.monitors[loop] = labs.pop(draw.randrange(len(labs)))
            self.case.protocol["loops"][loop]["monitor"] = lab
            if self.plan != "no-pilot" or loop != self.loops[-1]:
                labs.append(first)
                continue
            labs += [] if labs else [draw.choice([other for other in others if other != lab])]
            self.members["A"] += [] if lab in self.members["A"] else [lab]

    def _reference(self):
        draw, settings = self.draw, self.settings
        kind = draw.pick("reference", *["consensus"] * 7, "lab", "lab", "value", "file")
        if kind in ("value", "file") and self.kind == "two-stage" and not draw.careless:
            kind = "consensus"
        drifts = any(standard.has_curve for standard in self.case.standards)
        dated = drifts and draw.chance(0.6, "dated")
        if kind == "consensus":
            self._consensus()
        elif kind == "lab":
            everywhere = (n for n in self.labs if all(n in self._present(s) for s in self.loops))
            lab = next(everywhere, self.labs[0]) if self.several else draw.choice(self.labs)
            settings |= draw.choice([{"reference": {"lab": lab}}, {"contributors": [lab]}])
        elif kind == "value":
            settings["reference"] = {"value": draw.number(99, 101), "u": draw.number(0.1, 0.6)}
            settings["reference"] |= self._date() if dated else {}
        else:
            settings["reference"] = {"file": "assigned.csv"}
            whose = [{"loop": loop} if loop else {} for loop in self.loops]
            if (draw.careless or not drifts) and draw.chance(0.7):
                whose = [{"lab": lab} for lab in self.labs]
            self.case.assigned = [
                {"point": point, **own, "value": draw.number(99, 101), "u": draw.number(0.1, 0.6)}
                | (self._date() if dated else {})
                for point in draw.points
                for own in whose
            ]

    def _present(self, loop):
        return [self.monitors[loop], *self.members[loop]]

    def _date(self):
        return {"date": START + timedelta(self.draw.randrange(DAYS))}

    def _consensus(self):
        draw, settings = self.draw, self.settings
        random_effects = ("dersimonian-laird", "paule-mandel", "reml")
        usual = ("weighted-mean", "gls", "gls", "mean", "cut-off", *random_effects[:2]) * 2
        rarer = ("reml", "power-moderated", "linear-pool", "sample-median")
        name = settings["estimator"] = draw.pick("estimator", *usual, *rarer)
        if name == "mean":
            settings["mean_uncertainty"] = draw.choice(["scatter", "stated"])
        if name == "cut-off" and draw.chance(0.3):
            settings["cut_off"] = {"u": draw.number(0.6, 1.2)}
        if name in random_effects and draw.chance(0.4):
            settings["knapp_hartung"] = True
        if draw.chance(0.3):
            settings["dark_uncertainty"] = draw.chance(0.6)
        if draw.chance(0.2):
            settings["leave_one_out"] = True
        if draw.chance(0.2):
            settings["doe_covariance"] = "ignore"
        if draw.chance(0.2):
            settings["reference_uncertainty"] = {"u": draw.number(0.3, 1.5)}
        # The rules would replace the sample median by a Monte Carlo one.
        if name != "sample-median" and draw.chance(0.3):
            settings["outliers"] = draw.choice(["en", "en", "en", "birge", "lcs"])

    def _loops_and_repeats(self):
        draw, settings = self.draw, self.settings
        repeats = settings["repeats"] = {"count": self.count}
        if self.count != "latest":
            # With r = 1, a laboratory's results may have no covariance matrix to invert.
            inverted = self.kind == "joint" or settings.get("estimator") == "gls"
            visits = all(standard.from_scatter for standard in self.case.standards)
            whole = [1, 1] if draw.careless or visits or not inverted else []
            repeats["correlation"] = draw.pick("r", 0, 0.5, 0.8, 0.8, *whole)
            repeats["across_loops"] = draw.choice(["means", "results"])
        if self.kind != "separate":
            settings["loops"] = self.kind
        if self.kind == "joint":
            settings["merging"] = draw.choice(["non-negative", "unconstrained"])
        if self.kind != "two-stage":
            return
        known = all(s.stated or s.from_scatter or s.model != "none" for s in self.case.standards)
        weights = draw.pick("weights", "equal", "stability" if known or draw.careless else "equal")
        covariances = draw.choice(["propagate", "propagate", "ignore"])
        rules = settings["two_stage"] = {"weights": weights, "covariances": covariances}
        if self.several and draw.chance(0.6):
            rules["references"] = {
                loop: {"value": round(self.levels[loop], 1)}
                if draw.chance(0.4)
                else {"labs": [self.monitors[loop], *draw.some(self.members[loop])]}
                for loop in draw.some(self.loops)
            }

    def _visits(self, loop):
        """The laboratories in the order in which they measure."""
        draw, standards = self.draw, [Standard(self.settings, p, loop) for p in self.draw.points]
        runs = [
            [lab] * draw.choice([1, 1, 1, 2, 3])
            for lab in self.members[loop]
            for _ in range(draw.choice([1, 1, 1, 1, 2]))
        ]
        least = max(
            (2 if s.model == "bracketing" else s.order + 1) + len(s.steps) + s.from_scatter
            for s in standards
        )
        least = 2 if draw.careless else max(least, 2 + any(s.steps for s in standards))
        home = self.monitors[loop]
        runs += [[home] for _ in range(draw.pick("pilots", *range(least, 6)) - 2)]
        draw.shuffle(runs)
        enclosed = any(s.model == "bracketing" or s.steps or s.order > 1 for s in standards)
        runs.insert(len(runs) if enclosed or draw.chance(0.7) else len(runs) // 2, [home])
        return [home, *(lab for run in runs for lab in run)]

    def _results(self):
        draw, with_dof = self.draw, self.draw.chance(0.6, "dof")
        spread = draw.choice([0.7, 1, 2.5])
        habits = {}
        for lab in self.labs:
            u = draw.number(0.6, 2)
            habits[lab] = u, draw.gauss(0, spread * u), draw.chance(0.5), draw.chance(0.25)
        # Whether Type A comes off s in weights by stability is not defined under bracketing.
        if self.case.setting("two_stage", "weights") == "stability" and any(
            s.model == "bracketing" and s.from_scatter for s in self.case.standards
        ):
            habits |= {lab: (*habits[lab][:3], False) for lab in self.monitors.values()}
        counted = draw.some(self.labs) if with_dof else []
        for loop in self.loops:
            visits, slope = self._visits(loop), draw.uniform(-2, 2)
            gap = DAYS / (len(visits) - 1)
            for index, lab in enumerate(visits):
                day = round(gap * (index + draw.uniform(-0.3, 0.3) * (0 < index < len(visits) - 1)))
                u, bias, changing, parts = habits[lab]
                for point in draw.points:
                    value = self.levels[loop] + slope * day / DAYS + bias + draw.gauss(0, 0.6)
                    row = {"lab": lab} | ({"loop": loop} if loop else {})
                    row |= {
                        "point": point,
                        "date": START + timedelta(day),
                        "value": round(value, 4),
                    }
                    own = round(u * draw.uniform(0.8, 1.3), 3) if changing else u
                    row |= {"u_a": draw.number(0.1, 0.6), "u_b": own} if parts else {"u": own}
                    row |= {"dof": draw.randint(3, 30)} if lab in counted else {}
                    if "influences" in self.settings:
                        row |= {"temperature": draw.number(21, 25), "u_temperature": 0.2}
                    self.case.rows.append(row)

    def _exclude(self):
        """Never the pilot or a monitor in only some loops, and one other stays in every loop."""
        draw, settings, rows = self.draw, self.settings, self.case.rows
        self.untouched = [lab for lab in self.labs[1:] if lab != reference_lab(settings)]
        spare = [
            lab
            for lab in self.untouched
            if lab not in self.monitors.values()
            and (draw.careless or all(labs != [lab] for labs in self.members.values()))
        ]
        if self.count == "latest" or draw.chance(0.2):
            labs = self.labs if self.count == "latest" else self.labs[1:]
            lab, loop = draw.choice(labs), draw.choice(self.loops)
            own = [r for r in rows if (r["lab"], r.get("loop", ""), r["point"]) == (lab, loop, "p")]
            if len(own) > 1 and (self.count == "latest" or lab != self.monitors[loop]):
                draw.choice(own)["included"] = False
                self.untouched = [other for other in self.untouched if other != lab]
        if spare and draw.chance(0.45, "exclude"):
            lab = draw.choice(spare)
            self.untouched = [other for other in self.untouched if other != lab]
            loop = draw.choice([None, *self.case.loops_of(lab) * 2])
            how = draw.choice(["exclusions", "exclusions", "included", "included", "contributors"])
            if how == "contributors" and "estimator" in settings and len(self.labs) > 2:
                settings["contributors"] = [other for other in self.labs if other != lab]
            elif how == "included":
                for row in rows:
                    if row["lab"] == lab and loop in (None, row.get("loop", "")):
                        row["included"] = False
            else:
                where = ({"loop": loop} if loop else {}) | draw.choice([{}, {"points": ["p"]}])
                settings["exclusions"] = [{"lab": lab, **where, "reason": "A known fault"}]
        elif (
            "estimator" in settings
            and min(map(len, self.members.values())) > 1
            and draw.chance(0.2)
        ):
            lab = draw.choice([self.labs[0], *self.monitors.values()])
            settings["exclusions"] = [{"lab": lab, "reason": "A known fault"}]
        if any("included" in row for row in rows):
            for row in rows:
                row.setdefault("included", True)

    def _late(self):
        draw, case = self.draw, self.case
        steady = not any(s.has_curve or s.from_scatter or s.stated for s in case.standards)
        fixed = case.expired | (set() if steady else set(self.monitors.values()))
        self.untouched = [lab for lab in self.untouched if lab not in fixed]
        if not (self.name == "HERE" and self.untouched and draw.chance(0.35, "late")):
            return
        for lab in draw.some(self.untouched)[:2]:
            loops = draw.some(self.case.loops_of(lab))
            for row in self.case.rows:
                if (row["lab"], row["point"]) == (lab, "p") and row.get("loop", "") in loops:
                    key = "u" if "u" in row else "u_b"
                    changed = {"value": round(row["value"] + draw.gauss(0, 1), 4)}
                    self.case.late.append(row | changed | {key: round(row[key] * 1.2, 3)})
        self.case.protocol["late_results"] = [{"file": "late.csv", "reason": "Revised"}]
