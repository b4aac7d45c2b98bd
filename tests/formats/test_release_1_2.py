"""The keys and columns that 1.2.0 added to format 1 must open, whole, in every later version.

By hand: the ratios to AAA are 1, 1.01 and 1.01², so the geometric mean is BBB's result.
In the proficiency test, σ_pt is 2 at p, and 0.1 × 20 + 1 = 3 at q.
"""

import json
from pathlib import Path

import pytest
import yaml
from test_format_1 import assert_holds

import kcreport
from kcreport.inputs.results_file import read_results_file
from support import exactly

FROZEN = Path(__file__).parent / "release-1.2.0"


def assert_ratios(tables):
    assert list(tables["equivalence"].D_rel) == exactly([1000 / 1.01 - 1000, 0, 10])
    # In parts per thousand: BBB's own 4, two shifts of 1 that are averaged, and the agreed 3.
    assert tables["equivalence"].U_rel[1] == exactly(2 * (4**2 + 1 / 2 + 3**2) ** 0.5)


def assert_scores(tables):
    scores = tables["scores"]
    assert list(scores.z.dropna()) == exactly([0.5, -3, 2, -1])
    assert (scores.zeta[0], scores.signal[1], scores.limit[2]) == (exactly(2), "action", "<0.5")


CASES = [(FROZEN, assert_ratios), (FROZEN / "scores", assert_scores)]


@pytest.mark.parametrize(("folder", "assert_results"), CASES)
def test_the_protocol_and_the_submissions(folder, assert_results):
    comparison = kcreport.load(folder / "protocol.yaml")
    written = yaml.safe_load((folder / "protocol.yaml").read_bytes())
    assert_holds(comparison.protocol.model_dump(mode="json"), written)
    assert_results(kcreport.analyse(comparison).tables)
    kcreport.render(comparison, "draft-a", out=".")
    now = kcreport.read_results("results/results.json")
    for name, table in kcreport.read_results(folder / "results.json").items():
        assert list(now[name].columns[: len(table.columns)]) == list(table.columns)


@pytest.mark.parametrize(("folder", "assert_results"), CASES)
def test_the_results_file(folder, assert_results):
    stored = json.loads((folder / "results.json").read_bytes())
    assert_holds(read_results_file(folder / "results.json")[0].model_dump(mode="json"), stored)
    assert_results(kcreport.read_results(folder / "results.json"))
