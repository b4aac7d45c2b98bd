"""The coverage table of docs/validation.md: how often U covers, and whether the user is told."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from circulations import circulation, in_memory, linked, monitored, plain, printed, side, sized
from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.reviews.simulation.trial import Trial, TrialSetup, with_quick_settings
from kcreport.analysis.reviews.simulation.truth import truths
from kcreport.model.comparison import Condition
from kcreport.model.reviews import Estimand

TRIALS = 2000
PARENT = {"P": 0.8, "A": 1.2, "Q": 2.0, "R": 2.0}


class Row(NamedTuple):
    settings: str
    labs: int
    pilot_results: int = 1
    analysis: dict | None = None
    instability: float = 0.0
    tau: float = 0.0
    slope: float = 0.0
    loops: int = 1
    link: dict | None = None
    results: dict | None = None
    visits: dict | None = None  # by loop, in order; the first laboratory monitors it
    sizes: dict | None = None  # by loop; u, s and τ are then in per cent
    parent: str = "results"  # or "ratios", "printed" or "reprinted"


class Outcome(NamedTuple):
    """Shares of the trials. `unwarned` is the largest share with a miss and no caution."""

    reference: float | None
    does: float
    linked: float | None
    cautioned: float
    unwarned: float


def _steady():
    """A standard that does not change. Rows of one size have the same draws."""
    student = {"coverage": "student"}
    for labs in (2, 3, 6):
        yield Row("Weighted mean", labs)
    yield Row("… each `dof` 3", 3, results={"dof": 3})
    yield Row("… and `student`", 3, analysis=student, results={"dof": 3})
    for rule, sizes in (("en", (3, 6)), ("lcs", (3, 6)), ("birge", (6,))):
        for labs in sizes:
            yield Row(f"`outliers: {rule}`", labs, analysis={"outliers": rule})
    for estimator in ("mean", "median"):
        for labs in (3, 6):
            yield Row(f"`{estimator}`", labs, analysis={"estimator": estimator})
    yield Row("`mean`, `student`", 3, analysis={"estimator": "mean"} | student)
    yield Row("`cut-off`", 6, analysis={"estimator": "cut-off"})
    yield Row("`sample-median`", 6, analysis={"estimator": "sample-median"})
    yield Row("`sample-median`, `student`", 6, analysis={"estimator": "sample-median"} | student)
    yield Row("`latest`", 3, 3, {"repeats": {"count": "latest"}})
    yield Row("Shared traceability", 3, analysis={"shared": [{"labs": ["P", "A"], "u": 0.9}]})
    temperature = {"reference": 23, "coefficient": {"value": 2, "u": 0.5}}
    warm = {"conditions": (Condition("temperature", 25, 0.5),)}
    yield Row(
        "An influence", 3, analysis={"influences": {"temperature": temperature}}, results=warm
    )


def _dark():
    adjusted = {"estimator": "paule-mandel", "knapp_hartung": True, "coverage": "student"}
    for labs in (3, 6):
        for estimator in ("paule-mandel", "power-moderated", "bayes"):
            yield Row(f"`{estimator}`", labs, analysis={"estimator": estimator}, tau=3)
        yield Row("`paule-mandel`, `knapp_hartung`, `student`", labs, analysis=adjusted, tau=3)
    yield Row("… and `outliers: en`", 6, analysis=adjusted | {"outliers": "en"}, tau=3)
    yield Row("`bayes-laplace`", 6, analysis={"estimator": "bayes-laplace"}, tau=3)
    predictive = {"estimator": "bayes", "dark_uncertainty": "predictive"}
    yield Row("`bayes`, `predictive`", 6, analysis=predictive, tau=3)


def _stated(s, **settings):
    for name, at_pilot in (("stated", False), ("stated `at_pilot`", True)):
        yield name, settings | {"instability": {"u": s, "at_pilot": at_pilot}}


def _shifting():
    yield Row("Nothing for the instability", 3, 3, instability=1.5)
    for m in (2, 3, 5):
        yield Row("`pilot-scatter`", 3, m, {"instability": "pilot-scatter"}, 1.5)
    for name, settings in _stated(1.5):
        yield Row(f"Weighted mean, {name}", 3, 3, settings, 1.5)
    for name, settings in _stated(1.5, reference={"lab": "P"}):
        yield Row(f"Reference laboratory, {name}", 3, 2, settings, 1.5)
    for name, settings in _stated(1.5, reference={"value": 0, "u": 1}):
        yield Row(f"Assigned value, {name}", 3, 1, settings, 1.5)


def _drifting():
    line, bracketing, student = (
        {"drift": "linear"},
        {"drift": "bracketing"},
        {"coverage": "student"},
    )
    for s in (1.5, 4):
        for m in (3, 4, 5):
            yield Row("Line", 5, m, line, s)
            yield Row("Line, `student`", 5, m, line | student, s)
        for name, settings in _stated(s, **line):
            yield Row(f"Line, {name}", 5, 3, settings, s)
    yield Row("Line, Type A of 0.8 u", 3, 3, line, results={"type_a": 0.8})
    for s in (0, 1.5):
        yield Row(
            "Bracketing, reference laboratory", 2, 2, bracketing | {"reference": {"lab": "P"}}, s
        )
    yield Row("Bracketing", 5, 5, bracketing, 1.5)
    scatter = bracketing | student | {"instability": "pilot-scatter"}
    yield Row("Bracketing, `pilot-scatter`, `student`", 5, 5, scatter, 1.5)
    for name, settings in _stated(1.5, **bracketing):
        yield Row(f"Bracketing, {name}", 5, 5, settings, 1.5)
    step = {"points": "p", "drift": {"model": "linear", "steps": ["2021-01-20"]}}
    yield Row("Line with a step, as an exception", 5, 5, {"exceptions": [step]}, 0.5)
    for loops, estimator in (("separate", "weighted-mean"), ("joint", "gls"), ("two-stage", "gls")):
        settings = {"loops": loops, "estimator": estimator, "repeats": {"correlation": 0.8}}
        yield Row(f"Line, `{loops}` loops, r = 0.8", 6, 5, line | settings, 0.5, loops=2)
    together = line | {"loops": "two-stage", "two_stage": {"weights": "stability"}}
    yield Row("Line, two standards weighted by stability", 2, 5, together, 1.5, loops=2)
    through_two = {"labs": ["P", "A"], "correlation": 0.8, "covariances": "propagate"}
    yield Row("Line, two loops, link through two", 6, 5, line, 0.5, loops=2, link=through_two)


def _linked():
    for labs in (2, 6):
        yield Row("Link through P, `ignore`", labs, link={"labs": ["P"]})
        yield Row("… `propagate`", labs, link={"labs": ["P"], "covariances": "propagate"})
    both = {"labs": ["P", "A"], "correlation": 0.8, "method": "gls"}
    yield Row("Link through two, `gls`, r = 0.8", 3, link=both)

    both = {"labs": ["P", "A"], "correlation": 0.8, "covariances": "propagate"}
    yield Row("Link through two, printed parent, r = 0.8", 3, link=both, parent="printed")
    yield Row("… printed from drawn results", 3, link=both, parent="reprinted")
    ratios = {"analysis": {"scale": "ratio"}, "sizes": {"": 5000}, "parent": "ratios"}
    yield Row("Link through two in ratios, sizes 1:50", 3, link=both, **ratios)


def _in_ratios():
    pooled, sizes = {"scale": "ratio", "loops": "two-stage"}, {"1": 100, "2": 5000}
    yield Row("Ratios, `two-stage`, sizes 1:50", 6, 3, pooled, loops=2, sizes=sizes)
    stated = pooled | {"instability": {"u": 1.5, "unit": "%", "at_pilot": True}}
    yield Row("… stated `at_pilot` in %", 6, 3, stated, 1.5, loops=2, sizes=sizes)


def _monitored():
    star = {lab: [lab, "P", lab] for lab in "ABCD"}
    bracketing = {"drift": "bracketing", "loops": "two-stage"}
    for s in (0, 1.5):
        yield Row("Star, bracketing", 5, 1, bracketing, s, slope=1.0, visits=star)
    # The pilot does not measure the second standard.
    two = {"1": "PAPBPCPP", "2": "AADAEACA"}
    line = {"drift": "linear", "loops": "two-stage"}
    yield Row("Co-pilots, line, `two-stage`", 6, 5, line, 0.5, slope=1.0, visits=two)


def _agreed():
    yield Row("`doe_covariance: ignore`", 3, analysis={"doe_covariance": "ignore"})
    # The weighted mean has u = 0.77.
    for u in (1, 0.5):
        yield Row(
            f"`reference_uncertainty` of {u}", 3, analysis={"reference_uncertainty": {"u": u}}
        )
    yield Row("`valid_from`", 6, analysis={"valid_from": "2021-01-01"})
    dated = {"drift": "linear", "reference": {"value": 0, "u": 1, "date": "2020-01-01"}}
    dated["instability"] = {"u": 1.5, "at_pilot": True}
    yield Row("Line, dated assigned value, stated `at_pilot`", 3, 3, dated, 1.5, slope=1.0)


ROWS = [
    *_steady(),
    *_dark(),
    *_shifting(),
    *(r._replace(slope=1.0) for r in _drifting()),
    *_linked(),
    *_in_ratios(),
    *_monitored(),
    *_agreed(),
]


def _reprinted(propagation):
    return side(printed("parent", propagation.reported_does, PARENT))


def _parent(row):
    comparison = plain("parent", PARENT)
    if row.parent == "ratios":
        results = sized(comparison.results, {"": 100})
        comparison = in_memory("parent", results, analysis={"scale": "ratio"})
    parent = side(comparison)
    return _reprinted(parent.propagations["p"]) if row.parent == "printed" else parent


def setup_of(row):
    more = dict(row.results or {})
    type_a = more.pop("type_a", None)
    results = circulation(row.labs, row.pilot_results, row.loops, **more)
    if type_a:
        results = [replace(r, u_b=r.u * (1 - type_a**2) ** 0.5) for r in results]
    results = monitored(row.visits) if row.visits else results
    results = sized(results, row.sizes) if row.sizes else results
    analysis, unit = row.analysis or {}, {"unit": "%"} if row.sizes else {}
    truth = {"instability": {"u": row.instability} | unit, "tau": {"u": row.tau} | unit}
    truth["slope"] = row.slope
    links = {"parent": row.link} if row.link else {}
    keys = {"pilot": "P", "analysis": analysis, "simulation": truth, "links": links}
    if row.visits:
        keys["loops"] = {loop: {"monitor": order[0]} for loop, order in row.visits.items()}
    comparison = with_quick_settings(in_memory("child", results, **keys))
    routes = [linked(side(comparison), _parent(row)).route] if row.link else []
    truth = truths(comparison, results)
    return TrialSetup(comparison=comparison, results=results, truth=truth, routes=routes)


def _analysed(row, setup, trial):
    """The trial's outcomes, and whether it got a caution."""
    comparison = replace(setup.comparison, results=tuple(trial.results))
    evaluation, outcomes = evaluate(comparison), trial.outcomes()
    found = list(evaluation.cautions)
    for route in setup.routes:
        drawn = trial.parents["parent", "p"][0]
        parent = side(route.step.parent.comparison, drawn)
        parent = _reprinted(drawn) if row.parent == "reprinted" else parent
        link = linked(side(comparison, evaluation.points["p"].propagation), parent)
        found += link.cautions
        # A printed parent is simulated with the errors that the link infers. This checks those.
        if row.parent == "reprinted":
            for doe in (entry.doe for entry in link.points["p"].labs if not entry.kept):
                outcomes[Estimand("doe", "PARENT", lab=doe.lab)] = doe.D, doe.U
    return outcomes, bool(found)


