"""Whole links: a step to a parent, or a chain of steps."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from kcreport.analysis.cautions import links as cautions
from kcreport.analysis.design.resolution import design_of
from kcreport.analysis.links.chain import as_analysed, in_point_unit, link_point
from kcreport.analysis.links.matching import known_institutes, linking_labs, match_points
from kcreport.model.cautions import Finding, grouped
from kcreport.model.comparison import Comparison
from kcreport.model.ids import LateId
from kcreport.model.links import Link, LinkedComparison, LinkedPoint, Route, Step
from kcreport.model.names import listed
from kcreport.model.results import Deviation, LateResult, Propagation


def link(here: LinkedComparison, parent: LinkedComparison | None, key: str, name: str) -> Link:
    """The link `key` of a comparison's protocol. Only a given link can do without its parent."""
    settings = here.protocol.links[key]
    matched = match_points(here, parent, key) if parent else {p: p for p in here.propagations}
    linking = linking_labs(here, parent, key) if parent and not settings.d else {}
    known = known_institutes(here, parent) if parent else {}
    known = {lab: other for lab, other in known.items() if other not in linking.values()}
    step = Step(
        here=here,
        parent=parent,
        key=key,
        settings=settings,
        points=matched,
        linking=linking,
        same_labs=known | linking,
    )
    _require_repeats(step)
    route = Route(step=step, same_labs=step.same_labs)
    if not (points := _points(route)):
        gone = listed(lab for lab in linking if step.here.protocol.participants[lab].withdrawn)
        raise step.refusal(
            f"{gone and f'{gone} withdrew, and '}no common laboratory has results in both "
            "comparisons at a common point.",
            "Check the linking laboratories, the points and the submissions.",
        )
    checksums = parent.checksums if parent else {}
    found = Link(
        name=name,
        route=route,
        points=points,
        checksums={f"{name}/{file}": digest for file, digest in checksums.items()},
        step_cautions=tuple(grouped(cautions.of_step(step, points))),
    )
    return _with_effects(found)


def _require_repeats(step: Step) -> None:
    if step.correlation and step.has_independent_results:
        raise step.refusal(
            "the link has a correlation, but count: latest takes all results as independent.",
            "Remove the correlation.",
        )


def chain(first: Link, second: Link) -> Link:
    """The link that follows `first`, a single step, and then `second`, a link of its parent."""
    step, target = first.route.step, second.route.target
    onward = second.route.same_labs
    same_labs = known_institutes(step.here, target) if target else {}
    same_labs |= {lab: onward[name] for lab, name in step.same_labs.items() if name in onward}
    route = Route(step=step, onward=second.route, same_labs=same_labs)
    if not (points := _points(route)):
        raise step.refusal(
            f"no common point: none of those linked to {first.parent_id} is linked on to "
            f"{second.parent_id}.",
            "Check the points of both links.",
        )
    found = Link(
        name=second.name,
        route=route,
        points=points,
        checksums={**first.checksums, **second.checksums},
        step_cautions=(
            *first.step_cautions,
            *(
                replace(each, via=(second.route.step.here.protocol, *each.via))
                for each in second.step_cautions
            ),
        ),
    )
    return _with_effects(found)


def _points(route: Route) -> Mapping[str, LinkedPoint]:
    return {point: found for point in route.step.points if (found := link_point(route, point))}


def _changed(route: Route, where: Callable[[Step], bool], **settings: object) -> Route:
    step = route.step
    if where(step):
        step = replace(step, settings=step.settings.model_copy(update=settings))
    return replace(
        route, step=step, onward=route.onward and _changed(route.onward, where, **settings)
    )


def _same(first: Mapping[str, LinkedPoint], second: Mapping[str, LinkedPoint]) -> bool:
    def sizes(points: Mapping[str, LinkedPoint]) -> list[float]:
        own = (entry.transferred.u for point in points.values() for entry in point.labs)
        return [*own, *(point.u for point in points.values())]

    return all(map(math.isclose, sizes(first), sizes(second)))


def _with_effects(found: Link) -> Link:
    """The link in the point's unit, with the effect of each approximation that it makes."""
    route, effects = found.route, list[Finding]()
    if any(step.ignores_covariances for step in route.steps):
        exact = _changed(route, lambda step: step.ignores_covariances, covariances="propagate")
        found = replace(found, propagated=_points(exact))
        effects += cautions.of_ignoring(found.points, found.propagated)
    if any(step.assumes_correlation for step in route.steps):
        apart = _changed(route, lambda step: step.assumes_correlation, correlation=0.0)
        effects += cautions.of_unstated_correlation(route, found.points, _points(apart))
    if not route.onward:
        stated = {key: getattr(route.step.settings, key) for key in ("correlation", "correlated")}
        if any(stated.values()) and _same(
            found.points, _points(_changed(route, bool, correlation=0.0))
        ):
            effects += [Finding("no-effect", key=key) for key, value in stated.items() if value]
    return replace(
        found,
        points=_in_point_unit(route, found.points),
        propagated=_in_point_unit(route, found.propagated),
        effects=tuple(grouped(effects)),
    )


def _in_point_unit(route: Route, points: Mapping[str, LinkedPoint]) -> dict[str, LinkedPoint]:
    own = route.step.here.propagations
    return {name: in_point_unit(route, point, own[name]) for name, point in points.items()}


def with_late_results(found: Link, late_results: Sequence[LateResult]) -> Link:
    linked = {
        place: _late(found.route, late)
        for place, late in enumerate(late_results)
        if late.point in found.points
    }
    return replace(found, late=linked)


def _late(route: Route, late: LateResult) -> Deviation:
    def propagations(comparison: LinkedComparison, point: str) -> Propagation | None:
        return late.propagation if comparison is route.step.here else as_analysed(comparison, point)

    linked = link_point(route, late.point, propagations)
    assert linked
    labs = in_point_unit(route, linked, late.propagation).labs
    return next(entry.doe for entry in labs if isinstance(entry.doe.lab, LateId))


def for_linking(
    comparison: Comparison, propagations: Mapping[str, Propagation]
) -> LinkedComparison:
    protocol = comparison.protocol
    return LinkedComparison(
        comparison.name,
        protocol,
        design_of(comparison),
        comparison.keys,
        propagations,
        comparison.checksums,
        comparison,
    )
