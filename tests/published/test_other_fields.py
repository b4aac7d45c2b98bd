"""Against published comparisons in length, mass, thermometry and chemistry."""

import pytest

import kcreport
from support import OUTSIDE, needs_outside, rows

pytestmark = needs_outside


def beside_published(name, **settings):
    folder = OUTSIDE / "reports" / name
    found = kcreport.analyse(folder / "protocol.yaml", **settings).equivalence.set_index("lab")
    published = [row for row in rows(folder / "published.csv") if row["lab"]]
    assert len(published) == len(found)
    return [(found.loc[row["lab"]], row) for row in published]


def test_cct_k7():
    for found, row in beside_published("cct-k7", doe_covariance="ignore"):
        # The inputs' u are rounded to 1 µK, which is 1 µK in U, and U itself to half of that.
        assert pytest.approx(float(row["U"]), abs=1.5) == found.U
        assert abs(found.D) == pytest.approx(float(row["abs_D"]), abs=1)


def test_ccqm_k88():
    settings = {"doe_covariance": "ignore", "reference_uncertainty": {"u": 0.45}}
    for found, row in beside_published("ccqm-k88", **settings):
        # Half a printed digit, and as much for the agreed u, which is inferred to two digits.
        assert pytest.approx((float(row["D"]), float(row["U"])), abs=0.01) == (found.D, found.U)
        assert (abs(found.En) > 1) == (abs(float(row["D"])) > float(row["U"]))


def test_ccl_k11():
    for found, row in beside_published("ccl-k11.2022"):
        assert (found.D, found.u) == pytest.approx((float(row["D"]), float(row["u"])), abs=0.0005)
        assert found.En == pytest.approx(float(row["En"]), abs=0.005)


def test_ccm_m_k8():
    for found, row in beside_published("ccm.m-k8.2024"):
        # The values and u are printed to 0.1 µg, and so are the results.
        assert pytest.approx(float(row["D"]), abs=0.15) == found.D
        assert pytest.approx(float(row["U"]), abs=0.15) == found.U
