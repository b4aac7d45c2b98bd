"""Every pair of settings at least once, at real sizes, with a known truth."""

import random
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from pydantic import ValidationError

from circulations import LABS, circulation, in_memory, linked, plain, side
from kcreport.analysis.estimators import ESTIMATORS
from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.reviews.capability import capabilities
from kcreport.model.comparison import Condition
from kcreport.model.problems import InputError
from kcreport.report.cautions import all_cautions
from kcreport.report.records import all_records
from support import exactly, result

DRIFTS = {
    "stable": ({}, 1),
    "scatter": ({"instability": "pilot-scatter"}, 2),
    "line": ({"drift": "linear"}, 3),
    "quadratic": ({"drift": "polynomial"}, 4),
    "stated": ({"instability": {"u": 0.5}}, 1),
    "bracketing": ({"drift": "bracketing"}, 2),
    "step": ({"drift": {"model": "linear", "steps": ["2021-01-20"]}}, 4),
    "exception": ({"exceptions": [{"points": ["p"], "drift": "linear"}]}, 3),
}
REFERENCES = {"consensus": None, "lab": {"lab": "P"}, "assigned": {"file": "assigned"}}
TEMPERATURE = {"reference": 23, "coefficient": {"value": 2.0, "u": 0.1}}
EXTRAS = {
    "plain": {},
    "shared": {"shared": [{"labs": ["P", "A"], "u": 0.5}]},
    "influence": {"influences": {"temperature": TEMPERATURE}},
    "relative": {"relative": 0.01, "scale": "difference"},  # The biases here are additive.
    "angle": {},
    "latest": {},
}
LINKS = {
    "none": None,
    "ignore": {"labs": ["A"]},
    "propagate": {"labs": ["P", "A"], "covariances": "propagate", "correlation": 0.5},
    "gls": {"labs": ["P", "A"], "method": "gls", "correlation": 0.5},
    "chain": {"labs": ["A"], "covariances": "propagate"},
}
FACTORS = {
    "estimator": list(ESTIMATORS),
    "drift": list(DRIFTS),
    "loops": ["one", "separate", "joint", "two-stage"],
    "outliers": ["none", "en", "lcs", "birge"],
    "reference": list(REFERENCES),
    "extra": list(EXTRAS),
    "link": list(LINKS),
    "labs": [2, 3, 6],
    "pilot_results": [2, 3, 4, 5],
    "coverage": ["k2", "student"],
    "correlation": [0.8, 1.0],
    "leave_one_out": [False, True],
}
BIASES = dict(
    zip((*LABS, "Q", "R", "T"), (0.4, -0.9, 1.3, 0.2, -1.6, 0.8, 0.5, -0.3, 1.1), strict=True)
)
NOMINAL = {"points": {"p": {"nominal": 1e5}}}
LEVELS = {"": 100.0, "1": 100.0, "2": -40.0}


def reason_to_refuse(case, noisy=True):
    behaves = case["drift"] not in ("stable", "stated") or case["loops"] in ("joint", "two-stage")
    if case["extra"] == "latest" and behaves:
        return "takes results as independent"
    if (case["reference"], case["loops"]) == ("assigned", "two-stage"):
        return "would take it off twice"
    if case["pilot_results"] < DRIFTS[case["drift"]][1]:
        return "too few pilot results"
    # The pilot's errors in the two loops are then one and the same.
    unshifted = case["drift"] in ("stable", "stated", "bracketing") or not noisy
    exact = case["correlation"] == 1 and unshifted and case["extra"] != "influence"
    if exact and (case["loops"], case["estimator"], case["reference"]) == (
        "joint",
        "gls",
        "consensus",
    ):
        return "fully correlated"
    return None


def pairwise():
    """Seeded and greedy. A pair counts as tried by a refusal only if it is always refused."""
    generator, cases = random.Random(1), []
    items = [[(name, level) for level in levels] for name, levels in FACTORS.items()]
    untried = [pair for a, b in combinations(items, 2) for pair in product(a, b)]
    while untried:
        left = set(untried)
        drawn = [
            {name: generator.choice(levels) for name, levels in FACTORS.items()} | dict(untried[0])
            for _ in range(60)
        ]
        sound = [case for case in drawn if not reason_to_refuse(case)]
        best = max(sound or drawn, key=lambda c: len(left.intersection(combinations(c.items(), 2))))
        tried = set(combinations(best.items(), 2)) if sound else {untried[0]}
        untried = [pair for pair in untried if pair not in tried]
        cases.append(best)
    return cases


CASES = pairwise()
every_case = pytest.mark.parametrize("case", CASES, ids=lambda c: "-".join(map(str, c.values())))


