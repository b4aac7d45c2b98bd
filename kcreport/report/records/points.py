"""The tables of a comparison's own results, by the name of their CSV file."""

from collections.abc import Iterable, Iterator, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from kcreport.model.comparison import Comparison, Result
from kcreport.model.frozen import frozen
from kcreport.model.results import Combined, DatedValue, Evaluation, PointResult, Reference
from kcreport.report.records.columns import (
    PairTable,
    ResultColumn,
    ResultTable,
    doubled,
    flag,
    number,
    numbers,
    relative,
    text,
)


@frozen()
class AtPoint:
    """The point that a row belongs to. `result` is None if the point could not be analysed."""

    evaluation: Evaluation
    point: str
    result: PointResult | None
    unit: str
    anonymous: bool
    hides_dates: bool

    def each(self, name: str) -> Sequence[Any]:
        return getattr(self.result, name) if self.result else ()


def places(evaluation: Evaluation) -> list[AtPoint]:
    comparison, points = evaluation.comparison, evaluation.points
    secret = comparison.anonymous, comparison.hides_dates
    return [
        AtPoint(evaluation, name, points.get(name), comparison.protocol.unit_at(name), *secret)
        for name in comparison.protocol.points
    ]


def shown_dates(comparison: Comparison, dated: Iterable[DatedValue]) -> list[DatedValue]:
    """The dated values that may be shown. A date would identify an anonymised participant."""
    hidden = comparison.hides_monitors
    return [value for value in dated if not (hidden or (value.lab and comparison.anonymous))]


class CorrectedResult(NamedTuple):
    raw: Result
    used: Result
    u_correction: float


def corrected_results(point: PointResult | None) -> list[CorrectedResult]:
    """Each result as submitted and as used, if any has changed."""
    if not point:
        return []
    if point.in_ratios and not any(own.influences for own in point.standards.values()):
        return []  # The values come back from their logarithms with other last bits.
    columns = zip(point.submitted, point.results, point.u_corrections, strict=True)
    rows = [CorrectedResult(*row) for row in columns]
    return rows if any(u or raw.value != used.value for raw, used, u in rows) else []


def _components(at: AtPoint) -> Iterator[SimpleNamespace]:
    if not (at.result and at.evaluation.design.given):
        return
    given = at.result.propagation
    sizes = given.u_lab, np.sqrt(given.transfer), np.sqrt(given.outputs.variances + given.transfer)
    for (lab, _), own, transfer, paired in zip(
        given.outputs.labels, *map(np.ndarray.tolist, sizes), strict=True
    ):
        if lab:
            yield SimpleNamespace(
                lab=lab, own=own or None, transfer=transfer or None, paired=paired
            )


def _epoch(at: AtPoint, reference: Reference) -> float | None:
    shown = shown_dates(at.evaluation.comparison, filter(None, [reference.at_epoch]))
    return shown[0].time if shown else None


def _term(name: str, power: int, index: int) -> ResultColumn:
    return number(
        name, lambda _, fit: next((t[index] for t in fit.coefficients if t[0] == power), None)
    )


def drift_table(powers: Iterable[int] = ()) -> ResultTable:
    """The table of drift fits, with two columns for each power of time in `powers`."""
    return ResultTable(
        lambda at: () if at.evaluation.comparison.hides_monitors else at.each("drifts"),
        LOOP,
        text("model"),
        *numbers("s m mean slope u_slope p_slope epoch"),
        *(_term(name, k, i) for k in powers for i, name in ((1, f"a{k}"), (2, f"u_a{k}"))),
        number("instability"),
    )


def _stated_u(_: AtPoint, result: Result) -> float | None:
    return result.u or None


def _combined_u(at: AtPoint, entry: Combined) -> float | None:
    return entry.u if entry.u_lab or not at.evaluation.design.scores else None


def _undated(name: str) -> ResultColumn:
    """A score's column, empty if dates are hidden: under drift it would reveal the laboratory."""
    return number(name, lambda at, score: None if at.hides_dates else getattr(score, name))


