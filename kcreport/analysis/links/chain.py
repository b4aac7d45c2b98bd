"""One point along a route of links. The parent's reference values and DoEs never change."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcreport.analysis.coverage import deviations, factors
from kcreport.analysis.links.pairs import LabsOnScale, labs_of_parent, labs_on_scale, row_above
from kcreport.analysis.links.printed import as_linked
from kcreport.analysis.links.step import Scale, Shift, shift
from kcreport.analysis.links.terms import Conversion, LinkTerms, mean_level
from kcreport.analysis.steps import bilateral
from kcreport.analysis.steps.relative import with_divisor, with_divisors
from kcreport.model.estimates import Label
from kcreport.model.frozen import frozen
from kcreport.model.links import Agreement, LinkedComparison, LinkedLab, LinkedPoint, Route
from kcreport.model.measurand import from_logarithm
from kcreport.model.results import Deviation, Propagation, Reference

# Gives a comparison's figures at a point, which a simulation replaces by its own.
Propagations = Callable[[LinkedComparison, str], Propagation | None]


def as_analysed(comparison: LinkedComparison, point: str) -> Propagation | None:
    return comparison.propagations.get(point)


@frozen(eq=False, kw_only=True)
class _LinkedScale:
    """A comparison on the target's scale."""

    scale: Scale
    shift: Shift
    labs: LabsOnScale
    linked: LinkedPoint


def link_point(
    route: Route, point: str, propagations: Propagations = as_analysed
) -> LinkedPoint | None:
    """One point on the target's scale, as analysed. None if the route cannot link this point."""

    def named(side: LinkedComparison, point: str) -> Propagation | None:
        own = propagations(side, point)
        return own and as_linked(route, side, point, own)

    reached = _reach(route, point, named)
    return reached.linked if reached else None


def _reach(route: Route, point: str, propagations: Propagations) -> _LinkedScale | None:
    step = route.step
    if point not in step.points or (ours := propagations(step.here, point)) is None:
        return None
    parent_point = step.points[point]
    theirs = propagations(step.parent, parent_point) if step.parent else None
    terms = LinkTerms.of(step, point, ours, theirs)
    converted, from_here = terms.of_here(ours)
    linking = _with_both_does(step.linking, ours, theirs)
    here, parent, from_parent = Scale.of(step.here, converted, linking), None, 1.0
    if step.parent and theirs:
        converted, from_parent = terms.of_parent(theirs)
        terms.require_one_level(ours, theirs)
        parent = Scale.of(step.parent, converted, linking.values())
    if not (found := shift(terms, here, parent)):
        return None
    whole, agreement = found
    if not route.onward:
        above, target = labs_of_parent(terms, parent), _target(parent_point, parent, from_parent)
    elif parent and (upper := _reach(route.onward, parent_point, propagations)):
        down = Conversion(from_parent / upper.linked.from_here, upper.linked.ratio, terms.ratio)
        whole = whole.then(down.of(upper.scale.bridge(parent.home)), upper.shift.converted(down))
        above, target = upper.labs.converted(down), _target_of(upper.linked.scaled(down.factor))
    else:
        return None
    labs = _linked_labs(route, point, here, whole, above)
    on_scale = labs_on_scale(route, here, whole, above, labs, agreement)
    linked = LinkedPoint(
        point=point,
        parent_point=target.point,
        parent_loop=target.loop,
        d=float(from_logarithm(whole.d.values, terms.ratio)[0]),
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
        ratio=terms.ratio,
        from_here=from_here,
        from_target=target.factor,
    )
    return _LinkedScale(scale=here, shift=whole, labs=on_scale, linked=linked)


def _with_both_does(
    linking: Mapping[str, str], ours: Propagation, theirs: Propagation | None
) -> Mapping[str, str]:
    """The laboratories that link at this point."""
    if theirs is None:
        return linking
    here, there = ({label.lab for label in side.outputs.labels} for side in (ours, theirs))
    return {lab: name for lab, name in linking.items() if lab in here and name in there}


class _Target(NamedTuple):
    """The last parent of the route at this point."""

    point: str
    loop: str = ""
    does: tuple[Deviation, ...] = ()
    U_reference: float | None = None
    factor: float = 1.0


def _target(point: str, parent: Scale | None, factor: float) -> _Target:
    if parent is None:
        return _Target(point)
    design, outputs = parent.comparison.design, parent.propagation.outputs
    loop = parent.home if design.several_scales else ""
    own = np.array([not label.lab and loop in ("", label.loop) for label in outputs.labels])
    references = deviations(outputs.select(own), design.coverage)
    U = references[0].U if references else None
    return _Target(point, loop, tuple(parent.reported_does().values()), U, factor)


def _target_of(upper: LinkedPoint) -> _Target:
    where = upper.parent_point, upper.parent_loop
    return _Target(*where, upper.parent_labs, upper.U_parent_reference, upper.from_target)


def _linked_labs(
    route: Route, point: str, here: Scale, whole: Shift, above: LabsOnScale
) -> list[LinkedLab]:
    """Each laboratory's linked DoE D_i + d, and any DoE that it keeps from a parent."""
    step, propagation = route.step, here.propagation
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
    for own, transferred in zip(here.deviations(here.does()), here.deviations(moved), strict=True):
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
    """x_ref − d: the parent's reference value, as this comparison's standards would show it.

    In ratios that is x_ref·exp(−d). These figures are always in the point's unit.
    """
    propagation, references = here.propagation, here.references()
    moved = whole.with_terms(whole.coupled(references) - whole.d)
    if (ratio := propagation.ratio) and propagation.levels is not None:
        own = np.array([not label.lab for label in propagation.outputs.labels])
        values, levels = propagation.outputs.values[own], propagation.levels[own]
        shares = np.expm1(ratio * (here.references(at_zero=True) - whole.d).values)
        moved = moved.with_components(moved.components * (ratio * levels * (1 + shares))[:, None])
        moved = moved.with_values(values + levels * shares)
    return tuple(
        Reference(loop=each.loop, value=each.D, u=each.u, k=each.k, estimator="")
        for each in deviations(moved, here.comparison.design.coverage)
    )


def in_point_unit(route: Route, point: LinkedPoint, here: Propagation) -> LinkedPoint:
    """The linked point in the point's unit, with the divisor that makes each DoE relative."""
    side = route.step.here
    relative = side.design.measurand(point.point).relative
    if not relative or here.levels is None:
        return point
    in_ratios, mean = bool(point.ratio), relative * mean_level(here, here.levels)
    divisors = dict(zip(here.outputs.labels, (relative * here.levels).tolist(), strict=True))
    own = [divisors[Label(entry.here.lab, entry.here.loop)] for entry in point.labs]
    labs = tuple(
        replace(
            entry,
            here=with_divisor(entry.here, divisor, in_ratios),
            transferred=with_divisor(entry.transferred, divisor, in_ratios),
            doe=with_divisor(entry.doe, divisor, in_ratios),
        )
        for entry, divisor in zip(point.labs, own, strict=True)
    )
    everyone = own + [mean] * (len(point.pairs.labs) - len(own))
    return replace(
        point.scaled(mean) if in_ratios else point,
        labs=labs,
        parent_labs=tuple(with_divisor(doe, mean, in_ratios) for doe in point.parent_labs),
        pairs=with_divisors(point.pairs, everyone, divisors, in_ratios),
        divisor=mean,
        in_ratios=point if in_ratios else None,
    )
