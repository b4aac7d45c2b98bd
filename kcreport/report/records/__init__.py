"""Results as flat tables at full precision: the source of CSV, JSON, DataFrames and `verify`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.links import Link
from kcreport.model.records import Batch, LazyRows, Records
from kcreport.model.results import (
    Consistency,
    DatedValue,
    Deviation,
    Evaluation,
    Pairs,
    PointResult,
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


_TELL_DATES = ("reported", "corrected", "combined", "loop-equivalence")


def records(columns: str, rows: Iterable[Row]) -> Records:
    return Records(tuple(columns.split()), rows if isinstance(rows, LazyRows) else list(rows))


def all_records(evaluation: Evaluation, links: Sequence[Link]) -> dict[str, Records]:
    """By the name of their CSV file. The first four are always there; the others if not empty."""
    tables = {name: records(COLUMNS[name], rows(evaluation)) for name, rows in _ROWS.items()}
    coefficients = tuple(name for k in powers(evaluation) for name in (f"a{k}", f"u_a{k}"))
    tables["drift"] = Records(
        (*tables["drift"].columns, *coefficients, "instability"), tables["drift"].rows
    )
    if evaluation.comparison.hides_dates:
        tables = {name: table for name, table in tables.items() if name not in _TELL_DATES}
    tables = {name: t for i, (name, t) in enumerate(tables.items()) if i < 4 or t.rows}
    for link in links:
        tables |= {f"{kind}-{link.name}": t for kind, t in link_records(evaluation, link).items()}
    return tables


def doe_cells(doe: Deviation) -> Row:
    return doe.D, doe.u, doe.U, doe.En


def _test(test: Consistency | None) -> Row:
    return (test.chi2, test.dof, test.p, test.critical, test.birge) if test else (None,) * 5


def _reference(evaluation: Evaluation) -> Iterator[Row]:
    for name, point in evaluation.points.items():
        unit = evaluation.comparison.protocol.unit_at(name) or None
        for r in point.references:
            chi2, dof, p, critical, birge = _test(r.consistency)
            row = name, r.loop or None, r.value, r.u, r.U, r.estimator
            dated = (e.time, e.value, e.U) if (e := r.at_epoch) else (None,) * 3
            yield (
                *row,
                chi2,
                dof,
                p,
                r.tau,
                critical,
                birge,
                r.n,
                unit,
                r.k,
                *dated,
                r.lab or None,
                r.cut_off,
            )


def _equivalence(evaluation: Evaluation) -> Iterator[Row]:
    protocol = evaluation.comparison.protocol
    for name, point in evaluation.points.items():
        for doe in point.equivalences:
            row = name, doe.loop or None, doe.lab, *doe_cells(doe), doe.in_reference
            signatory = protocol.participants[doe.lab].signatory
            further = protocol.unit_at(name) or None, doe.k, "; ".join(doe.excluded_in) or None
            shares = (share.D, share.U) if (share := doe.relative()) else (None, None)
            yield *row, *(doe.interval or (None, None)), signatory, *further, *shares


def corrected_results(
    comparison: Comparison, point: PointResult
) -> list[tuple[Result, Result, float]]:
    """Each result as submitted and as used, with u of its correction; if any has changed."""
    submitted = {(r.lab, r.loop, r.time, r.place): r for r in comparison.by_point[point.point]}
    rows = [
        (submitted[r.lab, r.loop, r.time, r.place], r, u)
        for r, u in zip(point.results, point.u_corrections, strict=True)
    ]
    return rows if any(u or raw.value != used.value for raw, used, u in rows) else []


def _corrected(evaluation: Evaluation) -> Iterator[Row]:
    comparison = evaluation.comparison
    for name, point in evaluation.points.items():
        for raw, used, u in corrected_results(comparison, point):
            time = None if comparison.anonymous else raw.time
            yield name, raw.loop or None, raw.lab, time, raw.value, used.value, u


def _steps(evaluation: Evaluation) -> Iterator[Row]:
    for name, point in evaluation.points.items():
        yield from ((name, fit.loop or None, *step) for fit in point.drifts for step in fit.steps)


def _loop_equivalence(evaluation: Evaluation) -> Iterator[Row]:
    for name, point in evaluation.points.items():
        for part in (part for doe in point.equivalences for part in doe.parts):
            yield name, part.loop, part.lab, *doe_cells(part), part.weight, part.in_reference


def _dated_reference(evaluation: Evaluation) -> Iterator[Row]:
    for name, point in evaluation.points.items():
        for d in shown_dates(evaluation.comparison, point):
            yield name, d.loop or None, d.lab or None, d.time, d.value, d.u, d.U


def shown_dates(comparison: Comparison, point: PointResult) -> list[DatedValue]:
    """A participant's date would give it away in an anonymised report."""
    return [value for value in point.dated if not (value.lab and comparison.anonymous)]


def _pairs(point: str, pairs: Pairs, with_U: bool = True) -> Batch:
    first, second, D, U = pairs.columns()
    return [point] * len(D), first, second, D, U if with_U else [None] * len(D)


def _bilateral(evaluation: Evaluation) -> LazyRows:
    # U of a pair grows with the time between its two results.
    with_U = not evaluation.comparison.hides_dates
    return LazyRows(lambda: (_pairs(n, p.pairs, with_U) for n, p in evaluation.points.items()))


def powers(evaluation: Evaluation) -> list[int]:
    fits = [fit for point in evaluation.points.values() for fit in point.drifts]
    return sorted({power for fit in fits for power, _, _ in fit.coefficients})


