"""Which files in an output folder are kcreport's own, unchanged since it wrote them."""

import base64
import json
import re
from contextlib import suppress
from pathlib import Path

from pydantic_core import to_json

from kcreport.inputs.files import checksum
from kcreport.model.records import Records
from kcreport.report.exports.csv_files import csv_bytes

MANIFEST = ".kcreport-files.json"


def read_manifest(folder: Path) -> dict[str, str]:
    """The SHA-256 of each file as it was written, by its path below the folder."""
    if not (folder / MANIFEST).exists():
        return _written_by_first_release(folder)
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        return dict(json.loads((folder / MANIFEST).read_bytes())["files"])
    return {}  # With a damaged manifest every file counts as the user's.


def manifest_bytes(checksums: dict[str, str]) -> bytes:
    return (json.dumps({"files": checksums}, indent=1, sort_keys=True) + "\n").encode()


def _written_by_first_release(folder: Path) -> dict[str, str]:
    """The checksums of the files that kcreport 1.0.0 wrote.

    It kept no manifest, but its results.json holds every table, and its HTML every figure.
    """
    found = {}
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        data = (folder / "results" / "results.json").read_bytes()
        stored = json.loads(data)
        if stored["program"] != "kcreport 1.0.0":
            return {}
        lines = (b"%s: %s" % (to_json(key), to_json(value)) for key, value in stored.items())
        if data == b"{\n" + b",\n".join(lines) + b"\n}\n":
            found["results/results.json"] = checksum(data)
        for name, rows in stored["tables"].items():
            path = folder / "results" / f"{name}.csv"
            # A table with no rows leaves its columns to the file.
            columns = rows[0] if rows else path.read_text("utf-8").partition("\n")[0].split(",")
            table = Records(tuple(columns), [tuple(row.values()) for row in rows])
            found[f"results/{name}.csv"] = checksum(csv_bytes(table))
        schema = (folder / "results" / "results.schema.json").read_bytes()
        if json.loads(schema)["title"] == "ResultsFile":
            found["results/results.schema.json"] = checksum(schema)
    with suppress(OSError, ValueError):
        pages = (page.read_bytes() for page in folder.glob("*.html"))
        drawn = {
            checksum(base64.b64decode(figure))
            for page in pages
            if b"made by kcreport 1.0.0" in page
            for figure in re.findall(rb"data:image/svg\+xml;base64,([\w+/=]+)", page)
        }
        for path in folder.glob("figures/figure-*.svg"):
            if (
                re.match(r"figure-[\dA-Z][\d.]+-", path.name)
                and checksum(path.read_bytes()) in drawn
            ):
                found[f"figures/{path.name}"] = checksum(path.read_bytes())
    return found
