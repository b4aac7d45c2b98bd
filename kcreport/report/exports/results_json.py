"""results.json and its JSON Schema."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from pydantic_core import to_json

from kcreport.model.estimates import Error, Estimates
from kcreport.model.links import Link
from kcreport.model.records import Records
from kcreport.model.results import Evaluation, PointResult
from kcreport.report.cautions import all_cautions
from kcreport.resources import shipped
from kcreport.version import RESULTS_FORMAT, __version__

DIALECT = "https://json-schema.org/draft/2020-12/schema"
_UNNAMED = tuple(map(Error._field_defaults.get, Error._fields))


def _estimates(estimates: Estimates) -> dict[str, Any]:
    return {
        "labels": [list(label) for label in estimates.labels],
        "values": estimates.values.tolist(),
        "covariance": estimates.covariance.tolist(),
    }


def _error(error: Error) -> dict[str, Any]:
    fields = zip(Error._fields, error, _UNNAMED, strict=True)
    return {key: value for key, value, default in fields if value != default}


def _point(point: PointResult) -> dict[str, Any]:
    propagation = point.propagation
    arrays = "u_inputs u_systematic u_shared sensitivity single_result transfer u_lab"
    return {
        "results": point.inputs and _estimates(point.inputs),
        "outputs": _estimates(propagation.outputs),
        "inputs": [list(label) for label in propagation.inputs],
        **{name: getattr(propagation, name).tolist() for name in arrays.split()},
        "level": propagation.level,
        "levels": None if propagation.levels is None else propagation.levels.tolist(),
        "ratio": propagation.ratio,
        "errors": list(map(_error, propagation.outputs.errors)),
        "components": propagation.outputs.components.tolist(),
    }


def input_checksums(evaluation: Evaluation, links: Sequence[Link]) -> dict[str, str]:
    checksums = dict(evaluation.comparison.checksums)
    for link in links:
        checksums |= link.checksums
    return checksums


def _cells(column: Sequence[Any]) -> Iterable[bytes]:
    if str not in set(map(type, column)):
        return to_json(column)[1:-1].split(b",")
    written = {cell: to_json(cell) for cell in set(column)}
    return map(written.__getitem__, column)


def _rows(records: Records) -> Iterator[bytes]:
    """The rows as JSON objects. Filling a pattern takes a third of the time of making dicts."""
    pattern = b"{%s}" % b",".join(to_json(name) + b":%s" for name in records.columns)
    yield b"["
    for index, batch in enumerate(records.batches()):
        rows = map(pattern.__mod__, zip(*map(_cells, batch), strict=True))
        yield (b"," if index else b"") + b",".join(rows)
    yield b"]"


def _object(members: Iterable[tuple[str, Iterable[bytes]]]) -> Iterator[bytes]:
    yield b"{"
    for index, (name, value) in enumerate(members):
        yield (b"," if index else b"") + to_json(name) + b":"
        yield from value
    yield b"}"


def results_json(
    evaluation: Evaluation, links: Sequence[Link], tables: Mapping[str, Records]
) -> Iterator[bytes]:
    """The content of results.json in pieces, since the whole can be hundreds of megabytes."""
    comparison = evaluation.comparison
    content = {
        "format": RESULTS_FORMAT,
        "program": f"kcreport {__version__}",
        "name": comparison.name,
        "variant": comparison.variant,
        "protocol": comparison.protocol.model_dump(mode="json", exclude_defaults=True),
        "settings": comparison.settings.model_dump(mode="json"),
        "checksums": input_checksums(evaluation, links),
        "cautions": all_cautions(evaluation, links),
    }
    yield b"{\n" + b"".join(b"%s: %s,\n" % (to_json(k), to_json(v)) for k, v in content.items())
    yield b'"tables": '
    yield from _object((name, _rows(records)) for name, records in tables.items())
    yield b',\n"points": '
    points = {} if comparison.hides_dates or evaluation.only_scores else evaluation.points
    yield from _object((name, [to_json(_point(point))]) for name, point in points.items())
    yield b"\n}\n"


def results_schema() -> bytes:
    """The JSON Schema of results.json. `make schema` prepares it, since pydantic is slow."""
    return (shipped("templates") / "results.schema.json").read_text("utf-8").encode()


def schema_bytes(schema: Mapping[str, Any]) -> bytes:
    return (
        json.dumps({"$schema": DIALECT, **schema}, indent=1, ensure_ascii=False) + "\n"
    ).encode()