def measure(row, trials=TRIALS):
    setup, misses, cautioned = setup_of(row), {}, []
    for number in range(trials):
        outcomes, caution = _analysed(row, setup, Trial(setup, (1, number)))
        cautioned.append(caution)
        for figure, (error, U) in outcomes.items():
            if figure.quantity != "pairs" and U:
                misses.setdefault(figure, np.zeros(trials, bool))[number] = abs(error) > U

    def least(quantity, scale):
        own = [m.mean() for f, m in misses.items() if (f.quantity, f.scale) == (quantity, scale)]
        return 1 - max(own) if own else None

    unwarned = max(np.mean(missed & ~np.array(cautioned)) for missed in misses.values())
    return Outcome(
        least("reference", ""),
        least("doe", ""),
        least("doe", "PARENT"),
        np.mean(cautioned),
        unwarned,
    )


def main():
    print("| Settings | Labs | Pilot results | s | τ ", end="")
    print("| Reference | DoE | Linked | Caution | Unwarned |")
    print("|---" * 10 + "|")
    rows = [row for row in ROWS if all(word in row.settings for word in sys.argv[1:])]
    with ProcessPoolExecutor(2) as pool:
        for row, outcome in zip(rows, pool.map(measure, rows), strict=True):
            sizes = [
                f"{n:g}" if n else ""
                for n in (row.labs, row.pilot_results, row.instability, row.tau)
            ]
            shares = ["" if share is None else f"{100 * share:.1f}" for share in outcome]
            print("| " + " | ".join([row.settings, *sizes, *shares]) + " |", flush=True)


if __name__ == "__main__":
    main()
