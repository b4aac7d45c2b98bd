"""What the heading of one column means."""

import re
import unicodedata
from dataclasses import replace
from functools import lru_cache

from kcreport.model.frozen import frozen
from kcreport.model.names import Index, fold, tidy

SPELLINGS = {
    "lab": "lab, labs, laboratory, laboratories, laboratory name, lab name, lab id, lab code, "
    "participant, institute, nmi, nmi/di",
    "loop": "loop, petal",
    "point": "point, test point, measurement point, point id, measurand",
    "date": "date, mean date, measurement date, date of measurement, "
    "approximate measurement date, year, decimal year",
    "start": "start, start date, from",
    "end": "end, end date, to",
    "value": "value, values, measured value, measured values, reported value, result, x, d, doe",
    "u": "standard uncertainty, combined standard uncertainty, std unc, std uncertainty",
    "U": "expanded uncertainty, expanded unc, exp unc, u exp, u expanded, cmc",
    "uncertainty": "uncertainty, uncertainties, unc, measurement uncertainty, uc",
    "k": "k, coverage factor, k factor, coverage factor k",
    "u_a": "u_a, type a, type a uncertainty",
    "u_b": "u_b, type b, type b uncertainty",
    "u_lab": "u_lab",
    "dof": "dof, degrees of freedom, effective degrees of freedom, df, nu, nu eff, ν, ν eff",
    "unit": "unit, units",
    "included": "included, include",
    "excluded": "excluded, exclude",
    "comment": "comment, comments, note, notes, remark, remarks, label, description, conditions",
}
# These count only in a table that has no column of their role under a name from above.
_FIELD_SPELLINGS = {
    "lab": (
        "lab i, labi, participant id, participant code, participant name, laboratory id, "
        "laboratory code, institution, acronym"
    ),
    "value": "x_i, d_i, y_i, mean value, measurement result, reported result, mean, "
    "average, y mean",
    "point": "element, analyte, compound, component, nuclide, parameter, quantity",
    "sd": "sd, s, std dev, stdev, standard deviation, y sd",
    "n": "n, n rep, replicates, number of replicates, number of measurements, number of readings",
    "variance": "variance",
    "sigma_pt": "sigma_pt, σ_pt",
    "dof": "ν_i, nu_i",
    "included": "kcrv, in kcrv, included in kcrv, used in kcrv, include in kcrv, in reference, "
    "included in reference, contributes, used, in consensus",
    "excluded": "outlier, excluded from kcrv, not included, rejected",
}
UNCERTAINTIES = ("u", "U", "uncertainty")
UNCERTAINTY_ROLES = (*UNCERTAINTIES, "k", "u_a", "u_b", "u_lab", "dof", "sd", "n", "variance")
NUMERIC = ("value", "sigma_pt", *UNCERTAINTY_ROLES)
_K = re.compile(r"[,;]?\s*\bk ?= ?(\d+(?:[.,]\d+)?)[,;]?", re.IGNORECASE)
_PROBABILITY = re.compile(
    r"(?<=[uU)])[ _]?\(? ?(?:p ?= ?)?9[059](?:[.,]\d+)? ?%? ?\)?(?!\d)|"
    r"[(\[] ?(?:p ?= ?)?9[059](?:[.,]\d+)? ?% ?[)\]]"
)
NOTE = re.compile(r"(.+?) ?(?:\((.*)\)|\[(.*)\]|/ (.+)| in (.+))")
OF_SYMBOL = re.compile(r"([uU](?:_?(?:rel|r|c))?)\(([^()]*)\)(.*)")
_RELATIVE = re.compile(r"(?i:rel(?:ative|\.)?[ _])(.+)|([uU])[ _]?(?i:r|rel)")
_SYMBOLS = {"", "x", "xi", "x_i", "d", "di", "d_i", "y", "value", "u", "k"}
OF_POINT = re.compile(r"([uU])[ _(]+(.+?)\)?|(.+?)[ _]+\(?([uU])\)?")
_REPLICATE = re.compile(
    r"(?i)(rep(eat|licate|etition)?|run|trial|reading|measurement|determination)(s|\W*_?\d{1,3})|"
    r"(value|result)\W*_?\d{1,3}"
)
# Headings that number the repeats themselves.
COUNTS_REPEATS = re.compile(
    r"(?i)(run|set|rep(eat|licate|etition)?|trial|series|visit|reading|measurement|no|nr|n|number)"
    r"\W*(no|nr|number|id)?\W*"
)


