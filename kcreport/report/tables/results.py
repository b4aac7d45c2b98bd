"""Reported results, drift, reference values and exclusions."""

from collections import Counter
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.results import Consistency, DriftFit, Evaluation, Reference
from kcreport.report.phrases import is_key
from kcreport.report.rounding import (
    Number,
    Rounding,
    as_written,
    at_place,
    fixed,
    last_place,
    probability,
    significant,
    written_place,
)
from kcreport.report.tables.layouts import (
    CHI2,
    EN,
    FAILS,
    TAU,
    Measure,
    P,
    U,
    by_lab,
    by_point,
    marked,
    qualified,
    rounding_of,
)
from kcreport.report.tables.model import Cell, Table
from kcreport.report.tables.organisation import day

NU = Markup("<i>ν</i>")
Cells = dict[tuple[str, ...], dict[str, Sequence[Cell]]]


def shown_loop(comparison: Comparison, loop: str) -> str:
    return loop if len(comparison.protocol.loops) > 1 else ""


def reference_heading(comparison: Comparison) -> str:
    return "KCRV" if is_key(comparison) else "Reference value"


def _needed_place(value: float, u: float) -> int:
    return min(written_place(value), max(written_place(K * u), last_place(K * u, 3)))


def as_reported(value: float, u: float, habit: int = 100) -> tuple[Number, Number]:
    """With the digits that were submitted, up to the fourth of the uncertainty.

    `habit` is the last place that the laboratory usually writes; it restores trailing zeros.
    """
    place = max(min(habit, _needed_place(value, u)), last_place(K * u, 4))
    return at_place(value, place), at_place(K * u, place)


def visit_keys(comparison: Comparison, results: Sequence[Result]) -> dict[Result, tuple[str, str]]:
    """(laboratory, date) of each result, in order of time; a number stands in for a secret date."""
    order = list(comparison.protocol.participants)
    if not comparison.anonymous:
        ordered = sorted(results, key=lambda r: (r.time or 0.0, order.index(r.lab)))
        return {r: (r.lab, day(r.time)) for r in ordered}
    keys, seen = {}, dict[tuple[str, str], int]()
    for r in sorted(results, key=lambda r: (order.index(r.lab), r.time or 0.0)):
        seen[r.lab, r.point] = count = seen.get((r.lab, r.point), 0) + 1
        keys[r] = (r.lab, f"repeat {count}" if count > 1 else "")
    return keys


def reported(evaluation: Evaluation) -> Iterator[Table]:
    comparison = evaluation.comparison
    if comparison.protocol.degrees_of_equivalence:
        return
    places: dict[str, Counter[int]] = {}
    for r in comparison.results:
        places.setdefault(r.lab, Counter())[_needed_place(r.value, r.u)] += 1
    habits = {lab: max(sorted(own), key=own.__getitem__) for lab, own in places.items()}
    for loop in comparison.protocol.loop_ids:
        cells: Cells = {}
        own = [result for result in comparison.results if result.loop == loop]
        for result, key in visit_keys(comparison, own).items():
            while result.point in cells.get(key, {}):  # two repeats on one day
                key = (key[0], key[1] + "\u00a0")
            value, uncertainty = as_reported(result.value, result.u, habits[result.lab])
            cells.setdefault(key, {})[result.point] = (
                marked(value, not result.included),
                uncertainty,
            )
        yield from by_lab(
            comparison.protocol,
            "reported",
            "Results as reported",
            [Markup("<i>x</i>"), U],
            cells,
            ("Laboratory", "Set" if comparison.anonymous else "Date"),
            shown_loop(comparison, loop),
        )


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
            "Drift curves fitted to the pilot's results" if terms else "Stability at the pilot"
        )
        yield from by_point(
            protocol,
            "drift",
            qualified(caption, shown_loop(comparison, loop)),
            [*headings, Measure(Markup("<i>s</i>")), P + " of the slope"],
            ((name, _drift_cells(rounding, fit)) for name, fit in fits.items()),
            [Markup("The pilot has <i>m</i> results. Uncertainties are at <i>k</i> = 1.")],
        )


def consistency_cells(test: Consistency | None) -> list[Cell]:
    if not test or not test.dof:
        return [None] * 4
    p = probability(test.p)
    p = p and Number(p.value, p.digits, mark=FAILS * (not test.passed), strong=not test.passed)
    return [fixed(test.chi2, 2), fixed(test.dof, 0), p, fixed(test.birge, 2)]


TEST_HEADINGS = (CHI2, NU, P, "Birge ratio")


def _by_loop(evaluation: Evaluation) -> dict[str, dict[str, Reference]]:
    found: dict[str, dict[str, Reference]] = {
        loop: {} for loop in evaluation.comparison.protocol.loops
    }
    for name, point in evaluation.points.items():
        for reference in point.references:
            found.setdefault(reference.loop, {})[name] = reference
    return found


