"""The setting that is meant, when a protocol asks for a design in other words."""

import re

from kcreport.model.fields import COMPLEX_REMEDY

_UNDER = "Under analysis, write"
_HINTS = {
    "complex|imaginary": f"Complex values are out of scope. {COMPLEX_REMEDY}",
    r"co[ _-]?pilot|owner|^star": "Give each loop its monitor, as in loops: {L2: {monitor: BBB}}.",
    r"^log|multiplicat": f"{_UNDER} scale: ratio.",
    r"ref\w*[ _-]?lab|^reference$|^lab$|^pilot": f"{_UNDER} reference: {{lab: NAME}}.",
    r"assign|gravimetr|certified|known|ref\w*[ _-]?value|^kcrv": (
        f"{_UNDER} reference: {{value: ..., u: ...}} or reference: {{file: ...}}."
    ),
    r"transfer|transport|stability|^u[ _-]?(drift|stab)": (
        f"{_UNDER} instability: {{u: ...}}; for weights by stability, "
        "two_stage: {weights: stability}."
    ),
    r"before|after|interpol|bracket|piecewise|^a-?b-?a$": f"{_UNDER} drift: {{model: bracketing}}.",
    r"^steps?\b|step_|jump|break|repair": f"{_UNDER} drift: {{steps: [2021-06-01]}}.",
    r"override|^per[ _-]|^by[ _-]": f"{_UNDER} exceptions: [{{points: [...], drift: ...}}].",
    r"art[ei]facts?|^standards": "List the standards under loops, and use loops: two-stage.",
    r"latest|last|recent|ongoing|continu": f"{_UNDER} repeats: {{count: latest}}.",
    r"relative|percent|ppm": f"{_UNDER} relative: 1e-2 or relative: 1e-6.",
    r"traceab|correlations|covariance|common": f"{_UNDER} shared: [{{labs: [...], u: ...}}].",
    r"temperature|pressure|humidity|coefficient|^conditions": (
        f"{_UNDER} influences: {{temperature: {{reference: 23, "
        "coefficient: {value: ..., u: ...}}}."
    ),
    r"angle|wrap|circular|modulo": "Give the point period: 360.",
    r"cut[ _-]?off": f"{_UNDER} estimator: cut-off, and if you wish cut_off: {{u: ...}}.",
}


def hint(word: str) -> str | None:
    return next((text for key, text in _HINTS.items() if re.search(key, word.lower())), None)