def build(case, biases, generator=None):
    order = {"line": 1, "quadratic": 2, "bracketing": 1, "step": 1, "exception": 1}.get(
        case["drift"], 0
    )

    def standard(loop, time):
        step = 7 * (case["drift"] == "step" and time > 2021.05)
        return (
            LEVELS[loop] + 3 * (time - 2020) * (order > 0) - (time - 2020) ** 2 * (order > 1) + step
        )

    results, loops = [], 1 if case["loops"] == "one" else 2
    for row, r in enumerate(circulation(case["labs"], case["pilot_results"], loops)):
        value = standard(r.loop, r.time) + biases[r.lab]
        value += {"influence": 2.0 * (row % 3 - 1), "angle": 3600 * (row % 2)}.get(case["extra"], 0)
        value += generator.normal(0, 0.4) if generator else 0
        results.append(
            replace(r, value=value, conditions=(Condition("temperature", 22 + row % 3, 0.0),))
        )
    repeats = {
        "correlation": case["correlation"],
        "count": "latest" if case["extra"] == "latest" else "once",
    }
    analysis = (
        DRIFTS[case["drift"]][0]
        | EXTRAS[case["extra"]]
        | {
            "loops": "separate" if case["loops"] == "one" else case["loops"],
            "repeats": repeats,
            "coverage": case["coverage"],
            "monte_carlo": {"trials": 1000},
        }
    )
    if reference := REFERENCES[case["reference"]]:
        analysis["reference"] = reference
    else:
        analysis |= {key: case[key] for key in ("estimator", "outliers", "leave_one_out")}
    link = LINKS[case["link"]]
    if link and case["extra"] == "latest":
        link = link | {"correlation": None}
    keys = {"pilot": "P", "analysis": analysis, "links": {"parent": link} if link else {}}
    points = {"p": {"period": 3600} if case["extra"] == "angle" else {"nominal": 1e5}}
    assigned = {r.loop: result("", standard(r.loop, 2021.0), 0.3, r.loop, 2021.0) for r in results}
    built = in_memory("child", results, points=points, **keys)
    return replace(built, assigned={"assigned": tuple(assigned.values())})


def link_of(case, evaluation, biases):
    """The link, and the bias of the last parent's reference value."""
    here = side(evaluation.comparison, evaluation.points["p"].propagation)
    if case["link"] != "chain":
        u = {"P": 0.8, "A": 1.2, "Q": 2.0}
        parent = plain("parent", u, {lab: 7 + biases[lab] for lab in u}, **NOMINAL)
        return linked(here, side(parent)), weighted(biases, u)
    # The middle comparison meets the child in one loop and the top in the other.
    visits = [("Q", "1"), ("A", "1"), ("Q", "2"), ("R", "2")]
    template = circulation(2, 1)[0]
    results = [
        replace(template, lab=lab, loop=loop, value=LEVELS[loop] + biases[lab])
        for lab, loop in visits
    ]
    middle = in_memory("parent", results, pilot="Q", links={"top": {"labs": ["R"]}}, **NOMINAL)
    u = {"R": 1.0, "T": 1.5}
    return linked(here, side(middle), side(plain("top", u, biases))), weighted(biases, u)


def weighted(biases, u):
    return np.average([biases[lab] for lab in u], weights=[size**-2 for size in u.values()])


def evaluated(case, biases, generator=None):
    """None if the combination is refused, as it should be."""
    if reason := reason_to_refuse(case, noisy=bool(generator)):
        with pytest.raises((InputError, ValidationError), match=reason):
            evaluate(build(case, biases, generator))
        return None
    return evaluate(build(case, biases, generator))


def test_every_pair_of_settings_is_tried():
    for (a, first), (b, second) in combinations(FACTORS.items(), 2):
        assert {(case[a], case[b]) for case in CASES} == set(product(first, second))


@every_case
def test_without_noise_every_difference_and_every_linked_doe_is_true(case):
    # Joint loops have a reference value each, which takes up the mean bias in its loop. So across
    # them only unbiased laboratories can come out exactly.
    joint = case["loops"] == "joint" and case["reference"] == "consensus"
    if not (evaluation := evaluated(case, BIASES)):
        return
    point = evaluation.points["p"]
    loops = {doe.lab: doe.loop for doe in point.equivalences}
    for first, second, D, _ in point.pairs.listed():
        if not joint or loops[first] == loops[second] != "":
            assert exactly(BIASES[first] - BIASES[second]) == D
    biases = BIASES | dict.fromkeys(LABS, 0.4) if joint else BIASES
    evaluation = evaluated(case, biases)
    if joint:
        assert exactly(0) == evaluation.points["p"].pairs.D
    if LINKS[case["link"]]:
        link, reference = link_of(case, evaluation, biases)
        for entry in link.points["p"].labs:
            assert exactly([biases[entry.doe.lab] - reference] * 2) == [
                entry.doe.D,
                entry.transferred.D,
            ]
        for first, second, D, _ in link.points["p"].pairs.listed():
            assert exactly(biases[first[0]] - biases[second[0]]) == D, "P (PARENT) is P too"


@every_case
@pytest.mark.parametrize("far", ["P", "A"])
def test_a_laboratory_50_u_away_fails_or_is_named(case, far):
    far = "A" if case["reference"] == "lab" else far  # A reference laboratory gets no verdict.
    if not (evaluation := evaluated(case, BIASES | {far: 100}, np.random.default_rng(2))):
        return
    fails = any(d.discrepant for d in evaluation.points["p"].equivalences if d.lab == far)
    assert fails or any(f"{far} at p" in caution for caution in all_cautions(evaluation))
    (claim,) = [
        c for c in capabilities(evaluation, {(far, "p"): result(far, 0, 2.0)}) if c.lab == far
    ]
    assert not claim.supported
    links = [link_of(case, evaluation, BIASES)[0]] if LINKS[case["link"]] else []
    if links and far in LINKS[case["link"]]["labs"]:
        assert any(
            "is discrepant" in text and f"{far} at p" in text
            for text in all_cautions(evaluation, links)
        )
    cells = (
        c for table in all_records(evaluation, links).values() for row in table.rows for c in row
    )
    assert all(np.isfinite(cell) for cell in cells if isinstance(cell, float))