LOOP, LAB, UNIT = text("loop"), text("lab"), text("unit", "at.unit")
TABLES = {
    "reference": ResultTable(
        lambda at: at.each("references"),
        LOOP,
        *numbers("value u U"),
        text("estimator"),
        *numbers("chi2 dof p", of="consistency"),
        number("tau"),
        number("chi2_critical", "consistency.critical"),
        number("birge", "consistency.birge"),
        number("n"),
        UNIT,
        number("k"),
        number("epoch", _epoch),
        *numbers("value U", of="at_epoch", suffix="_at_epoch"),
        text("item_of", "lab"),
        number("cut_off"),
        relative("U_rel", "U"),
    ),
    "equivalence": ResultTable(
        lambda at: at.each("equivalences"),
        LOOP,
        LAB,
        *numbers("D u U En"),
        flag("in_reference"),
        number("low", lambda _, doe: doe.interval and doe.interval[0]),
        number("high", lambda _, doe: doe.interval and doe.interval[1]),
        flag(
            "signatory",
            lambda at, doe: at.evaluation.comparison.protocol.participants[doe.lab].signatory,
        ),
        UNIT,
        number("k"),
        text("excluded_in", lambda _, doe: "; ".join(doe.excluded_in)),
        *numbers("D U", of="relative", suffix="_rel"),
    ),
    "bilateral": PairTable(),
    "drift": drift_table(),
    "reported": ResultTable(
        lambda at: at.evaluation.comparison.by_point[at.point],
        LOOP,
        LAB,
        number("date", lambda at, result: None if at.anonymous else result.time),
        number("value"),
        number("u", _stated_u),
        doubled("U", _stated_u),
        number("k", lambda _, result: result.k if result.u else None),
        number("dof"),
        flag("included"),
        number("u_b"),
    ),
    "combined": ResultTable(
        lambda at: at.each("combined"),
        LOOP,
        LAB,
        number("value"),
        number("u", _combined_u),
        doubled("U", _combined_u),
        number("u_lab", lambda at, entry: _combined_u(at, entry) and entry.u_lab),
        number("weight"),
        flag("in_reference"),
    ),
    "loop-references": ResultTable(
        lambda at: at.each("loop_references"), LOOP, *numbers("value weight")
    ),
    "exclusions": ResultTable(
        lambda at: at.each("excluded"), LOOP, LAB, text("rule"), *numbers("step En"), text("reason")
    ),
    "ties": ResultTable(
        lambda at: at.each("ties"),
        LOOP,
        text("left_out", lambda _, tie: "; ".join(tie.left_out)),
        number("chi2"),
    ),
    "diagnostics": ResultTable(
        lambda at: (reference for reference in at.each("references") if reference.diagnosis),
        LOOP,
        *numbers("chi2 dof p birge", of="diagnosis.consistency"),
        *numbers("tau p_normal", of="diagnosis"),
        text("suggested", "diagnosis.estimator"),
        text("reason", "diagnosis.reason"),
    ),
    "components": ResultTable(
        _components,
        LAB,
        doubled("U_lab", "own"),
        doubled("U_transfer", "transfer"),
        doubled("U_in_pairs", "paired"),
    ),
    "loop-equivalence": ResultTable(
        lambda at: (part for doe in at.each("equivalences") for part in doe.parts),
        LOOP,
        LAB,
        *numbers("D u U En weight"),
        flag("in_reference"),
        *numbers("D U", of="relative", suffix="_rel"),
    ),
    "dated-reference": ResultTable(
        lambda at: shown_dates(at.evaluation.comparison, at.each("dated")),
        LOOP,
        LAB,
        number("date", "time"),
        *numbers("value u U"),
    ),
    "corrected": ResultTable(
        lambda at: corrected_results(at.result),
        text("loop", "raw.loop"),
        text("lab", "raw.lab"),
        number("date", lambda at, row: None if at.anonymous else row.raw.time),
        number("raw", "raw.value"),
        number("value", "used.value"),
        number("u_correction"),
    ),
    "ratios": ResultTable(
        lambda at: at.each("ratios"),
        text("loop", "result.loop"),
        text("lab", "result.lab"),
        number("date", lambda at, row: None if at.anonymous else row.result.time),
        *numbers("value u", of="result"),
        *numbers("reference ratio"),
    ),
    "steps": ResultTable(
        lambda at: (step for fit in at.each("drifts") for step in fit.steps),
        LOOP,
        number("date", "time"),
        *numbers("size u"),
    ),
    "scores": ResultTable(
        lambda at: at.evaluation.scores.get(at.point, ()),
        LAB,
        _undated("value"),
        *numbers("z z_prime zeta En"),
        text("signal"),
        text("score", "used"),
        LOOP,
        *numbers("u U D"),
        *map(_undated, ("x_pt", "u_pt", "sigma_pt")),
        text("limit"),
        UNIT,
    ),
    "late-results": ResultTable(
        lambda at: (late for late in at.evaluation.late_results if late.point == at.point),
        text("loop", "doe.loop"),
        text("lab", "doe.lab"),
        number("value", "single.value"),
        doubled("U_value", "single.u"),
        *numbers("D u U En", of="doe"),
        *numbers("D U", of="doe.relative", suffix="_rel"),
    ),
}
ALWAYS_THERE = ("reference", "equivalence", "bilateral", "drift")
