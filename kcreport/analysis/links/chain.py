"""Two links in a row. Their corrections add, and are taken as independent."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from kcreport.analysis.links.step import pair_names
from kcreport.model.links import Link, LinkedPoint, Side
from kcreport.model.problems import refusal
from kcreport.model.results import Deviation, Pairs


def chain(here: Side, first: Link, second: Link, in_target: Mapping[str, str]) -> Link:
    """`second` links the parent of `first`; `in_target` names institutes known in both ends."""
    onward = {
        lab: second.same_labs[p] for lab, p in first.same_labs.items() if p in second.same_labs
    }
    same_labs = {**in_target, **onward}
    points = {
        name: _point(here, first, second, same_labs, point, second.points[point.parent_point])
        for name, point in first.points.items()
        if point.parent_point in second.points
    }
    if not points:
        raise refusal(
            here.keys.place("links", first.name),
            f"no common point: none of those linked to {first.parent_id} is linked on to "
            f"{second.parent_id}.",
            "Check the points of both links.",
        )
    return Link(
        second.name,
        first.steps + second.steps,
        second.parent,
        points,
        same_labs,
        {**first.checksums, **second.checksums},
        tuple(dict.fromkeys(first.cautions + second.cautions)),
    )


def _point(
    here: Side,
    first: Link,
    second: Link,
    same_labs: Mapping[str, str],
    lower: LinkedPoint,
    upper: LinkedPoint,
) -> LinkedPoint:
    added = upper.u**2 + upper.u_terms**2
    middle = {entry.doe.lab: row for row, entry in enumerate(upper.labs)}
    target = {doe.lab: doe for doe in upper.parent_labs}
    target_rows = {other: middle[lab] for lab, other in second.same_labs.items() if lab in middle}
    for row, lab in enumerate([lab for lab in target if lab not in target_rows], len(middle)):
        target_rows[lab] = row

    # For each laboratory: its row in the upper pairs, if it has one; and whether d moves it.
    labs, above, shifted = [], list[int | None](), []
    for entry in lower.labs:
        lab, old = entry.doe.lab, entry.transferred
        transferred = upper.moved(old)
        doe, source, upper_row = transferred, entry.source, None
        if same_labs.get(lab) in target:
            doe, source = target[same_labs[lab]], second.parent_id
            upper_row = target_rows[same_labs[lab]]
        elif first.same_labs.get(lab) in middle:
            upper_row = middle[first.same_labs[lab]]
            doe, source = upper.labs[upper_row].doe, upper.labs[upper_row].source
        doe = Deviation(lab, old.loop, doe.D, doe.u)
        labs.append(replace(entry, transferred=transferred, doe=doe, source=source))
        above.append(upper_row)
        shifted.append(source == entry.source)
    others = [lab for lab in target if target_rows[lab] not in above]
    above += [target_rows[lab] for lab in others]

    spread = np.array(
        [
            np.hypot(lower.u_in_pairs[row], upper.u) if up is None else upper.u_in_pairs[up]
            for row, up in enumerate(above)
        ]
    )
    u = np.hypot.outer(spread, spread)
    moved = np.flatnonzero(shifted)
    u[np.ix_(moved, moved)] = lower.pairs.u[np.ix_(moved, moved)]
    known = [row for row, up in enumerate(above) if up is not None]
    ups = [up for up in above if up is not None]
    u[np.ix_(known, known)] = upper.pairs.u[np.ix_(ups, ups)]
    values = np.array([entry.doe.D for entry in labs] + [target[lab].D for lab in others])
    own = [entry.doe.lab for entry in labs]
    names = pair_names(own, others, here.protocol.participants, second.parent_id)

    terms = dict(lower.terms)
    for name, term in upper.terms.items():
        terms[name] = float(np.hypot(terms.get(name, 0.0), term))
    return LinkedPoint(
        lower.point,
        upper.parent_point,
        lower.d + upper.d,
        float(np.hypot(lower.u, upper.u)),
        terms,
        tuple(labs),
        upper.parent_labs,
        Pairs(names, np.subtract.outer(values, values), u),
        spread,
        tuple(
            replace(r, value=r.value - upper.d, u=(r.u**2 + added) ** 0.5) for r in lower.references
        ),
        upper.u_parent_reference,
    )
