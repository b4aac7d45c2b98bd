"""The behaviour of the travelling standards, and the corrections for it."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from markupsafe import Markup

from kcreport.model.comparison import Comparison, calendar_day
from kcreport.model.fields import Quantity, Uncertainty, at_point
from kcreport.model.names import listed
from kcreport.model.protocol import Protocol
from kcreport.model.results import DriftFit, Evaluation, PointResult
from kcreport.model.rounding import (
    Number,
    Rounding,
    as_written,
    at_place,
    fixed,
    last_place,
    probability,
    written_place,
)
from kcreport.model.standards import Influence, Standard
from kcreport.model.words import capital
from kcreport.report.records import powers
from kcreport.report.records.points import corrected_results
from kcreport.report.tables.cells import P, loop_groups, loop_heading, rounding_of, shown_loop
from kcreport.report.tables.layouts import Heading, Measure, by_point, qualified
from kcreport.report.tables.model import Cell, Table
from kcreport.report.tables.organisation import day
from kcreport.report.views import as_analysed
from kcreport.report.wording import caption, note, phrase, symbols


def _term(fit: DriftFit, value: float, u: float, power: int = 0) -> tuple[Number, Number]:
    """A term of the drift curve and its standard uncertainty, rounded for the table.

    Rounding all the terms moves the curve by less than a tenth of the standard deviation s.
    """
    usual = Rounding().pair(value, u)
    if not fit.s or not fit.centred:
        return usual
    allowed = 0.1 * fit.s / (len(fit.centred) + len(fit.steps)) / fit.reach**power
    place = min(math.floor(math.log10(2 * allowed)), last_place(u or allowed, 2))
    return at_place(value, place), usual[1]


def _drift_cells(rounding: Rounding, fit: DriftFit, values: DriftFit, every: range) -> list[Cell]:
    """One row of the drift table. `fit` is as analysed, and `values` is in the point's unit."""
    terms = {power: _term(fit, value, u, power) for power, value, u in fit.centred}
    if terms:
        terms[0] = _term(values, *values.centred[0][1:])
    cells: list[Cell] = [fixed(fit.m, 0), fixed(fit.centre, 2)]
    cells += [cell for power in every for cell in terms.get(power, (None, None))]
    spread = values.s or values.instability or 0.0
    cells.append(None if terms else rounding.pair(values.mean, spread)[0])
    tested = fit.slope is not None and not terms
    cells += Rounding().pair(fit.slope or 0.0, fit.u_slope or 0.0) if tested else [None, None]
    apart = fit.source in ("stated", "change") or (fit.source == "scatter" and fit.type_a)
    return [
        *cells,
        rounding.uncertainty(fit.s or 0.0) if _shows_scatter(fit) else None,
        rounding.uncertainty(fit.instability or 0.0) if apart else None,
        probability(fit.p_slope),
    ]


def _shows_scatter(fit: DriftFit) -> bool:
    return fit.s is not None and (fit.model != "bracketing" or fit.source == "scatter")


def _drift_headings(own: Protocol, every: range) -> list[Heading]:
    """The drift table's headings. Values are in the unit of `own`, and the rest as analysed."""
    headings: list[Heading] = [loop_heading(own), symbols("m"), symbols("t_0")]
    for power in every:
        per, unit = ("per year" + " ²³⁴⁵⁶"[power - 1].strip(), None) if power else ("", own)
        headings += [
            Measure(symbols(text.format(power)), per, unit) for text in ("a_{}", "u(a_{})")
        ]
    headings += [Measure("Mean", "", own), Measure("Slope", "per year")]
    headings += [Measure(symbols("u") + "(slope)", "per year"), Measure(symbols("s"))]
    return [*headings, Measure("Instability"), P]


def drift(evaluation: Evaluation) -> Iterator[Table]:
    own, every = evaluation.comparison.protocol, range(max(powers(evaluation), default=-1) + 1)
    protocol, rounding = as_analysed(evaluation).comparison.protocol, rounding_of(own)
    for title, loops in () if evaluation.design.repeats.independent else loop_groups(own):
        fits = [
            (name, fit, values)
            for name, point in evaluation.points.items()
            for fit, values in zip(point.as_analysed.drifts, point.drifts, strict=True)
            if fit.loop in loops and fit.m > 1
        ]
        fitted = [evaluation.points[name].in_ratios for name, fit, _ in fits if fit.coefficients]
        notes = {
            "drift": True,
            "curve": not all(fitted),
            "ratio_curve": any(fitted),
            "residuals" if fitted else "scatter": any(_shows_scatter(fit) for _, fit, _ in fits),
            "slope": any(fit.p_slope is not None for _, fit, _ in fits),
            "largest_change": any(fit.source == "change" and fit.m > 2 for _, fit, _ in fits),
        }
        yield from by_point(
            protocol,
            "drift",
            qualified(protocol, caption(protocol, "drift" if fitted else "stability"), title),
            _drift_headings(own, every),
            (
                (name, [fit.loop * (len(loops) > 1), *_drift_cells(rounding, fit, values, every)])
                for name, fit, values in fits
            ),
            [note(protocol, key) for key, applies in notes.items() if applies],
        )


def steps(evaluation: Evaluation) -> list[Table]:
    evaluation = as_analysed(evaluation)
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    entries: Iterator[tuple[str, list[Cell]]] = (
        (name, [shown_loop(comparison, fit.loop), str(calendar_day(time)), *_term(fit, size, u)])
        for name, point in evaluation.points.items()
        for fit in point.drifts
        for _, time, size, u in fit.steps
    )
    headings: list[Heading] = [
        loop_heading(protocol),
        "Date",
        Measure("Step"),
        Measure(symbols("u")),
    ]
    return by_point(protocol, "steps", caption(protocol, "steps"), headings, entries)


