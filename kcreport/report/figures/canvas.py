"""A drawing in points, with one path per style, written as SVG or painted by matplotlib.

Axes and their ticks cost far more to lay out, and later to typeset, than the data on them.
"""

import html
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PIL import Image

from kcreport.report.figures.lettering import FONT_SIZE, Run, runs, text_width
from kcreport.report.figures.specs import WIDTH

_PNG_DPI = 240
# From Okabe and Ito's palette for colour-blind readers. Shape and fill repeat what colour says.
BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#007a5a", "#a8487f"
INK, GREY, FAINT, BAND = "#000000", "#555555", "#dddddd", "#cfdde8"

# Those of the text. WeasyPrint would take a space after a comma as part of the name.
_FAMILIES = "STIXGeneral,'Times New Roman','DejaVu Sans',serif"
_DASHES = {"-": (), "--": (2.2, 1.0), ":": (0.7, 1.2)}

Point = tuple[float, float]


class Marker(NamedTuple):
    shape: Path
    colour: str
    filled: bool


def _polygon(corners: int, radius: float, turn: float = 0.0) -> Path:
    angles = np.pi / 2 + turn + 2 * np.pi * np.arange(corners + 1) / corners
    return Path(radius * np.column_stack([np.cos(angles), np.sin(angles)]), closed=True)


def _circle(radius: float) -> Path:
    """A circle of four curves. Matplotlib's has eight, which WeasyPrint would have to parse."""
    quarter = radius * np.array([1 + 0.5523j, 0.5523 + 1j, 1j])
    points = np.concatenate([[radius], *(quarter * 1j**turn for turn in range(4))])
    return Path(np.column_stack([points.real, points.imag]), [Path.MOVETO, *[Path.CURVE4] * 12])


_CIRCLE = _circle(1.9)
_SQUARE, _DIAMOND = _polygon(4, 2.4, np.pi / 4), _polygon(4, 2.5)
_UP, _DOWN = _polygon(3, 2.6), _polygon(3, 2.6, np.pi)
BARS = {"satisfactory": "#8fb8d6", "warning": "#e69f00", "action": VERMILION}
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
    "path.simplify": False,
    "path.snap": False,
}


def settings() -> Any:
    return matplotlib.rc_context(_SETTINGS)


class _Text(NamedTuple):
    """A text placed by its start, since WeasyPrint wraps any other in a drawing of its own."""

    x: float
    y: float
    runs: Sequence[Run]
    size: float
    upright: bool
    colour: str


