"""The same inputs give the same bytes, and a failed run changes nothing."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import kcreport
from support import edit, files_in, run, run_process


def test_the_same_bytes_wherever_and_however_they_are_made(demo):
    with pytest.warns(UserWarning, match="The final report") as warned:
        kcreport.render(demo, "final", out="first", pdf=True)
    assert not any("WeasyPrint" in str(warning.message) for warning in warned)
    shutil.copytree("demo", "else where/demo")
    Path("else where/matplotlibrc").write_text("font.family: serif\nsvg.fonttype: path\n")
    other = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Pacific/Auckland", "LC_ALL": "C"}
    outcome = run_process(
        "final", "demo", "--pdf", "--out", "../second", cwd="else where", env=other
    )
    assert outcome.returncode == 0, outcome.stderr
    first, second = files_in("first"), files_in("second")
    assert {"final.html", "final.pdf", "tables.xlsx", "results/results.json"} <= set(first)
    assert [name for name in first | second if first.get(name) != second.get(name)] == []


def test_check_tells_whether_the_files_are_out_of_date(demo):
    assert run("draft-b", demo, "--check").exit_code == 1
    assert not Path("reports").exists()
    for stage in ("draft-b", "draft-a", "analyse"):
        run(stage, demo)
    assert run("draft-b", demo, "--check").exit_code == 0
    before = files_in("reports")
    edit(demo.parent / "submissions" / "BBB.csv", "15.0", "15.1")
    outcome = run("draft-b", demo, "--check")
    assert outcome.exit_code == 1
    assert "(differs): reports/demo/draft-b.html" in outcome.stdout.replace("\\", "/")
    assert files_in("reports") == before


def test_no_stale_result_stays_and_no_file_of_the_users_goes(demo):
    run("analyse", demo, "--out", "out")
    Path("out/results/link-notes.csv").write_text("mine")
    edit(demo, "{model: linear}", "{model: none}")
    run("analyse", demo, "--out", "out")
    assert not Path("out/results/dated-reference.csv").exists()
    assert Path("out/results/link-notes.csv").exists()


def test_a_pdf_that_falls_behind_its_html_is_named(demo):
    Path("out").mkdir()
    Path("out/draft-b.pdf").write_text("old")
    assert "draft-b.pdf is older than its HTML" in run("draft-b", demo, "--out", "out").stderr


def test_a_write_that_fails_half_way_leaves_the_last_report_whole(demo):
    run("draft-b", demo)
    Path("reports/demo/tables.xlsx").unlink()
    Path("reports/demo/tables.xlsx").mkdir()
    before = files_in("reports")
    edit(demo.parent / "submissions" / "BBB.csv", "15.0", "15.1")
    outcome = run("draft-b", demo)
    assert outcome.exit_code == 2
    assert "cannot be written" in outcome.stderr
    assert files_in("reports") == before


def test_an_input_is_never_overwritten():
    Path("results").mkdir()
    Path("results/reported.csv").write_text("lab,value,u\nA,1,1\nB,2,1\n")
    assert "would be overwritten" in run("analyse", "results/reported.csv", "--out", ".").stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_ends_cleanly():
    reader, terminal = os.openpty()
    command = [sys.executable, "-m", "kcreport", "draft-b", "sim-em-k5", "--pdf"]
    process = subprocess.Popen(
        command,
        stderr=terminal,
        start_new_session=True,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    shown = b""
    while b"Typesetting" not in shown:
        shown += os.read(reader, 4096)
    os.killpg(process.pid, signal.SIGINT)
    with contextlib.suppress(OSError):  # the terminal closes when the last worker has gone
        while chunk := os.read(reader, 4096):
            shown += chunk
    assert process.wait() == 130
    assert b"Interrupted" in shown
    assert b"Traceback" not in shown
    assert not Path("reports").exists()