def references(evaluation: Evaluation) -> Iterator[Table]:
    comparison = evaluation.comparison
    rounding, several = rounding_of(comparison.protocol), len(evaluation.methods) > 1
    headings: list[str | Measure] = [
        Measure(reference_heading(comparison)),
        Measure(U),
        Measure(TAU),
    ]
    headings += [Markup("<i>n</i>"), *TEST_HEADINGS, "Estimator"]
    notes = []
    if evaluation.methods:
        notes.append(Markup("<i>n</i> laboratories contribute."))
    if comparison.settings.loops == "joint" and "gls" in evaluation.methods:
        notes.append(Markup("The {} of generalised least squares covers all loops.").format(CHI2))
    if comparison.settings.drift.order:
        notes.append(Markup("The values are offsets from the drift curve."))
    caption = "Key comparison reference values" if is_key(comparison) else "Reference values"
    for loop, found in _by_loop(evaluation).items():
        entries = (
            (
                name,
                [
                    *rounding.pair(r.value, K * r.u),
                    None if r.tau is None else rounding.uncertainty(r.tau),
                    fixed(r.n, 0),
                    *consistency_cells(r.consistency),
                    r.estimator * several,
                ],
            )
            for name, r in found.items()
        )
        title = qualified(caption, shown_loop(comparison, loop))
        yield from by_point(comparison.protocol, "reference", title, headings, entries, notes)


def diagnostics(evaluation: Evaluation) -> Iterator[Table]:
    comparison = evaluation.comparison
    headings: list[str | Measure] = [
        *TEST_HEADINGS,
        Measure(TAU),
        P + " of normality",
        "Suggested estimator",
    ]
    for loop, found in _by_loop(evaluation).items():
        diagnoses = {name: r.diagnosis for name, r in found.items() if r.diagnosis}
        entries = (
            (
                n,
                [
                    *consistency_cells(d.consistency),
                    significant(d.tau),
                    probability(d.p_normal),
                    d.estimator,
                ],
            )
            for n, d in diagnoses.items()
        )
        notes = list(dict.fromkeys(f"{d.estimator}: {d.reason}." for d in diagnoses.values()))
        title = qualified("Diagnostics, before any outlier rule", shown_loop(comparison, loop))
        yield from by_point(comparison.protocol, "diagnostics", title, headings, entries, notes)


def combined(evaluation: Evaluation) -> Iterator[Table]:
    """Left out where it would only repeat the reported results."""
    comparison = evaluation.comparison
    entries = [(n, c) for n, point in evaluation.points.items() for c in point.combined]
    pooled = comparison.settings.loops == "two-stage"
    if not pooled and len(entries) in (0, len(comparison.results)):
        return
    rounding = rounding_of(comparison.protocol)
    caption = "Results with their combined uncertainties"
    if pooled or comparison.settings.drift.order:
        caption = f"Differences from the {'loop references' if pooled else 'drift curve'}"
    for loop in [""] if pooled else comparison.protocol.loop_ids:
        cells: Cells = {(lab,): {} for lab in evaluation.labs}
        for name, entry in (e for e in entries if pooled or e[1].loop == loop):
            value, uncertainty = rounding.pair(entry.value, K * entry.u)
            cells[entry.lab,][name] = marked(value, not entry.in_reference), uncertainty
        headings = [Markup("<i>y</i>"), U]
        where = shown_loop(comparison, loop)
        yield from by_lab(comparison.protocol, "combined", caption, headings, cells, loop=where)


def loop_references(evaluation: Evaluation) -> list[Table]:
    protocol = evaluation.comparison.protocol
    found = {n: dict(p.loop_references) for n, p in evaluation.points.items() if p.loop_references}
    entries = []
    for name, values in found.items():
        finest = last_place(min(entry.u for entry in evaluation.points[name].combined), 3)
        numbers = {loop: at_place(x, max(finest, written_place(x))) for loop, x in values.items()}
        entries.append((name, [numbers.get(loop) for loop in protocol.loop_ids]))
    headings = [Measure(f"Loop {loop}") for loop in protocol.loop_ids]
    return by_point(protocol, "loop-references", "Reference of each loop", headings, entries)


def averaging(evaluation: Evaluation) -> list[Table]:
    protocol = evaluation.comparison.protocol
    rounding, cells = rounding_of(protocol), dict[str, dict[str, list[Cell]]]()
    for point, loop, *both in evaluation.averaging.U if evaluation.averaging else ():
        cells.setdefault(point, {})[loop] = list(map(rounding.uncertainty, both))
    loops = list(dict.fromkeys(loop for own in cells.values() for loop in own))
    headings = [
        Measure(f"Loop {loop}, {way}" if loop else way.capitalize())
        for loop in loops
        for way in ("as analysed", "counted once")
    ]
    entries = (
        (p, [c for loop in loops for c in own.get(loop, [None] * 2)]) for p, own in cells.items()
    )
    caption = Markup("Effect of averaging repeats on {} of the reference values").format(U)
    return by_point(protocol, "averaging", caption, headings, entries)


def exclusions(evaluation: Evaluation) -> list[Table]:
    comparison = evaluation.comparison
    entries = (
        (
            name,
            [
                e.lab,
                shown_loop(comparison, e.loop),
                fixed(e.step, 0),
                fixed(e.En, 2),
                e.reason,
            ],
        )
        for name, point in evaluation.points.items()
        for e in point.excluded
        if e.rule != "contributors"
    )
    headings = ["Laboratory", "Loop", "Step", EN + " at that step", "Reason"]
    caption = "Results excluded from the reference values"
    return by_point(comparison.protocol, "exclusions", caption, headings, entries)


def corrections(comparison: Comparison) -> list[Table]:
    entries = (
        (
            c.point,
            [c.lab, c.loop, c.field, as_written(c.original), as_written(c.corrected), c.reason],
        )
        for c in comparison.protocol.corrections
    )
    headings: list[str | Measure] = ["Laboratory", "Loop", "Figure", Measure("Original")]
    headings += [Measure("Corrected"), "Reason"]
    caption = "Corrections made to the submitted figures"
    return by_point(comparison.protocol, "corrections", caption, headings, entries)
