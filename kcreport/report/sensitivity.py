"""The sensitivity study as tables, a figure and records."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from kcreport.model.names import counted
from kcreport.model.protocol import Protocol
from kcreport.model.results import Evaluation
from kcreport.model.reviews import Scenario
from kcreport.model.rounding import fixed
from kcreport.report.figures.layout import portions
from kcreport.report.figures.multiples import MOST_CATEGORIES
from kcreport.report.figures.specs import Figure, Mark, Multiples, Panel
from kcreport.report.phrases import size_range
from kcreport.report.tables.cells import EN, at_coverage
from kcreport.report.tables.layouts import listing
from kcreport.report.tables.model import Band, Row, Table


def headline(scenarios: Sequence[Scenario]) -> str:
    changed = {(v.point, v.lab) for scenario in scenarios for v in scenario.changes}
    tried = counted(sum(bool(scenario.references) for scenario in scenarios[1:]), "alternative")
    total = len(scenarios[0].verdicts)
    if not changed:
        return f"None of the {total} verdicts (|En| > 1) changes under any of {tried}."
    verb = "changes" if len(changed) == 1 else "change"
    return (
        f"{len(changed)} of the {total} verdicts (|En| > 1) {verb} under at least one of {tried}."
    )


def _shifts(scenario: Scenario) -> list[float]:
    return [
        r.shift / r.U_protocol for r in scenario.references if r.shift is not None and r.U_protocol
    ]


def _ratios(scenario: Scenario) -> list[float]:
    return [r.U / r.U_protocol for r in scenario.references if r.U_protocol]


def tables(evaluation: Evaluation, scenarios: Sequence[Scenario]) -> list[Table]:
    return [*_changes(scenarios), *_effects(evaluation, scenarios)]


def _changes(scenarios: Sequence[Scenario]) -> list[Table]:
    rows: list[Row] = []
    for scenario in (scenario for scenario in scenarios if scenario.changes):
        rows.append(Band(scenario.name))
        for v in scenario.changes:
            verdict = "now discrepant" if v.discrepant else "now consistent"
            rows.append([v.lab, v.point, fixed(v.En_protocol, 2), fixed(v.En, 2), verdict])
    headings = ["Laboratory", "Point", EN + " as analysed", EN + " under the alternative"]
    return listing("verdict-changes", "Verdicts that change", [*headings, "Verdict"], rows)


def _effect(protocol: Protocol, scenario: Scenario) -> Row:
    sizes, ratios = [r.U for r in scenario.references], _ratios(scenario)
    units = {protocol.unit_at(r.point) for r in scenario.references}
    # Sizes in different units share a range only if they are alike, as µW/VA and µvar/VA are.
    alike = len(units) == 1 or max(sizes) < 100 * min(sizes)
    return [
        scenario.name,
        fixed(sum(verdict.discrepant for verdict in scenario.verdicts), 0),
        fixed(len(scenario.changes), 0),
        fixed(max(_shifts(scenario), key=abs, default=None), 2),
        size_range(sizes) if alike else "",
        size_range(ratios) if ratios else "",
    ]


def _effects(evaluation: Evaluation, scenarios: Sequence[Scenario]) -> list[Table]:
    protocol = evaluation.comparison.protocol
    rows = [_effect(protocol, scenario) for scenario in scenarios if scenario.references]
    U = Markup("<i>U</i><sub>ref</sub>")
    headings = ["Alternative", Markup("With |{}| > 1").format(EN), "Verdicts changed"]
    headings += [
        "Largest shift",
        U + " " + at_coverage(evaluation.design.coverage),
        U + " over that as analysed",
    ]
    notes = [
        Markup("A shift of the reference value is in units of {} as analysed.").format(U),
        *(
            f"{'Only in part' if s.references else 'Not possible'}: {s.name} ({s.obstacle})"
            for s in scenarios
            if s.obstacle
        ),
    ]
    return listing("sensitivity", "Effect of each alternative", headings, rows, notes)


def figures(scenarios: Sequence[Scenario]) -> Iterator[Figure]:
    legend = {"included": "No verdict changes", "excluded": "A verdict changes"}
    legend["band"] = analysed = Markup("<i>U</i> as analysed")
    ratio = Markup("<i>U</i> / ") + analysed
    caption = "The reference values under each alternative, with one mark per point and loop."
    for part in portions([s for s in scenarios if _ratios(s) and _shifts(s)], MOST_CATEGORIES):
        shifts, ratios = list[Mark](), list[Mark]()
        for x, scenario in enumerate(part):
            style = "excluded" if scenario.changes else "included"
            shifts += [Mark(x, y, 0.0, style) for y in _shifts(scenario)]
            ratios += [Mark(x, y, 0.0, style) for y in _ratios(scenario)]
        panels = [
            Panel("Shift of each reference value", "shift / " + analysed, shifts, level=(0, 1)),
            Panel("Uncertainty of each reference value", ratio, ratios, dashed=1.0),
        ]
        names = [scenario.name for scenario in part]
        yield Figure("sensitivity", caption, Multiples(panels, 1, legend, names, small=True))
