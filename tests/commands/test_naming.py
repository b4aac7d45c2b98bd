"""Which comparison a command means."""

import subprocess
import sys
from pathlib import Path

from support import SHIPPED, edit, refused, rows, run


def test_list(copy_of):
    copy_of("ccem-k5")
    lines = {line.split()[0]: line for line in run("list").stdout.splitlines() if line}
    assert set(SHIPPED) <= set(lines)
    assert lines["ccem-k5"].endswith("ccem-k5.yaml")
    assert lines["sim-em-k5"].endswith("shipped")


def test_with_none_named_the_choices_are_listed():
    assert "sim-em-k5" in refused("analyse")


def test_the_only_protocol_comes_before_the_last_analysed(demo, monkeypatch):
    monkeypatch.chdir(demo.parent)
    Path("settings.yaml").write_text("not: a protocol")
    run("analyse", "coomet-em-s2")
    assert "Using demo.yaml" in run("analyse").stderr


def test_a_local_comparison_hides_a_shipped_one(copy_of):
    edit(copy_of("coomet-em-s2") / "coomet-em-s2.yaml", "id: COOMET.EM-S2", "id: MINE")
    assert run("analyse", "coomet-em-s2.yaml").stdout.startswith("MINE")


def test_a_path_with_a_folder_is_never_a_shipped_comparison():
    assert "no such file" in refused("analyse", "./sim-em-k5.yaml")
    assert "Did you mean 'sim-em-k5'?" in refused("analyse", "sim-em-k6")


def test_unknown_options_are_named(demo):
    assert "Did you mean 'robust'?" in refused("analyse", demo, "--variant", "robst")
    assert "Did you mean 'median'?" in refused("analyse", demo, "--estimator", "medain")


def test_a_table_with_no_protocol_is_recalled_with_its_options():
    Path("lead.csv").write_text("lab,value,U\nA,1,2\nB,2,2\nC,9,4\n")
    assert run("analyse", "lead.csv", "--estimator", "mean", "--k", "2").exit_code == 0
    assert "estimator mean" in run("draft-a").stderr
    assert rows("reports/lead/results/reference.csv")[0]["value"] == "4.0"


def test_analyse_imports_nothing_that_only_reports_need():
    script = (
        "import sys; from kcreport.cli.app import app; "
        "app(['analyse', 'sim-em-k5'], standalone_mode=False); print(*sys.modules)"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    heavy = {b"pandas", b"matplotlib", b"weasyprint", b"openpyxl", b"scipy.stats", b"jinja2"}
    assert not heavy & set(output.split())
