"""Reading a results.json."""

import json
from pathlib import Path

from pydantic import ValidationError

from kcreport.inputs import limits
from kcreport.inputs.files import checksum, display, read_bytes, read_unicode
from kcreport.inputs.protocol.validation import problems_of
from kcreport.model.comparison import KeyLines
from kcreport.model.estimates import Label
from kcreport.model.problems import InputError, Place, refusal
from kcreport.model.protocol import Protocol
from kcreport.model.results import Propagation
from kcreport.model.results_file import ResultsFile, StoredDoE

_REMEDY = "Name the results.json that `kcreport analyse` wrote, unedited."


def read_results_file(path: Path) -> tuple[ResultsFile, dict[str, Propagation], str]:
    """The file's content, what a link needs of each point, and the file's checksum."""
    file = display(path)
    data = read_bytes(path, limits.RESULTS_FILE_BYTES)
    try:
        tree = json.loads(read_unicode(path, data))
    except (ValueError, RecursionError) as error:
        place = Place(file, getattr(error, "lineno", None))
        raise refusal(place, "this is not valid JSON, or is nested too deeply.", _REMEDY) from error
    if not isinstance(tree, dict) or "format" not in tree:
        raise refusal(Place(file, 1), "this is not a results.json of kcreport.", _REMEDY)
    does: dict[str, list[StoredDoE]] = {}
    try:
        stored = ResultsFile.model_validate(tree)
        for row in stored.tables.get("equivalence", ()):
            doe = StoredDoE.model_validate(row)
            does.setdefault(doe.point, []).append(doe)
    except ValidationError as error:
        raise InputError(problems_of(error, ResultsFile, KeyLines(file))[:10]) from error
    propagations = {
        point: stored.points[point].propagation(
            point, stored.protocol.analysis, does.get(point, ())
        )
        for point in stored.points
    }
    if not all(
        _fits(stored.protocol, point, propagation) for point, propagation in propagations.items()
    ):
        raise refusal(Place(file), "its results and its protocol do not match.", _REMEDY)
    return stored, propagations, checksum(data)


def _fits(protocol: Protocol, point: str, propagation: Propagation) -> bool:
    labels = {label for label in propagation.outputs.labels if label.lab}
    return (
        point in protocol.points
        and all(label.lab in protocol.participants for label in labels)
        and labels == {Label(doe.lab, doe.loop) for doe in propagation.reported_does}
    )
