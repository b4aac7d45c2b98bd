"""The sensitivity study as tables, a figure and records."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from kcreport.model.names import counted
from kcreport.model.protocol import Protocol
from kcreport.model.records import Records
from kcreport.model.reviews import Scenario
from kcreport.model.rounding import fixed
from kcreport.report.figures.multiples import MOST_CATEGORIES, portions
from kcreport.report.figures.specs import Figure, Mark, Multiples, Panel
from kcreport.report.phrases import size_range
from kcreport.report.records.columns import records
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


def tables(protocol: Protocol, scenarios: Sequence[Scenario]) -> Iterator[Table]:
    """The verdicts that change come first."""
    changes: list[Row] = []
    for scenario in (scenario for scenario in scenarios if scenario.changes):
        changes.append(Band(scenario.name))
        changes += [
            [
                v.lab,
                v.point,
                fixed(v.En_protocol, 2),
                fixed(v.En, 2),
                "now discrepant" if v.discrepant else "now consistent",
            ]
            for v in scenario.changes
        ]
    headings = [
        "Laboratory",
        "Point",
        EN + " as analysed",
        EN + " under the alternative",
        "Verdict",
    ]
    yield from listing("verdict-changes", "Verdicts that change", headings, changes)

    rows: list[Row] = []
    for s in (scenario for scenario in scenarios if scenario.references):
        counts = sum(v.discrepant for v in s.verdicts), len(s.changes)
        units = {protocol.unit_at(r.point) for r in s.references}
        # Sizes in different units share a range only if they are alike, as µW/VA and µvar/VA are.
        sizes = [r.U for r in s.references]
        size = size_range(sizes) if len(units) == 1 or max(sizes) < 100 * min(sizes) else ""
        ratios = size_range(_ratios(s)) if _ratios(s) else ""
        rows.append(
            [
                s.name,
                *(fixed(n, 0) for n in counts),
                fixed(max(_shifts(s), key=abs, default=None), 2),
                size,
                ratios,
            ]
        )
    U = Markup("<i>U</i><sub>ref</sub>")
    headings = [
        "Alternative",
        Markup("With |{}| > 1").format(EN),
        "Verdicts changed",
        "Largest shift",
    ]
    headings += [U + " " + at_coverage(protocol), U + " over that as analysed"]
    notes: list[str] = [
        Markup("A shift of the reference value is in units of {} as analysed.").format(U)
    ]
    notes += [
        f"{'Only in part' if s.references else 'Not possible'}: {s.name} ({s.obstacle})"
        for s in scenarios
        if s.obstacle
    ]
    yield from listing("sensitivity", "Effect of each alternative", headings, rows, notes)


def figures(scenarios: Sequence[Scenario]) -> Iterator[Figure]:
    for part in portions(
        [scenario for scenario in scenarios if _ratios(scenario) and _shifts(scenario)],
        MOST_CATEGORIES,
    ):
        styles = ["excluded" if scenario.changes else "included" for scenario in part]
        shifts, ratios = (
            [
                Mark(x, y, 0.0, styles[x])
                for x, scenario in enumerate(part)
                for y in values(scenario)
            ]
            for values in (_shifts, _ratios)
        )
        panels = [
            Panel(
                "Shift of each reference value", "shift / U as analysed", shifts, level=(0.0, 1.0)
            ),
            Panel("Uncertainty of each reference value", "U / U as analysed", ratios, dashed=1.0),
        ]
        legend = {
            "included": "No verdict changes",
            "excluded": "A verdict changes",
            "band": "U as analysed",
        }
        drawing = Multiples(
            panels, 1, legend, [scenario.name for scenario in part], shared_names=True
        )
        caption = "The reference values under each alternative, with one mark per point and loop."
        yield Figure("sensitivity", caption, drawing)


def sensitivity_records(scenarios: Sequence[Scenario]) -> dict[str, Records]:
    return {
        "reference": records(
            "choice alternative point loop value U shift",
            (
                (s.choice, s.alternative, r.point, r.loop, r.value, r.U, r.shift)
                for s in scenarios
                for r in s.references
            ),
        ),
        "verdicts": records(
            "choice alternative point lab En discrepant changed",
            (
                (s.choice, s.alternative, v.point, v.lab, v.En, v.discrepant, v.changed)
                for s in scenarios
                for v in s.verdicts
            ),
        ),
    }
