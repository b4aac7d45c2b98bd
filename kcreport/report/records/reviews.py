"""The findings of `cmc`, `verify`, `sensitivity`, `simulate` and `overview` as flat tables."""

from collections.abc import Mapping, Sequence

from kcreport.model.changes import Revision
from kcreport.model.printed import CheckedCell
from kcreport.model.records import Records
from kcreport.model.reviews import Capability, Overview, Scenario, Simulation
from kcreport.report.records.columns import flag, number, numbers, records, relative, text


def capability_records(found: Sequence[Capability]) -> Records:
    columns = [text("point"), text("lab"), *numbers("D U", of="doe"), number("U_lab", "reported")]
    columns += [number("U_min", "smallest"), number("U_claimed", "claimed"), flag("supported")]
    columns += [*numbers("D U", of="doe.relative", suffix="_rel")]
    columns += [relative("U_min_rel", "smallest"), relative("U_claimed_rel", "claimed")]
    return records(columns, ((None, capability) for capability in found))


def audit_records(findings: Mapping[str, Sequence[CheckedCell]]) -> Records:
    columns = [
        text("table", lambda table, _: table),
        number("line", "cell.place.line"),
        text("row", "cell.row"),
        text("column", "cell.place.column"),
        number("printed", "cell.printed.value"),
        number("recomputed", "computed"),
        number("tolerance", lambda _, found: found.cell.plan.of(found.cell.printed)),
        text("status"),
        text("erratum", "cell.erratum"),
    ]
    return records(columns, ((table, cell) for table, own in findings.items() for cell in own))


def sensitivity_records(scenarios: Sequence[Scenario]) -> dict[str, Records]:
    first = [text("choice", "at.choice"), text("alternative", "at.alternative"), text("point")]
    references = [*first, text("loop"), *numbers("value U shift")]
    verdicts = [*first, text("lab"), number("En"), flag("discrepant"), flag("changed")]
    return {
        "reference": records(references, ((s, r) for s in scenarios for r in s.references)),
        "verdicts": records(verdicts, ((s, v) for s in scenarios for v in s.verdicts)),
    }


def simulation_records(simulation: Simulation) -> Records:
    columns = [
        text("point"),
        text("parent", "estimand.scale"),
        *(text(name, f"estimand.{name}") for name in ("quantity", "loop", "lab")),
        *numbers("U coverage"),
        number("false_alarms", lambda _, rate: 1 - rate.coverage if rate.estimand.lab else None),
        number("detectable_bias", "detectable"),
        *numbers("trials seed", of="at"),
        number("relative", "ratio"),
    ]
    return records(columns, ((simulation, rate) for rate in simulation.rates))


def overview_records(overview: Overview) -> Records:
    columns = [text("point"), text("comparison"), text("lab", "doe.lab"), text("country")]
    columns += [*numbers("D u U En", of="doe"), flag("signatory")]
    columns += numbers("D U", of="doe.relative", suffix="_rel")
    return records(columns, ((None, entry) for entry in overview.entries))


def change_records(revision: Revision) -> Records:
    columns = [*map(text, ("kind", "point", "loop", "lab", "field")), *numbers("old new")]
    return records(columns, ((None, change) for change in revision.changes))
