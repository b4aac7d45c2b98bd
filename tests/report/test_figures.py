"""The figures, read back from their SVG. All data but the shipped comparisons' are synthetic."""

import re
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from PIL import Image

import kcreport
from kcreport.report.figures.axes import value_axis
from kcreport.report.figures.specs import Mark, Panel
from kcreport.resources import shipped
from support import result, run, write

SHIPPED = sorted(path.name for path in shipped("comparisons").iterdir())
RECIPES = sorted(
    path.name for path in shipped("templates/init").iterdir() if (path / "protocol.yaml").exists()
)


def texts(path):
    """Each text with its size and its inked box, by matplotlib's metrics and not by ours."""
    root = ElementTree.parse(path).getroot()
    found = []
    for node in root.iter("{http://www.w3.org/2000/svg}text"):
        size = float((re.search(r"font-size: ([\d.]+)", node.get("style", "")) or [0, 8])[1])
        x, y = map(float, re.search(r"translate\((\S+) (\S+)\)", node.get("transform")).groups())
        font = FontProperties(family=["DejaVu Sans"], size=size)
        width, height, depth = text_to_path.get_text_width_height_descent(node.text, font, False)
        if "rotate(-90)" in node.get("transform"):
            box = (x - height + depth, y - width, x + depth, y)
        else:
            box = (x, y - height + depth, x + width, y + depth)
        found.append((node.text, size, box))
    return found, [float(side) for side in root.get("viewBox").split()[2:]]


def words(path):
    return [text for text, _, _ in texts(path)[0]]


def assert_legible(folder):
    paths = list(Path(folder).glob("*/*.svg"))
    assert paths
    for path in paths:
        found, (width, height) = texts(path)
        for text, size, (left, top, right, bottom) in found:
            assert size >= 8
            assert min(left, top, width - right, height - bottom) >= 0, (path, text)
        for (first, _, a), (second, _, b) in combinations(found, 2):
            apart = a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
            assert apart, (path, first, second)


@pytest.mark.parametrize("name", SHIPPED)
def test_no_text_collides_in_a_shipped_report(name):
    kcreport.render(name, "draft-a", out="out")
    assert_legible("out")


@pytest.mark.parametrize("recipe", RECIPES)
def test_no_text_collides_in_a_recipe(recipe):
    assert run("init", "c", "--like", recipe).exit_code == 0
    kcreport.render("c", "draft-a", out="out")
    assert_legible("out")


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
    (figure,) = grid(4, points, analysis={"loops": "joint"})
    assert words(figure).count(axis) == 4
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
