"""A reader can recompute from the page, and finds the published tables' digits there."""

import numpy as np
import pytest
from lxml import html
from pages import numbers

import kcreport
from kcreport.analysis.evaluation import evaluate
from kcreport.report.tables import drift, equivalence, results
from kcreport.report.tables.model import Band
from support import result, write


def test_printed_coefficients_give_the_curve_within_a_tenth_of_s():
    """SIM.EM-K5's curves have no constant term; numpy fits them anew."""
    comparison = kcreport.load("sim-em-k5")
    for loop, table in zip("12", drift.drift(evaluate(comparison)), strict=True):
        rows = [row for row in table.rows if not isinstance(row, Band)]
        for point, row in zip(comparison.protocol.points, rows, strict=True):
            own = [
                r for r in comparison.results if (r.lab, r.loop, r.point) == ("CENAM", loop, point)
            ]
            t, x = np.array([(r.time, r.value) for r in own]).T
            design = np.column_stack([t / 2011, t / 2011 * (t - 2011)])
            fitted = design @ np.linalg.lstsq(design, x, rcond=None)[0]
            s = np.sqrt(np.sum((x - fitted) ** 2) / (len(t) - 2))
            t0, a0, _, a1, _, a2 = (
                float(cell.digits.replace("−", "-")) * 10.0**cell.exponent
                for cell in [cell for cell in row if not isinstance(cell, str)][1:7]
            )
            assert np.abs(a0 + a1 * (t - t0) + a2 * (t - t0) ** 2 - fitted).max() < 0.1 * s


def test_likewise_for_a_steep_line():
    t = np.array([2020.111, 2020.777, 2021.333, 2022.999])
    x = 1e6 + 5000 * (t - 2020) + [0.01, -0.02, 0.015, -0.005]
    rows = [result("P", float(b), 1, time=float(a)) for a, b in zip(t, x, strict=True)]
    protocol = write(
        "c", [*rows, result("A", 1.005e6, 1, time=2021.1)], pilot="P", analysis={"drift": "linear"}
    )
    kcreport.render(protocol, "draft-a", out="out")
    cells = html.parse("out/draft-a.html").xpath("//div[contains(p, 'Drift curves')]//td/text()")
    _, t0, a0, _, a1 = numbers(" ".join(cells))[:5]
    fitted = np.polyval(np.polyfit(t - 2021, x, 1), t - 2021)
    assert np.abs(a0 + a1 * (t - t0) - fitted).max() < 0.1 * np.sqrt(np.sum((x - fitted) ** 2) / 2)


@pytest.mark.parametrize(
    ("name", "table", "labs", "decimals"),
    [
        ("sim-em-k5", 2, "CENAM CENAMEP INM ICE INDECOPI", (1, 0)),  # its Table 10.A
        ("euramet-em-k5.2018", 0, "GUM CMI SMU BEV INM TUBITAK PTB SIQ", (2, 2)),  # Table 10
        ("coomet-em-s2", 0, "UMTS BIM BelGIM", (1, 1)),  # Table 3
    ],
)
def test_does_have_the_published_order_and_decimals(name, table, labs, decimals):
    evaluation = evaluate(kcreport.load(name))
    rows = list(equivalence.unilateral(evaluation))[table].rows
    assert " ".join(row[0] for row in rows).startswith(labs)
    assert {(row[1].decimals, row[2].decimals) for row in rows if row[2]} == {decimals}
    first = next(
        row for row in next(results.references(evaluation)).rows if not isinstance(row, Band)
    )
    assert next(cell for cell in first if hasattr(cell, "decimals")).decimals == 1
