"""Reading a results.json."""

import json
from pathlib import Path

from pydantic import ValidationError

from kcreport.inputs import limits
from kcreport.inputs.files import checksum, display, read_bytes, read_unicode
from kcreport.inputs.validation import problems_of
from kcreport.model.comparison import KeyLines
from kcreport.model.links import Side
from kcreport.model.problems import InputError, Place, refusal
from kcreport.model.results_file import ResultsFile

_REMEDY = "Name the results.json that `kcreport analyse` wrote, unedited."


def read_results_file(path: Path) -> tuple[ResultsFile, Side]:
    file = display(path)
    data = read_bytes(path, limits.RESULTS_FILE_BYTES)
    try:
        tree = json.loads(read_unicode(path, data))
    except (ValueError, RecursionError) as error:
        place = Place(file, getattr(error, "lineno", None))
        raise refusal(place, "this is not valid JSON, or is nested too deeply.", _REMEDY) from error
    if not isinstance(tree, dict) or "format" not in tree:
        raise refusal(Place(file, 1), "this is not a results.json of kcreport.", _REMEDY)
    try:
        stored = ResultsFile.model_validate(tree)
    except ValidationError as error:
        raise InputError(problems_of(error, ResultsFile, KeyLines(file))[:10]) from error
    bases = {point: matrices.basis() for point, matrices in stored.points.items()}
    labs = {label.lab for basis in bases.values() for label in basis.outputs.labels} - {""}
    if not (
        labs <= set(stored.protocol.participants) and set(bases) <= set(stored.protocol.points)
    ):
        raise refusal(Place(file), "its results and its protocol do not match.", _REMEDY)
    side = Side(stored.name, stored.protocol, KeyLines(file), bases, {path.name: checksum(data)})
    return stored, side
