"""The facts that the templates receive about the scores of a proficiency test."""

from typing import Any

from kcreport.model.fields import at_point
from kcreport.model.names import listed
from kcreport.model.results import Evaluation
from kcreport.model.rounding import as_written
from kcreport.model.scores import Sigma
from kcreport.report import phrases
from kcreport.report.outcome import score_verdict
from kcreport.report.tables.scores import example as score_example
from kcreport.report.wording import point_list


def score_facts(evaluation: Evaluation) -> dict[str, Any] | None:
    if not (scoring := evaluation.design.scores):
        return None
    protocol, origins = evaluation.comparison.protocol, dict[Sigma | None, list[str]]()
    for point in evaluation.points:
        sigma = at_point(scoring.sigma_pt, point)
        # The table gives a constant, so only a rule with a share needs its own sentence.
        given = sigma and sigma.source != "robust" and not sigma.relative
        origins.setdefault(None if given else sigma, []).append(point)
    every = [score for own in evaluation.scores.values() for score in own]
    return {
        "origins": [
            {
                "robust": sigma and sigma.source == "robust",
                "share": sigma and sigma.relative and f"{as_written(100 * sigma.relative)}\u00a0%",
                "constant": sigma
                and sigma.constant
                and listed(
                    phrases.with_unit(str(as_written(sigma.constant)), protocol.unit_at(point))
                    for point in points
                ),
                "points": point_list(protocol, points, 6) if len(origins) > 1 else "",
            }
            for sigma, points in origins.items()
        ],
        "primed": any(score.used == "z_prime" for score in every),
        "uncertain": any(score.u for score in every),
        "verdict": score_verdict(evaluation),
        "example": score_example(evaluation),
    }
