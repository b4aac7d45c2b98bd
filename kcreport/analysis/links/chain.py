"""One point along a route of links. The parent's reference values and DoEs never change."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kcreport.analysis import bilateral
from kcreport.analysis.coverage import deviations, differences, factors
from kcreport.analysis.links.step import Scale, Shift, shift
from kcreport.model.estimates import Estimates
from kcreport.model.links import Agreement, LinkedComparison, LinkedLab, LinkedPoint, Route, Step
from kcreport.model.results import Deviation, Pairs, Propagation, Reference

# Gives a comparison's figures at a point, which a simulation replaces by its own.
Propagations = Callable[[LinkedComparison, str], Propagation | None]


def as_analysed(comparison: LinkedComparison, point: str) -> Propagation | None:
    return comparison.propagations.get(point)


@dataclass(frozen=True, eq=False, kw_only=True)
class _LabsOnScale:
    """The laboratories that have a DoE on the target's scale, a row each.

    `rows` finds one by the file of a comparison and its id there. `sources` has the comparison
    that measured it, and `errors` what it brings to a pair.
    """

    rows: Mapping[tuple[str, str], int]
    does: Sequence[Deviation]
    sources: Sequence[LinkedComparison]
    errors: Estimates
    pairs: Pairs


@dataclass(frozen=True, eq=False, kw_only=True)
class _LinkedScale:
    """A comparison on the target's scale."""

    scale: Scale
    shift: Shift
    standing: _LabsOnScale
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
    here, parent_point, parent = (
        Scale.of(step.here, propagation, step.linking),
        step.points[point],
        None,
    )
    if step.parent and (theirs := propagations(step.parent, parent_point)):
        parent = Scale.of(step.parent, theirs, step.linking.values())
    if not (found := shift(step, point, here, parent)):
        return None
    whole, agreement = found
    if not route.onward:
        above, target = _parent_standing(step, point, parent), _target(parent_point, parent)
    elif parent and (upper := _reach(route.onward, parent_point, propagations)):
        whole = whole.then(upper.scale.bridge(parent.home), upper.shift)
        above, target = upper.standing, _target_of(upper.linked)
    else:
        return None

    labs = _linked_labs(route, point, here, whole, above)
    standing = _standing(route, here, whole, above, labs, agreement)
    linked = LinkedPoint(
        point=point,
        parent_point=target.point,
        parent_loop=target.loop,
        d=float(whole.d.values[0]),
        u=float(whole.d.u[0]),
        k=float(factors(whole.d, step.here.protocol.analysis)[0]),
        terms=whole.terms,
        labs=tuple(labs),
        parent_labs=target.does,
        pairs=standing.pairs,
        u_in_pairs=standing.errors.u,
        references=_references(here, whole),
        U_parent_reference=target.U_reference,
        agreement=Agreement() if route.onward else agreement,
    )
    return _LinkedScale(scale=here, shift=whole, standing=standing, linked=linked)


@dataclass(frozen=True)
class _Target:
    """The last parent of the route at this point."""

    point: str
    loop: str = ""
    does: tuple[Deviation, ...] = ()
    U_reference: float | None = None


def _target(point: str, parent: Scale | None) -> _Target:
    if parent is None:
        return _Target(point)
    protocol, outputs = parent.comparison.protocol, parent.propagation.outputs
    loop = parent.home if protocol.several_scales else ""
    own = np.array([not label.lab and loop in ("", label.loop) for label in outputs.labels])
    references = deviations(outputs.select(own), protocol.analysis)
    U = references[0].U if references else None
    return _Target(point, loop, tuple(parent.shown().values()), U)


def _target_of(upper: LinkedPoint) -> _Target:
    return _Target(
        upper.parent_point, upper.parent_loop, upper.parent_labs, upper.U_parent_reference
    )


def _parent_standing(step: Step, point: str, parent: Scale | None) -> _LabsOnScale:
    if parent is None:
        nothing, none = Estimates.exact((), ()), np.zeros((0, 0))
        return _LabsOnScale(
            rows={}, does=(), sources=(), errors=nothing, pairs=Pairs((), none, none, none)
        )
    propagation, comparison, does = parent.propagation, parent.comparison, parent.shown()
    if step.settings.parent_transfer:
        transfer = step.u(step.settings.parent_transfer, point, "parent_transfer")
        propagation = replace(propagation, transfer=np.full(len(propagation.transfer), transfer**2))
    return _LabsOnScale(
        rows={(comparison.file, lab): row for row, lab in enumerate(does)},
        does=list(does.values()),
        sources=[comparison] * len(does),
        errors=parent.does(bilateral.with_transfer(propagation)),
        pairs=bilateral.pairs(propagation, comparison.protocol),
    )


