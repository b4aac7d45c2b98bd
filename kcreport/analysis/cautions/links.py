"""Cautions about a link."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from kcreport.analysis.cautions.analysed import TOO_SMALL, change, last_digit
from kcreport.analysis.coverage import deviations, factors
from kcreport.model import units
from kcreport.model.cautions import Finding
from kcreport.model.links import LinkedPoint, Route, Step
from kcreport.model.results import Deviation

Points = Mapping[str, LinkedPoint]


def of_step(step: Step, points: Points) -> Iterator[Finding]:
    if step.settings.method == "given":
        yield Finding("given-link")
    unlinked = (p for p in step.points if p in step.here.propagations and p not in points)
    yield from (Finding("not-linked", point=point) for point in unlinked)
    for name, point in points.items():
        weights = {entry.lab: entry.weight for entry in point.agreement.linking}
        absent = (lab for lab in step.settings.labs if lab in step.linking and lab not in weights)
        yield from (Finding("linking-lab-absent", labs=lab) for lab in absent)
        if (test := point.agreement.consistency) and test.birge and not test.passed:
            code = "link-widened" if point.agreement.u_added else "linking-labs-disagree"
            yield Finding(code, test.birge, name, birge=test.birge)
        yield from _discrepant(step, name, weights)
        yield from _dark_left_out(step, point)
        yield from _unlike_levels(step, point)
        if point.parent_loop:
            yield Finding("parent-loops", parent=step.parent_id, parent_loop=point.parent_loop)


def _discrepant(step: Step, point: str, weights: Mapping[str, float]) -> Iterator[Finding]:
    """Finds discrepant linking laboratories. It uses stated uncertainties, as τ would hide them."""
    ids = {"here": step.here.protocol.id, "parent": step.parent_id}
    own = step.here.propagations[point]
    does = own.outputs.as_stated().select(np.array([bool(lab) for lab, _ in own.outputs.labels]))
    for doe in deviations(does, step.here.design.coverage, own.ratio):
        if doe.lab in weights and doe.discrepant:
            rank, figures = (
                abs(doe.D) / doe.u * weights[doe.lab],
                {"D": (doe.D, doe.U), "weight": weights[doe.lab]},
            )
            yield Finding(
                "discrepant-link", rank, point, doe.loop, doe.lab, (), **ids, **figures
            ).in_unit(own.ratio)


def _unlike_levels(step: Step, point: LinkedPoint) -> Iterator[Finding]:
    """Finds a parent's reference value that may be a deviation from an unstated nominal value."""
    if not (
        point.ratio and step.parent and (own := step.parent.propagations.get(point.parent_point))
    ):
        return
    theirs, ours = (
        step.parent.design.measurand(point.parent_point),
        step.here.propagations[point.point],
    )
    if theirs.relative or theirs.nominal or own.levels is None or ours.level is None:
        return
    level = float(own.levels.mean())
    factor = units.factor(theirs.unit, step.here.protocol.unit_at(point.point), difference=True)
    is_divisor = math.isclose(point.from_target * point.ratio * level, 1, rel_tol=0.5)
    if is_divisor and not (factor and 0.1 < level * float(factor) / ours.level < 10):
        value = f"{level:.4g} {theirs.unit}".strip()
        yield Finding("parent-level", point=point.point, parent=step.parent_id, level=value)


def _dark_left_out(step: Step, point: LinkedPoint) -> Iterator[Finding]:
    outputs = step.here.propagations[point.point].outputs
    dark = outputs.keeping(lambda error: error.kind == "dark")
    if step.settings.propagates and dark.errors:
        part = float((factors(outputs, step.here.design.coverage) * dark.u).max()) * abs(
            point.from_here
        )
        U = min(entry.transferred.U for entry in point.labs)
        if (U**2 + part**2) ** 0.5 - U >= last_digit(step.here.protocol, U):
            yield Finding(
                "link-without-tau", part, point.point, here=step.here.protocol.id, part=part
            ).in_unit(point.ratio)


def _transferred(points: Points, others: Points) -> Iterator[tuple[str, Deviation, Deviation]]:
    """The linked DoEs that the link gives, as they are and as they would be."""
    for name in (name for name in points if name in others):
        for old, new in zip(points[name].labs, others[name].labs, strict=True):
            if not old.kept:
                yield name, old.doe, new.doe


def of_ignoring(points: Points, propagated: Points) -> Iterator[Finding]:
    for name, old, new in _transferred(points, propagated):
        if (turned := old.discrepant != new.discrepant) or new.U > TOO_SMALL * old.U:
            verdict = {"failing" if new.discrepant else "passing": old.lab * turned}
            rank = new.U / (old.U or new.U) + 100 * turned
            yield Finding(
                "link-covariances", rank, name, "", old.lab, (), new=new.U, old=old.U, **verdict
            ).in_unit(points[name].ratio)


def of_unstated_correlation(
    route: Route, points: Points, uncorrelated: Points
) -> Iterator[Finding]:
    assumed = [f"{step.correlation:g}" for step in route.steps if step.assumes_correlation]
    for name, old, new in _transferred(points, uncorrelated):
        for finding in change("link-correlation", route.step.here.protocol, name, old, new):
            finding.figures["assumed"] = assumed
            yield finding.in_unit(points[name].ratio)