def _drift(evaluation: Evaluation) -> Iterator[Row]:
    every = powers(evaluation)
    for name, point in evaluation.points.items():
        for fit in point.drifts:
            row = name, fit.loop or None, fit.model, fit.s, fit.m, fit.mean
            own = {power: numbers for power, *numbers in fit.coefficients}
            coefficients = (number for k in every for number in own.get(k, (None, None)))
            yield (
                *row,
                fit.slope,
                fit.u_slope,
                fit.p_slope,
                fit.epoch,
                *coefficients,
                fit.instability,
            )


def _reported(evaluation: Evaluation) -> Iterator[Row]:
    comparison = evaluation.comparison
    for name, results in comparison.by_point.items():
        for r in results:
            time = None if comparison.anonymous else r.time
            yield name, r.loop or None, r.lab, time, r.value, r.u, K * r.u, r.k, r.dof, r.included


def _combined(evaluation: Evaluation) -> Iterator[Row]:
    for name, point in evaluation.points.items():
        for c in point.combined:
            yield (
                name,
                c.loop or None,
                c.lab,
                c.value,
                c.u,
                K * c.u,
                c.u_lab,
                c.weight,
                c.in_reference,
            )


def _loop_references(evaluation: Evaluation) -> Iterator[Row]:
    for name, point in evaluation.points.items():
        yield from ((name, loop or None, *numbers) for loop, *numbers in point.loop_references)


def _exclusions(evaluation: Evaluation) -> Iterator[Row]:
    for name, point in evaluation.points.items():
        yield from (
            (name, e.loop or None, e.lab, e.rule, e.step, e.En, e.reason) for e in point.excluded
        )


def _ties(evaluation: Evaluation) -> Iterator[Row]:
    for name, point in evaluation.points.items():
        yield from ((name, t.loop or None, "; ".join(t.left_out), t.chi2) for t in point.ties)


def _diagnostics(evaluation: Evaluation) -> Iterator[Row]:
    for name, point in evaluation.points.items():
        for reference in point.references:
            if found := reference.diagnosis:
                chi2, dof, p, _, birge = _test(found.consistency)
                row = name, reference.loop or None, chi2, dof, p, birge
                yield *row, found.tau, found.p_normal, found.estimator, found.reason


def _components(evaluation: Evaluation) -> Iterator[Row]:
    published = evaluation.comparison.protocol.degrees_of_equivalence
    for name, point in evaluation.points.items() if published else ():
        propagation = point.propagation
        in_pairs = np.sqrt(propagation.outputs.variances + propagation.transfer)
        expanded = (
            K * np.array([propagation.u_lab, np.sqrt(propagation.transfer), in_pairs])
        ).T.tolist()
        for (lab, _), (own, transfer, paired) in zip(
            propagation.outputs.labels, expanded, strict=True
        ):
            if lab:
                yield name, lab, own or None, transfer or None, paired


def _late_results(evaluation: Evaluation) -> Iterator[Row]:
    for late in evaluation.late_results:
        doe = late.doe
        yield late.point, doe.loop or None, doe.lab, late.value, K * late.u, *doe_cells(doe)


_ROWS: dict[str, Callable[[Evaluation], Iterable[Row]]] = {
    "reference": _reference,
    "equivalence": _equivalence,
    "bilateral": _bilateral,
    "drift": _drift,
    "reported": _reported,
    "combined": _combined,
    "loop-references": _loop_references,
    "exclusions": _exclusions,
    "ties": _ties,
    "diagnostics": _diagnostics,
    "components": _components,
    "loop-equivalence": _loop_equivalence,
    "dated-reference": _dated_reference,
    "corrected": _corrected,
    "steps": _steps,
    "late-results": _late_results,
}


def link_records(evaluation: Evaluation, link: Link) -> dict[str, Records]:
    participants = evaluation.comparison.protocol.participants
    rows: dict[str, list[Row]] = {kind: [] for kind in LINK_COLUMNS}
    for name, p in link.points.items():
        agreement = p.agreement
        chi2, dof, probability, _, birge = _test(agreement.consistency)
        row = name, p.d, p.u, p.U, birge, p.parent_point if link.parent else None, link.method
        further = agreement.u_external, agreement.u_added, K * p.u_terms, p.U_parent_reference
        rows["link"].append((*row, chi2, dof, probability, *further, p.parent_loop or None))
        exact = {e.doe.lab: e.doe.U for e in link.propagated[name].labs} if link.propagated else {}
        for entry in p.labs:
            doe, moved, here = entry.doe, entry.transferred, entry.here
            ways = moved.D, moved.U, here.D, here.U, participants[doe.lab].signatory
            rows["linked"].append(
                (name, doe.lab, *doe_cells(doe), entry.source, *ways, doe.k, exact.get(doe.lab))
            )
        members = [(entry.doe, entry.source) for entry in p.labs]
        members += [(doe, link.parent_id) for doe in link.parent_only(p)]
        for (doe, source), lab, u in zip(members, p.pairs.labs, p.u_in_pairs.tolist(), strict=True):
            rows["scale"].append((name, lab, doe.D, doe.U, K * u, source, doe.loop or None))
        for c in agreement.linking:
            does = c.parent.D, c.parent.U, c.here.D, c.here.U
            used = c.parent_on_scale.D, c.parent_on_scale.U
            rows["linking-labs"].append(
                (name, c.lab, *does, c.d, K * c.u, K * c.reproducibility, c.weight, *used)
            )
        rows["reference-linked"] += [
            (name, r.loop or None, r.value, r.u, r.U) for r in p.references
        ]
    pairs = LazyRows(lambda: (_pairs(name, p.pairs) for name, p in link.points.items()))
    tables: dict[str, Iterable[Row]] = {**rows, "linked-bilateral": pairs}
    return {kind: records(LINK_COLUMNS[kind], found) for kind, found in tables.items() if found}
