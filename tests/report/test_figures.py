"""The figures, read back from their SVG. All data are synthetic."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from drawings import SVG, assert_legible, texts, words
from markupsafe import Markup
from PIL import Image

import kcreport
from kcreport.analysis.evaluation import evaluate
from kcreport.report.figures import standards
from kcreport.report.figures.axes import value_axis
from kcreport.report.figures.drawing import draw
from kcreport.report.figures.layout import HALF_PAGE, PAGE, layout
from kcreport.report.figures.lettering import runs, shortened, text_width
from kcreport.report.figures.multiples import Panels, quantity
from kcreport.report.figures.results import reported
from kcreport.report.figures.specs import WIDTH, Mark, Multiples, Panel
from support import comparison, exactly, result, run, write


def grid(labs, points, **keys):
    results = [
        result(f"LAB{i}", 0.1 * i, 1, point=point, loop="AB"[i % 2])
        for i in range(labs)
        for point in points
    ]
    results += [result("LAB0", 0, 1, point=point, loop="B") for point in points]
    kcreport.render(
        write("c", results, points=points, loops=["A", "B"], **keys), "draft-a", out="out"
    )
    assert_legible("out")
    return sorted(Path("out/figures").glob("*-doe.svg"))


@pytest.mark.parametrize(("labs", "width"), [(6, 239), (20, 478)])
def test_each_point_has_a_graph_that_names_the_laboratories_of_all_loops(labs, width):
    found = grid(labs, ["p", "q", "r", "s"], analysis={"loops": "joint"})
    names = [word for path in found for word in words(path) if word.startswith("LAB")]
    assert (len(found), sorted(names)) == (
        1,
        sorted(f"LAB{i}" for i in list(range(labs)) * 4),
    )
    assert texts("out/graphs/p.svg")[1][0] == width
    assert {f"LAB{i}" for i in range(labs)} < set(words("out/graphs/s.svg"))
    assert Image.open("out/graphs/p.png").width > 3 * width


def test_compact_figures_share_their_names():
    keys = {"analysis": {"loops": "joint"}, "report": {"figures": "compact"}}
    (figure,) = grid(6, list("pqrstu"), **keys)
    assert words(figure).count("LAB0") == 3


@pytest.mark.parametrize(
    ("conditions", "axis"),
    [
        ([f"{300 + 10 * i} nm" for i in range(59)], "f / nm"),
        ([f"{n} {unit}" for unit in ("Hz", "kHz", "MHz") for n in (1, 5, 20, 100)], "f / Hz"),
    ],
)
def test_many_points_are_plotted_along_their_condition(conditions, axis):
    points = {f"p{i}": {"conditions": {"f": text}} for i, text in enumerate(conditions)}
    figures = grid(4, points, analysis={"loops": "joint"})
    assert sum(words(figure).count(axis) for figure in figures) == 4
    assert len(list(Path("out/graphs").glob("*.png"))) == len(points)


def test_participants_do_not_flatten_the_drift():
    results = [result("P", 10 + 0.01 * i**2, 1, time=2020.0 + i) for i in range(4)]
    results += [result("A", 500, 100, time=2021.4), result("B", -300, 100, time=2022.4)]
    kcreport.render(
        write("c", results, pilot="P", analysis={"drift": "linear"}), "draft-a", out="out"
    )
    (figure,) = Path("out/figures").glob("*-drift.svg")
    ticks = [float(word) for word in words(figure) if re.fullmatch(r"\d+\.\d+", word)]
    assert 9.9 <= min(ticks) < max(ticks) <= 10.2


@pytest.mark.parametrize(("scale", "top", "note"), [(1e-3, "0.0012", ""), (1e-6, "1.2", "× 10⁻⁶")])
def test_an_axis_has_no_needless_power_of_ten(scale, top, note):
    axis = value_axis(Panel("", "", [Mark(0, 0.6 * scale, 0, ""), Mark(1, 1.2 * scale, 0, "")]))
    assert (axis.ticks[-1][1], axis.note) == (top, note)


def test_the_overview_names_every_one_of_many_comparisons():
    write("comparisons/top", [result("P", 0, 1), result("Q", 1, 1)])
    for number in range(9):
        results = [result("P", 0, 1), result(f"L{number}", 1, 1)]
        write(f"comparisons/c{number}", results, links={"top": {"labs": ["P"]}})
    assert run("overview", "--to", "top", "--out", "out").exit_code == 0
    (figure,) = Path("out/figures").iterdir()
    assert all(
        f">{names}<" in figure.read_text() for names in ("TOP, then C7", "C0, then C8", "C6")
    )


def test_the_usual_font_is_said_once(demo):
    assert run("draft-a", demo, "--out", "out").exit_code == 0
    assert Path("out/graphs/pf1.svg").read_text("utf-8").count("font-family") == 1


def panel(places, title="", symbol="D"):
    return Panel(title, symbol, [Mark(x, x, 1, "included") for x in places])


def panels(count, names, groups=("",)):
    points = {f"{g}{i}": {"label": f"p{i}", "group": g} for g in groups for i in range(count)}
    protocol = comparison([result("A", 0, 1, point=p) for p in points], points=points).protocol
    return Panels(
        protocol=protocol,
        name="doe",
        caption="Graphs",
        explanation="",
        by_point={p: panel(range(len(names)), protocol.label(p)) for p in list(points)[:count]},
        legend={"included": "Participant"},
        categories=names,
    )


def test_symbols_are_italic_and_what_users_wrote_stays_text():
    own = "<i>a</i>&amp;$b$"
    title = quantity(Markup("<i>D</i><sub>rel</sub>"), own.replace("/", ""))
    root = ElementTree.fromstring(draw(Multiples([panel([0], own, title)], 1, {}, [own]))[0])
    found = ["".join(node.itertext()) for node in root.iter(f"{SVG}text")]
    assert (found.count(own), found.count("Drel / <i>a<i>&amp;$b$")) == (2, 1)
    assert [node.text for node in root.iter() if node.get("font-style") == "italic"] == ["D"]
    assert [node.text for node in root.iter() if float(node.get("dy", 0)) > 0] == ["rel"]
    assert root.get("font-family").startswith("STIXGeneral,")


def test_a_shortened_title_keeps_its_symbol():
    title = shortened(quantity(Markup("<i>D</i>"), "&" * 40), 50)
    symbol, rest = runs(title)
    assert symbol.italic
    assert re.fullmatch(" / &+…", rest.text)
    assert text_width(title) <= 50


@pytest.mark.parametrize(
    ("labs", "width", "lines", "smaller"),
    [
        (4, WIDTH / 2, 1, False),
        (6, WIDTH / 2, 1, True),
        (10, WIDTH, 1, False),
        (22, WIDTH, 2, True),
        (40, WIDTH, 0, False),
    ],
)
def test_names_are_horizontal_where_they_fit(labs, width, lines, smaller):
    (graph,) = panels(1, [f"NAME{i:02}" for i in range(labs)]).graphs("", "").values()
    (row,) = layout(graph).rows
    assert (graph.width, row.naming.lines) == (width, lines)
    assert (row.naming.size < 8.5) == smaller


def test_a_laboratory_without_a_result_has_no_place():
    (row,) = layout(Multiples([panel([0, 1, 2]), panel([0, 2])], 2, {}, "ABC")).rows
    assert [slot.names for slot in row.slots] == [("A", "B", "C"), ("A", "C")]
    assert [(mark.x, mark.y) for mark in row.slots[1].panel.marks] == [(0, 0), (1, 2)]


@pytest.mark.parametrize(
    ("count", "small", "rows", "height"),
    [
        (5, False, [[2, 2, 1]], HALF_PAGE),
        (12, False, [[2] * 6], PAGE),
        (15, False, [[2] * 4, [2, 2, 2, 1]], PAGE),
        (7, True, [[3, 2, 2]], HALF_PAGE),
    ],
)
def test_a_group_is_cut_only_at_a_page_and_its_rows_are_full(count, small, rows, height):
    plans = [layout(figure.drawing) for figure in panels(count, "ABC").figures(small)]
    assert [[len(row.slots) for row in plan.rows] for plan in plans] == rows
    for plan in plans:
        assert plan.height <= height
        for row in plan.rows:
            assert len(row.slots) * (plan.margin + row.room + 6) == pytest.approx(WIDTH)


def test_the_group_is_named_even_if_no_other_is_plotted():
    active = panels(2, "AB", groups=("Active", "Reactive"))
    assert [figure.caption for figure in active.figures()] == ["Graphs: Active."]
    assert active.graphs("", "")["Active1"].panels[0].title == "Active, p1"


@pytest.mark.parametrize(
    ("analysis", "title", "value"),
    [
        ({"drift": "linear"}, "Slope", 0.1),
        ({"drift": "none", "instability": "pilot-scatter"}, "s", 0.08 / 2**0.5),
        ({"drift": "none"}, "Last", 0.08),
    ],
)
def test_the_drift_of_a_spectrum_is_one_panel(analysis, title, value):
    points = {f"p{i}": {"conditions": {"f": f"{i + 1} Hz"}} for i in range(12)}
    scatter = [0.01, -0.01, -0.01, 0.01][: 4 if title == "Slope" else 2]  # It has no slope.
    results = [result("A", 0, 1, point=point, time=2020.5) for point in points]
    results += [
        result("P", 0.1 * year + error, 1, point=point, time=2020.0 + year)
        for point in points
        for year, error in enumerate(scatter)
    ]
    given = comparison(results, points=points, pilot="P", analysis=analysis)
    (figure,) = standards.drift(evaluate(given))
    (only,) = figure.drawing.panels
    assert (runs(only.quantity)[0].text.split()[0], figure.drawing.condition) == (title, "f / Hz")
    assert [(mark.x, mark.y, mark.U > 0) for mark in only.marks] == [
        (i + 1, pytest.approx(value, rel=0.01), title == "Slope") for i in range(12)
    ]


def test_angles_that_were_reported_a_period_apart_are_plotted_together():
    angles = {"AAA": 179.8, "BBB": -179.9, "CCC": 179.9}
    results = [result(lab, x, 0.2, point=point) for lab, x in angles.items() for point in "pq"]
    points = {"p": {"period": 360, "group": "Phase"}, "q": {"group": "Level"}}
    figure, other = reported(evaluate(comparison(results, points=points)))
    marks = figure.drawing.panels[0].marks
    assert [mark.y for mark in marks] == exactly([179.8, 180.1, 179.9])
    assert "moved by whole periods" in figure.caption
    assert "periods" not in other.caption
    assert [mark.y for mark in other.drawing.panels[0].marks] == list(angles.values())
