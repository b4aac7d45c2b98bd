"""Files of format 1 must open, whole, in every later version.

By hand: AAA's mean is 10 with u = 2, and BBB has 14 with u = 2, so the reference is 12 with u = √2.
"""

import json
from pathlib import Path

import pytest
import yaml

import kcreport
from kcreport.inputs.results_file import read_results_file
from support import exactly, result, write

FROZEN = Path(__file__).parent / "format-1"


def assert_holds(whole, part):
    if isinstance(part, dict):
        for key, value in part.items():
            assert_holds(whole[key], value)
    elif isinstance(part, list):
        for kept, value in zip(whole, part, strict=True):
            assert_holds(kept, value)
    else:
        assert whole in (part, str(part), [part], {"*": part})


def assert_results(tables):
    assert tuple(tables["reference"].loc[0, ["value", "u"]]) == exactly((12, 2**0.5))
    assert list(tables["equivalence"].D) == exactly([-2, 2, 8])
    assert list(tables["equivalence"].u ** 2) == exactly([2, 2, 11])


def test_the_protocol_and_the_submission():
    comparison = kcreport.load(FROZEN / "protocol.yaml")
    written = yaml.safe_load((FROZEN / "protocol.yaml").read_bytes())
    assert_holds(comparison.protocol.model_dump(mode="json"), written)
    assert comparison.warnings == ()
    assert_results(kcreport.analyse(comparison).tables)
    assert list(kcreport.link(comparison, "frozen-parent").equivalence.D) == exactly(
        [-0.5, 3.5, 9.5]
    )
    with pytest.warns(UserWarning, match="The final report"):
        assert kcreport.render(comparison, "final")


def test_the_results_file():
    stored = json.loads((FROZEN / "results.json").read_bytes())
    assert_holds(read_results_file(FROZEN / "results.json")[0].model_dump(mode="json"), stored)
    assert_results(kcreport.read_results(FROZEN / "results.json"))


def test_every_table_and_column_is_still_written():
    kcreport.render(FROZEN / "protocol.yaml", out=".")
    now = kcreport.read_results("results/results.json")
    for name, table in kcreport.read_results(FROZEN / "results.json").items():
        assert list(now[name].columns[: len(table.columns)]) == list(table.columns)


def test_the_results_file_is_still_a_parent():
    links = {"frozen.em-k1": {"method": "gls", "labs": ["AAA"], "points": {"p": "pf1"}}}
    write("child", [result("AAA", 0, 2), result("NEW", 5, 1)], unit="µW/VA", links=links)
    assert kcreport.link("child", FROZEN / "results.json").equivalence.D[1] == exactly(5 - 2)
