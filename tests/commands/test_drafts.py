"""From one draft to the next: `diff`, `report.previous` and `--watch`."""

import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from support import ROOT, edit, exactly, files_in, refused, result, rows, run, write

# With equal u, the reference value is the plain mean, and U(D) = 2u·√(1 − 1/n).
RESULTS = [result(lab, x, 1.0) for lab, x in (("AAA", 1.0), ("BBB", 2.0), ("CCC", 3.0))]
RESULTS.append(result("DDD", 2.4375, 1.0))


@pytest.fixture
def protocol():
    path = write("c", RESULTS)
    assert run("analyse", path).exit_code == 0
    shutil.copy("reports/c/results/results.json", "c/first.json")
    return path


def changes(*arguments, status=1):
    outcome = run("diff", *arguments, "--out", "out")
    assert outcome.exit_code == status, outcome.output
    return {
        (r["kind"], r["lab"], r["field"]): (r["old"], r["new"]) for r in rows("out/changes.csv")
    }


def append(path, text):
    Path(path).write_text(Path(path).read_text("utf-8") + text, "utf-8")


def section(stage="draft-b"):
    html = Path(f"reports/c/{stage}.html").read_text("utf-8")
    found = re.search(r"Changes since the previous version</h2>(.*?)<h2", html, re.DOTALL)
    return " ".join(re.sub(r"<[^>]+>", " ", found[1]).split())


def test_no_change_gives_an_empty_file_and_status_zero(protocol):
    append(protocol, "title: A new title\nreport: {version: '2'}\n")
    assert changes("c/first.json", protocol, status=0) == {}
    assert Path("out/changes.csv").read_text() == "kind,point,loop,lab,field,old,new\n"


def test_a_revised_value_moves_every_doe_and_one_verdict(protocol):
    edit("c/results.csv", "p,3.0,", "p,5.0,")
    found = changes("c/first.json", protocol)
    assert found.pop(("input", "CCC", "value")) == ("3.0", "5.0")
    assert found.pop(("verdict", "CCC", "En")) == ("passes", "fails")
    old, new = 8.4375 / 4, 10.4375 / 4
    expected = {("reference", "", "value"): (old, new)}
    expected |= {("doe", r.lab, "D"): (r.value - old, r.value - new) for r in RESULTS}
    expected["doe", "CCC", "D"] = (3 - old, 5 - new)
    assert {key: tuple(map(float, pair)) for key, pair in found.items()} == {
        key: exactly(pair) for key, pair in expected.items()
    }


def test_a_change_below_the_printed_digit_is_only_an_input(protocol):
    edit("c/results.csv", "p,3.0,", "p,3.001,")
    assert list(changes("c/first.json", protocol)) == [("input", "CCC", "value")]


def test_either_side_is_a_protocol_or_results_and_options_apply_to_the_new(protocol):
    assert changes(protocol, "c/first.json", status=0) == {}
    found = changes(protocol, protocol, "--estimator", "mean")
    assert found["setting", "", "analysis.estimator"] == ("weighted-mean", "mean")
    assert "finished" in refused("diff", protocol, "c/first.json", "--estimator", "mean")


def test_a_repeat_that_is_inserted_leaves_the_others_unchanged():
    repeats = [result("AAA", x, 1.0, time=t) for x, t in ((1.0, 2020.0), (1.5, 2022.0))]
    old = write("old", [*repeats, *RESULTS[1:]])
    new = write("new", [result("AAA", 1.25, 1.0, time=2021.0), *repeats, *RESULTS[1:]])
    assert changes(old, new) == {("input", "AAA", "value"): ("", "1.25")}


def test_linked_does_are_compared_and_a_changed_parent_is_named():
    assert run("init", "d", "--like", "dosimetry").exit_code == 0
    assert run("analyse", "d").exit_code == 0
    table = Path("d/parent/equivalence.csv")
    table.write_text(re.sub(r"(?m)^(AAA,100kV),[^,]+", r"\1,9.9", table.read_text()))
    found = changes("reports/d/results/results.json", "d")
    assert ("doe", "BBB", "D_rel (parent)") in found
    assert [field for kind, _, field in found if kind == "input"] == ["file parent/equivalence.csv"]
    assert not any(field == "D_rel" for _, _, field in found)


