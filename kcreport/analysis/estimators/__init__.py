"""The estimators of a reference value. templates/estimators.toml describes each in words."""

from collections.abc import Callable
from typing import Any

from kcreport.analysis.estimators import means, random_effects
from kcreport.analysis.estimators.fit import Fit, Sample
from kcreport.analysis.estimators.robust import algorithm_a
from kcreport.model.frozen import frozen
from kcreport.model.settings import ALGORITHM_A


@frozen()
class Estimator:
    fit: Callable[[Sample], Fit]
    uses_covariances: bool = False  # else the fit takes the results as independent
    weighs_by_u: bool = True
    weighs_by_diagonal: bool = False
    models_tau: bool = False
    takes_tau_as_known: bool = False
    ties_loops: bool = False
    dark_by_default: bool = False
    monte_carlo: bool = False
    option: str | None = None  # a key of the analysis section that only this estimator reads
    without_scatter: str | None = None  # what it becomes if only the stated u may count


def _with_tau(fit: Callable[[Sample], Fit], **traits: Any) -> Estimator:
    usual: dict[str, Any] = {"models_tau": True, "dark_by_default": True}
    return Estimator(fit, without_scatter="weighted-mean", **usual | traits)


def _random_effects(tau: Callable[..., float]) -> Estimator:
    fit = random_effects.with_tau(tau)
    return _with_tau(fit, option="knapp_hartung", weighs_by_diagonal=True, takes_tau_as_known=True)


def _bayes(sample: Sample) -> Fit:
    from kcreport.analysis.estimators.bayes import hierarchical_bayes  # SciPy is slow to import.

    return hierarchical_bayes(sample)


def _laplace(sample: Sample) -> Fit:
    from kcreport.analysis.estimators.laplace import laplace_bayes

    return laplace_bayes(sample)


ESTIMATORS = {
    "weighted-mean": Estimator(means.weighted_mean, weighs_by_diagonal=True),
    "gls": Estimator(means.generalised_mean, uses_covariances=True, ties_loops=True),
    "mean": Estimator(means.arithmetic_mean, option="mean_uncertainty", weighs_by_u=False),
    "median": Estimator(means.median, uses_covariances=True, weighs_by_u=False, monte_carlo=True),
    "dersimonian-laird": _random_effects(random_effects.dersimonian_laird_tau),
    "paule-mandel": _random_effects(random_effects.paule_mandel_tau),
    "reml": _random_effects(random_effects.reml_tau),
    "power-moderated": _with_tau(
        random_effects.power_moderated, takes_tau_as_known=True, dark_by_default=False
    ),
    "bayes": _with_tau(_bayes, weighs_by_diagonal=True),
    "bayes-laplace": _with_tau(_laplace),
    "linear-pool": Estimator(means.linear_pool, weighs_by_u=False, without_scatter="mean"),
    "cut-off": _with_tau(
        means.cut_off_mean, option="cut_off", takes_tau_as_known=True, models_tau=False
    ),
    "sample-median": Estimator(
        means.sample_median, uses_covariances=True, weighs_by_u=False, without_scatter="median"
    ),
    ALGORITHM_A: Estimator(algorithm_a, weighs_by_u=False, without_scatter="median"),
}

# What takes an estimator's place where no consensus is taken.
ASSIGNED, REFERENCE_LAB = "assigned", "reference-laboratory"
_NO_CONSENSUS = Estimator(means.weighted_mean, weighs_by_u=False)
EVERY_REFERENCE = ESTIMATORS | {REFERENCE_LAB: _NO_CONSENSUS, ASSIGNED: _NO_CONSENSUS}
