"""The figures, read back from their SVG. All data are synthetic."""

import re
from pathlib import Path

import pytest
from drawings import assert_legible, texts, words
from PIL import Image

import kcreport
from kcreport.report.figures.axes import value_axis
from kcreport.report.figures.specs import Mark, Panel
from support import result, run, write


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


@pytest.mark.parametrize(("labs", "width", "figures"), [(6, 239, 2), (20, 478, 4)])
def test_each_point_has_a_graph_that_names_the_laboratories_of_all_loops(labs, width, figures):
    found = grid(labs, ["p", "q", "r", "s"], analysis={"loops": "joint"})
    names = [word for path in found for word in words(path) if word.startswith("LAB")]
    assert (len(found), sorted(names)) == (
        figures,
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
    assert Path("out/graphs/pf1.svg").read_text("utf-8").count("font-size: 8px") == 1
