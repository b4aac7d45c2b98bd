"""The sensitivity study as a sentence, tables and figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from markupsafe import Markup

from kcreport.model.protocol import Protocol
from kcreport.model.results import Evaluation
from kcreport.model.reviews import Scenario
from kcreport.model.rounding import fixed
from kcreport.model.words import capital
from kcreport.report.figures.layout import portions
from kcreport.report.figures.multiples import MOST_CATEGORIES
from kcreport.report.figures.specs import Figure, Mark, Multiples, Panel
from kcreport.report.phrases import size_range, with_unit
from kcreport.report.tables.cells import EN, at_coverage
from kcreport.report.tables.layouts import listing
from kcreport.report.tables.model import Band, Row, Table, plain
from kcreport.report.views import in_relative_units
from kcreport.report.wording import caption, joined, note, phrase, wording


def headline(protocol: Protocol, scenarios: Sequence[Scenario]) -> Markup:
    changed = len({(v.point, v.lab) for scenario in scenarios for v in scenario.changes})
    count = sum(bool(scenario.references) for scenario in scenarios[1:])
    key = {0: "unchanged", 1: "changed_one"}.get(changed, "changed_several")
    total = len(scenarios[0].verdicts)
    return phrase(protocol, "sensitivity", key, changed=changed, total=total, count=count)


def for_readers(protocol: Protocol, scenarios: Sequence[Scenario]) -> list[Scenario]:
    """The scenarios with titles in metrologists' terms, and without errors that name settings."""

    def title(scenario: Scenario) -> str:
        key = (
            scenario.name
            if scenario.name in wording("phrases")["alternatives"]
            else scenario.choice
        )
        method = wording("estimators").get(scenario.alternative, {}).get("title", "")
        return plain(
            phrase(protocol, "alternatives", key, name=scenario.alternative, Title=capital(method))
        )

    return [replace(each, title=title(each), obstacle=each.obstacle and " ") for each in scenarios]


def _shifts(scenario: Scenario) -> list[float]:
    return [
        r.shift / r.U_protocol for r in scenario.references if r.shift is not None and r.U_protocol
    ]


def _ratios(scenario: Scenario) -> list[float]:
    return [r.U / r.U_protocol for r in scenario.references if r.U_protocol]


def tables(evaluation: Evaluation, scenarios: Sequence[Scenario]) -> list[Table]:
    return [*_changes(evaluation.comparison.protocol, scenarios), *_effects(evaluation, scenarios)]


def _changes(protocol: Protocol, scenarios: Sequence[Scenario]) -> list[Table]:
    rows: list[Row] = []
    for scenario in (scenario for scenario in scenarios if scenario.changes):
        rows.append(Band(scenario.name))
        for v in scenario.changes:
            verdict = "Now discrepant" if v.discrepant else "Now consistent"
            rows.append(
                [
                    v.lab,
                    protocol.full_label(v.point),
                    fixed(v.En_protocol, 2),
                    fixed(v.En, 2),
                    verdict,
                ]
            )
    headings = ["Laboratory", "Point", EN + " as analysed", EN + " under the alternative"]
    return listing(
        "verdict-changes", caption(protocol, "verdict-changes"), [*headings, "Conclusion"], rows
    )


def _effect(protocol: Protocol, relative: Protocol, scenario: Scenario) -> Row:
    sizes, ratios = [r.U / (r.divisor or 1.0) for r in scenario.references], _ratios(scenario)
    units = {(relative if r.divisor else protocol).unit_at(r.point) for r in scenario.references}
    # Sizes in different units share a range only if they are alike, as µW/VA and µvar/VA are.
    alike = len(units) == 1 or max(sizes) < 100 * min(sizes)
    return [
        scenario.name,
        fixed(sum(verdict.discrepant for verdict in scenario.verdicts), 0),
        fixed(len(scenario.changes), 0),
        fixed(max(_shifts(scenario), key=abs, default=None), 2),
        with_unit(size_range(sizes), units.pop() if len(units) == 1 else "") if alike else "",
        size_range(ratios) if ratios else "",
    ]


def _effects(evaluation: Evaluation, scenarios: Sequence[Scenario]) -> list[Table]:
    protocol, relative = evaluation.comparison.protocol, in_relative_units(evaluation)
    rows = [_effect(protocol, relative, scenario) for scenario in scenarios if scenario.references]
    U = Markup("<i>U</i><sub>ref</sub>")
    headings = ["Alternative", Markup("With |{}| > 1").format(EN), "Conclusions changed"]
    headings += [
        "Largest shift",
        U + " " + at_coverage(evaluation.design.coverage),
        U + " divided by that as analysed",
    ]
    notes = [
        note(protocol, "shift"),
        *(
            joined(
                note(protocol, "in_part" if s.references else "impossible", name=s.name),
                s.obstacle.strip(),
            )
            for s in scenarios
            if s.obstacle
        ),
    ]
    return listing("sensitivity", caption(protocol, "sensitivity"), headings, rows, notes)


def figures(protocol: Protocol, scenarios: Sequence[Scenario]) -> Iterator[Figure]:
    legend = {"included": "No conclusion changes", "excluded": "A conclusion changes"}
    legend["band"] = analysed = Markup("<i>U</i> as analysed")
    ratio = Markup("<i>U</i> / ") + analysed
    text = phrase(protocol, "figures", "sensitivity")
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
        yield Figure("sensitivity", text, Multiples(panels, 1, legend, names, small=True))