@pytest.mark.parametrize("release", ["format-1", "release-1.1.0"])
def test_the_results_of_an_earlier_release_can_be_compared(release):
    for stored in (ROOT / "tests/formats" / release).rglob("results.json"):
        assert changes(stored, stored, status=0) == {}


def test_another_comparison_is_refused(protocol):
    other = write("other", [result("XXX", 1, 1), result("YYY", 2, 1)])
    assert "no laboratory in common" in refused("diff", other, protocol)


def test_the_report_lists_the_changes_since_the_previous_version(protocol):
    append(protocol, "report: {version: '2', previous: first.json}\n")
    edit("c/results.csv", "p,3.0,", "p,5.0,")
    assert run("draft-b", protocol).exit_code == 0
    text = section()
    assert "CCC Value 3 5" in text
    # D goes from 0.89 to 2.39, and U(D) is √3.
    assert "CCC 0.9 1.7 0.51 2.4 1.7 1.38 Now | E n | &gt; 1" in text.replace(" .", ".")
    assert "A conclusion has changed for CCC." in text
    assert "first.json" in Path("reports/c/draft-b.html").read_text("utf-8")


def test_a_withdrawn_result_is_in_no_list_of_changes(protocol):
    text = protocol.read_text().replace("- AAA\n- BBB\n- CCC\n- DDD\n", "")
    participants = "participants: {AAA: {}, BBB: {}, CCC: {}, DDD: {withdrawn: It was faulty}}"
    protocol.write_text(
        text.replace("participants:", participants) + "report: {previous: first.json}\n"
    )
    found = changes("c/first.json", protocol)
    assert found["setting", "", "participants.DDD.withdrawn"] == ("", "It was faulty")
    assert not any(lab == "DDD" for _, lab, _ in found)
    assert run("draft-b", protocol).exit_code == 0
    # The earlier mean, 2.1, would give it away.
    assert "DDD withdrew" in section()
    assert not re.search(r"Before|2 ?\.1", section())


@pytest.mark.parametrize("slash", ["/", "\\"])
def test_the_previous_results_are_never_overwritten(protocol, monkeypatch, slash):
    monkeypatch.chdir("c")
    assert run("analyse").exit_code == 0
    append("c.yaml", "report: {previous: reports/c/results/results.json}\n".replace("/", slash))
    before = files_in("reports")
    for command in ("analyse", "draft-b"):
        assert "would be overwritten" in refused(command)
    assert files_in("reports") == before


def test_watch_follows_prose_and_data_and_outlives_an_error(protocol):
    log, html = Path("log.txt"), Path("reports/c/draft-a.html")
    command = [sys.executable, "-m", "kcreport", "draft-a", str(protocol), "--watch"]

    def until(path, text, count=1):
        deadline = time.monotonic() + 60  # only so that a fault cannot hang the tests
        while not (path.exists() and path.read_text("utf-8").count(text) >= count):
            assert process.poll() is None, log.read_text("utf-8")
            assert time.monotonic() < deadline, log.read_text("utf-8")
            time.sleep(0.05)

    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:
        try:
            until(log, "Watching")
            Path("c/text").mkdir()
            Path("c/text/introduction.md").write_text("A first sentence.")
            until(html, "A first sentence.")
            edit("c/results.csv", "p,3.0,", "p,three,")
            until(log, "no unit or remark in the cell.\nWatching")
            assert "error: c/results.csv, line 4" in log.read_text("utf-8")
            watching = log.read_text("utf-8").count("Watching")
            edit("c/results.csv", "p,three,", "p,9.0,")
            until(html, "AAA and CCC have")
            until(log, "Watching", watching + 1)
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0
    assert "Traceback" not in log.read_text("utf-8")
    assert run("draft-a", protocol, "--check").exit_code == 0
    assert "--check" in refused("draft-a", protocol, "--check", "--watch")
