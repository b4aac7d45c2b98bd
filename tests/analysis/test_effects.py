"""A setting that is accepted changes a figure, or the pilot is told that it does not."""

from dataclasses import replace

import numpy as np
import pytest

from circulations import circulation, in_memory, linked, plain, side
from kcreport.analysis.evaluation import evaluate
from kcreport.model.comparison import Condition
from kcreport.model.problems import InputError
from kcreport.report.records import all_records

CHANGES = [
    {"drift": {"model": "linear"}},
    {"drift": {"model": "bracketing", "at": "midpoint"}},
    {"drift": {"intercept": False}},
    {"drift": {"steps": ["2021-01-20"]}},
    {"instability": "pilot-scatter"},
    {"instability": {"u": 0.7}},
    {"instability": {"u": 0.5, "at_pilot": True}},
    {"influences": {"t": {"reference": 23, "coefficient": {"value": 1, "u": 0.1}}}},
    {"exceptions": [{"points": ["p"], "instability": {"u": 2}}]},
    {"repeats": {"correlation": 0.6}},
    {"repeats": {"count": "each"}},
    {"repeats": {"count": "latest"}},
    {"shared": [{"labs": ["P", "A"], "u": 0.5}]},
    {"loops": "joint"},
    {"loops": "two-stage"},
    {"two_stage": {"weights": "stability"}},
    {"two_stage": {"covariances": "ignore"}},
    {"merging": "unconstrained"},
    {"contributors": ["P", "A", "B"]},
    {"estimators": {"p": "sample-median"}},
    {"cut_off": {"u": 1.7}},
    {"outliers": "en"},
    {"exclusions": [{"lab": "C", "reason": "A fault"}]},
    {"dark_uncertainty": True},
    {"leave_one_out": True},
    {"knapp_hartung": True},
    {"mean_uncertainty": "stated"},
    {"relative": 0.01},
    {"coverage": "student"},
]
DESIGNS = [
    {},
    {"drift": "bracketing"},
    {"instability": {"u": 0.5}, "estimator": "cut-off"},
    {"repeats": {"count": "latest"}, "estimator": "mean"},
    {"repeats": {"correlation": 0.8}, "loops": "two-stage", "drift": "linear"},
    {"estimator": "power-moderated"},
    {"reference": {"lab": "P"}},
    {"reference": {"value": 100, "u": 0.5}},
    {"contributors": ["P"]},
]
TWO_STAGE = {"loops": "two-stage"}
# These ask for what a design does already.
IMPLIED = [
    ({"instability": "pilot-scatter"}, {"drift": "linear"}),
    ({"dark_uncertainty": True}, {"estimator": "cut-off"}),
    (TWO_STAGE, {"drift": "bracketing"}),  # With one loop, both take the pilot's results off.
]


def figures(evaluation):
    tables = all_records(evaluation, ())
    names = ("reference", "equivalence", "bilateral")
    return [c for name in names for row in tables[name].rows for c in row if isinstance(c, float)]


@pytest.mark.parametrize("loops", [pytest.param(1, marks=pytest.mark.long), 2])
@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_every_setting_has_an_effect_or_is_named(design, loops):
    generator = np.random.default_rng(3)
    results = [
        replace(
            r,
            value=100 + 9 * (r.lab == "E") + generator.normal(),
            u=r.u * generator.uniform(1, 1.3),
            dof=8,
            conditions=(Condition("t", generator.uniform(22, 24), 0.1),),
        )
        for r in circulation(6, 5, loops)
    ]
    agreed = in_memory("c", results, pilot="P", analysis=design)
    before = figures(evaluate(agreed))
    for change in CHANGES:
        try:
            evaluation = evaluate(changed := agreed.overridden(change))
        except InputError:
            continue
        after = figures(evaluation)
        same = len(after) == len(before) and np.allclose(after, before, rtol=1e-9, atol=1e-9)
        named = [
            f.figures["key"]
            for c in evaluation.cautions
            if c.code == "no-effect"
            for f in c.findings
        ]
        is_named = any(key.split(".")[0] in change for key in named)
        done = changed.settings.model_dump() == agreed.settings.model_dump()
        done = done or any(
            change == own and design.items() >= part.items()
            for own, part in IMPLIED
            if own != TWO_STAGE or loops == 1
        )
        assert is_named == (same and not done), change


@pytest.mark.parametrize(
    ("link", "r", "named"),
    [
        ({"correlation": 0.5}, 1, False),
        ({"correlation": 0.5}, 0, True),
        ({"correlated": "means"}, 1, True),
    ],
)
def test_a_links_correlation_needs_an_error_that_lasts(link, r, named):
    links = {"parent": link | {"covariances": "propagate"}}
    here = plain("c", {"P": 1, "A": 1}, links=links, analysis={"repeats": {"correlation": r}})
    found = linked(side(here), side(plain("parent", {"P": 1, "Q": 1})))
    assert [caution.code for caution in found.cautions] == ["no-effect"] * named
