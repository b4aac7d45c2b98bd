"""The files of a new comparison, and blank forms for one that has a protocol."""

import re
from pathlib import Path

from kcreport.analysis.estimators import ESTIMATORS
from kcreport.inputs.files import display
from kcreport.inputs.locate import PROTOCOL_SUFFIXES, protocols_in
from kcreport.model.names import listed, quoted, suggestion
from kcreport.model.problems import Place, refusal
from kcreport.model.protocol import Protocol
from kcreport.report.exports.forms import csv_form, xlsx_form
from kcreport.report.exports.results_json import schema_bytes
from kcreport.resources import RECIPES, shipped
from kcreport.workflow.loading import open_protocol
from kcreport.workflow.output import Output, file_names


def protocol_schema() -> bytes:
    schema = Protocol.model_json_schema()
    settings = schema["$defs"]["Settings"]["properties"]
    settings["estimator"]["enum"] = list(ESTIMATORS)
    settings["estimators"]["additionalProperties"]["enum"] = list(ESTIMATORS)
    schema["properties"]["variants"]["additionalProperties"] = {"$ref": "#/$defs/Settings"}
    return schema_bytes(schema)


def _example(name: str, recipe: str) -> dict[str, bytes]:
    source = shipped("templates") / "init"
    files = {
        path.relative_to(base).as_posix(): path.read_bytes()
        for base, folder in ((source / recipe, source / recipe), (source, source / "text"))
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }
    quoted = re.sub(r"[^\w .-]", "", name).upper()[:100] or "NEW"
    protocol = files.pop("protocol.yaml").replace(b"NEW-COMPARISON", quoted.encode())
    return {f"{name}.yaml": protocol, **files}


def initialise(
    target: Path, source: Path | None, like: str | None = None
) -> tuple[list[Path], list[Path]]:
    """Write a new comparison or its forms. Returns the new files, and kept ones that differ."""
    folder = target
    if target.is_file() and target.suffix.lower() in PROTOCOL_SUFFIXES:
        folder, source = target.parent, target
    existing = protocols_in(folder)
    if source is None and len(existing) > 1:
        cause = f"there are several protocols: {listed(path.name for path in existing)}."
        raise refusal(Place(display(folder)), cause, "Choose one with --from.")
    source = source or next(iter(existing), None)
    if like is not None and like not in RECIPES:
        raise refusal(
            Place("options"), f"there is no recipe {quoted(like)}.", suggestion(like, RECIPES)
        )
    if like and source:
        cause = f"--like starts a new comparison, but {display(source)} is one already."
        raise refusal(Place("options"), cause, "Name an empty folder, or leave out --like.")
    files = {} if source else _example(folder.resolve().name or "comparison", like or RECIPES[0])
    path = source or folder / next(iter(files))
    protocol = open_protocol(path, None if path.exists() else files[path.name])

    files["protocol.schema.json"] = protocol_schema()
    for lab, name in file_names(protocol.participants).items():
        if protocol.participants[lab].takes_part:
            files[f"forms/{name}.csv"] = csv_form(protocol, lab)
            files[f"forms/{name}.xlsx"] = xlsx_form(protocol, lab)
    taken = {name for name in files if (folder / name).exists() or (folder / name).is_symlink()}
    kept = Output({name: content for name, content in files.items() if name in taken})
    new = Output({name: content for name, content in files.items() if name not in taken})
    return new.write(folder, listed=False), list(kept.out_of_date(folder, {}))
