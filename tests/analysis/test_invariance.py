"""What must not change the conclusions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from circulations import in_memory, linked, plain, side
from kcreport.analysis.estimators import ESTIMATORS
from support import analysed, circulation, exactly

METHODS = st.fixed_dictionaries(
    {
        "estimator": st.sampled_from(list(ESTIMATORS)),
        "drift": st.sampled_from(["none", "linear", "polynomial"]),
        "loops": st.sampled_from(["separate", "joint", "two-stage"]),
        "outliers": st.sampled_from(["none", "en", "lcs"]),
        "repeats": st.just({"correlation": 0.8}),
        "monte_carlo": st.just({"trials": 2000}),
    }
)
# Scale, offset: a change of unit, an offset, values like 6.67e-11, and 1e7 ± 1e-3.
CHANGES = [(1e3, 0.0), (1.0, 12345.678), (1e-15, 6.67e-11), (5e-4, 1e7)]


def conclusions(results, method):
    point = analysed(results, "P", **method)
    does = {(d.lab, d.loop): d for d in point.equivalences}
    return {key: d.En for key, d in does.items()}, {key: d.in_reference for key, d in does.items()}


def with_an_outlier(seed):
    results = circulation(np.random.default_rng(seed), visits=5)
    return [*results[:-1], replace(results[-1], value=results[-1].value + 15)]


@settings(max_examples=60)
@given(st.integers(0, 10_000), METHODS, st.randoms(use_true_random=False))
def test_row_order(seed, method, random):
    results = with_an_outlier(seed)
    en, included = conclusions(results, method)
    random.shuffle(results)
    assert conclusions(results, method) == (pytest.approx(en, abs=1e-9), included)


@pytest.mark.parametrize(("scale", "offset"), CHANGES)
@settings(max_examples=40)
@given(seed=st.integers(0, 10_000), method=METHODS)
def test_offset_and_unit(scale, offset, seed, method):
    results = with_an_outlier(seed)
    en, included = conclusions(results, method)
    moved = [replace(r, value=r.value * scale + offset, u=r.u * scale) for r in results]
    # A float near 1e7 has a step of 2e-9, which is 2e-6 of these uncertainties.
    assert conclusions(moved, method) == (pytest.approx(en, abs=1e-4), included)


def figures(point):
    return [x for d in point.equivalences for x in (d.D, d.U)] + point.pairs.U.ravel().tolist()


@settings(max_examples=40)
@given(st.integers(0, 10_000), METHODS, st.integers(2, 5), st.booleans())
def test_splitting_a_visits_row_into_equal_repeats(seed, method, parts, scatter):
    """With Type A and B stated, the repeats are equal if their mean has the row's Type A."""
    results = [
        replace(r, u_b=0.8 * r.u) for r in circulation(np.random.default_rng(seed), visits=5)
    ]
    *others, row = results
    u = np.hypot(row.u_b, 0.6 * row.u * parts**0.5)
    # Seconds apart, so that a curve does not bend between them.
    repeats = [
        replace(row, u=u, time=row.time + 1e-7 * (i - (parts - 1) / 2)) for i in range(parts)
    ]
    method |= {"instability": "pilot-scatter" if scatter else "none"}
    whole, split = (analysed(others + own, "P", **method) for own in ([row], repeats))
    assert figures(split) == exactly(figures(whole))


def drawn(generator, u):
    return dict(zip(u, generator.normal(0, 3, len(u)), strict=True))


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10_000),
    method=METHODS.filter(lambda method: method["loops"] != "joint"),
    link=st.sampled_from([{"method": "gls"}, {"covariances": "propagate"}]),
    lab=st.sampled_from(["P", "A1"]),
    correlation=st.sampled_from([0, 0.6]),
)
def test_with_one_linking_laboratory_the_childs_estimator_cancels(
    seed, method, link, lab, correlation
):
    """In joint loops it does not: each loop's DoEs keep their own reference value."""
    u = {lab: 1.0, "Q": 2.0, "R": 1.5}
    parent = side(plain("parent", u, drawn(np.random.default_rng(seed), u)))
    links = {"parent": link | {"labs": [lab], "correlation": correlation}}

    def linked_does(analysis):
        child = in_memory("child", with_an_outlier(seed), pilot="P", analysis=analysis, links=links)
        return [x for e in linked(side(child), parent).points["p"].labs for x in (e.doe.D, e.doe.U)]

    plainest = method | {"estimator": "weighted-mean", "outliers": "none"}
    assert linked_does(method) == exactly(linked_does(plainest))


@settings(max_examples=30)
@given(st.integers(0, 10_000), METHODS, st.sampled_from(["A0", "B1"]), st.booleans())
def test_a_chain_equals_its_steps_made_one_by_one(seed, method, lab, propagate):
    """X is linked to the middle comparison, whose laboratories are linked to the top."""
    generator, how = (
        np.random.default_rng(seed),
        {"covariances": "propagate" if propagate else "ignore"},
    )
    u_top, u_low = {"A1": 1.0, "T": 2.0}, {lab: 1.0, "X": 1.5}
    top = side(plain("top", u_top, drawn(generator, u_top)))
    results = circulation(generator, visits=5)
    keys = {"pilot": "P", "analysis": method, "links": {"top": how | {"labs": ["A1"]}}}
    middle = side(in_memory("middle", results, **keys))
    low = side(
        plain("low", u_low, drawn(generator, u_low), links={"middle": how | {"labs": [lab]}})
    )

    def doe_of(name, link):
        return next(e.doe for e in link.points["p"].labs if e.doe.lab == name)

    first, second = linked(low, middle), linked(middle, top)
    whole, on_top = doe_of("X", linked(low, middle, top)), doe_of(lab, second)
    assert exactly(doe_of("X", first).D - doe_of(lab, first).D + on_top.D) == whole.D
    if propagate:
        assert whole.u**2 == exactly(1.5**2 + 1.0**2 + on_top.u**2)
    elif method["loops"] != "separate" or lab == "A0":
        assert whole.u == exactly(np.hypot(doe_of("X", first).u, second.points["p"].u))
