"""Pydantic's findings in the user's words, each with its line."""

import typing
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from kcreport.inputs.protocol.hints import hint
from kcreport.model.comparison import KeyLines
from kcreport.model.fields import EVERY_POINT, Invalid
from kcreport.model.ids import KeyPath
from kcreport.model.names import nearest, quoted, suggestion
from kcreport.model.problems import Problem
from kcreport.model.settings import Settings

_SHAPES = {
    "float": ("is not a number", "Write a number with a decimal point, such as 0.8 or 1e-6."),
    "finite": ("is not a finite number", "Write a number."),
    "int": ("is not a whole number", "Write a whole number."),
    "bool": ("is neither true nor false", "Write true or false."),
    "string": ("is not usable text", "Write text, in quotes if it holds brackets or ': '."),
    "date": ("is not a possible date", "Write it as year-month-day, such as 2024-03-31."),
    "tuple": ("is not a list", "Write [a, b], or one '- item' per line."),
    "dict": ("is not a section", "Write 'key: value' pairs under it, indented."),
    "model": ("is not a section", "Write 'key: value' pairs under it, indented."),
    "too": ("is empty", "Give at least one entry."),
}


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)


def _keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    steps = list(path)
    while steps:
        annotation = model.model_fields[str(steps.pop(0))].annotation
        if typing.get_origin(annotation) in (dict, tuple):
            steps = steps[1:]
        model = _section_in(annotation) or model
    return list(model.model_fields)


def _meant(word: str, choices: list[str]) -> str:
    """Advice on an unknown word. A likely typing error comes before a hint at another design."""
    return (not nearest(word, choices, cutoff=0.85) and hint(word)) or suggestion(word, choices)


def _explain(error: ErrorDetails, model: type[BaseModel], prefix: KeyPath) -> tuple[str, str]:
    path = [str(key) for key in (*prefix, *error["loc"]) if key not in (EVERY_POINT, "[key]")]
    kind, found, context = error["type"], error["input"], error.get("ctx", {})
    within = f" in {'.'.join(path[:-1])}" if path[:-1] else ""
    if kind == "extra_forbidden":
        remedy = _meant(path[-1], _keys_at(model, error["loc"][:-1]))
        if path[-1] in Settings.model_fields and "analysis" not in path[-2:-1]:
            remedy = f"It belongs directly under analysis. {hint(path[-1]) or ''}".strip()
        if found is None:
            remedy += " If this is the rest of a text with a comma, put that text in quotes."
        return f"unknown key {quoted(path[-1])}{within}.", remedy
    if kind == "missing":
        return f"the key '{path[-1]}' is missing{within}.", "Add it."
    subject = ".".join(path) or "the file"
    subject += f": {quoted(found)}" if isinstance(found, str) else ""
    if isinstance(context.get("error"), Invalid):
        cause, remedy = context["error"].args
    elif kind == "literal_error":
        choices = context["expected"].split("'")[1::2]
        cause, remedy = "is not a choice", _meant(str(found), choices)
    elif path == ["format"] and kind == "less_than_equal":
        cause, remedy = "is newer than this kcreport", "Upgrade kcreport."
    elif kind.split("_")[0] in _SHAPES:
        cause, remedy = _SHAPES[kind.split("_")[0]]
        remedy = (path and path[-1] in ("reference", "relative") and hint(path[-1])) or remedy
    else:
        cause, remedy = "is out of range", error["msg"].replace("Input", "It") + "."
    return f"{subject} {cause}.", remedy


def problems_of(
    error: ValidationError, model: type[BaseModel], keys: KeyLines, prefix: KeyPath = ()
) -> list[Problem]:
    details = error.errors(include_url=False)
    inner = {detail["loc"][:-1] for detail in details}
    return [
        Problem(keys.place(*prefix, *detail["loc"]), *_explain(detail, model, prefix))
        for detail in details
        # A list whose items all failed is not also worth calling empty.
        if not (detail["type"] == "too_short" and detail["loc"] in inner)
    ]
