"""The behaviour of the travelling standards at the pilot."""

from collections.abc import Iterator

from markupsafe import Markup

from kcreport.model.results import DriftFit, Evaluation
from kcreport.model.rounding import (
    Rounding,
    fixed,
    probability,
)
from kcreport.report.tables.layouts import (
    Measure,
    P,
    by_point,
    qualified,
    rounding_of,
    shown_loop,
)
from kcreport.report.tables.model import Cell, Table


def _drift_cells(rounding: Rounding, fit: DriftFit) -> list[Cell]:
    cells: list[Cell] = [fixed(fit.m, 0), fixed(fit.epoch or None, 2)]
    if fit.coefficients:
        cells += [n for _, value, u in fit.coefficients for n in Rounding().pair(value, u)]
    else:
        cells.append(rounding.pair(fit.mean, fit.s or 0.0)[0])
        slope = fit.slope is not None and fit.u_slope is not None
        cells += Rounding().pair(fit.slope or 0.0, fit.u_slope or 0.0) if slope else [None, None]
    return [
        *cells,
        None if fit.s is None else rounding.uncertainty(fit.s),
        rounding.uncertainty(fit.instability or 0.0) if fit.type_a else None,
        probability(fit.p_slope),
    ]


def drift(evaluation: Evaluation) -> Iterator[Table]:
    comparison = evaluation.comparison
    protocol, rounding = comparison.protocol, rounding_of(comparison.protocol)
    for loop in protocol.loop_ids:
        fits = {n: f for n, p in evaluation.points.items() for f in p.drifts if f.loop == loop}
        if not any(fit.m > 1 for fit in fits.values()):
            continue
        terms = next(iter(fits.values())).coefficients
        headings: list[str | Measure] = [Markup("<i>m</i>"), Markup("<i>t</i><sub>0</sub>")]
        for power, _, _ in terms:
            symbol = Markup("<i>a</i><sub>{}</sub>").format(power)
            per = "per year" + " ²³⁴⁵⁶"[power - 1].strip() if power else ""
            headings += [Measure(symbol, per), Measure(Markup("<i>u</i>({})").format(symbol), per)]
        if not terms:
            headings += [Measure("Mean"), Measure("Slope", "per year")]
            headings.append(Measure(Markup("<i>u</i>(slope)"), "per year"))
        caption = (
            "Drift curves fitted to the pilot’s results" if terms else "Stability at the pilot"
        )
        yield from by_point(
            protocol,
            "drift",
            qualified(caption, shown_loop(comparison, loop)),
            [*headings, Measure(Markup("<i>s</i>")), Measure("Instability"), P + " of the slope"],
            ((name, _drift_cells(rounding, fit)) for name, fit in fits.items()),
            [Markup("The pilot has <i>m</i> results. Uncertainties are at <i>k</i> = 1.")],
        )
