"""A comparison on its parent's scale. The parent's reference values and DoEs never change."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from kcreport.analysis.bilateral import Scale, on_loop
from kcreport.analysis.least_squares import SingularCovariance
from kcreport.analysis.links import correction as link_correction
from kcreport.analysis.links.correction import Correction
from kcreport.analysis.links.matching import known_institutes, linking_labs, match_points
from kcreport.analysis.repeats import same
from kcreport.model.estimates import Array, Estimates, Label
from kcreport.model.fields import Uncertainty, at_point
from kcreport.model.links import Link, LinkedLab, LinkedPoint, LinkingLab, Side, Step
from kcreport.model.names import listed
from kcreport.model.problems import InputError, refusal
from kcreport.model.protocol import LinkSettings
from kcreport.model.results import Deviation, Pairs, Reference

_NOTHING = Scale(Estimates((), np.zeros(0), np.zeros((0, 0))), np.zeros((0, 0)), [])


def link(here: Side, parent: Side | None, key: str, name: str) -> Link:
    """The link `key` of this side's protocol. Only a given link can do without its parent."""
    settings = here.protocol.links[key]
    matched = match_points(here, parent, key) if parent else {p: p for p in here.bases}
    linking = linking_labs(here, parent, key) if parent and not settings.d else {}
    known = known_institutes(here, parent) if parent else {}
    known = {lab: other for lab, other in known.items() if other not in linking.values()}
    plan = _Plan(here, parent, key, settings, linking, known | linking)
    if settings.method == "gls" and parent:
        for side in (here, parent):
            if side.protocol.degrees_of_equivalence:
                raise plan.refusal(
                    f"a gls link needs results, and {side.protocol.id} has only DoEs.",
                    "Use method: weighted-difference.",
                )
    attempts = {p: _link_point(plan, p, q) for p, q in matched.items() if p in here.bases}
    points = {point: linked for point, linked in attempts.items() if linked}
    if not points:
        raise plan.refusal(
            "no common laboratory has results in both comparisons at a common point.",
            "Check the linking laboratories, the points and the submissions.",
        )
    return Link(
        name,
        (Step(parent.protocol.id if parent else key.upper(), settings),),
        parent.protocol if parent else None,
        points,
        plan.same_labs,
        {f"{name}/{file}": digest for file, digest in parent.checksums.items()} if parent else {},
        tuple(_cautions(plan, points, [point for point in attempts if point not in points])),
    )


@dataclass(frozen=True)
class _Plan:
    here: Side
    parent: Side | None
    key: str
    settings: LinkSettings
    linking: Mapping[str, str]
    same_labs: Mapping[str, str]

    def refusal(self, cause: str, remedy: str) -> InputError:
        return refusal(self.here.keys.place("links", self.key), cause, remedy)

    def u(self, uncertainty: Uncertainty | None, point: str, what: str) -> float:
        value = uncertainty.at(point) if uncertainty else 0.0
        if value is None:
            raise self.refusal(f"'{what}' has no value for point '{point}'.", "Add one.")
        return value


def _scale(side: Side, point: str, linking: Iterable[str]) -> Scale:
    """On the loop with the most linking laboratories."""
    basis, labs = side.bases[point], set(linking)
    loops = Counter({label.loop: 0 for label in basis.outputs.labels if label.lab})
    loops.update(label.loop for label in basis.outputs.labels if label.lab in labs)
    return on_loop(basis, side.protocol, loops.most_common(1)[0][0])


