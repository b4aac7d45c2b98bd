"""Templates that a user copied from an earlier release still render, whole or one by one."""

from dataclasses import replace
from pathlib import Path

import pytest

import kcreport
from kcreport.analysis.evaluation import evaluate
from kcreport.model.prose import Additions, Prose
from kcreport.report.documents.contents import comparison_report
from kcreport.report.documents.html import Typesetter
from kcreport.report.records import all_records
from kcreport.resources import RECIPES
from kcreport.workflow.linking import all_links
from support import SHIPPED, run

FROZEN = Path(__file__).parent / "templates-1.1.0"
COPIED = {
    path.relative_to(FROZEN).as_posix(): Prose(path.name, path.read_text("utf-8"))
    for path in sorted(FROZEN.rglob("*.html"))
}


@pytest.mark.parametrize("name", [*RECIPES, *SHIPPED])
def test_they_place_the_same_tables(name):
    if name in RECIPES:
        assert run("init", name, "--like", name).exit_code == 0
    evaluation = evaluate(kcreport.load(name))
    links = all_links(evaluation).found
    document = comparison_report(
        evaluation, links, "draft-b", Additions(), all_records(evaluation, links)
    )
    expected = {table.name for table in document.tables}
    methods = {name: text for name, text in COPIED.items() if "analysis-" in name}
    for templates in (COPIED, methods):
        plan = Typesetter(replace(document, additions=Additions(templates=templates))).plan
        assert {table.name for _, table in plan.placed_tables} == expected