def _row_above(route: Route, above: _LabsOnScale, lab: str) -> int | None:
    """A laboratory keeps the DoE that it has in the target, or else in the parent."""
    for comparison, names in (
        (route.target, route.same_labs),
        (route.step.parent, route.step.same_labs),
    ):
        if comparison and (key := (comparison.file, names.get(lab, ""))) in above.rows:
            return above.rows[key]
    return None


def _linked_labs(
    route: Route, point: str, here: Scale, whole: Shift, above: _LabsOnScale
) -> list[LinkedLab]:
    step, propagation = route.step, here.propagation
    settings = step.here.protocol.analysis
    if step.settings.own_uncertainty == "laboratory":
        for (lab, _), u_lab in zip(propagation.outputs.labels, propagation.u_lab, strict=True):
            if lab and not u_lab and _row_above(route, above, lab) is None:
                raise step.refusal(
                    f"own_uncertainty: laboratory needs u_lab of {lab} at point '{point}'.",
                    "Add the column u_lab to the given DoEs, or remove the setting.",
                )
        propagation = bilateral.with_laboratory_errors(propagation)
    moved = whole.with_terms(whole.moved(here.does(bilateral.with_transfer(propagation))))
    labs = []
    for own, transferred in zip(
        deviations(here.does(), settings), deviations(moved, settings), strict=True
    ):
        doe, source = transferred, step.here
        if (row := _row_above(route, above, own.lab)) is not None:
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
    moved = whole.with_terms(whole.coupled(here.references()) - whole.d)
    return tuple(
        Reference(loop=each.loop, value=each.D, u=each.u, k=each.k, estimator="")
        for each in deviations(moved, here.comparison.protocol.analysis)
    )


def _standing(
    route: Route,
    here: Scale,
    whole: Shift,
    above: _LabsOnScale,
    labs: Sequence[LinkedLab],
    agreement: Agreement,
) -> _LabsOnScale:
    """This comparison's laboratories, then the target's others."""
    step, target, ids = route.step, route.target, [entry.doe.lab for entry in labs]
    in_target = {
        lab: row for (file, lab), row in above.rows.items() if target and file == target.file
    }
    sought = [_row_above(route, above, lab) for lab in ids]
    others = {lab: row for lab, row in in_target.items() if row not in sought}
    sought += others.values()
    kept = {place: row for place, row in enumerate(sought) if row is not None}
    own = [place for place in range(len(ids)) if place not in kept]

    moved = whole.moved(here.does(bilateral.with_transfer(here.propagation)))
    errors = moved.stacked(above.errors).select(
        [len(ids) + kept[place] if place in kept else place for place in range(len(sought))]
    )
    # The link cancels in a pair that one comparison measured, which so keeps its own figures.
    # It also cancels against a single linking laboratory.
    sources = [above.sources[kept[p]] if p in kept else step.here for p in range(len(sought))]
    if len(agreement.linking) == 1:
        place = ids.index(agreement.linking[0].lab)
        own += [place] if sources[place] is step.parent else []
    pairs = differences(errors, step.here.protocol.analysis)
    pairs = bilateral.overlaid(
        pairs, own, bilateral.pairs(here.propagation, step.here.protocol), own
    )
    pairs = bilateral.overlaid(pairs, list(kept), above.pairs, list(kept.values()))

    # A namesake in the target is told apart by its comparison.
    taken, target_id = step.here.protocol.participants, route.steps[-1].parent_id
    names = (*ids, *(f"{lab} ({target_id})" if lab in taken else lab for lab in others))
    rows = {(step.here.file, lab): place for place, lab in enumerate(ids)}
    if target:
        rows |= {(target.file, lab): sought.index(row) for lab, row in in_target.items()}
    return _LabsOnScale(
        rows=rows,
        does=[*(entry.doe for entry in labs), *(above.does[row] for row in others.values())],
        sources=sources,
        errors=errors,
        pairs=replace(pairs, labs=names),
    )