def _link_point(plan: _Plan, point: str, parent_point: str) -> LinkedPoint | None:
    here = _scale(plan.here, point, plan.linking)
    there = _NOTHING
    if plan.parent and parent_point in plan.parent.bases:
        there = _scale(plan.parent, parent_point, plan.linking.values())
    size = len(here.rows)
    twins = {
        here.labs.index(lab): size + there.labs.index(other)
        for lab, other in plan.same_labs.items()
        if lab in here.labs and other in there.labs
    }
    linking = [row for row in sorted(twins) if here.labs[row] in plan.linking]
    both = here.estimates.stacked(there.estimates, _cross(plan, point, parent_point, here, there))
    identity = np.eye(len(both.labels))
    contrast = identity[[twins[row] for row in linking]] - identity[linking]
    differences = both.map(contrast, [both.labels[row] for row in linking])
    reproducibility = plan.u(plan.settings.reproducibility, point, "reproducibility")
    correction = _correction(plan, point, differences, reproducibility)
    if correction is None:
        return None

    # The last row is d. It is added to this comparison's DoEs and taken from its references.
    apart = Estimates(
        (Label("", ""),), np.array([correction.value]), np.array([[correction.variance]])
    )
    whole = both.stacked(apart)
    signs = np.array([1.0 if label.lab else -1.0 for label in here.estimates.labels])
    matrix = np.eye(len(whole.labels))
    matrix[-1, :-1] = correction.propagated @ contrast
    matrix[:size] += np.outer(signs, matrix[-1])
    moved = whole.map(matrix, whole.labels)
    d, u = float(moved.values[-1]), float(moved.u[-1])

    terms = {name: plan.u(term, point, name) for name, term in plan.settings.terms.items()}
    common = sum(term**2 for term in terms.values())
    paired = moved.widened(_transfer(plan, point, parent_point, here, there))
    parent_rows = range(size, size + len(there.labs))
    members = [twins.get(row, row) for row in range(len(here.labs))]
    members += [row for row in parent_rows if row not in twins.values()]
    test = correction.consistency
    s_c = differences.widened(2 * reproducibility**2).u
    return LinkedPoint(
        point,
        parent_point,
        d,
        u,
        terms,
        tuple(_labs(plan, point, here, both, paired, twins, common)),
        tuple(_deviation(both, row) for row in parent_rows),
        _pairs(plan, point, here, paired, members, linking, twins),
        paired.u[members],
        tuple(
            Reference(label.loop, float(moved.values[row]), (moved.u[row] ** 2 + common) ** 0.5, "")
            for row, label in enumerate(here.estimates.labels)
            if not label.lab
        ),
        next(iter(there.estimates.u[len(there.labs) :].tolist()), None),
        tuple(
            LinkingLab(
                here.labs[row],
                _deviation(both, twins[row]),
                _deviation(both, row),
                float(differences.values[c]),
                float(s_c[c]),
                reproducibility,
                float(correction.weights[c]),
            )
            for c, row in enumerate(linking)
        ),
        test,
        test.birge * u if test and test.birge is not None and not correction.u_added else None,
        correction.u_added,
    )


def _deviation(estimates: Estimates, row: int) -> Deviation:
    u = max(0.0, float(estimates.covariance[row, row])) ** 0.5
    return Deviation(*estimates.labels[row], float(estimates.values[row]), u)


def _cross(plan: _Plan, point: str, parent_point: str, here: Scale, there: Scale) -> Array | None:
    """In a gls link, a linking laboratory's two results have the covariance r·ū·ū′."""
    if plan.settings.method != "gls" or not plan.parent or not there.rows:
        return None
    ours, theirs = plan.here.bases[point], plan.parent.bases[parent_point]
    r = plan.settings.correlation
    r = plan.here.protocol.analysis.repeats.correlation if r is None else r
    twins = same(
        [plan.linking.get(label.lab) for label in ours.inputs],
        [label.lab for label in theirs.inputs],
    )
    between = r * twins * np.outer(ours.u_inputs, theirs.u_inputs)
    cross = here.matrix @ ours.sensitivity @ between @ (there.matrix @ theirs.sensitivity).T
    whole = here.estimates.stacked(there.estimates, cross)
    if np.linalg.eigvalsh(whole.covariance)[0] < -1e-9 * whole.variances.max():
        raise plan.refusal(
            f"a correlation of {r:g} between the comparisons is impossible at point '{point}': it "
            "is more than a laboratory's results have within one.",
            "Lower the link's correlation.",
        )
    return np.asarray(cross)


def _correction(
    plan: _Plan, point: str, differences: Estimates, reproducibility: float
) -> Correction | None:
    if given := plan.settings.d:
        value = at_point(given.value, point)
        return None if value is None else link_correction.given(value, plan.u(given, point, "d"))
    if not differences.labels:
        return None
    if plan.settings.method == "weighted-difference":
        return link_correction.weighted_difference(differences, reproducibility)
    try:
        return link_correction.generalised(differences, reproducibility)
    except SingularCovariance as error:
        raise plan.refusal(
            f"the covariance of the linking laboratories is singular at point '{point}'.",
            "Give the link a correlation below 1, or a reproducibility.",
        ) from error


