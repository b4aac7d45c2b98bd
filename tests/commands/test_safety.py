"""No file of the user's is lost, no run leaves litter, and an anonymised report names nobody."""

import contextlib
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from itertools import permutations
from pathlib import Path

import pytest
from PIL import Image

from kcreport.workflow.anonymity import codes
from kcreport.workflow.manifest import MANIFEST
from kcreport.workflow.output import Output
from support import ROOT, comparison, edit, files_in, refused, result, rows, run, run_process, write

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def test_the_users_files_stay_and_an_edited_one_is_kept(demo):
    mine = {"figures/figure-setup.svg": "a", "results/link-notes.csv": "b", "tables.xlsx": "c"}
    for name, text in mine.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    assert "kept as tables.kept-1.xlsx" in run("draft-a", demo, "--out", ".").stderr
    mine["tables.kept-1.xlsx"] = mine.pop("tables.xlsx")
    Path("tables.xlsx").write_text("edited")
    edit(demo.parent / "submissions" / "BBB.csv", "15.0", "15.1")
    assert run("draft-a", demo, "--out", ".").stderr.count("is kept as") == 1
    assert {name: Path(name).read_text() for name in mine} == mine
    assert Path("tables.kept-2.xlsx").read_text() == "edited"
    assert run("draft-a", demo, "--out", ".", "--check").exit_code == 0


def test_a_reply_beside_the_letters_stays(demo):
    edit(demo.parent / "submissions" / "BBB.csv", "19.5", "195")
    run("check", demo, "--letters")
    Path("reports/demo/letters/BBB-reply.txt").write_text("We checked.")
    edit(demo.parent / "submissions" / "BBB.csv", "195", "19.5")
    run("check", demo, "--letters")
    assert list(files_in("reports/demo/letters")) == ["BBB-reply.txt"]


@pytest.mark.parametrize("command", [("link", "--to", "results/results.json"), ("draft-a",)])
def test_a_parent_is_never_written_over(command):
    run("analyse", write("parent", [result("A", 1, 1), result("X", 2, 1)]), "--out", ".")
    links = {"parent": {"parent": "../results/results.json"}}
    child = write("child", [result("A", 1, 1), result("B", 2, 1)], links=links)
    before = files_in("results")
    assert "would be overwritten" in refused(command[0], child, *command[1:], "--out", ".")
    assert files_in("results") == before


def test_a_folder_from_the_first_release_is_taken_over():
    frozen = ROOT / "tests" / "formats" / "format-1"
    shutil.copytree(ROOT / "tests" / "formats" / "output-1.0.0", "out")
    edit("out/results/combined.csv", "AAA", "edited")
    outcome = run("analyse", frozen / "protocol.yaml", "--out", "out")
    assert [name for name in files_in("out") if "kept" in name] == ["results/combined.kept-1.csv"]
    assert outcome.exit_code == 0


@posix
def test_a_request_to_stop_waits_for_the_renames(monkeypatch):
    Output({"a": b"old", "b": b"old"}).write(Path("out"))
    rename = Path.replace

    def interrupted(source, target):
        signal.raise_signal(signal.SIGINT)
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        Output({"a": b"new", "b": b"new"}).write(Path("out"))
    signal.signal(signal.SIGINT, handler)
    found = files_in("out")
    assert (found.pop("a"), found.pop("b"), list(found)) == (b"new", b"new", [MANIFEST])


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_stopped_run_leaves_no_worker_and_no_file(name):
    command = [sys.executable, "-m", "kcreport", "draft-b", "sim-em-k5", "--pdf"]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True)
    try:
        process.stderr.readline()
        time.sleep(1)
        process.send_signal(getattr(signal, name))
        # The pipe closes only when every worker has gone.
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode in (128 + signal.SIGTERM, -signal.SIGKILL)
    assert not Path("reports").exists()


