"""The columns of each table of results. New ones go at the end."""

from collections.abc import Iterable
from typing import Any

from kcreport.model.records import Batch, LazyRows, Records
from kcreport.model.results import (
    Consistency,
    Deviation,
    Pairs,
)

Row = tuple[Any, ...]
COLUMNS = {
    "reference": "point loop value u U estimator chi2 dof p tau chi2_critical birge n unit "
    "k epoch value_at_epoch U_at_epoch item_of cut_off",
    "equivalence": "point loop lab D u U En in_reference low high signatory unit k excluded_in "
    "D_rel U_rel",
    "bilateral": "point lab_i lab_j D U",
    "drift": "point loop model s m mean slope u_slope p_slope epoch",
    "reported": "point loop lab date value u U k dof included",
    "combined": "point loop lab value u U u_lab weight in_reference",
    "loop-references": "point loop value weight",
    "exclusions": "point loop lab rule step En reason",
    "ties": "point loop left_out chi2",
    "diagnostics": "point loop chi2 dof p birge tau p_normal suggested reason",
    "components": "point lab U_lab U_transfer U_in_pairs",
    "loop-equivalence": "point loop lab D u U En weight in_reference",
    "dated-reference": "point loop lab date value u U",
    "corrected": "point loop lab date raw value u_correction",
    "steps": "point loop date size u",
    "late-results": "point loop lab value U_value D u U En",
}
ALWAYS_THERE = ("reference", "equivalence", "bilateral", "drift")
LINK_COLUMNS = {
    "link": "point d u U birge parent_point method chi2 dof p u_external u_added U_terms "
    "U_parent_reference parent_loop",
    "linked": "point lab D u U En source D_transferred U_transferred D_here U_here signatory "
    "k U_propagated",
    "linked-bilateral": COLUMNS["bilateral"],
    "linking-labs": "point lab D_parent U_parent D_here U_here d U U_reproducibility weight "
    "D_parent_on_scale U_parent_on_scale",
    "reference-linked": "point loop value u U",
    "scale": "point lab D U U_in_pairs source loop",
}


def records(columns: str, rows: Iterable[Row]) -> Records:
    return Records(tuple(columns.split()), rows if isinstance(rows, LazyRows) else list(rows))


def doe_cells(doe: Deviation) -> Row:
    return doe.D, doe.u, doe.U, doe.En


def test_cells(test: Consistency | None) -> Row:
    return (test.chi2, test.dof, test.p, test.critical, test.birge) if test else (None,) * 5


def pair_columns(point: str, pairs: Pairs, with_U: bool = True) -> Batch:
    first, second, D, U = pairs.columns()
    return [point] * len(D), first, second, D, U if with_U else [None] * len(D)
