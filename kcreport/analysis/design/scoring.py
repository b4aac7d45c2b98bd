"""Whether the results get scores, and what may then be missing from them."""

from kcreport.model.comparison import Comparison
from kcreport.model.fields import Invalid
from kcreport.model.names import counted, listed
from kcreport.model.problems import refusal
from kcreport.model.protocol import Protocol
from kcreport.model.scores import ScoreSettings
from kcreport.model.settings import ALGORITHM_A, WITHOUT_UNCERTAINTIES, Settings


def _obstacle(settings: Settings) -> Invalid | None:
    if "ratio" in (settings.scale or {}).values() or settings.relative:
        return Invalid(
            "has scores, which are found in the unit of the results, together with ratios",
            "Remove scale and relative. A relative σ_pt is written sigma_pt: {relative: 0.05}.",
        )
    if settings.loops != "separate":
        return Invalid(
            "has scores, each of which is for one item, together with loops that are combined",
            "Remove the setting loops, so that each item is scored on its own.",
        )
    return None


def scores_of(
    protocol: Protocol, settings: Settings, comparison: Comparison | None
) -> ScoreSettings | None:
    """The score settings. σ_pt is robust if nothing else can judge a result, or for Algorithm A."""
    obstacle = _obstacle(settings)
    incomplete = comparison.incomplete if comparison else []
    if incomplete and settings.needs_uncertainties:
        labs, count = listed((r.lab for r in incomplete), 6), counted(len(incomplete), "result")
        cause = f"this analysis needs a value and an uncertainty, which are missing in {count} of "
        raise refusal(incomplete[0].place, f"{cause}{labs}.", WITHOUT_UNCERTAINTIES)
    if obstacle and settings.scores:
        raise obstacle
    if obstacle and incomplete:
        cause = f"this result of {incomplete[0].lab} is a limit or has no uncertainty, and can "
        cause += "only be scored. There are no scores with ratios or with loops that are combined."
        raise refusal(incomplete[0].place, cause, "Complete it, or write '-' to leave it out.")
    sources = (
        {sigma.source for sigma in settings.scores.sigma_pt.values()} if settings.scores else ()
    )
    if "file" in sources and not settings.reference_file:
        cause = "takes sigma_pt from the file of assigned values, but names none"
        raise Invalid(cause, "Add reference: {file: reference.csv}, or state sigma_pt.")
    is_test = protocol.kind == "proficiency-test" or (comparison and not comparison.has_protocol)
    implied = incomplete or (settings.estimator == ALGORITHM_A and is_test and not obstacle)
    if implied and not settings.scores:
        return ScoreSettings.model_validate({"sigma_pt": "robust"})
    return settings.scores
