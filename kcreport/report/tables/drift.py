"""The behaviour of the travelling standards, and the corrections for it."""

import math
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from kcreport.model.comparison import Comparison, calendar_day
from kcreport.model.fields import Quantity, at_point
from kcreport.model.names import listed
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
from kcreport.model.standards import Standard
from kcreport.model.words import capital
from kcreport.report.records import powers
from kcreport.report.records.points import corrected_results
from kcreport.report.tables.cells import P, loop_heading, rounding_of, shown_loop
from kcreport.report.tables.layouts import Heading, Measure, by_point, qualified
from kcreport.report.tables.model import Cell, Table
from kcreport.report.tables.organisation import day

_FORM_OF_A_CURVE = Markup(
    "The curve is the sum of <i>a<sub>k</sub></i>\u00a0"
    "(<i>t</i>\u00a0−\u00a0<i>t</i><sub>0</sub>)<sup><i>k</i></sup>."
)


def _term(fit: DriftFit, value: float, u: float, power: int = 0) -> tuple[Number, Number]:
    """With so many digits that rounding all the terms moves the curve by less than 0.1 s."""
    usual = Rounding().pair(value, u)
    if not fit.s or not fit.centred:
        return usual
    allowed = 0.1 * fit.s / (len(fit.centred) + len(fit.steps)) / fit.reach**power
    place = min(math.floor(math.log10(2 * allowed)), last_place(u or allowed, 2))
    return at_place(value, place), usual[1]


def _drift_cells(rounding: Rounding, fit: DriftFit, every: range) -> list[Cell]:
    terms = {power: _term(fit, value, u, power) for power, value, u in fit.centred}
    cells: list[Cell] = [fixed(fit.m, 0), fixed(fit.centre, 2)]
    cells += [cell for power in every for cell in terms.get(power, (None, None))]
    cells.append(None if terms else rounding.pair(fit.mean, fit.s or fit.instability or 0.0)[0])
    tested = fit.slope is not None and not terms
    cells += Rounding().pair(fit.slope or 0.0, fit.u_slope or 0.0) if tested else [None, None]
    apart = fit.source in ("stated", "change") or (fit.source == "scatter" and fit.type_a)
    return [
        *cells,
        None
        if fit.s is None or (fit.model == "bracketing" and fit.source != "scatter")
        else rounding.uncertainty(fit.s),
        rounding.uncertainty(fit.instability or 0.0) if apart else None,
        probability(fit.p_slope),
    ]


def drift(evaluation: Evaluation) -> Iterator[Table]:
    comparison, every = evaluation.comparison, range(max(powers(evaluation), default=-1) + 1)
    protocol, rounding = comparison.protocol, rounding_of(comparison.protocol)
    headings: list[Heading] = [Markup("<i>m</i>"), Markup("<i>t</i><sub>0</sub>")]
    for power in every:
        symbol = Markup("<i>a</i><sub>{}</sub>").format(power)
        per = "per year" + " ²³⁴⁵⁶"[power - 1].strip() if power else ""
        headings += [Measure(symbol, per), Measure(Markup("<i>u</i>({})").format(symbol), per)]
    headings += [Measure("Mean"), Measure("Slope", "per year")]
    headings += [Measure(Markup("<i>u</i>(slope)"), "per year"), Measure(Markup("<i>s</i>"))]
    headings += [Measure("Instability"), P + " of the slope"]
    if evaluation.design.repeats.independent:
        return
    for loop in protocol.loop_ids:
        fits = {n: f for n, p in evaluation.points.items() for f in p.drifts if f.loop == loop}
        if not any(fit.m > 1 for fit in fits.values()):
            continue
        fitted = any(fit.coefficients for fit in fits.values())
        caption = (
            "Drift curves fitted to the pilot’s results" if fitted else "Stability at the pilot"
        )
        notes = [Markup("The pilot has <i>m</i> results. Uncertainties are at <i>k</i> = 1.")]
        if fitted:
            notes.append(_FORM_OF_A_CURVE)
        if any(fit.source == "change" for fit in fits.values()):
            notes.append(Markup("Under bracketing, the instability is the largest of any visit."))
        yield from by_point(
            protocol,
            "drift",
            qualified(protocol, caption, shown_loop(comparison, loop)),
            headings,
            ((name, _drift_cells(rounding, fit, every)) for name, fit in fits.items()),
            notes,
        )


