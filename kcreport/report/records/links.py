"""A link as flat tables."""

from collections.abc import Callable, Iterable, Iterator

from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.links import Link, LinkedPoint
from kcreport.model.records import LazyRows, Records
from kcreport.report.records.columns import (
    LINK_COLUMNS,
    Row,
    doe_cells,
    pair_columns,
    records,
    test_cells,
)


def link_records(link: Link) -> dict[str, Records]:
    """By the start of their file's name. The pairs are always there; the others if not empty."""
    rows: dict[str, Iterable[Row]] = {
        kind: [(name, *row) for name, point in link.points.items() for row in of_point(link, point)]
        for kind, of_point in _ROWS_OF_A_POINT.items()
    }
    rows["linked-bilateral"] = LazyRows(
        lambda: (pair_columns(name, point.pairs) for name, point in link.points.items())
    )
    return {
        kind: records(columns, rows[kind]) for kind, columns in LINK_COLUMNS.items() if rows[kind]
    }


def _correction(link: Link, point: LinkedPoint) -> Iterator[Row]:
    agreement = point.agreement
    chi2, dof, p, _, birge = test_cells(agreement.consistency)
    route = point.parent_point if link.parent else None, link.method
    sizes = agreement.u_external, agreement.u_added, K * point.u_terms, point.U_parent_reference
    yield point.d, point.u, point.U, birge, *route, chi2, dof, p, *sizes, point.parent_loop or None


def _linked(link: Link, point: LinkedPoint) -> Iterator[Row]:
    participants = link.route.step.here.protocol.participants
    propagated = link.propagated[point.point].labs if link.propagated else ()
    U_propagated = {entry.doe.lab: entry.doe.U for entry in propagated}
    for entry in point.labs:
        doe, moved, here = entry.doe, entry.transferred, entry.here
        further = participants[doe.lab].signatory, doe.k, U_propagated.get(doe.lab)
        yield doe.lab, *doe_cells(doe), entry.source, moved.D, moved.U, here.D, here.U, *further


def _linking_labs(link: Link, point: LinkedPoint) -> Iterator[Row]:
    for c in point.agreement.linking:
        does = c.parent.D, c.parent.U, c.here.D, c.here.U
        used = c.parent_on_scale.D, c.parent_on_scale.U
        yield c.lab, *does, c.d, K * c.u, K * c.reproducibility, c.weight, *used


def _references(link: Link, point: LinkedPoint) -> Iterator[Row]:
    return ((r.loop or None, r.value, r.u, r.U) for r in point.references)


def _scale(link: Link, point: LinkedPoint) -> Iterator[Row]:
    members = [(entry.doe, entry.source) for entry in point.labs]
    members += [(doe, link.parent_id) for doe in link.parent_only(point)]
    sizes = point.u_in_pairs.tolist()
    for (doe, source), lab, u in zip(members, point.pairs.labs, sizes, strict=True):
        yield lab, doe.D, doe.U, K * u, source, doe.loop or None


_ROWS_OF_A_POINT: dict[str, Callable[[Link, LinkedPoint], Iterator[Row]]] = {
    "link": _correction,
    "linked": _linked,
    "linking-labs": _linking_labs,
    "reference-linked": _references,
    "scale": _scale,
}
