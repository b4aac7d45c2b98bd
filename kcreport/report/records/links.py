"""The tables of a link, by the start of their CSV file's name."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import NamedTuple

from kcreport.model.links import Link, LinkedLab, LinkedPoint
from kcreport.model.records import Records
from kcreport.report.records.columns import (
    PairTable,
    ResultTable,
    doubled,
    flag,
    number,
    numbers,
    relative,
    text,
)


class AtLinkedPoint(NamedTuple):
    link: Link
    point: str
    result: LinkedPoint
    hides_dates: bool = False


def _U_propagated(at: AtLinkedPoint, entry: LinkedLab) -> float | None:
    labs = at.link.propagated[at.point].labs if at.link.propagated else ()
    return next((other.doe.U for other in labs if other.doe.lab == entry.doe.lab), None)


def _on_scale(at: AtLinkedPoint) -> Iterator[SimpleNamespace]:
    point = at.result
    members = [(entry.doe, entry.source) for entry in point.labs]
    members += [(doe, at.link.parent_id) for doe in at.link.parent_only(point)]
    sizes = point.u_in_pairs.tolist()
    for (doe, source), lab, u in zip(members, point.pairs.labs, sizes, strict=True):
        yield SimpleNamespace(lab=lab, doe=doe, u=u, source=source)


LINK_TABLES = {
    "link": ResultTable(
        lambda at: [at.result],
        *numbers("d u U"),
        number("birge", "agreement.consistency.birge"),
        text("parent_point", lambda at, point: at.link.parent and point.parent_point),
        text("method", "at.link.method"),
        *numbers("chi2 dof p", of="agreement.consistency"),
        *numbers("u_external u_added", of="agreement"),
        doubled("U_terms", "u_terms"),
        number("U_parent_reference"),
        text("parent_loop"),
        relative("d_rel", "d"),
        relative("U_rel", "U"),
        flag("in_ratios", lambda _, point: bool(point.ratio)),
    ),
    "linked": ResultTable(
        lambda at: at.result.labs,
        text("lab", "doe.lab"),
        *numbers("D u U En", of="doe"),
        text("source"),
        *numbers("D U", of="transferred", suffix="_transferred"),
        *numbers("D U", of="here", suffix="_here"),
        flag(
            "signatory",
            lambda at, entry: (
                at.link.route.step.here.protocol.participants[entry.doe.lab].signatory
            ),
        ),
        number("k", "doe.k"),
        number("U_propagated", _U_propagated),
        *numbers("D U", of="doe.relative", suffix="_rel"),
    ),
    "linked-bilateral": PairTable(),
    "linking-labs": ResultTable(
        lambda at: at.result.agreement.linking,
        text("lab"),
        *numbers("D U", of="parent", suffix="_parent"),
        *numbers("D U", of="here", suffix="_here"),
        number("d"),
        doubled("U", "u"),
        doubled("U_reproducibility", "reproducibility"),
        number("weight"),
        *numbers("D U", of="parent_on_scale", suffix="_parent_on_scale"),
    ),
    "reference-linked": ResultTable(
        lambda at: at.result.references, text("loop"), *numbers("value u U")
    ),
    "scale": ResultTable(
        _on_scale,
        text("lab"),
        *numbers("D U", of="doe"),
        doubled("U_in_pairs", "u"),
        text("source"),
        text("loop", "doe.loop"),
        *numbers("D U", of="doe.relative", suffix="_rel"),
    ),
}


def link_records(link: Link) -> dict[str, Records]:
    """The tables of a link. The pairs are always included, and the others unless empty."""
    places = [AtLinkedPoint(link, name, point) for name, point in link.points.items()]
    tables = {kind: table.records(places) for kind, table in LINK_TABLES.items()}
    return {kind: table for kind, table in tables.items() if table.rows}
