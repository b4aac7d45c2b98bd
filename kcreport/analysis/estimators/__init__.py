"""The estimators of a reference value. A new one is a function and an entry in this table."""

from collections.abc import Callable
from dataclasses import dataclass

from kcreport.analysis.estimators import means, random_effects
from kcreport.analysis.estimators.bayes import hierarchical_bayes
from kcreport.analysis.estimators.fit import Fit, Sample
from kcreport.analysis.estimators.laplace import laplace_bayes
from kcreport.model.results import Method


@dataclass(frozen=True)
class Estimator:
    fit: Callable[[Sample], Fit]
    method: Method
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


def _random_effects(
    tau: Callable[..., float], title: str, description: str, source: str
) -> Estimator:
    equation = (
        r"x_\mathrm{ref}=\sum_i\,w_i\,y_i,\qquad w_i=\dfrac{\lambda}{u^2(y_i)+\tau^2},\qquad"
        r"\dfrac{1}{\lambda}=\sum_i\,\dfrac{1}{u^2(y_i)+\tau^2}"
    )
    description = f"The dark uncertainty τ is {description}. For independent results, λ is the "
    description += "variance of the estimate."
    method = Method(title, description, equation, source)
    return Estimator(
        random_effects.with_tau(tau),
        method,
        option="knapp_hartung",
        weighs_by_diagonal=True,
        models_tau=True,
        takes_tau_as_known=True,
        dark_by_default=True,
        without_scatter="weighted-mean",
    )


ASSIGNED, REFERENCE_LAB = "assigned", "reference-laboratory"
_COX = "M. G. Cox, The evaluation of key comparison data, Metrologia 39 (2002) 589."
_KOEPKE = (
    "A. Koepke, T. Lafarge, A. Possolo and B. Toman, Consensus building for interlaboratory "
    "studies, key comparisons, and meta-analysis, Metrologia 54 (2017) S34."
)

