"""TeX as outlines, since WeasyPrint has no MathML and a browser may lack the fonts."""

import math
import re
import warnings

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from kcreport.report.figures.canvas import INK, Canvas
from kcreport.report.figures.specs import TEXT_SIZE, BadEquation, Equation

# Usual commands that mathtext knows by another name only.
_SYNONYMS = {
    "le": "\\leq",
    "ge": "\\geq",
    "tfrac": "\\frac",
    "lvert": "|",
    "rvert": "|",
    "textrm": "\\text",
}


def equation(spec: Equation) -> Canvas:
    font = FontProperties(family=["STIXGeneral"], math_fontfamily="stix")
    tex = re.sub(r"\\([a-z]+)", lambda name: _SYNONYMS.get(name[1], name[0]), spec.tex)
    tex = re.sub(r"(?<!\\)([$%#])", r"\\\1", " ".join(tex.split()))
    try:
        with warnings.catch_warnings(action="ignore"):
            outline, codes = text_to_path.get_text_path(font, f"${tex}$", ismath=True)
        points = np.array(outline) * TEXT_SIZE / text_to_path.FONT_SCALE
        drawn = points[np.array(codes) != Path.CLOSEPOLY]
        width, height = np.ptp(drawn, axis=0) + np.array([1, 2])
    except (ValueError, RecursionError, IndexError, KeyError) as error:
        raise BadEquation(spec) from error
    canvas = Canvas(math.ceil(height), math.ceil(width))
    canvas.path(Path(points - drawn.min(axis=0) + (0.5, 1), codes), 1, fill=INK)
    canvas.depth = 1 - float(drawn[:, 1].min())
    return canvas
