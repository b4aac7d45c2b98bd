"""Whether a comparison supports claimed CMC uncertainties. Advisory: no single rule is agreed.

The smallest supported uncertainty is the laboratory's own, enlarged if need be by an independent
term just big enough to bring |En| to 1:  U_min² = U_lab² + max(0, D² − U²(D)).

D is leave-one-out and U(D) has no τ, so that no laboratory vouches for itself.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from kcreport.analysis.design.resolution import Design, design_of
from kcreport.analysis.point_result import analyse_point
from kcreport.model.comparison import Result
from kcreport.model.estimates import COVERAGE_FACTOR
from kcreport.model.problems import refusal
from kcreport.model.results import Deviation, Evaluation
from kcreport.model.reviews import Capability


def capabilities(
    evaluation: Evaluation, claims: Mapping[tuple[str, str], Result]
) -> Iterator[Capability]:
    """The CMC uncertainties that the results support. `claims` is by laboratory and point."""
    comparison = evaluation.comparison
    design = design_of(comparison)
    # A result with no uncertainty cannot vouch for another's.
    reference = design.reference.for_claims()
    design = replace(design, reference=reference, weighs_values_alone=lambda point: False)
    points = {
        p: analyse_point(comparison, design, comparison.by_point[p]) for p in evaluation.points
    }
    for lab in comparison.protocol.participants:
        for point in comparison.protocol.points:
            claim, analysed = claims.get((lab, point)), points.get(point)
            results = (analysed and analysed.results) or comparison.by_point[point]
            found = [
                _capability(design, results, doe, claim)
                for doe in (analysed.equivalences if analysed else ())
                if doe.lab == lab and doe.u
            ]
            if found:  # In several separate loops, the least favourable counts.
                yield max(found, key=_severity)
            elif claim:
                U = None if claim.u_is_share else COVERAGE_FACTOR * claim.u
                yield Capability(lab, point, U, has_claim=True)


def _severity(capability: Capability) -> float:
    return (capability.smallest or 0.0) / (capability.claimed or capability.divisor or 1.0)


def _capability(
    design: Design, results: Sequence[Result], doe: Deviation, claim: Result | None
) -> Capability:
    measurand = design.measurand(results[0].point)
    own = [r for r in results if r.lab == doe.lab and doe.loop in ("", r.loop)]
    # A claim is for one calibration, so repeats are not averaged down.
    used = design.repeats.giving_doe(own)
    sizes = [r.u_lab or r.u for r in map(measurand.result_as_analysed, used)]
    step = doe.divisor if measurand.ratio else None
    reported = COVERAGE_FACTOR * float(np.mean(sizes)) * (step or 1.0)
    smallest = (reported**2 + max(0.0, doe.D**2 - doe.U**2)) ** 0.5
    claimed = COVERAGE_FACTOR * claim.u if claim else None
    if claim and claimed and claim.u_is_share:
        claimed *= _level(design, used, doe, claim)
    elif (
        claim
        and step
        and max(levels := [r.value + measurand.nominal for r in used]) > 1.1 * min(levels)
    ):
        raise refusal(
            claim.place,
            f"the claim is absolute, but the artefacts of {doe.lab} differ in size at point "
            f"'{measurand.point}'.",
            "Give a relative claim, under a heading such as U (%).",
        )
    return Capability(
        lab=doe.lab,
        point=measurand.point,
        claimed=claimed,
        doe=doe,
        reported=reported,
        smallest=smallest,
        supported=None if claimed is None else claimed >= smallest * (1 - 1e-9),
        has_claim=claim is not None,
        divisor=step,
    )


def _level(design: Design, used: Sequence[Result], doe: Deviation, claim: Result) -> float:
    """The value of the measurand, of which a relative claim is a fraction."""
    measurand = design.measurand(used[0].point)
    if measurand.ratio and doe.divisor:
        return doe.divisor / measurand.ratio
    level = abs(
        measurand.nominal + (0 if design.given else float(np.mean([r.value for r in used])))
    )
    if measurand.is_angle or level <= doe.U:
        raise refusal(
            claim.place,
            f"the claim is relative, but point '{measurand.point}' has no value to be a share of.",
            "Give the claim in the point's unit. If the values are deviations, give their nominal.",
        )
    return level
