"""The shipped schema of results.json. Run as a program, this file writes it anew."""

from typing import Any

from kcreport.model.results_file import ResultsFile
from kcreport.report.exports.results_json import results_schema, schema_bytes
from kcreport.report.records.columns import ResultTable
from kcreport.report.records.links import LINK_TABLES
from kcreport.report.records.points import ALWAYS_THERE, TABLES
from kcreport.resources import shipped


def _rows_schema(table: ResultTable) -> dict[str, Any]:
    properties = {column.name: {"type": [column.type, "null"]} for column in table.columns}
    row = {"type": "object", "properties": properties, "required": list(properties)}
    return {"type": "array", "items": row}


def made_schema() -> bytes:
    schema = ResultsFile.model_json_schema()
    schema["properties"]["tables"] |= {
        "properties": {name: _rows_schema(table) for name, table in TABLES.items()},
        "patternProperties": {
            f"^{kind}-(?!bilateral-)": _rows_schema(table) for kind, table in LINK_TABLES.items()
        },
        "required": list(ALWAYS_THERE),
    }
    return schema_bytes(schema)


def test_the_shipped_schema_follows_the_settings_and_the_columns():
    is_current = results_schema() == made_schema()
    assert is_current, "Run `make schema`."


if __name__ == "__main__":
    (shipped("templates") / "results.schema.json").write_bytes(made_schema())
