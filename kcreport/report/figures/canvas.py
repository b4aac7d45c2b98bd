"""A matplotlib figure drawn in points, with one artist per style.

Axes and their ticks cost far more to lay out, and later to typeset, than the data on them.
"""

import io
import warnings
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import IdentityTransform

WIDTH = 478.0
FONT_SIZE = 6.8
# From Okabe and Ito's palette for colour-blind readers. Shape and fill repeat what colour says.
BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#007a5a", "#a8487f"
INK, GREY, FAINT, BAND = "#000000", "#555555", "#dddddd", "#cfdde8"

Point = tuple[float, float]


class Marker(NamedTuple):
    shape: Path
    colour: str
    filled: bool


def _polygon(corners: int, radius: float, turn: float = 0.0) -> Path:
    angles = np.pi / 2 + turn + 2 * np.pi * np.arange(corners + 1) / corners
    return Path(radius * np.column_stack([np.cos(angles), np.sin(angles)]), closed=True)


_CIRCLE = Path.circle(radius=1.9)
_SQUARE, _DIAMOND = _polygon(4, 2.4, np.pi / 4), _polygon(4, 2.5)
_UP, _DOWN = _polygon(3, 2.6), _polygon(3, 2.6, np.pi)
MARKERS = {
    "included": Marker(_CIRCLE, BLUE, True),
    "excluded": Marker(_CIRCLE, VERMILION, False),
    "parent": Marker(_SQUARE, GREY, False),
    "pilot": Marker(_SQUARE, INK, True),
    "third": Marker(_UP, VERMILION, True),
    "fourth": Marker(_DIAMOND, GREEN, False),
    "fifth": Marker(_DOWN, PURPLE, False),
    "sixth": Marker(_DIAMOND, INK, True),
}

# The defaults, whatever the user's matplotlibrc says, so that equal inputs give equal bytes.
_SETTINGS: Any = {
    **{key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"},
    "svg.fonttype": "none",
    "svg.hashsalt": "kcreport",
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.parse_math": False,
    "path.simplify": False,
    "path.snap": False,
}


def settings() -> Any:
    return matplotlib.rc_context(_SETTINGS)


@lru_cache(maxsize=4096)
def text_width(text: str, size: float = FONT_SIZE) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A glyph that this font lacks comes from another later.
        font = FontProperties(["DejaVu Sans"], size=size)
        return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def shortened(text: str, room: float, size: float = FONT_SIZE) -> str:
    text = " ".join(text.split())[:150]
    while len(text) > 2 and text_width(text, size) > room:
        text = (
            text[: min(len(text) - 2, int(len(text) * 1.1 * room / text_width(text, size)))] + "…"
        )
    return text


class Canvas:
    """The origin is at the lower left. Higher layers are drawn over lower ones."""

    def __init__(self, height: float, width: float = WIDTH) -> None:
        self.figure = Figure(figsize=(width / 72, height / 72), dpi=72, frameon=False)
        self._paths: dict[tuple[int, str, str, float, str], list[Path]] = {}

    def path(
        self,
        path: Path,
        layer: int,
        fill: str = "none",
        stroke: str = "none",
        width: float = 0.5,
        dash: str = "-",
    ) -> None:
        self._paths.setdefault((layer, fill, stroke, width, dash), []).append(path)

    def line(
        self,
        points: Sequence[Point],
        colour: str = INK,
        width: float = 0.5,
        layer: int = 3,
        dash: str = "-",
    ) -> None:
        self.path(Path(np.array(points)), layer, stroke=colour, width=width, dash=dash)

    def area(self, points: Iterable[Point], fill: str, layer: int = 1) -> None:
        corners = list(points)
        self.path(Path(np.array([*corners, corners[0]]), closed=True), layer, fill=fill)

    def box(self, left: float, bottom: float, right: float, top: float, fill: str) -> None:
        self.area([(left, bottom), (right, bottom), (right, top), (left, top)], fill)

    def frame(
        self, left: float, bottom: float, right: float, top: float, width: float = 0.5
    ) -> None:
        corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
        self.path(Path(np.array(corners), closed=True), 3, stroke=INK, width=width)

    def marker(self, x: float, y: float, style: str) -> None:
        shape, colour, filled = MARKERS[style]
        moved = Path(np.add(shape.vertices, (x, y)), shape.codes)
        self.path(moved, 5, colour if filled else "#ffffff", colour, 0.7)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: str = "center",
        size: float = FONT_SIZE,
        upright: bool = False,
        **style: Any,
    ) -> None:
        """`y` is the middle of the line; or `x` is, if the text runs upwards."""
        x, y = (x + 0.36 * size, y) if upright else (x, y - 0.36 * size)
        rotation = 90 if upright else 0
        artist = Text(
            x, y, text, ha=align, size=size, rotation=rotation, rotation_mode="anchor", **style
        )
        artist.set(transform=IdentityTransform(), zorder=6, clip_on=False)
        self.figure.add_artist(artist)

    def svg(self) -> bytes:
        for (layer, fill, stroke, width, dash), paths in self._paths.items():
            whole = Path.make_compound_path(*paths)
            whole = Path(np.round(np.asarray(whole.vertices), 2), whole.codes)
            patch = PathPatch(whole, facecolor=fill, edgecolor=stroke, linewidth=width)
            patch.set(transform=IdentityTransform(), zorder=layer, linestyle=dash, clip_on=False)
            self.figure.add_artist(patch)
        file = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
            FigureCanvasSVG(self.figure).print_svg(file, metadata=metadata)  # type: ignore[no-untyped-call]
        return file.getvalue()
