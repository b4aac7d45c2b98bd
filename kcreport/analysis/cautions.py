"""What a reader must be told beside the numbers, in the terminal and in the report."""

from collections.abc import Iterable, Iterator, Mapping

from kcreport.analysis.estimators import ESTIMATORS
from kcreport.analysis.least_squares import SIGNIFICANCE
from kcreport.analysis.outliers import MOST_TIES
from kcreport.model.comparison import Comparison
from kcreport.model.names import listed
from kcreport.model.results import PointResult

Points = Mapping[str, PointResult]
# With fewer degrees of freedom, k = 2 covers under 93 %.
_FEW_DOF = 10


def cautions(comparison: Comparison, points: Points) -> Iterator[str]:
    for check in (_missing, _drift, _correlations, _outliers, _uncertainties):
        yield from check(comparison, points)


def _where(places: Iterable[tuple[str, str]]) -> str:
    return listed((f"{point} (loop {loop})" if loop else point for point, loop in places), 6)


def _missing(comparison: Comparison, points: Points) -> Iterator[str]:
    if comparison.awaited:
        yield f"Submissions are still missing from {listed(comparison.awaited)}."
    if skipped := [point for point in comparison.protocol.points if point not in points]:
        yield f"Not analysed for want of results: {listed(skipped, 10)}."
    if comparison.protocol.degrees_of_equivalence:
        yield "The degrees of equivalence are given, and are taken as independent of each other."
        return
    alone, dropped = [], []
    for name, point in points.items():
        used = point.basis.inputs
        counted = {(r.lab, r.loop) for r in comparison.by_point[name] if r.included}
        alone += [(name, r.loop) for r in comparison.by_point[name] if (r.lab, r.loop) not in used]
        dropped += [
            r.lab
            for r in comparison.by_point[name]
            if not r.included and (r.lab, r.loop) in counted
        ]
    if alone:
        yield f"Only one laboratory has results, so nothing is compared, at {_where(alone)}."
    if dropped:
        yield f"Repeats of {listed(dropped)} that are marked as not included are not used at all."


def _drift(comparison: Comparison, points: Points) -> Iterator[str]:
    sloping = [
        (name, fit.loop)
        for name, point in points.items()
        for fit in point.drifts
        if fit.model == "none" and fit.p_slope is not None and fit.p_slope < SIGNIFICANCE
    ]
    if sloping:
        yield (
            "No drift is corrected, but the pilot's results have a significant slope (p < 0.05) "
            f"at {_where(sloping)}."
        )
    beyond = []
    for name, point in points.items() if comparison.settings.drift.order else ():
        for fit in point.drifts:
            dated = [(r, r.time or 0.0) for r in comparison.by_point[name] if r.loop == fit.loop]
            pilot = [(r, t) for r, t in dated if r.lab == comparison.protocol.pilot]
            times = [t for r, t in pilot if r.included] or [t for _, t in pilot]
            others = [(r, t) for r, t in dated if r.lab != comparison.protocol.pilot]
            beyond += [r.lab for r, t in others if not min(times) <= t <= max(times)]
    if beyond:
        yield f"The drift is extrapolated beyond the pilot's dates for {listed(beyond)}."


def _correlations(comparison: Comparison, points: Points) -> Iterator[str]:
    settings = comparison.settings
    correlated = [point for point in points.values() if point.correlated]
    for name in dict.fromkeys(r.estimator for point in correlated for r in point.references):
        estimator = ESTIMATORS[name]
        if not estimator.uses_covariances:
            yield (
                f"Some results are correlated. The {estimator.method.title} cannot use the "
                "correlations in its weights; they are propagated into the uncertainties."
            )
        if (
            settings.loops == "joint"
            and len(comparison.protocol.loops) > 1
            and not estimator.ties_loops
        ):
            yield (
                f"The {estimator.method.title} cannot tie joint loops through the pilot's "
                "correlation, so each loop's reference value is found from that loop alone."
            )
    if correlated and settings.outliers == "lcs":
        yield "The largest consistent subset is sought per loop, with correlations ignored."
    if settings.loops == "two-stage" and settings.two_stage.covariances == "ignore":
        yield "The loop references are taken as exact: the covariances they cause are ignored."


def _outliers(comparison: Comparison, points: Points) -> Iterator[str]:
    rule = comparison.settings.outliers
    stuck = [
        (name, reference.loop)
        for name, point in points.items()
        for reference in point.references
        if reference.consistency
        and not reference.consistency.passed
        and (rule == "lcs" or (rule == "en" and reference.n == 2))
    ]
    if stuck:
        yield f"The outlier rule found no consistent set of two or more at {_where(stuck)}."
    for name, point in points.items():
        for loop in dict.fromkeys(tie.loop for tie in point.ties):
            ties = [listed(tie.left_out) for tie in point.ties if tie.loop == loop]
            number = f"{'at least ' if len(ties) >= MOST_TIES else ''}{len(ties) + 1}"
            yield (
                f"At {_where([(name, loop)])}, {number} consistent subsets tie for the largest. "
                f"The one with the smallest χ² is used; the next would leave out "
                f"{'; or '.join(ties[:3])}."
            )


def _uncertainties(comparison: Comparison, points: Points) -> Iterator[str]:
    understated = [
        (name, reference.loop)
        for name, point in points.items()
        for reference, propagated in zip(point.references, point.basis.outputs.u, strict=False)
        if reference.u < propagated / 2
    ]
    if understated:
        yield (
            "The estimator gives the reference value under half the uncertainty that propagation "
            f"gives at {_where(understated)}. The degrees of equivalence use the larger."
        )
    if few := [r.lab for r in comparison.results if r.dof is not None and r.dof < _FEW_DOF]:
        yield (
            "Degrees of freedom are recorded but not used: every u is taken as exactly known, "
            f"and k = 2. With under {_FEW_DOF}, the intervals of {listed(sorted(few))} cover less "
            "than 95 %."
        )
