"""Reference values, what enters them and what is excluded from them."""

from collections.abc import Iterator
from dataclasses import replace

from markupsafe import Markup

from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.results import Consistency, Diagnosis, Evaluation, Reference
from kcreport.model.rounding import (
    at_place,
    fixed,
    last_place,
    probability,
    significant,
    written_place,
)
from kcreport.model.words import capital
from kcreport.report.phrases import is_key, reference_term, weightless
from kcreport.report.records.points import shown_dates
from kcreport.report.tables.cells import (
    CHI2,
    EN,
    FAILS,
    TAU,
    P,
    U,
    expanded,
    factor_cells,
    factor_headings,
    loop_heading,
    marked,
    rounding_of,
    shown_loop,
)
from kcreport.report.tables.layouts import Cells, Heading, Measure, by_lab, by_point, qualified
from kcreport.report.tables.model import Cell, Table
from kcreport.report.tables.organisation import day

NU = Markup("<i>ν</i>")


def reference_heading(evaluation: Evaluation) -> str:
    return capital(reference_term(evaluation))


def consistency_cells(test: Consistency | None) -> list[Cell]:
    if not test or not test.dof:
        return [None] * 4
    p = probability(test.p)
    if p and not test.passed:
        p = replace(p, mark=FAILS, strong=True)
    return [fixed(test.chi2, 2), fixed(test.dof, 0), p, fixed(test.birge, 2)]


TEST_HEADINGS = (CHI2, NU, P, "Birge ratio")


def _by_loop(evaluation: Evaluation) -> dict[str, list[tuple[str, Reference]]]:
    found: dict[str, list[tuple[str, Reference]]] = {
        loop: [] for loop in evaluation.comparison.protocol.loops
    }
    for name, point in evaluation.points.items():
        for reference in point.references:
            found.setdefault(reference.loop, []).append((name, reference))
    return found


def _reference_notes(evaluation: Evaluation) -> Iterator[str]:
    comparison, design = evaluation.comparison, evaluation.design
    if evaluation.estimators and design.reference.consensus:
        who = "results" if design.repeats.independent else "laboratories"
        yield Markup("<i>n</i> {} contribute.").format(who)
    if design.loops.merged and "gls" in evaluation.estimators:
        yield Markup("The {} of generalised least squares covers all loops.").format(CHI2)
    curved = [standard.drift.has_curve for standard in evaluation.standards.values()]
    if design.loops.pooled:
        yield f"The values are offsets from each {comparison.protocol.words.loop}’s reference."
    elif any(curved):
        where = "" if all(curved) else ", where there is one"
        yield f"The values are offsets from the drift curve{where}."


def references(evaluation: Evaluation) -> Iterator[Table]:
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    rounding, notes = rounding_of(protocol, "reference"), list(_reference_notes(evaluation))
    headings: list[Heading] = ["Item of", Measure(reference_heading(evaluation))]
    headings += [
        Measure(expanded(evaluation.design.coverage)),
        *factor_headings(evaluation.design.coverage),
    ]
    headings += [Measure(Markup("<i>c</i>")), Measure(TAU)]
    headings += [Markup("<i>n</i>"), *TEST_HEADINGS, "Estimator"]

    def cells(r: Reference) -> list[Cell]:
        return [
            r.lab,
            *rounding.pair(r.value, r.U),
            *factor_cells(evaluation.design.coverage, r.k),
            *(None if size is None else rounding.uncertainty(size) for size in (r.cut_off, r.tau)),
            fixed(r.n, 0) if evaluation.design.reference.consensus else None,
            *consistency_cells(r.consistency),
            r.estimator if len(evaluation.estimators) > 1 else "",
        ]

    caption = (
        "Key comparison reference value" if is_key(evaluation) else reference_heading(evaluation)
    )
    for loop, found in _by_loop(evaluation).items():
        title = qualified(protocol, f"{caption}s", shown_loop(comparison, loop))
        entries = ((name, cells(reference)) for name, reference in found)
        yield from by_point(protocol, "reference", title, headings, entries, notes)


def dated_references(evaluation: Evaluation) -> Iterator[Table]:
    comparison = evaluation.comparison
    protocol, rounding = comparison.protocol, rounding_of(comparison.protocol, "reference")
    for loop in protocol.loop_ids:
        cells: Cells = {}
        for name, point in evaluation.points.items():
            own = [value for value in shown_dates(comparison, point.dated) if value.loop == loop]
            for value in sorted(own, key=lambda value: (bool(value.lab), value.time)):
                key = value.lab or "Pilot’s mean date", day(value.time)
                cells.setdefault(key, {})[name] = rounding.pair(value.value, value.U)
        caption = f"{reference_heading(evaluation)} in the measurand’s own terms"
        headings = [Markup("<i>x</i><sub>ref</sub>"), expanded(evaluation.design.coverage)]
        stub, where = ("At", "Date"), shown_loop(comparison, loop)
        yield from by_lab(protocol, "dated-reference", caption, headings, cells, stub, where)


