"""Reference values, what enters them and what is excluded from them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from markupsafe import Markup

from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.results import Consistency, Diagnosis, Evaluation, Excluded, Reference
from kcreport.model.rounding import (
    at_place,
    fixed,
    last_place,
    probability,
    significant,
    written_place,
)
from kcreport.model.words import capital
from kcreport.report.phrases import reference_term, weightless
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
    loop_groups,
    loop_heading,
    marked,
    rounding_of,
    shown_loop,
)
from kcreport.report.tables.layouts import Cells, Heading, Measure, by_lab, by_point, qualified
from kcreport.report.tables.model import Cell, Table
from kcreport.report.tables.organisation import day
from kcreport.report.views import as_analysed
from kcreport.report.wording import caption, note, phrase, symbols, wording

NU = Markup("<i>ν</i>")


def _term_caption(evaluation: Evaluation, key: str) -> Markup:
    term = reference_term(evaluation).replace("KCRV", "key comparison reference value")
    return caption(evaluation.comparison.protocol, key, Term=capital(term))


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


def _reference_notes(evaluation: Evaluation, found: Sequence[Reference]) -> list[str]:
    design, offsets = evaluation.design, [r.is_offset for r in found]
    notes = {
        "from_loops": design.loops.pooled,
        "from_curve" if all(offsets) else "from_some_curves": any(offsets)
        and not design.loops.pooled,
        "cut_off": any(r.cut_off is not None for r in found),
        "tau": any(r.tau is not None for r in found),
        "count_results" if design.repeats.independent else "count_labs": design.reference.consensus
        and bool(evaluation.estimators),
        "test": any(r.consistency and r.consistency.dof for r in found),
        "all_loops": design.loops.merged and "gls" in evaluation.estimators,
    }
    return [note(evaluation.comparison.protocol, key) for key, applies in notes.items() if applies]


def _offsets_as_analysed(evaluation: Evaluation) -> Evaluation:
    """The evaluation with offsets relative on the ratio scale. Whole values keep their unit."""
    points = evaluation.points.items()
    return as_analysed(evaluation, [n for n, p in points if any(r.is_offset for r in p.references)])


def references(evaluation: Evaluation) -> Iterator[Table]:
    if any(point.assigned for point in evaluation.points.values()):
        yield from _assigned(evaluation)
        return
    shown = _offsets_as_analysed(evaluation)
    comparison, protocol, design = shown.comparison, shown.comparison.protocol, shown.design
    rounding = rounding_of(protocol, "reference")
    headings: list[Heading] = [
        Measure(capital(reference_term(shown))),
        Measure(expanded(design.coverage)),
    ]
    headings += [*factor_headings(design.coverage), Measure(symbols("c")), Measure(TAU)]
    headings += [symbols("n"), *TEST_HEADINGS, "Method"]

    def cells(r: Reference) -> list[Cell]:
        method = wording("estimators").get(r.estimator, {}).get("title", "")
        return [
            *rounding.pair(r.value, r.U),
            *factor_cells(design.coverage, r.k),
            *(None if size is None else rounding.uncertainty(size) for size in (r.cut_off, r.tau)),
            fixed(r.n, 0) if design.reference.consensus else None,
            *consistency_cells(r.consistency),
            capital(method) if len(shown.estimators) > 1 else "",
        ]

    for loop, found in _by_loop(shown).items():
        title = qualified(protocol, _term_caption(shown, "reference"), shown_loop(comparison, loop))
        entries = ((name, cells(reference)) for name, reference in found)
        notes = _reference_notes(shown, [reference for _, reference in found])
        yield from by_point(protocol, "reference", title, headings, entries, notes)


def _assigned(evaluation: Evaluation) -> list[Table]:
    """The table of assigned values as they were given, without any correction for drift."""
    protocol = evaluation.comparison.protocol
    rounding = rounding_of(protocol, "reference")
    curved = any(p.dated for p in evaluation.points.values())
    entries: Iterator[tuple[str, list[Cell]]] = (
        (name, [r.loop, r.lab, day(r.time) if curved else "", *rounding.pair(r.value, K * r.u)])
        for name, point in evaluation.points.items()
        for r in point.assigned
    )
    headings: list[Heading] = [loop_heading(protocol), "Item of", "Date"]
    headings += [Measure(capital(reference_term(evaluation))), Measure(U)]
    return by_point(
        protocol, "reference", _term_caption(evaluation, "reference"), headings, entries
    )


def dated_references(evaluation: Evaluation) -> Iterator[Table]:
    comparison = evaluation.comparison
    protocol, rounding = comparison.protocol, rounding_of(comparison.protocol, "reference")
    headings = [symbols("x_{ref}"), expanded(evaluation.design.coverage)]
    for title, loops in loop_groups(protocol):
        cells: Cells = {}
        for name, point in evaluation.points.items():
            own = [value for value in shown_dates(comparison, point.dated) if value.loop in loops]
            for v in sorted(own, key=lambda v: (loops.index(v.loop), bool(v.lab), v.time)):
                who = v.lab or f"{protocol.monitor(v.loop)} (mean date)"
                key = v.loop * (len(loops) > 1), who, day(v.time)
                cells.setdefault(key, {})[name] = rounding.pair(v.value, v.U)
        stub = loop_heading(protocol), "Laboratory", "Date"
        text = _term_caption(evaluation, "dated-reference")
        yield from by_lab(protocol, "dated-reference", text, headings, cells, stub, title)


def _diagnosis_cells(found: Diagnosis) -> list[Cell]:
    return [
        *consistency_cells(found.consistency),
        significant(found.tau),
        probability(found.p_normal),
    ]


def diagnostics(evaluation: Evaluation) -> Iterator[Table]:
    evaluation = as_analysed(evaluation)
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    headings: list[Heading] = [*TEST_HEADINGS, Measure(TAU), P + " of normality"]
    for loop, found in _by_loop(evaluation).items():
        entries = ((name, _diagnosis_cells(r.diagnosis)) for name, r in found if r.diagnosis)
        title = qualified(protocol, caption(protocol, "diagnostics"), shown_loop(comparison, loop))
        yield from by_point(protocol, "diagnostics", title, headings, entries)


def combined(evaluation: Evaluation) -> Iterator[Table]:
    """The tables of combined results, unless they would only repeat the reported results."""
    evaluation = _offsets_as_analysed(evaluation)
    comparison = evaluation.comparison
    entries = [(n, c) for n, point in evaluation.points.items() for c in point.combined]
    pooled = evaluation.design.loops.pooled
    plain = all(s.source == "none" and not s.drift.has_curve for s in evaluation.standards.values())
    repeated = len(entries) not in (0, len(comparison.results))
    if evaluation.design.repeats.independent or not (pooled or repeated or not plain):
        return
    rounding = rounding_of(comparison.protocol, "combined")
    title = caption(comparison.protocol, "combined")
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
        yield from by_lab(comparison.protocol, "combined", title, headings, cells, loop=where)


def loop_references(evaluation: Evaluation) -> list[Table]:
    protocol = evaluation.comparison.protocol
    weighted = evaluation.design.loops.by_stability
    entries: list[tuple[str, list[Cell]]] = []
    for name, point in evaluation.points.items():
        for loop, x, weight in point.loop_references:
            finest = last_place(min(r.u for r in point.results if r.loop == loop), 3)
            value = at_place(x, max(finest, written_place(x)))
            entries.append((name, [loop, value, fixed(weight if weighted else None, 3)]))
    headings: list[Heading] = [loop_heading(protocol), Measure(symbols("X_l")), "Weight"]
    title = caption(protocol, "loop-references")
    return by_point(protocol, "loop-references", title, headings, entries)


def averaging(evaluation: Evaluation) -> list[Table]:
    protocol = as_analysed(evaluation).comparison.protocol
    rounding, cells = rounding_of(protocol), dict[str, dict[str, list[Cell]]]()
    for f in (f for c in evaluation.cautions if c.code == "averaging" for f in c.findings):
        both = f.figures["old"], f.figures["new"]
        cells.setdefault(f.point, {})[f.loop] = list(map(rounding.uncertainty, both))
    loops = list(dict.fromkeys(loop for own in cells.values() for loop in own))
    headings = [
        Measure(f"{loop_heading(protocol, loop)}, {way}" if loop else way.capitalize())
        for loop in loops
        for way in ("as analysed", "correlated")
    ]
    entries = (
        (p, [c for loop in loops for c in own.get(loop, [None] * 2)]) for p, own in cells.items()
    )
    title = caption(protocol, "averaging", U=expanded(evaluation.design.coverage))
    return by_point(protocol, "averaging", title, headings, entries)


def exclusions(evaluation: Evaluation) -> list[Table]:
    comparison = evaluation.comparison

    def reason(e: Excluded) -> str:
        return (
            e.reason if e.rule == "declared" else phrase(comparison.protocol, "exclusions", e.rule)
        )

    entries = (
        (name, [e.lab, shown_loop(comparison, e.loop), fixed(e.step, 0), fixed(e.En, 2), reason(e)])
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
    title = caption(comparison.protocol, "exclusions")
    return by_point(comparison.protocol, "exclusions", title, headings, entries)