def _stated_cells(protocol: Protocol, stated: Uncertainty | None, point: str) -> list[Cell]:
    """A standard uncertainty as the protocol has it, and its unit."""
    if not stated or (u := stated.at(point)) is None:
        return [None, None]
    return [as_written(u), stated.unit_at(point) or protocol.unit_at(point)]


def _treatment_cells(protocol: Protocol, standard: Standard, point: str) -> list[Cell]:
    drift, stated, say = standard.drift, standard.stated, partial(phrase, protocol, "treatment")
    model = say(drift.model, degree=drift.order) + (say("midpoint") if drift.at != "date" else "")
    model += say("steps", dates=listed(map(str, drift.steps))) if drift.steps else ""
    source = say("stable" if standard.source == "none" else standard.source)
    source += say("at_pilot") if stated and stated.at_pilot else ""
    return [model, source, *_stated_cells(protocol, stated, point)]


def treated_differently(evaluation: Evaluation) -> bool:
    own = [(standard.drift, standard.instability) for standard in evaluation.standards.values()]
    return any(other != own[0] for other in own)


def treatment(evaluation: Evaluation) -> list[Table]:
    """The table of drift models, if the standards differ in them or an instability is stated."""
    protocol, standards = evaluation.comparison.protocol, evaluation.standards
    if not (treated_differently(evaluation) or any(own.stated for own in standards.values())):
        return []
    rows = {key: _treatment_cells(protocol, own, key[0]) for key, own in standards.items()}
    by_loop = len({(point, *row) for (point, _), row in rows.items()}) > len(evaluation.points)
    entries = dict.fromkeys((point, (loop * by_loop, *row)) for (point, loop), row in rows.items())
    headings = [loop_heading(protocol), "Drift model", "Instability", symbols("u_{s}"), "Unit"]
    return by_point(protocol, "treatment", caption(protocol, "treatment"), headings, entries)


def _stated(quantity: Quantity | None, point: str) -> list[Cell]:
    if not quantity or (value := at_point(quantity.value, point)) is None:
        return [None, None]
    return [as_written(value), as_written(quantity.at(point) or 0.0)]


def _units(protocol: Protocol, influence: Influence, point: str) -> str:
    own = filter(None, (influence.coefficient, influence.quadratic))
    return listed(each.unit_at(point) or protocol.unit_at(point) for each in own)


def influences(evaluation: Evaluation) -> list[Table]:
    comparison = evaluation.comparison
    entries = (
        (
            point,
            [
                shown_loop(comparison, loop),
                name,
                as_written(reference),
                *_stated(own.coefficient, point),
                *_stated(own.quadratic, point),
                _units(comparison.protocol, own, point),
            ],
        )
        for (point, loop), standard in evaluation.standards.items()
        for name, own in standard.influences.items()
        if (reference := at_point(own.reference, point)) is not None
    )
    protocol, names = comparison.protocol, map(symbols, ("q_0", "α", "u(α)", "β", "u(β)"))
    headings = [loop_heading(protocol), "Influence", *names, "Unit of the effect"]
    title, notes = caption(protocol, "influences"), [note(protocol, "influences")]
    return by_point(protocol, "influences", title, headings, entries, notes)


def _corrected_rows(
    comparison: Comparison, point: PointResult, influences: Sequence[str]
) -> Iterator[list[Cell]]:
    results = corrected_results(point)
    place = last_place(min((raw.u for raw, _, _ in results), default=1.0), 2)
    conditions = [condition for raw, _, _ in results for condition in raw.conditions]
    # Each influence has the decimals of its finest reading.
    places = {
        name: min((written_place(c.value) for c in conditions if c.name == name), default=0)
        for name in influences
    }
    for raw, used, u in results:
        read = {
            c.name: at_place(c.value, places[c.name]) for c in raw.conditions if c.name in places
        }
        row: list[Cell] = [shown_loop(comparison, raw.loop), raw.lab]
        row += ["" if comparison.anonymous else day(raw.time), *map(read.get, influences)]
        row += [at_place(raw.value, place), at_place(used.value, place)]
        yield [*row, Rounding().uncertainty(u) if influences else None]


def corrected(evaluation: Evaluation) -> list[Table]:
    """Raw and corrected values, side by side."""
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    names = list(dict.fromkeys(n for s in evaluation.standards.values() for n in s.influences))
    entries = (
        (name, row)
        for name, point in evaluation.points.items()
        for row in _corrected_rows(comparison, point, names)
    )
    headings: list[Heading] = [loop_heading(protocol), "Laboratory", "Date", *map(capital, names)]
    headings += [Measure("Reported"), Measure("Corrected" if names else "Used")]
    headings.append(Measure(Markup("<i>u</i> of the correction")))
    title = caption(protocol, "corrected" if names else "unwrapped")
    return by_point(protocol, "corrected", title, headings, entries)


def shared(evaluation: Evaluation) -> list[Table]:
    protocol = evaluation.comparison.protocol
    entries: Iterator[tuple[str, list[Cell]]] = (
        (point, [", ".join(entry.labs), *_stated_cells(protocol, entry, point), entry.reason])
        for point in protocol.points
        for entry in evaluation.design.shared
        if entry.at(point)
    )
    headings = ["Laboratories", symbols("u"), "Unit", "Source"]
    return by_point(protocol, "shared", caption(protocol, "shared"), headings, entries)