def _diagnosis_cells(found: Diagnosis) -> list[Cell]:
    tests = *consistency_cells(found.consistency), significant(found.tau)
    return [*tests, probability(found.p_normal), found.estimator]


def diagnostics(evaluation: Evaluation) -> Iterator[Table]:
    comparison, caption = evaluation.comparison, "Diagnostics, before any outlier rule"
    headings: list[Heading] = [*TEST_HEADINGS, Measure(TAU), P + " of normality"]
    headings.append("Suggested estimator")
    for loop, found in _by_loop(evaluation).items():
        diagnoses = {name: r.diagnosis for name, r in found if r.diagnosis}
        entries = ((name, _diagnosis_cells(each)) for name, each in diagnoses.items())
        notes = list(dict.fromkeys(f"{d.estimator}: {d.reason}." for d in diagnoses.values()))
        title = qualified(comparison.protocol, caption, shown_loop(comparison, loop))
        yield from by_point(comparison.protocol, "diagnostics", title, headings, entries, notes)


def combined(evaluation: Evaluation) -> Iterator[Table]:
    """Left out where it would only repeat the reported results."""
    comparison = evaluation.comparison
    entries = [(n, c) for n, point in evaluation.points.items() for c in point.combined]
    pooled = evaluation.design.loops.pooled
    plain = all(s.source == "none" and not s.drift.has_curve for s in evaluation.standards.values())
    repeated = len(entries) not in (0, len(comparison.results))
    if evaluation.design.repeats.independent or not (pooled or repeated or not plain):
        return
    rounding = rounding_of(comparison.protocol, "combined")
    caption = "Results with their combined uncertainties"
    if pooled:
        caption = f"Differences from the {comparison.protocol.words.loop}s’ references"
    elif all(standard.drift.has_curve for standard in evaluation.standards.values()):
        caption = "Differences from the drift curve"
    elif any(standard.drift.has_curve for standard in evaluation.standards.values()):
        caption += ", less the drift curve where there is one"
    for loop in [""] if pooled else comparison.protocol.loop_ids:
        cells: Cells = {(lab,): {} for lab in evaluation.design.labs}
        for name, entry in (e for e in entries if pooled or e[1].loop == loop):
            value, uncertainty = rounding.pair(entry.value, K * entry.u)
            cells[entry.lab,][name] = (
                marked(value, weightless(evaluation.design, entry)),
                uncertainty,
            )
        headings = [Markup("<i>y</i>"), U]
        where = shown_loop(comparison, loop)
        yield from by_lab(comparison.protocol, "combined", caption, headings, cells, loop=where)


def loop_references(evaluation: Evaluation) -> list[Table]:
    protocol = evaluation.comparison.protocol
    weighted, entries = evaluation.design.loops.by_stability, []
    for name, point in (item for item in evaluation.points.items() if item[1].loop_references):
        finest = last_place(min(entry.u for entry in point.combined), 3)
        cells: dict[str, tuple[Cell, Cell]] = {
            loop: (
                at_place(x, max(finest, written_place(x))),
                fixed(weight if weighted else None, 3),
            )
            for loop, x, weight in point.loop_references
        }
        entries.append(
            (name, [c for loop in protocol.loop_ids for c in cells.get(loop, (None, None))])
        )
    headings: list[Heading] = [
        heading
        for loop in protocol.loop_ids
        for heading in (Measure(loop_heading(protocol, loop)), "Weight")
    ]
    caption = f"Reference of each {protocol.words.loop}"
    return by_point(protocol, "loop-references", caption, headings, entries)


def averaging(evaluation: Evaluation) -> list[Table]:
    protocol = evaluation.comparison.protocol
    rounding, cells = rounding_of(protocol), dict[str, dict[str, list[Cell]]]()
    for f in (f for c in evaluation.cautions if c.code == "averaging" for f in c.findings):
        both = f.figures["old"], f.figures["new"]
        cells.setdefault(f.point, {})[f.loop] = list(map(rounding.uncertainty, both))
    loops = list(dict.fromkeys(loop for own in cells.values() for loop in own))
    headings = [
        Measure(f"{loop_heading(protocol, loop)}, {way}" if loop else way.capitalize())
        for loop in loops
        for way in ("as analysed", "counted once")
    ]
    entries = (
        (p, [c for loop in loops for c in own.get(loop, [None] * 2)]) for p, own in cells.items()
    )
    caption = Markup("Effect of averaging repeats on {} of the reference values").format(
        expanded(evaluation.design.coverage)
    )
    return by_point(protocol, "averaging", caption, headings, entries)


def exclusions(evaluation: Evaluation) -> list[Table]:
    comparison = evaluation.comparison
    entries = (
        (name, [e.lab, shown_loop(comparison, e.loop), fixed(e.step, 0), fixed(e.En, 2), e.reason])
        for name, point in evaluation.points.items()
        for e in point.excluded
        if e.rule != "contributors"
    )
    headings = [
        "Laboratory",
        loop_heading(comparison.protocol),
        "Step",
        EN + " at that step",
        "Reason",
    ]
    caption = "Results excluded from the reference values"
    return by_point(comparison.protocol, "exclusions", caption, headings, entries)
