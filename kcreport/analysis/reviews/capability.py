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
from kcreport.model.results import Deviation, Evaluation
from kcreport.model.reviews import Capability


def capabilities(
    evaluation: Evaluation, claims: Mapping[tuple[str, str], float]
) -> Iterator[Capability]:
    """`claims` holds standard uncertainties by laboratory and point."""
    comparison = evaluation.comparison
    design = design_of(comparison)
    design = replace(design, reference=design.reference.for_claims())
    points = {
        p: analyse_point(comparison, design, comparison.by_point[p]) for p in evaluation.points
    }
    for lab in comparison.protocol.participants:
        for point in comparison.protocol.points:
            claimed = COVERAGE_FACTOR * claims[lab, point] if (lab, point) in claims else None
            analysed = points[point].equivalences if point in points else ()
            found = [
                _capability(
                    design, points[point].results or comparison.by_point[point], doe, claimed
                )
                for doe in analysed
                if doe.lab == lab and doe.u
            ]
            if found:  # In several separate loops, the least favourable counts.
                yield max(found, key=lambda capability: capability.smallest or 0.0)
            elif claimed is not None:
                yield Capability(lab, point, claimed)


def _capability(
    design: Design, results: Sequence[Result], doe: Deviation, claimed: float | None
) -> Capability:
    own = [r for r in results if r.lab == doe.lab and doe.loop in ("", r.loop)]
    # A claim is for one calibration, so repeats are not averaged down.
    used = design.repeats.giving_doe(own)
    reported = COVERAGE_FACTOR * float(np.mean([r.u_lab or r.u for r in used]))
    smallest = (reported**2 + max(0.0, doe.D**2 - doe.U**2)) ** 0.5
    return Capability(
        lab=doe.lab,
        point=results[0].point,
        claimed=claimed,
        doe=doe,
        reported=reported,
        smallest=smallest,
        supported=None if claimed is None else claimed >= smallest * (1 - 1e-9),
    )