ESTIMATORS = {
    "weighted-mean": Estimator(
        means.weighted_mean,
        Method(
            "weighted mean",
            "The weights come from the diagonal of the covariance matrix, and the whole matrix is "
            "propagated.",
            r"x_\mathrm{ref}=\sum_i\,w_i\,y_i,\qquad w_i=\dfrac{u^{-2}(y_i)}{\sum_j\,u^{-2}(y_j)},"
            r"\qquad u^2(x_\mathrm{ref})=\mathbf{w}^\mathrm{T}V\,\mathbf{w}",
            _COX,
        ),
        weighs_by_diagonal=True,
    ),
    "gls": Estimator(
        means.generalised_mean,
        Method(
            "generalised least-squares mean",
            "The design matrix X assigns each result to its reference value.",
            r"\mathbf{x}_\mathrm{ref}=(X^\mathrm{T}V^{-1}X)^{-1}X^\mathrm{T}V^{-1}\mathbf{y},"
            r"\qquad V_\mathrm{ref}=(X^\mathrm{T}V^{-1}X)^{-1}",
            _COX,
        ),
        uses_covariances=True,
        ties_loops=True,
    ),
    "mean": Estimator(
        means.arithmetic_mean,
        Method(
            "arithmetic mean",
            "Each of the n results has the same weight.",
            r"x_\mathrm{ref}=\dfrac{1}{n}\sum_i\,y_i",
        ),
        option="mean_uncertainty",
        weighs_by_u=False,
    ),
    "median": Estimator(
        means.median,
        Method(
            "median",
            "In each of M trials, results are drawn from a Gaussian distribution with their "
            "covariance matrix, and their median is taken (Cox's procedure B).",
            r"x_\mathrm{ref}=\dfrac{1}{M}\sum_r\,m_r,\qquad u^2(x_\mathrm{ref})="
            r"\dfrac{1}{M-1}\sum_r\,(m_r-x_\mathrm{ref})^2",
            _COX,
        ),
        uses_covariances=True,
        weighs_by_u=False,
        monte_carlo=True,
    ),
    "dersimonian-laird": _random_effects(
        random_effects.dersimonian_laird_tau,
        "DerSimonian–Laird mean",
        "estimated from χ² by the method of moments",
        "R. DerSimonian and N. Laird, Meta-analysis in clinical trials, Controlled Clinical "
        "Trials 7 (1986) 177.",
    ),
    "paule-mandel": _random_effects(
        random_effects.paule_mandel_tau,
        "Paule–Mandel mean",
        "the smallest that brings χ² down to its degrees of freedom",
        "R. C. Paule and J. Mandel, Consensus values and weighting factors, Journal of Research "
        "of the National Bureau of Standards 87 (1982) 377.",
    ),
    "reml": _random_effects(
        random_effects.reml_tau,
        "restricted maximum-likelihood mean",
        "the one that maximises the restricted likelihood",
        "",
    ),
    "power-moderated": Estimator(
        random_effects.power_moderated,
        Method(
            "power-moderated mean",
            "Here τ is the Paule–Mandel estimate, α = 2 − 3/n, and S²/n is the larger of the "
            "variances of the arithmetic mean and of the Paule–Mandel mean.",
            r"g_i=\left[u^2(y_i)+\tau^2\right]^{-\alpha/2}S^{\alpha-2},\qquad x_\mathrm{ref}="
            r"\dfrac{\sum_i\,g_i\,y_i}{\sum_i\,g_i},"
            r"\qquad u^2(x_\mathrm{ref})=\dfrac{1}{\sum_i\,g_i}",
            "S. Pommé and J. Keightley, Determination of a reference value and its uncertainty "
            "through a power-moderated mean, Metrologia 52 (2015) S200.",
        ),
        models_tau=True,
        takes_tau_as_known=True,
        without_scatter="weighted-mean",
    ),
    "bayes": Estimator(
        hierarchical_bayes,
        Method(
            "hierarchical Bayesian mean",
            "The value μ has a flat prior, and τ a half-Cauchy prior whose median is the scaled "
            "median absolute deviation of the results. The estimate and its uncertainty are the "
            "posterior mean and standard deviation, found by quadrature; τ is its posterior "
            "median. With two results, U is the half-width that holds 95.45 % of the posterior.",
            r"y_i\sim\mathrm{N}\left(\mu,\;u^2(y_i)+\tau^2\right),\qquad x_\mathrm{ref}="
            r"\mathrm{E}(\mu\mid\mathbf{y})",
            _KOEPKE,
        ),
        weighs_by_diagonal=True,
        models_tau=True,
        dark_by_default=True,
        without_scatter="weighted-mean",
    ),
    "bayes-laplace": Estimator(
        laplace_bayes,
        Method(
            "hierarchical Bayesian mean with Laplace effects",
            "The laboratory effects λ have a Laplace distribution with the standard deviation τ, "
            "whose long tails give an outlying result less say. The value μ has a flat prior, and "
            "τ a half-Cauchy prior whose median is the scaled median absolute deviation of the "
            "results. The estimate and its uncertainty are the posterior mean and standard "
            "deviation, found by quadrature; τ is its posterior median.",
            r"y_i\sim\mathrm{N}\left(\mu+\lambda_i,\;u^2(y_i)\right),\qquad x_\mathrm{ref}="
            r"\mathrm{E}(\mu\mid\mathbf{y})",
        ),
        models_tau=True,
        dark_by_default=True,
        without_scatter="weighted-mean",
    ),
    "linear-pool": Estimator(
        means.linear_pool,
        Method(
            "linear pool",
            "It is the equal mixture of the laboratories' distributions, so its uncertainty is "
            "the spread of one result and does not fall with their number.",
            r"x_\mathrm{ref}=\dfrac{1}{n}\sum_i\,y_i,\qquad u^2(x_\mathrm{ref})="
            r"\dfrac{1}{n}\sum_i\,\left[u^2(y_i)+(y_i-x_\mathrm{ref})^2\right]",
            _KOEPKE,
        ),
        weighs_by_u=False,
        without_scatter="mean",
    ),
    "cut-off": Estimator(
        means.cut_off_mean,
        Method(
            "weighted mean with cut-off",
            "In the weights alone, a laboratory's own uncertainty is raised to the cut-off c, and "
            "v is what the standard adds to its variance. If the χ² test fails with these adjusted "
            "uncertainties, every result gains the smallest variance τ² that passes.",
            r"x_\mathrm{ref}=\sum_i\,w_i\,y_i,\qquad w_i\propto\dfrac{1}{\max(u_i,c)^2+v_i+\tau^2},"
            r"\qquad u^2(x_\mathrm{ref})=\mathbf{w}^\mathrm{T}(V+\tau^2I)\,\mathbf{w}",
        ),
        option="cut_off",
        takes_tau_as_known=True,
        dark_by_default=True,
        without_scatter="weighted-mean",
    ),
    "sample-median": Estimator(
        means.sample_median,
        Method(
            "sample median",
            "Its uncertainty comes from the median absolute deviation (MAD) of the n results.",
            r"x_\mathrm{ref}=\mathrm{median}(y_i),\qquad u(x_\mathrm{ref})="
            r"\sqrt{\dfrac{\pi}{2n}}\times 1.4826\;\mathrm{MAD}",
        ),
        uses_covariances=True,
        weighs_by_u=False,
        without_scatter="median",
    ),
}

# What takes an estimator's place where no consensus is taken.
EVERY_REFERENCE = ESTIMATORS | {
    REFERENCE_LAB: Estimator(
        means.weighted_mean, Method("result of the reference laboratory", "", ""), weighs_by_u=False
    ),
    ASSIGNED: Estimator(means.weighted_mean, Method("assigned value", "", ""), weighs_by_u=False),
}
