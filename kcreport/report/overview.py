"""Every comparison linked to one parent, as tables, figures and records."""

from collections.abc import Iterator

from kcreport.model.records import Records
from kcreport.model.results import Evaluation
from kcreport.model.reviews import Overview
from kcreport.report.figures.multiples import Panels, bars, quantity
from kcreport.report.figures.specs import Figure, Mark, Panel
from kcreport.report.records import doe_cells as doe_numbers
from kcreport.report.records import records
from kcreport.report.tables.layouts import Cells, D, U, by_lab, doe_cells, listing, rounding_of
from kcreport.report.tables.model import Table

_STYLES = ("parent", "included", "third", "fourth", "pilot", "fifth", "sixth", "excluded")


def overview_records(overview: Overview) -> Records:
    return records(
        "point comparison lab country D u U En signatory",
        (
            (e.point, e.comparison, e.doe.lab, e.country, *doe_numbers(e.doe), e.signatory)
            for e in overview.entries
        ),
    )


def tables(target: Evaluation, overview: Overview) -> Iterator[Table]:
    protocol = target.comparison.protocol
    routes = [
        [name, " → ".join(route) or "Gives the scale"] for name, route in overview.routes.items()
    ]
    yield from listing(
        "comparisons", "The comparisons on this scale", ["Comparison", "Linked to"], routes
    )
    cells: Cells = {}
    for e in (entry for entry in overview.entries if entry.signatory):
        row = cells.setdefault((e.doe.lab, e.country, e.comparison), {})
        row[e.point] = doe_cells(rounding_of(protocol), e.doe)
    caption = f"Degrees of equivalence on the scale of {protocol.id}"
    yield from by_lab(
        protocol, "overview", caption, [D, U], cells, ("Laboratory", "Country", "Comparison")
    )


def figures(target: Evaluation, overview: Overview) -> Iterator[Figure]:
    protocol = target.comparison.protocol
    entries = [entry for entry in overview.entries if entry.signatory]
    styles = {name: _STYLES[index % len(_STYLES)] for index, name in enumerate(overview.routes)}
    places = list(dict.fromkeys((e.comparison, e.doe.lab, e.country) for e in entries))
    namesakes = {lab for _, lab, c in places for _, other, d in places if lab == other and c != d}
    names = [
        f"{lab} ({country})" if lab in namesakes and country else lab for _, lab, country in places
    ]
    panels = {
        point: Panel(
            protocol.label(point),
            quantity("D", protocol.unit_at(point)),
            [
                Mark(
                    places.index((e.comparison, e.doe.lab, e.country)),
                    e.doe.D,
                    e.doe.U,
                    styles[e.comparison],
                )
                for e in entries
                if e.point == point
            ],
            level=(0.0, max((r.U for r in result.references if not r.lab), default=0.0)),
        )
        for point, result in target.points.items()
    }
    legend = {style: name for name, style in styles.items()} | {"band": "Reference value"}
    caption = f"Graph(s) of equivalence on the scale of {protocol.id}"
    yield from Panels(
        protocol=protocol,
        name="overview",
        caption=caption,
        explanation=bars(U),
        by_point=panels,
        legend=legend,
        categories=names,
    ).figures()
