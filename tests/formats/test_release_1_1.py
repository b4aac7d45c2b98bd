"""The keys and columns that 1.1.0 added to format 1 must open, whole, in every later version.

By hand: at r1 the reference is 11, and BBB's 17 at 24 °C is 15 at 23 °C.
The angles are −1, 1 and −2.
"""

import json
from pathlib import Path

import yaml
from test_format_1 import assert_holds

import kcreport
from kcreport.inputs.results_file import read_results_file
from support import exactly

FROZEN = Path(__file__).parent / "release-1.1.0"


def assert_results(tables):
    assert list(tables["equivalence"].D) == exactly([0, 4, -2, 0, 2, -1])
    assert list(tables["equivalence"].u[4:] ** 2) == exactly([5, 10])


def test_the_protocol_and_the_submissions():
    comparison = kcreport.load(FROZEN / "protocol.yaml")
    written = yaml.safe_load((FROZEN / "protocol.yaml").read_bytes())
    assert_holds(comparison.protocol.model_dump(mode="json"), written)
    assert [budget.total for budget in comparison.budgets] == exactly([2])
    assert_results(kcreport.analyse(comparison).tables)
    kcreport.render(comparison, "draft-a", out=".")
    now = kcreport.read_results("results/results.json")
    for name, table in kcreport.read_results(FROZEN / "results.json").items():
        assert list(now[name].columns[: len(table.columns)]) == list(table.columns)


def test_the_results_file():
    stored = json.loads((FROZEN / "results.json").read_bytes())
    assert_holds(read_results_file(FROZEN / "results.json")[0].model_dump(mode="json"), stored)
    assert_results(kcreport.read_results(FROZEN / "results.json"))