class Canvas:
    """A drawing with its origin at the lower left. Higher layers cover lower; text is on top."""

    def __init__(self, height: float, width: float = WIDTH, title: str = "") -> None:
        self.height, self.width, self.title = height, width, title
        self.depth = 0.0  # below the baseline, for an equation in a line of text
        self._paths: dict[tuple[int, str, str, float, str], list[Path]] = {}
        self._texts: list[_Text] = []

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

    def frame(self, left: float, bottom: float, right: float, top: float) -> None:
        corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
        self.path(Path(np.array(corners), closed=True), 3, stroke=INK)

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
        """Add a text. `y` is the middle of its line, or `x` is if the text runs upwards."""
        back = text_width(text, size) * {"left": 0, "center": 0.5, "right": 1}[align]
        x, y = (x + 0.32 * size, y - back) if upright else (x - back, y - 0.32 * size)
        if text:
            self._texts.append(_Text(x, y, runs(text), size, upright, colour))

    def _layers(self) -> Iterator[tuple[Path, str, str, float, Sequence[float]]]:
        for style in sorted(self._paths, key=lambda style: style[0]):
            _, fill, stroke, width, dash = style
            yield Path.make_compound_path(*self._paths[style]), fill, stroke, width, _DASHES[dash]

    def svg(self) -> bytes:
        """The drawing as SVG, with attributes in place of styles that WeasyPrint must parse."""
        width, height = f"{self.width:g}", f"{self.height:g}"
        depth = f' data-depth="{self.depth:.2f}"' if self.depth else ""
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg"{depth} width="{width}pt" height="{height}pt"'
            f' viewBox="0 0 {width} {height}" font-family="{_FAMILIES}" font-size="{FONT_SIZE}">'
        ]
        if self.title:
            lines.append(f"<title>{html.escape(self.title, quote=False)}</title>")
        for path, fill, stroke, thickness, dashes in self._layers():
            style = f' stroke="{stroke}" stroke-width="{thickness}"' if stroke != "none" else ""
            style += f' stroke-dasharray="{" ".join(map(str, dashes))}"' if dashes else ""
            lines.append(f'<path fill="{fill}"{style} d="{_outline(path, self.height)}"/>')
        lines += [_text_element(text, self.height) for text in self._texts]
        return "\n".join([*lines, "</svg>\n"]).encode()

    def png(self) -> bytes:
        scale = _PNG_DPI / 72
        pixels = int(self.width * scale), int(self.height * scale)
        painter: Any = RendererAgg(*pixels, _PNG_DPI)  # type: ignore[no-untyped-call]
        pen = painter.new_gc()
        pen.set_joinstyle("miter")
        np.asarray(painter.buffer_rgba()).fill(255)
        for path, fill, stroke, width, dashes in self._layers():
            pen.set_foreground(stroke)
            pen.set_linewidth(0 if stroke == "none" else width)
            pen.set_dashes(0, dashes or None)
            paint = None if fill == "none" else to_rgba(fill)
            painter.draw_path(pen, path, Affine2D().scale(scale), paint)
        with warnings.catch_warnings(action="ignore"):  # of letters that the fonts lack
            for text in self._texts:
                pen.set_foreground(text.colour)
                for x, y, run in _placed(text):
                    font = _font(run.italic, run.size(text.size))
                    at = x * scale, pixels[1] - y * scale
                    painter.draw_text(pen, *at, run.text, font, 90 * text.upright)
        image = Image.fromarray(np.asarray(painter.buffer_rgba())).convert("RGB")
        file = io.BytesIO()
        image.save(file, "png", dpi=(_PNG_DPI, _PNG_DPI), compress_level=3)
        return file.getvalue()


@cache
def _font(italic: bool, size: float) -> FontProperties:
    return FontProperties(
        ["STIXGeneral", "DejaVu Sans"], "italic" if italic else "normal", size=size
    )


def _placed(text: _Text) -> Iterator[tuple[float, float, Run]]:
    along = 0.0
    for run in text.runs:
        drop = run.drop * text.size
        x, y = (drop, along) if text.upright else (along, -drop)
        yield text.x + x, text.y + y, run
        along += run.width(text.size)


def _outline(path: Path, height: float) -> str:
    """SVG path data. A horizontal or vertical line has one number, as WeasyPrint reads slowly."""
    points = np.round(np.asarray(path.vertices) * (1, -1) + (0, height), 2) + 0.0
    parts, last, controls = [], (0.0, 0.0), list[str]()
    for (x, y), code in zip(points.tolist(), np.asarray(path.codes).tolist(), strict=True):
        if code == Path.CLOSEPOLY:
            parts.append("Z")
        elif code == Path.MOVETO:
            parts.append(f"M{x:g} {y:g}")
        elif code == Path.LINETO:
            parts.append(
                f"H{x:g}" if y == last[1] else f"V{y:g}" if x == last[0] else f"L{x:g} {y:g}"
            )
        else:
            controls.append(f"{x:g} {y:g}")
            if len(controls) == (3 if code == Path.CURVE4 else 2):
                parts.append(("C" if code == Path.CURVE4 else "Q") + " ".join(controls))
                controls = []
        last = x, y
    return "".join(parts)


def _text_element(text: _Text, height: float) -> str:
    x, y = f"{text.x:.2f}", f"{height - text.y:.2f}"
    place = f'transform="translate({x} {y}) rotate(-90)"' if text.upright else f'x="{x}" y="{y}"'
    place += f' font-size="{text.size:g}"' if text.size != FONT_SIZE else ""
    place += f' fill="{text.colour}"' if text.colour != INK else ""
    content, lowered = "", 0.0
    for run in text.runs:
        style = ' font-style="italic"' if run.italic else ""
        style += f' font-size="{run.size(text.size):g}"' if run.drop else ""
        if step := run.drop - lowered:
            style += f' dy="{step * text.size:g}"'
        words, lowered = html.escape(run.text, quote=False), run.drop
        content += f"<tspan{style}>{words}</tspan>" if style else words
    return f"<text {place}>{content}</text>"
