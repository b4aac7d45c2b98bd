"""One point along a route of links. The parent's reference values and DoEs never change."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kcreport.analysis.coverage import deviations, factors
from kcreport.analysis.links.pairs import LabsOnScale, labs_of_parent, labs_on_scale, row_above
from kcreport.analysis.links.step import Scale, Shift, shift
from kcreport.analysis.steps import bilateral
from kcreport.model.links import Agreement, LinkedComparison, LinkedLab, LinkedPoint, Route
from kcreport.model.results import Deviation, Propagation, Reference

# Gives a comparison's figures at a point, which a simulation replaces by its own.
Propagations = Callable[[LinkedComparison, str], Propagation | None]


def as_analysed(comparison: LinkedComparison, point: str) -> Propagation | None:
    return comparison.propagations.get(point)


@dataclass(frozen=True, eq=False, kw_only=True)
class _LinkedScale:
    """A comparison on the target's scale."""

    scale: Scale
    shift: Shift
    labs: LabsOnScale
    linked: LinkedPoint


def link_point(
    route: Route, point: str, propagations: Propagations = as_analysed
) -> LinkedPoint | None:
    """None if the route does not lead through at this point."""
    reached = _reach(route, point, propagations)
    return reached.linked if reached else None


def _reach(route: Route, point: str, propagations: Propagations) -> _LinkedScale | None:
    step = route.step
    if point not in step.points or (propagation := propagations(step.here, point)) is None:
        return None
    here = Scale.of(step.here, propagation, step.linking)
    parent_point, parent = step.points[point], None
    if step.parent and (theirs := propagations(step.parent, parent_point)):
        parent = Scale.of(step.parent, theirs, step.linking.values())
    if not (found := shift(step, point, here, parent)):
        return None
    whole, agreement = found
    if not route.onward:
        above, target = labs_of_parent(step, point, parent), _target(parent_point, parent)
    elif parent and (upper := _reach(route.onward, parent_point, propagations)):
        whole = whole.then(upper.scale.bridge(parent.home), upper.shift)
        above, target = upper.labs, _target_of(upper.linked)
    else:
        return None

    labs = _linked_labs(route, point, here, whole, above)
    on_scale = labs_on_scale(route, here, whole, above, labs, agreement)
    linked = LinkedPoint(
        point=point,
        parent_point=target.point,
        parent_loop=target.loop,
        d=float(whole.d.values[0]),
        u=float(whole.d.u[0]),
        k=float(factors(whole.d, step.here.design.coverage)[0]),
        terms=whole.terms,
        labs=tuple(labs),
        parent_labs=target.does,
        pairs=on_scale.pairs,
        u_in_pairs=on_scale.errors.u,
        references=_references(here, whole),
        U_parent_reference=target.U_reference,
        agreement=Agreement() if route.onward else agreement,
    )
    return _LinkedScale(scale=here, shift=whole, labs=on_scale, linked=linked)


class _Target(NamedTuple):
    """The last parent of the route at this point."""

    point: str
    loop: str = ""
    does: tuple[Deviation, ...] = ()
    U_reference: float | None = None


def _target(point: str, parent: Scale | None) -> _Target:
    if parent is None:
        return _Target(point)
    design, outputs = parent.comparison.design, parent.propagation.outputs
    loop = parent.home if design.several_scales else ""
    own = np.array([not label.lab and loop in ("", label.loop) for label in outputs.labels])
    references = deviations(outputs.select(own), design.coverage)
    U = references[0].U if references else None
    return _Target(point, loop, tuple(parent.reported_does().values()), U)


def _target_of(upper: LinkedPoint) -> _Target:
    return _Target(
        upper.parent_point, upper.parent_loop, upper.parent_labs, upper.U_parent_reference
    )


def _linked_labs(
    route: Route, point: str, here: Scale, whole: Shift, above: LabsOnScale
) -> list[LinkedLab]:
    """D_i + d for each laboratory, beside the DoE that it keeps if it has one above."""
    step, propagation = route.step, here.propagation
    coverage = step.here.design.coverage
    if step.settings.own_uncertainty == "laboratory":
        for (lab, _), u_lab in zip(propagation.outputs.labels, propagation.u_lab, strict=True):
            if lab and not u_lab and row_above(route, above, lab) is None:
                raise step.refusal(
                    f"own_uncertainty: laboratory needs u_lab of {lab} at point '{point}'.",
                    "Add the column u_lab to the given DoEs, or remove the setting.",
                )
        propagation = bilateral.with_laboratory_errors(propagation)
    moved = whole.with_terms(whole.moved(here.does(bilateral.with_transfer(propagation))))
    labs = []
    for own, transferred in zip(
        deviations(here.does(), coverage), deviations(moved, coverage), strict=True
    ):
        doe, source = transferred, step.here
        if (row := row_above(route, above, own.lab)) is not None:
            doe, source = replace(above.does[row], lab=own.lab), above.sources[row]
        labs.append(
            LinkedLab(
                here=own,
                transferred=transferred,
                doe=doe,
                source=source.protocol.id,
                kept=row is not None,
                made_the_link=row is not None and own.lab in step.linking,
            )
        )
    return labs


def _references(here: Scale, whole: Shift) -> tuple[Reference, ...]:
    """x_ref − d: the parent's reference value, as this comparison's standards would show it."""
    moved = whole.with_terms(whole.coupled(here.references()) - whole.d)
    return tuple(
        Reference(loop=each.loop, value=each.D, u=each.u, k=each.k, estimator="")
        for each in deviations(moved, here.comparison.design.coverage)
    )