@posix
def test_a_workbook_with_more_sheets_than_open_files():
    script = """
import resource
from kcreport.report.exports.workbook import workbook_bytes
from kcreport.report.tables.model import Column, Table
from kcreport.report.tables.sheets import Sheets
resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
tables = [Table(f"p{i}", "c", [Column(c) for c in "aDU"], [["A", 1.0, 2.0]]) for i in range(100)]
open("t.xlsx", "wb").write(workbook_bytes(Sheets("", [], tables, [])))
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    with zipfile.ZipFile("t.xlsx") as book:
        assert sum("charts/chart" in name for name in book.namelist()) == 100


def everything_in(folder):
    contents = files_in(folder)
    with zipfile.ZipFile(io.BytesIO(contents.pop("tables.xlsx"))) as book:
        contents |= {name: book.read(name) for name in book.namelist()}
    return "\n".join(
        [*contents, *(content.decode("utf-8", "ignore") for content in contents.values())]
    )


def test_nobody_can_be_identified_under_drift():
    results = [
        result("PILOT", 100 * t + e, 1, "A", 2020 + t) for t, e in enumerate((0, 0.3, -0.2, 0.1))
    ]
    results += [result("NIST", 41.2345, 2, "A", 2020.4), result("INTI", 362.3456, 3, "A", 2023.6)]
    keys = {"pilot": "PILOT", "analysis": {"drift": "linear"}, "variants": {"after-Mr-Smith": {}}}
    keys["loops"] = {"A": {"standard": "s.n. NIST2041, exinti"}}
    protocol = write("c", results, report={"bilateral": True}, **keys)
    options = "--anonymise", "--sensitivity", "--variant", "after-Mr-Smith", "--out", "out"
    assert run("draft-a", protocol, *options).exit_code == 0
    text = everything_in("out")
    for secret in ("NIST2", "exinti", "Smith", "41.23", "362.3", "2020.4", "2023.6", "drift: none"):
        assert secret not in text
    # Raw value less D is the curve at the laboratory's date. Covariances give its leverage.
    stored = json.loads(Path("out/results/results.json").read_bytes())
    assert not (stored["points"] or stored["checksums"])
    assert not {"reported", "combined"} & set(stored["tables"])
    assert {row["U"] for row in rows("out/results/bilateral.csv")} == {""}
    assert {row["lab"] for row in rows("out/results/dated-reference.csv")} == {""}


def test_the_codes_cannot_be_tested_against_a_guess_of_the_names():
    found = set()
    for names in permutations("ABCD"):
        own = codes(comparison([result(lab, x, 1) for x, lab in enumerate(names)]))
        found.add(tuple(own[lab] for lab in names))
    assert len(found) == 1, "every guess gives the same report"


def test_a_terminal_in_a_code_page_gets_plain_spellings(demo):
    outcome = run_process("analyse", demo, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "|En| <= 1" in outcome.stdout
    assert "chi^2" in outcome.stdout
    assert "\\" not in outcome.stdout


def test_a_laboratory_with_a_name_that_windows_forbids():
    run("init", write("c", [result("CON", 1, 1), result("nul.x", 1, 1)]).parent)
    assert {"CON_.csv", "nul_.x.csv"} <= set(files_in("c/forms"))


SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">{}</svg>'


@pytest.mark.parametrize(
    ("svg", "message"),
    [
        (SVG.format('<a href="https://example.org"><rect width="4" height="4"/></a>'), None),
        (SVG.format("<rect/>")[:-9], "not a readable"),
        (SVG.format('<image href="other.png"/>'), "refers to other files"),
        (SVG.format("<g>" * 200 + "</g>" * 200), "limit of 100 levels"),
    ],
    ids=["hyperlink", "truncated", "outside", "deep"],
)
def test_an_svg(demo, svg, message):
    (demo.parent / "text" / "a.svg").write_text(svg)
    (demo.parent / "text" / "methods.md").write_text("![A](a.svg)")
    assert message in refused("check", demo) if message else run("check", demo).exit_code == 0


def test_prose_and_images_have_limits(demo):
    methods = demo.parent / "text" / "methods.md"
    methods.write_text("<!--" * 70_000)
    assert run("check", demo).exit_code == 0
    methods.write_text("word " * 70_000)
    assert "limit of 300 kB" in refused("check", demo)
    Image.new("1", (8000, 8000)).save(demo.parent / "text" / "a.png")
    methods.write_text("![A](a.png)")
    assert "50 million pixels" in refused("check", demo)