def steps(evaluation: Evaluation) -> list[Table]:
    comparison = evaluation.comparison
    entries: Iterator[tuple[str, list[Cell]]] = (
        (name, [shown_loop(comparison, fit.loop), str(calendar_day(time)), *_term(fit, size, u)])
        for name, point in evaluation.points.items()
        for fit in point.drifts
        for _, time, size, u in fit.steps
    )
    headings: list[Heading] = [loop_heading(comparison.protocol), "Date", Measure("Step")]
    headings.append(Measure(Markup("<i>u</i> (<i>k</i> = 1)")))
    return by_point(comparison.protocol, "steps", "Steps in the standards", headings, entries)


def _treatment_cells(standard: Standard, point: str) -> list[Cell]:
    drift, stated = standard.drift, standard.stated
    model = f"polynomial of degree {drift.order}" if drift.model == "polynomial" else drift.model
    model += ", at the midpoint" if drift.at == "midpoint" else ""
    model += f"; a step on {listed(map(str, drift.steps))}" if drift.steps else ""
    source = {"scatter": "the pilot’s scatter", "change": "the pilot’s change"}
    u = stated.at(point) if stated else None
    return [
        model,
        source.get(standard.source, standard.source)
        + (", at the pilot too" if stated and stated.at_pilot else ""),
        None if u is None else as_written(u),
    ]


def treated_differently(evaluation: Evaluation) -> bool:
    own = [(standard.drift, standard.instability) for standard in evaluation.standards.values()]
    return any(other != own[0] for other in own)


def treatment(evaluation: Evaluation) -> list[Table]:
    """Where the standards are not all treated alike, or an instability is stated."""
    comparison = evaluation.comparison
    wanted = treated_differently(evaluation) or any(
        standard.stated for standard in evaluation.standards.values()
    )
    entries = (
        (point, [shown_loop(comparison, loop), *_treatment_cells(standard, point)])
        for (point, loop), standard in evaluation.standards.items()
        if wanted
    )
    headings: list[Heading] = [loop_heading(comparison.protocol), "Drift model", "Instability"]
    headings.append(Measure(Markup("Stated <i>u</i><sub>s</sub>")))
    return by_point(
        comparison.protocol, "treatment", "Treatment of each standard", headings, entries
    )


def _stated(quantity: Quantity | None, point: str) -> list[Cell]:
    if not quantity or (value := at_point(quantity.value, point)) is None:
        return [None, None]
    return [as_written(value), as_written(quantity.at(point) or 0.0)]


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
            ],
        )
        for (point, loop), standard in evaluation.standards.items()
        for name, own in standard.influences.items()
        if (reference := at_point(own.reference, point)) is not None
    )
    symbols = (
        "<i>q</i><sub>0</sub>",
        "<i>α</i>",
        "<i>u</i>(<i>α</i>)",
        "<i>β</i>",
        "<i>u</i>(<i>β</i>)",
    )
    headings = [loop_heading(comparison.protocol), "Influence", *map(Markup, symbols)]
    caption = "Reference conditions and coefficients"
    note = "The coefficients are in the point’s unit, per unit of the influence or its square."
    return by_point(comparison.protocol, "influences", caption, headings, entries, [note])


def _corrected_rows(
    comparison: Comparison, point: PointResult, influences: Sequence[str]
) -> Iterator[list[Cell]]:
    results = corrected_results(comparison, point)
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
    headings += [Measure("Raw"), Measure("Corrected" if names else "Unwrapped")]
    headings.append(Measure(Markup("<i>u</i> of the correction")))
    caption = "Results brought to the reference conditions" if names else "Angles as unwrapped"
    return by_point(protocol, "corrected", caption, headings, entries)


def shared(evaluation: Evaluation) -> list[Table]:
    comparison = evaluation.comparison
    entries: Iterator[tuple[str, list[Cell]]] = (
        (point, [", ".join(entry.labs), as_written(u), entry.reason])
        for point in comparison.protocol.points
        for entry in evaluation.design.shared
        if (u := entry.at(point))
    )
    headings: list[Heading] = ["Laboratories", Measure(Markup("<i>u</i> (<i>k</i> = 1)")), "Source"]
    return by_point(
        comparison.protocol, "shared", "Shared parts of the uncertainties", headings, entries
    )