def squashed(text: str) -> str:
    return re.sub(r"[\s_.:-]", "", fold(text))


_ROLES, _FIELD_ROLES = (
    {
        squashed(spelling): role
        for role, spellings in table.items()
        for spelling in spellings.split(", ")
    }
    for table in (SPELLINGS, _FIELD_SPELLINGS)
)


@frozen()
class InputColumn:
    """A column and its role. `labels` name its point or laboratory, if it is for only one.

    `argument` is the X of u(X). A `weak` heading gives way to a plainer one of the same role.
    """

    index: int
    title: str
    role: str
    unit: str = ""
    k: float | None = None
    labels: tuple[str, ...] = ()
    argument: str = ""
    relative: bool = False
    weak: bool = False
    replicate: bool = False


def _role(name: str) -> str | None:
    if name in ("u", "U"):
        return name
    if name in ("uc", "u_c"):
        return "u"
    return _ROLES.get(squashed(name)) or _ROLES.get(squashed(re.sub(r",? [uUx]$", "", name)))


def _meaning(column: InputColumn, name: str, points: Index | None) -> InputColumn | None:
    role = _role(name)
    if points and role != "lab":
        if not role and (point := points.find(name)):
            return replace(column, role="value", labels=(point,))
        match = OF_POINT.fullmatch(name)
        if match and (point := points.find(match[2] or match[3])):
            return replace(column, role=match[1] or match[4], labels=(point,))
    if role:
        return replace(column, role=role)
    match = _RELATIVE.fullmatch(name)
    if match and (role := _role(match[1] or match[2])) in UNCERTAINTIES:
        return replace(column, role=role, relative=True, weak=True)
    role = name[0] if re.fullmatch(r"[uU][ _]?i", unicodedata.normalize("NFKC", name)) else None
    role = role or _FIELD_ROLES.get(squashed(name))
    return replace(column, role=role, weak=True) if role else None


def stated_k(title: str) -> str:
    return stated[1] if (stated := _K.search(title)) else ""


def without_k(title: str) -> str:
    return tidy(re.sub(r"\(\s*\)|\[\s*\]", "", _K.sub("", title)))


def name_and_unit(name: str) -> tuple[str, str]:
    noted = NOTE.fullmatch(name) or re.fullmatch("([^/]+)/(.+)", name)
    if not noted:
        return name, ""
    unit = next(filter(None, noted.groups()[1:]), "").strip()
    if re.fullmatch(r"\([^()]*\)", unit):  # x / (µW/VA)
        unit = unit[1:-1]
    return noted[1].removesuffix("/").strip(), unit


@lru_cache(maxsize=4096)
def is_replicate(title: str) -> bool:
    return bool(_REPLICATE.fullmatch(name_and_unit(tidy(title))[0]))


@lru_cache(maxsize=4096)  # The search for the header meets the same cells again and again.
def heading(title: str, points: Index | None, named: str | None = None) -> InputColumn | None:
    """The meaning of a heading, or None if unknown. `named` is a role that the user gave it."""
    text = tidy(title[:200])
    if not named and re.fullmatch(r"[-−+\d.,]*", text) and not (points and points.find(text)):
        return None
    stated = _K.search(text)
    column = InputColumn(0, title, "", k=float(stated[1].replace(",", ".")) if stated else None)
    name, unit = without_k(text), ""
    found = None if named else _meaning(column, name, points)
    expanded = not found and bool(_PROBABILITY.search(name))
    if not found:
        name = tidy(_PROBABILITY.sub("", name))
        if of := OF_SYMBOL.fullmatch(name):
            name, column = of[1] + of[3], replace(column, argument=of[2].strip())
        if not (found := None if named else _meaning(column, name, points)):
            name, unit = name_and_unit(name)
            found = _meaning(column, name, points)
    if named:
        found = replace(column, role=named.removesuffix("_rel"), relative=named.endswith("_rel"))
    if not found:
        return None
    role, note = found.role, unit or found.argument
    if role in UNCERTAINTIES and note in ("u", "U", "standard", "expanded"):
        role = "u" if note in ("u", "standard") else "U"
        return replace(found, role=named or role, argument="")
    if fold(unit) in _SYMBOLS - {"k"} or role in ("k", "dof", "n") or role not in NUMERIC:
        unit = ""
    role = "U" if expanded and role in UNCERTAINTIES and not named else role
    argument = "" if unit or fold(found.argument) in _SYMBOLS - {"k"} else found.argument
    return replace(found, role=role, unit=unit, argument=argument)
