"""What must not change the conclusions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kcreport.analysis.estimators import ESTIMATORS
from support import analysed, circulation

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
