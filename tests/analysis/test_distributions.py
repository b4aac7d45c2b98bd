"""Against SciPy. The tolerances allow for the rounding of logarithms as large as ν."""

import numpy as np
import pytest
from scipy import stats

from kcreport.analysis.numerics.distributions import chi2_above, chi2_exceeded, student_beyond


@pytest.mark.parametrize("dof", [1, 2, 3, 4, 5, 10, 23, 200, 1999, 20000])
def test_chi_squared(dof):
    chi2 = dof * np.array([0, 1e-9, 0.01, 0.5, 1, 1.1, 2, 10, 1e3, 1e40])
    assert chi2_above(dof, chi2) == pytest.approx(stats.chi2.sf(chi2, dof), rel=1e-10, abs=1e-300)
    p = np.array([1e-6, 0.05, 0.5, 0.9975])
    assert chi2_exceeded(dof, p) == pytest.approx(stats.chi2.isf(p, dof), rel=1e-10)


@pytest.mark.parametrize("dof", [0.3, 1, 1.5, 2, 3, 7.7, 50, 3000, 1e5, 2e5, 1e9])
def test_student(dof):
    for t in (0, 1e-8, 0.3, 1, 1.7, 1.8, 2, 5, 40, 1e12):
        expected = 2 * stats.t.sf(t, dof)
        assert student_beyond(dof, -t) == pytest.approx(expected, rel=1e-8, abs=1e-10)
