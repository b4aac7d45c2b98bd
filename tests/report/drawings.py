"""Reading figures back from their SVG."""

import re
from functools import cache
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

SVG = "{http://www.w3.org/2000/svg}"


@cache
def _ink(text, size):
    font = FontProperties(family=["STIXGeneral", "DejaVu Sans"], size=size)
    return text_to_path.get_text_width_height_descent(text, font, False)


def texts(path):
    """Each text with its size and its inked box, by matplotlib's metrics and not by ours."""
    root = ElementTree.parse(path).getroot()
    found = []
    for node in root.iter(f"{SVG}text"):
        size = float(node.get("font-size", root.get("font-size")))
        turned = re.search(r"translate\((\S+) (\S+)\) rotate\(-90\)", node.get("transform", ""))
        x, y = map(float, turned.groups() if turned else (node.get("x"), node.get("y")))
        text = "".join(node.itertext())
        width, height, depth = _ink(text, size)
        if turned:
            box = (x - height + depth, y - width, x + depth, y)
        else:
            box = (x, y - height + depth, x + width, y + depth)
        found.append((text, size, box))
    return found, [float(side) for side in root.get("viewBox").split()[2:]]


def words(path):
    return [text for text, _, _ in texts(path)[0]]


def assert_legible(folder):
    paths = list(Path(folder).glob("*/*.svg"))
    assert paths
    for path in paths:
        found, (width, height) = texts(path)
        for text, size, (left, top, right, bottom) in found:
            assert size >= 7
            assert min(left, top, width - right, height - bottom) >= 0, (path, text)
        for (first, _, a), (second, _, b) in combinations(found, 2):
            apart = a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
            assert apart, (path, first, second)
