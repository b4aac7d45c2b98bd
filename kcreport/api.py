"""The Python API. Bad input raises `InputError`; nothing is printed, and only `render` writes."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from kcreport.analysis.evaluation import evaluate
from kcreport.inputs.locate import locate
from kcreport.inputs.results_file import read_results_file
from kcreport.model.comparison import Comparison as Comparison
from kcreport.model.problems import InputError as InputError
from kcreport.model.records import Records
from kcreport.model.results import Evaluation
from kcreport.report.cautions import all_cautions, worded
from kcreport.report.records import all_records
from kcreport.report.records.links import link_records
from kcreport.report.records.points import TABLES
from kcreport.workflow.anonymity import anonymised
from kcreport.workflow.linking import all_links, link_to
from kcreport.workflow.loading import open_comparison, with_overrides
from kcreport.workflow.results import input_files, output_folder


def _frame(records: Records) -> pd.DataFrame:
    return pd.DataFrame(list(records.rows), columns=list(records.columns))


class Analysis:
    """The results of one comparison. Each DataFrame has the columns of its CSV file."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation
        self.comparison = evaluation.comparison
        self.cautions = [*self.comparison.warnings, *all_cautions(evaluation)]

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """All tables of results, by the name of their CSV file."""
        return {name: _frame(table) for name, table in all_records(self._evaluation, ()).items()}

    @property
    def reference(self) -> pd.DataFrame:
        return self.tables["reference"]

    @property
    def equivalence(self) -> pd.DataFrame:
        return self.tables["equivalence"]

    @property
    def bilateral(self) -> pd.DataFrame:
        return self.tables["bilateral"]

    @property
    def scores(self) -> pd.DataFrame:
        """The table of scores. It is empty if the analysis has no scores."""
        return self.tables.get("scores", _frame(TABLES["scores"].records(())))

    @property
    def drift(self) -> pd.DataFrame:
        return self.tables["drift"]


@dataclass(frozen=True, eq=False)
class Linked:
    """A link's tables: link-<parent>.csv, linked-<parent>.csv, linked-bilateral-<parent>.csv."""

    parent: str
    correction: pd.DataFrame
    equivalence: pd.DataFrame
    bilateral: pd.DataFrame
    cautions: list[str]


Source = Analysis | Comparison | str | Path


def load(
    source: str | Path,
    *,
    variant: str | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Comparison:
    """Read a protocol (a path or a name) with its submissions, or one table of results.

    Further keywords override the protocol's analysis section, as in `analyse`.
    """
    return with_overrides(open_comparison(locate(source), variant, reading, settings), settings)


def analyse(source: Source, *, variant: str | None = None, **settings: Any) -> Analysis:
    """Analyse a comparison. Keywords such as `estimator="median"` override its analysis section."""
    if isinstance(source, Analysis):
        if not settings and variant is None:
            return source
        source = source.comparison
    if not isinstance(source, Comparison):
        source = open_comparison(locate(source), variant, overrides=settings)
    elif variant not in (None, source.variant):
        source = open_comparison(source.path, variant, overrides=settings)
    return Analysis(evaluate(with_overrides(source, settings)))


def link(source: Source, to: str | Path) -> Linked:
    """Link to a parent, directly or along a chain."""
    evaluation = analyse(source)._evaluation
    found, _ = link_to(evaluation, str(to))
    tables = link_records(found)
    return Linked(
        parent=found.parent_id,
        correction=_frame(tables["link"]),
        equivalence=_frame(tables["linked"]),
        bilateral=_frame(tables["linked-bilateral"]),
        cautions=[worded(evaluation, caution) for caution in found.cautions],
    )


def render(
    source: Source,
    stage: str = "draft-b",
    *,
    out: str | Path | None = None,
    pdf: bool = False,
    docx: bool = False,
    anonymise: bool = False,
    sensitivity: bool = False,
    individual: bool = False,
) -> list[Path]:
    """Write the report of a stage (draft-a, draft-b or final) and the files that go with it.

    Returns the files. Without Pango the others are written, and then OSError is raised.
    """
    from kcreport.workflow.drafts import draft_of, links_for_report
    from kcreport.workflow.publishing import Publisher

    evaluation = analyse(source)._evaluation
    comparison = evaluation.comparison
    if anonymise:
        evaluation = evaluate(anonymised(comparison))
    publisher = Publisher(pdf, docx)
    links = all_links(evaluation)
    draft = draft_of(comparison, evaluation, links_for_report(links, stage), stage, sensitivity)
    output = publisher.report(draft, individual)
    written = output.write(output_folder(comparison, out), [*input_files(comparison), *links.files])
    for text in output.warnings:
        warnings.warn(text, stacklevel=2)
    if publisher.pango_missing:
        raise OSError(str(publisher.pango_missing))
    return written


def read_results(path: str | Path) -> dict[str, pd.DataFrame]:
    """The tables of a results.json from this or any earlier release, by name."""
    return {
        name: pd.DataFrame(rows) for name, rows in read_results_file(Path(path))[0].tables.items()
    }
