"""The results/ folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from kcreport.inputs.files import refuse_unreadable_names
from kcreport.model.comparison import Comparison
from kcreport.model.links import Link
from kcreport.model.records import Records
from kcreport.model.results import Evaluation
from kcreport.report.exports.csv_files import csv_chunks
from kcreport.report.exports.results_json import results_json, results_schema
from kcreport.report.records.links import LINK_TABLES
from kcreport.report.records.points import TABLES
from kcreport.workflow.output import Output
from kcreport.workflow.spooling import Content, Spool


def output_folder(comparison: Comparison, out: str | Path | None) -> Path:
    return Path("reports", comparison.name) if out is None else Path(out)


def input_files(comparison: Comparison) -> list[Path]:
    """The files that no output may replace. A protocol may name them with backslashes."""
    protocol = comparison.protocol
    names = filter(None, [*comparison.checksums, protocol.report.previous, protocol.claims])
    return [comparison.path, *(comparison.folder / name.replace("\\", "/") for name in names)]


def results_output(
    evaluation: Evaluation, links: Sequence[Link], tables: Mapping[str, Records]
) -> Output:
    """All files of results/, links included, so that no file there is older than another."""
    refuse_unreadable_names([evaluation.comparison.path.name, *evaluation.comparison.checksums])
    files: dict[str, Content] = {
        f"results/{name}.csv": Spool(csv_chunks(records)) for name, records in tables.items()
    }
    files["results/results.json"] = Spool(results_json(evaluation, links, tables))
    files["results/results.schema.json"] = results_schema()
    owned = [f"results/{name}.csv" for name in (*TABLES, *(f"{kind}-*" for kind in LINK_TABLES))]
    return Output(files, owned)