def _transfer(plan: _Plan, point: str, parent_point: str, here: Scale, there: Scale) -> Array:
    """The variance of transport that published DoEs leave out, for each row."""
    theirs = np.zeros(0)
    if plan.parent and there.rows:
        theirs = plan.parent.bases[parent_point].transfer[there.rows]
        if plan.settings.parent_transfer:
            theirs[:] = plan.u(plan.settings.parent_transfer, point, "parent_transfer") ** 2
    return np.concatenate([plan.here.bases[point].transfer[here.rows], theirs, [0.0]])


def _labs(
    plan: _Plan,
    point: str,
    here: Scale,
    both: Estimates,
    paired: Estimates,
    twins: Mapping[int, int],
    common: float,
) -> Iterator[LinkedLab]:
    for row, lab in enumerate(here.labs):
        own, moved = _deviation(both, row), _deviation(paired, row)
        variance = moved.u**2 + common
        if plan.settings.own_uncertainty == "laboratory":
            if u_lab := float(plan.here.bases[point].u_lab[here.rows[row]]):
                variance += u_lab**2 - own.u**2
            elif row not in twins:
                raise plan.refusal(
                    f"own_uncertainty: laboratory needs u_lab of {lab} at point '{point}'.",
                    "Add the column u_lab to the given DoEs, or remove the setting.",
                )
        transferred = Deviation(lab, own.loop, moved.D, variance**0.5)
        if plan.parent and row in twins:
            kept = _deviation(both, twins[row])
            doe = Deviation(lab, own.loop, kept.D, kept.u)
            yield LinkedLab(own, transferred, doe, plan.parent.protocol.id, lab in plan.linking)
        else:
            yield LinkedLab(own, transferred, transferred, plan.here.protocol.id, False)


def _pairs(
    plan: _Plan,
    point: str,
    here: Scale,
    paired: Estimates,
    members: list[int],
    linking: list[int],
    twins: Mapping[int, int],
) -> Pairs:
    scale = paired.select(members)
    variances = scale.pair_variances()
    if len(linking) == 1:
        # The link itself cancels between its one laboratory and the others of this comparison.
        own = [row for row in range(len(here.labs)) if row not in twins]
        direct = paired.pair_variances()[linking[0], own]
        variances[linking[0], own] = variances[own, linking[0]] = direct
    others = [label.lab for label in scale.labels[len(here.labs) :]]
    parent_id = plan.parent.protocol.id if plan.parent else ""
    names = pair_names(here.labs, others, plan.here.protocol.participants, parent_id)
    return Pairs(names, np.subtract.outer(scale.values, scale.values), np.sqrt(variances))


def pair_names(
    own: Iterable[str], others: Iterable[str], taken: Iterable[str], parent_id: str
) -> tuple[str, ...]:
    """A namesake in the parent is told apart by its comparison."""
    clashing = set(taken)
    return (*own, *(f"{lab} ({parent_id})" if lab in clashing else lab for lab in others))


def _cautions(plan: _Plan, points: Mapping[str, LinkedPoint], skipped: list[str]) -> Iterator[str]:
    if plan.settings.method == "given":
        yield (
            "The link is given in the protocol, and is treated as independent of the degrees of "
            "equivalence. Linked uncertainties and En values are therefore approximate."
        )
    if skipped:
        yield f"Not linked for want of a linking result: {listed(skipped, 10)}."
    absent = [
        lab
        for point in points.values()
        for lab in plan.settings.labs
        if lab in plan.linking and lab not in {entry.lab for entry in point.linking}
    ]
    if absent:
        yield f"At some points the link is made without {listed(absent)}, for want of a result."
    failed = [name for name, p in points.items() if p.consistency and not p.consistency.passed]
    if failed:
        mended = "A common variance is added." if plan.settings.method == "gls" else ""
        yield (
            f"The linking laboratories disagree (χ² test at 5 %) at {listed(failed, 10)}. "
            + (mended or "U(d) does not allow for that.")
        )
