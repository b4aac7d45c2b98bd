"""Every comparison that is linked to one parent, as tables and figures."""

from collections.abc import Iterator
from itertools import cycle

from kcreport.model.results import Evaluation, coverage_of
from kcreport.model.reviews import Overview
from kcreport.report.figures.multiples import Panels, bars, quantity
from kcreport.report.figures.specs import Figure, Mark, Panel
from kcreport.report.tables.cells import D, doe_cells, expanded, rounding_of
from kcreport.report.tables.layouts import Cells, by_lab, listing
from kcreport.report.tables.model import Table
from kcreport.report.views import in_relative_units, reference_band
from kcreport.report.wording import caption, phrase

_STYLES = ("parent", "included", "third", "fourth", "pilot", "fifth", "sixth", "excluded")


def tables(target: Evaluation, overview: Overview) -> Iterator[Table]:
    protocol = in_relative_units(target)
    coverage = coverage_of(target.design, (e.doe for e in overview.entries))
    routes = [
        [name, " → ".join(route) or "Gives the scale"] for name, route in overview.routes.items()
    ]
    yield from listing(
        "comparisons", "The comparisons on this scale", ["Comparison", "Linked to"], routes
    )
    cells: Cells = {}
    for e in (entry for entry in overview.entries if entry.signatory):
        row = cells.setdefault((e.doe.lab, e.country, e.comparison), {})
        row[e.point] = doe_cells(rounding_of(protocol), e.doe.relative or e.doe)
    yield from by_lab(
        protocol,
        "overview",
        caption(protocol, "linked-doe", parent=protocol.id),
        [D, expanded(coverage)],
        cells,
        ("Laboratory", "Country", "Comparison"),
    )


def figures(target: Evaluation, overview: Overview) -> Iterator[Figure]:
    protocol = in_relative_units(target)
    coverage = coverage_of(target.design, (e.doe for e in overview.entries))
    entries = [entry for entry in overview.entries if entry.signatory]
    places = list(dict.fromkeys((e.comparison, e.doe.lab, e.country) for e in entries))
    namesakes = {lab for _, lab, c in places for _, other, d in places if lab == other and c != d}
    styles = dict(zip(overview.routes, cycle(_STYLES)))
    marks: dict[str, list[Mark]] = {point: [] for point in target.points}
    for e in entries:
        x = places.index((e.comparison, e.doe.lab, e.country))
        doe = e.doe.relative or e.doe
        marks[e.point].append(Mark(x, doe.D, doe.U, styles[e.comparison]))
    panels = {
        point: Panel(
            title=protocol.label(point),
            quantity=quantity(D, protocol.unit_at(point)),
            marks=marks[point],
            level=(0.0, reference_band(result)),
        )
        for point, result in target.points.items()
    }
    # Past the last style they come round again, and the legend names all that share one.
    legend = {
        style: ", then ".join(name for name in styles if styles[name] == style)
        for style in styles.values()
    }
    yield from Panels(
        protocol=protocol,
        name="overview",
        caption=phrase(protocol, "figures", "linked", parent=protocol.id),
        explanation=bars(protocol, expanded(coverage)),
        by_point=panels,
        legend=legend | {"band": "Reference value"},
        categories=[
            f"{lab} ({country})" if lab in namesakes and country else lab
            for _, lab, country in places
        ],
    ).figures()
