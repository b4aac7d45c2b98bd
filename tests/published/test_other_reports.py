"""Against the four other reports. Tolerances follow from the rounding of their printed inputs."""

import pytest

import kcreport
from support import ROOT, edit, rows, run


def assert_agrees(frame, name, table, keys, columns, within):
    printed = rows(ROOT / "comparisons" / name / "published" / table)
    found = frame.set_index(keys)
    for row in printed:
        own = found.loc[tuple(row[key] for key in keys) if len(keys) > 1 else row[keys[0]]]
        for theirs, ours in columns.items():
            assert own[ours] == pytest.approx(float(row[theirs]), abs=within + 1e-9), row
    return printed


def test_euramet_2018():
    name, both = "euramet-em-k5.2018", {"D": "D", "U": "U"}
    analysis = kcreport.analyse(name)
    printed = assert_agrees(
        analysis.equivalence, name, "table10-doe.csv", ["lab", "point"], both, 0.06
    )
    assert len(printed) == len(analysis.equivalence) == 216
    steps = analysis.tables["exclusions"]
    excluded = {(row["lab"], row["point"]) for row in printed if row["excluded"] == "yes"}
    assert set(zip(steps.lab, steps.point, strict=True)) == excluded
    assert (steps.En.abs() > 1).all()


def test_later_corrections_change_no_official_figure(copy_of):
    protocol = copy_of("euramet-em-k5.2018") / "euramet-em-k5.2018.yaml"
    before = kcreport.analyse(protocol)
    edit(protocol.parent / "late" / "BIM.csv", "120V-1.0,15,", "120V-1.0,115,")
    after = kcreport.analyse(protocol)
    assert all(
        after.tables[name].equals(table)
        for name, table in before.tables.items()
        if name != "late-results"
    )
    # Section 7.1 prints 0.8 on the linked scale, and Table 7 the link −4.6, each to 0.1.
    assert before.tables["late-results"].D[0] == pytest.approx(0.8 + 4.6, abs=0.1)


def test_euramet_k5_1():
    name, linked = "euramet-em-k5.1", kcreport.link("euramet-em-k5.1", "ccem-k5")
    columns = {"D_e": "D", "sigma_e": "U"}
    assert (
        len(
            assert_agrees(
                linked.equivalence, name, "table2-linked-doe.csv", ["lab", "point"], columns, 0.1
            )
        )
        == 55
    )
    keys, columns = ["lab_i", "lab_j", "point"], {"D": "D", "U": "U"}
    assert (
        len(assert_agrees(linked.bilateral, name, "table5-bilateral.csv", keys, columns, 0.1))
        == 1375
    )
    assert len(linked.bilateral) == 5 * 26 * 25


def test_coomet_and_its_chain():
    name = "coomet-em-s2"
    reference = kcreport.analyse(name).reference
    assert_agrees(reference, name, "table2-reference.csv", ["point"], {"value": "value"}, 0.1)
    assert_agrees(reference, name, "table4-chi2.csv", ["point"], {"chi2": "chi2"}, 0.002)
    assert_agrees(
        kcreport.link(name, "euramet-em-k5.1").correction,
        name,
        "table5-link.csv",
        ["point"],
        {"d": "d"},
        0.1,
    )
    chain = kcreport.link(name, "ccem-k5").equivalence.set_index(["lab", "point"])
    assert chain.D["BelGIM", "0.5lag"] == pytest.approx(31.1 + 42.6 + 11.8, abs=0.1)
    assert chain.D["BIM", "1.0"] == pytest.approx(-14.0), "BIM keeps its DoE of EURAMET.EM-K5.1"


def test_sim_em_s5():
    analysis = kcreport.analyse("sim-em-s5")
    assert (
        len(
            assert_agrees(
                analysis.reference, "sim-em-s5", "annex1-crv.csv", ["point"], {"crv": "value"}, 0.07
            )
        )
        == 9
    )
    assert set(analysis.equivalence.query("in_reference").lab) == {"NIST", "INTI", "INMETRO"}
    assert len(analysis.equivalence) == 11 * 9 - 1


def test_the_overview_keeps_the_two_institutes_called_inm_apart():
    assert run("overview", "--to", "ccem-k5").exit_code == 0
    found = [row for row in rows("reports/overview-ccem-k5/overview.csv") if row["point"] == "1.0"]
    assert {row["comparison"] for row in found} == {
        "CCEM-K5",
        "SIM.EM-K5",
        "EURAMET.EM-K5.1",
        "COOMET.EM-S2",
    }
    inm = {row["country"]: float(row["D"]) for row in found if row["lab"] == "INM"}
    assert set(inm) == {"Romania", "Colombia"}
    assert inm["Romania"] == pytest.approx(24.2)
