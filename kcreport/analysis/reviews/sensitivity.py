"""How the reference values and the verdicts depend on the choices in the protocol."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from kcreport.analysis.design.resolution import design_of
from kcreport.analysis.estimators import ESTIMATORS
from kcreport.analysis.evaluation import condensed
from kcreport.analysis.point_result import analyse_point
from kcreport.model.problems import InputError, Problem, refusal
from kcreport.model.results import Equivalence, Evaluation, PointResult
from kcreport.model.reviews import Scenario, ShiftedReference, Verdict
from kcreport.model.settings import ALGORITHM_A

_DRIFT_MODELS: dict[str, dict[str, Any]] = {
    "none": {"drift": {"model": "none"}, "instability": "none"},
    "pilot-scatter": {"drift": {"model": "none"}, "instability": "pilot-scatter"},
    "linear": {"drift": {"model": "linear"}},
    "quadratic": {"drift": {"model": "polynomial", "degree": 2}},
    "bracketing": {"drift": {"model": "bracketing"}},
}


class Alternative(NamedTuple):
    choice: str
    name: str
    overrides: Mapping[str, Any]


def alternatives(evaluation: Evaluation) -> list[Alternative]:
    """The protocol's own analysis, then each change of one choice."""
    comparison = evaluation.comparison
    if evaluation.design.given:
        raise refusal(
            comparison.keys.place("degrees_of_equivalence"),
            "the degrees of equivalence are given, so there is no method to vary.",
            "Name a comparison that has the laboratories' results.",
        )
    if evaluation.only_scores:
        raise refusal(
            comparison.place_of_setting("scores"),
            "the sensitivity study follows En, but these results are judged by their scores.",
            "To see what another method does to the signals, name the protocol twice, as in "
            "kcreport diff PROTOCOL PROTOCOL --estimator sample-median.",
        )
    changes = [change for change in _changes(evaluation) if _differs(evaluation, change)]
    return [Alternative("protocol", "as analysed", {}), *changes]


def _changes(evaluation: Evaluation) -> Iterator[Alternative]:
    comparison = evaluation.comparison
    results, settings, design = comparison.results, comparison.settings, evaluation.design
    if not design.reference.assigned:
        for name in (name for name in ESTIMATORS if design.scores or name != ALGORITHM_A):
            yield Alternative("estimator", name, {"estimator": name, "estimators": {}})
    repeats = max(Counter((r.lab, r.loop, r.point) for r in results).values())
    latest = design.repeats.independent
    # A DoE with and without a drift curve would tell a laboratory's date.
    if repeats > 1 and not latest and not comparison.anonymous:
        for name, overrides in _DRIFT_MODELS.items():
            yield Alternative("drift", name, overrides)
    for key in ("exceptions", "shared", "influences", "reference_uncertainty"):
        if getattr(settings, key) and not comparison.hides_dates:
            yield Alternative(key, "left out", {key: None})
    if design.loops.pooled and len(comparison.protocol.loops) > 1:
        for weights in ("equal", "stability"):
            yield Alternative("weights of the loops", weights, {"two_stage": {"weights": weights}})
    for scale in ("difference", "ratio") if design.relative else ():
        points = [point for point in evaluation.points if point in design.relative]
        if any(bool(design.measurand(point).ratio) != (scale == "ratio") for point in points):
            yield Alternative("scale", scale, {"scale": dict.fromkeys(points, scale)})
    if design.reference.consensus:
        for way in ("propagate", "ignore"):
            yield Alternative("doe_covariance", way, {"doe_covariance": way})
    for rule in ("none", "en", "lcs", "birge"):
        yield Alternative("outliers", rule, {"outliers": rule})
    if max(Counter((r.lab, r.point) for r in results).values()) > 1 and not latest:
        for r in (0.0, 0.5, 0.8, 1.0):
            yield Alternative("correlation", f"{r:g}", {"repeats": {"correlation": r}})
        once = {"repeats": {"correlation": 1.0, "count": "once"}}
        if design.repeats.name == "each":
            yield Alternative("repeats", "pilot counted once", once)
    for name, variant in comparison.protocol.variants.items():
        yield Alternative("variant", name, variant)
    standing = [exclusion.model_dump() for exclusion in settings.exclusions]
    contributors = {c.lab for p in evaluation.points.values() for c in p.combined if c.in_reference}
    for lab in (lab for lab in design.labs if lab in contributors and design.reference.consensus):
        exclusions = [*standing, {"lab": lab, "reason": "Left out to see the effect"}]
        yield Alternative("left out", lab, {"exclusions": exclusions})


def _differs(evaluation: Evaluation, alternative: Alternative) -> bool:
    comparison = evaluation.comparison
    try:
        changed = comparison.overridden(alternative.overrides)
        design_of(changed)
    except (InputError, ValidationError):
        return False  # It cannot be combined with the analysis in use.
    return changed.settings.model_dump() != comparison.settings.model_dump()


def scenario(evaluation: Evaluation, alternative: Alternative) -> Scenario:
    comparison = evaluation.comparison
    changed, problems = comparison.overridden(alternative.overrides), list[Problem]()
    design = design_of(changed)
    references, verdicts = list[ShiftedReference](), list[Verdict]()
    for name, official in evaluation.points.items():
        try:
            point = analyse_point(changed, design, comparison.by_point[name])
        except InputError as error:
            problems += error.problems
        else:
            references += _shifted(official, point)
            verdicts += _verdicts(official, point)
    return Scenario(
        choice=alternative.choice,
        alternative=alternative.name,
        references=tuple(references),
        verdicts=tuple(verdicts),
        obstacle=condensed(problems)[0].cause if problems else "",
    )


def _shifted(official: PointResult, point: PointResult) -> Iterator[ShiftedReference]:
    before = {(reference.loop, reference.lab): reference for reference in official.references}
    for new in point.references:
        old = before.get((new.loop, new.lab))
        yield ShiftedReference(
            point=point.point,
            loop=new.loop,
            value=new.value,
            U=new.U,
            shift=((new.origin or 0.0) - (old.origin or 0.0)) + (new.value - old.value)
            if old
            else None,
            U_protocol=old.U if old else None,
            divisor=new.divisor,
        )


def _verdicts(official: PointResult, point: PointResult) -> Iterator[Verdict]:
    before = _worst(official)
    for lab, doe in _worst(point).items():
        was = before.get(lab, doe)
        yield Verdict(
            point=point.point,
            lab=lab,
            En=doe.En,
            discrepant=doe.discrepant,
            En_protocol=was.En,
            changed=doe.discrepant != was.discrepant,
        )


def _worst(point: PointResult) -> dict[str, Equivalence]:
    """Each laboratory's DoE with the largest |En|, by which it is judged in separate loops."""
    worst: dict[str, Equivalence] = {}
    for doe in point.equivalences:
        worst[doe.lab] = max(worst.get(doe.lab, doe), doe, key=lambda each: abs(each.En or 0.0))
    return worst
