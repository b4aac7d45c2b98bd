"""Advice on the choice of estimator. It never changes a result."""

from statistics import median

import numpy as np

from kcreport.analysis.estimators.fit import inverse_variance
from kcreport.analysis.estimators.random_effects import dersimonian_laird_tau
from kcreport.analysis.numerics.least_squares import (
    SIGNIFICANCE,
    consistency,
    gls_mean,
    is_correlated,
)
from kcreport.analysis.numerics.normality import shapiro_wilk
from kcreport.model.estimates import Estimates
from kcreport.model.results import Consistency, Diagnosis

# With fewer laboratories τ is poorly known, and only the Bayesian estimate allows for that.
_FEW = 7


def diagnose(means: Estimates, test: Consistency | None = None) -> Diagnosis:
    """Advice on the estimator, from the results before an outlier rule can hide anything.

    `test` is their χ² test, if it has been made already.
    """
    x, variances = means.values - median(means.values.tolist()), means.variances
    tau = dersimonian_laird_tau(x, variances)
    residuals = (x - inverse_variance(x, variances, tau).value) / np.sqrt(variances + tau**2)
    p_normal = shapiro_wilk(residuals)
    covariance = means.covariance
    test = test or consistency(gls_mean(x, covariance)[1], len(x) - 1)
    if test.passed and is_correlated(covariance, above=0.1):
        advice = "gls", "the results are consistent, and some are correlated"
    elif test.passed:
        advice = "weighted-mean", "the results agree within their stated uncertainties"
    elif p_normal is not None and p_normal < SIGNIFICANCE:
        advice = "median", "the results disagree, and not in a Gaussian way: a few stand apart"
    elif len(x) < _FEW:
        advice = "bayes", "the results disagree, and are too few to fix the excess scatter well"
    else:
        advice = "paule-mandel", "the results disagree, with an excess scatter that looks Gaussian"
    return Diagnosis(test, tau, p_normal, *advice)
