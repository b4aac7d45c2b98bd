"""Co-pilots and stars, against closed forms."""

import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pages import text_of

from kcreport.analysis.evaluation import analyse_points, evaluate
from support import Case, comparison, edit, exactly, files_in, pair, refused, result, rows, run


@pytest.mark.parametrize("loops", ["two-stage", "separate"])
def test_each_co_pilot_gives_the_drift_of_its_loop(loops):
    case = Case("co-pilots")
    edit("c.yaml", "two-stage", loops)
    case()
    for lab, D in (("BBB", 1), ("CCC", -2), ("DDD", 3)):
        assert case.number("bilateral", "D", lab_i=lab, lab_j="AAA") == exactly(D)
    assert case.number("drift", "slope", loop="L2") == exactly(-6)


def joined(values, **settings):
    results = [result(lab, x, 0.5, loop) for (lab, loop), x in values.items()]
    loops = {"1": {}, "2": {"monitor": "B"}}
    analysis = {"loops": "two-stage", "instability": {"u": 0.2}, **settings}
    return analyse_points(comparison(results, pilot="A", loops=loops, analysis=analysis))["p"]


def test_loops_are_joined_without_the_pilot():
    point = joined({("A", "1"): 10, ("B", "1"): 11, ("B", "2"): 51, ("D", "2"): 53})
    # B's own error cancels. The standard shifts on its way to B in loop 1, and to D.
    assert pair(point.pairs, "D", "A") == exactly((3, math.sqrt(2 * 0.5**2 + 2 * 0.2**2)))


def test_every_laboratory_in_both_loops_joins_them_unless_it_has_a_fault():
    values = {("A", "1"): 10, ("B", "1"): 11, ("C", "1"): 12, ("E", "1"): 10}
    values |= {("A", "2"): 50, ("B", "2"): 51.4, ("D", "2"): 53, ("E", "2"): 59}
    fault = [{"lab": "E", "reason": "A known fault"}]
    assert pair(joined(values, exclusions=fault).pairs, "D", "C")[0] == exactly(41 - 40.2)
    assert pair(joined(values).pairs, "D", "C")[0] == exactly(41 - (40 + 40.4 + 49) / 3)


def test_in_a_star_the_pilots_error_cancels():
    case = Case("star")()
    U = 2 * math.sqrt(0.4**2 + 0.5**2 + (1.2**2 + 0.6**2) / 12)
    assert case.number("bilateral", "D", lab_i="BBB", lab_j="CCC") == exactly(3)
    assert case.number("bilateral", "U", lab_i="BBB", lab_j="CCC") == exactly(U)


def test_a_star_has_artefacts_and_no_loops():
    Case("star")("draft-b", "c.yaml")
    text = text_of(Path("out/draft-b.html"))
    assert "rtefact B1" in text
    assert "oop" not in text


def test_an_anonymised_star_tells_neither_dates_nor_owners():
    Case("star")("draft-a", "c.yaml", "--anonymise")
    texts = [
        text for name, text in files_in("out").items() if re.search(r"csv$|results.json", name)
    ]
    texts.append(text_of(Path("out/draft-a.html")).encode())
    assert not re.findall(rb"B1|BBB|\b2020\b", b"".join(texts))


def test_a_monitor_cannot_revise_the_results_that_gave_the_drift():
    Case("star")
    Path("late.csv").write_text("lab,loop,value,u\nBBB,B1,101,0.4\n")
    edit("c.yaml", "analysis:", "late_results: [{file: late.csv, reason: Revised}]\nanalysis:")
    assert "BBB monitors this standard" in refused("analyse", "c.yaml")


def test_a_star_with_no_monitors_is_told_of_them():
    Case("star")
    edit("c.yaml", "{B1: {monitor: BBB}, C1: {monitor: CCC}}", "[B1, C1]")
    assert "name the loop's monitor" in refused("analyse", "c.yaml")
    edit("c.yaml", "drift: bracketing, ", "")
    assert "name the laboratory that monitors the standard" in run("analyse", "c.yaml").stderr


@pytest.mark.parametrize("settings", [{}, {"drift": "linear"}, {"instability": {"u": 0.2}}])
@pytest.mark.parametrize(("second", "cautioned"), [(0.5, False), (6, True)])
def test_a_participants_repeats_are_tested_whatever_is_allowed_for(settings, second, cautioned):
    results = [result("P", 0.1 * (-1) ** i, 1, time=2020 + i / 2) for i in range(5)]
    results += [result("A", 0, 1, time=2020.2), result("A", second, 1, time=2021.7)]
    found = evaluate(comparison(results, pilot="P", analysis=settings))
    assert ("repeats-disagree" in [caution.code for caution in found.cautions]) == cautioned


def test_an_anonymised_star_tells_neither_the_sizes_nor_the_dates_of_its_artefacts():
    run("init", "c", "--like", "lamps")
    assert run("draft-a", "c/c.yaml", "--anonymise", "--out", "out").exit_code == 0
    book = openpyxl.load_workbook("out/tables.xlsx")
    texts = [text.decode() for name, text in files_in("out").items() if name.endswith("csv")]
    texts += [
        text_of(Path("out/draft-a.html")),
        Path("out/results/results.json").read_text("utf-8"),
    ]
    texts += [str(row) for sheet in book for row in sheet.values]
    assert not re.findall(r"\b2024\b|Lamp|BBB", " ".join(texts))
    numbers = np.array(re.findall(r"\b\d+\.\d+", " ".join(texts)), dtype=float)
    # The submitted sizes in cd. The owners' results are within 1 % of them.
    for size in (272.29, 285.41, 31.423, 237.86, 1121.86, 1094.75, 254.89, 95.544):
        assert not any(abs(numbers / size - 1) < 0.01), size
    # Nor does the ratio of a DoE in cd to that in % tell whose artefacts are the large ones.
    sizes = [float(row["U"]) / float(row["U_rel"]) for row in rows("out/results/equivalence.csv")]
    assert sizes == exactly([sizes[0]] * 5)
