"""A matplotlib figure drawn in points, with one artist per style.

Axes and their ticks cost far more to lay out, and later to typeset, than the data on them.
"""

import io
import re
import warnings
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ft2font import LoadFlags
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PIL import Image

from kcreport.report.figures.specs import WIDTH

FONT_SIZE = 8.0
_PNG_DPI = 240
# From Okabe and Ito's palette for colour-blind readers. Shape and fill repeat what colour says.
BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#007a5a", "#a8487f"
INK, GREY, FAINT, BAND = "#000000", "#555555", "#dddddd", "#cfdde8"

_FAMILIES = "'DejaVu Sans', 'Verdana', sans-serif"

Point = tuple[float, float]


class Marker(NamedTuple):
    shape: Path
    colour: str
    filled: bool


def _polygon(corners: int, radius: float, turn: float = 0.0) -> Path:
    angles = np.pi / 2 + turn + 2 * np.pi * np.arange(corners + 1) / corners
    return Path(radius * np.column_stack([np.cos(angles), np.sin(angles)]), closed=True)


def _circle(radius: float) -> Path:
    """Of four curves, where matplotlib's has eight for WeasyPrint to parse."""
    quarter = radius * np.array([1 + 0.5523j, 0.5523 + 1j, 1j])
    points = np.concatenate([[radius], *(quarter * 1j**turn for turn in range(4))])
    return Path(np.column_stack([points.real, points.imag]), [Path.MOVETO, *[Path.CURVE4] * 12])


_CIRCLE = _circle(1.9)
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
def _advance(character: str) -> float:
    """In ems. A letter that this font lacks will come from another, at most an em wide."""
    font = get_font(findfont(FontProperties(family=["DejaVu Sans"])))
    font.set_size(100, 72)
    if not font.get_char_index(ord(character)):
        return 1.0
    return font.load_char(ord(character), LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 100


def text_width(text: str, size: float = FONT_SIZE) -> float:
    return size * sum(map(_advance, text))


def shortened(text: str, room: float, size: float = FONT_SIZE) -> str:
    text = " ".join(text.split())[:150]
    while len(text) > 2 and text_width(text, size) > room:
        fitting = int(len(text) * 1.1 * room / text_width(text, size))
        text = text[: min(len(text) - 2, fitting)] + "…"
    return text


class _Lettering(Artist):
    """All the text of a figure, each piece placed by its start.

    A Text artist lays itself out at every draw, and WeasyPrint wraps each centred or right-aligned
    piece in a drawing of its own.
    """

    zorder = 6

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[tuple[float, float, str, float, int, str]] = []

    def draw(self, renderer: RendererBase) -> None:
        context = renderer.new_gc()
        _, height = renderer.get_canvas_width_height()
        scale = float(np.asarray(renderer.points_to_pixels(1.0)))
        fonts = {piece[3]: FontProperties(size=piece[3]) for piece in self.pieces}
        for x, y, text, size, angle, colour in self.pieces:
            context.set_foreground(colour)
            x, y = round(x * scale, 2), round(height - y * scale, 2)
            renderer.draw_text(context, x, y, text, fonts[size], angle)


class Canvas:
    """The origin is at the lower left. Higher layers are drawn over lower ones."""

    def __init__(self, height: float, width: float = WIDTH) -> None:
        self.figure = Figure(figsize=(width / 72, height / 72), dpi=72, frameon=False)
        self._lettering = _Lettering()
        self.figure.add_artist(self._lettering)
        self.depth = 0.0  # below the baseline, for an equation in a line of text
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
        colour: str = INK,
    ) -> None:
        """`y` is the middle of the line; or `x` is, if the text runs upwards."""
        back = text_width(text, size) * {"left": 0, "center": 0.5, "right": 1}[align]
        x, y = (x + 0.36 * size, y - back) if upright else (x - back, y - 0.36 * size)
        if text:
            self._lettering.pieces.append((x, y, text, size, 90 if upright else 0, colour))

    def _finish(self) -> None:
        points = Affine2D().scale(1 / 72) + self.figure.dpi_scale_trans
        for (layer, fill, stroke, width, dash), paths in self._paths.items():
            whole = Path.make_compound_path(*paths)
            whole = Path(np.round(np.asarray(whole.vertices), 2), whole.codes)
            patch = PathPatch(whole, facecolor=fill, edgecolor=stroke, linewidth=width)
            patch.set(transform=points, zorder=layer, linestyle=dash, clip_on=False)
            self.figure.add_artist(patch)
        self._paths.clear()

    def svg(self) -> bytes:
        self._finish()
        file = io.BytesIO()
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        FigureCanvasSVG(self.figure).print_svg(file, metadata=metadata)  # type: ignore[no-untyped-call]
        svg = _with_shared_styles(file.getvalue().decode())
        if self.depth:
            svg = svg.replace("<svg ", f'<svg data-depth="{self.depth:.2f}" ', 1)
        return svg.encode()

    def png(self) -> bytes:
        self._finish()
        self.figure.set(dpi=_PNG_DPI, frameon=True, facecolor="#ffffff")
        raster, file = FigureCanvasAgg(self.figure), io.BytesIO()
        with warnings.catch_warnings(action="ignore"):  # of letters that the font lacks
            raster.draw()  # type: ignore[no-untyped-call]
        image = Image.fromarray(np.asarray(raster.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]
        image.save(file, "png", dpi=(_PNG_DPI, _PNG_DPI), compress_level=3)
        return file.getvalue()


def _with_shared_styles(svg: str) -> str:
    """The usual styles are said once, and with no stylesheet for WeasyPrint to match."""
    size, family = f"font-size: {FONT_SIZE:g}px", f"font-family: {_FAMILIES}"
    for usual in (f"; {family}", f"{size}; ", f' style="{size}"', "; stroke-linejoin: miter"):
        svg = re.sub(f"(<(?:text|path)[^>]*?){re.escape(usual)}", r"\1", svg)
    svg = re.sub(r"<defs>\s*<style[^<]*</style>\s*</defs>", "", svg, count=1)
    return svg.replace('<g id="figure_1">', f'<g id="figure_1" style="{size}; {family}">', 1)
