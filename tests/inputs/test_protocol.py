import unicodedata
from pathlib import Path

import pytest

import kcreport
from support import edit, refused, result, run, write


def line_of(path, text):
    lines = path.read_text("utf-8").splitlines()
    return next(number for number, line in enumerate(lines, 1) if text in line and line[0] != "#")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pilot: AAA", "pilto: AAA", "unknown key 'pilto'.\n  Did you mean 'pilot'?"),
        (
            "  outliers: none",
            "  outlier: none",
            "unknown key 'outlier' in analysis.\n  Did you mean 'outliers'?",
        ),
        (
            "{name: Third Institute,",
            "{nmae: Third,",
            "in participants.CCC.\n  Did you mean 'name'?",
        ),
        ("{name: Third Institute,", "{name: Third, Ltd,", "put that text in quotes"),
        ("kind: key", "title: Again", "the key 'title' is repeated"),
        ("pilot: AAA", "pilot: AAB", "unknown laboratory 'AAB'"),
        ("estimator: weighted-mean", "estimator: wieghted-mean", "Did you mean 'weighted-mean'?"),
        ("model: linear}", "model: liner}", "Did you mean 'linear'?"),
        ("correlation: 1.0", "correlation: 1.5", "less than or equal to 1"),
        ("correlation: 1.0", "correlation: nan", "correlation: 'nan'"),
        (
            "{estimator: median}",
            "{estimater: median}",
            "in variants.robust.\n  Did you mean 'estimator'?",
        ),
        ("format: 1", "format: 2", "newer than this kcreport"),
        ("[B-LAB]", "[aaa]", "would name both BBB and AAA"),
        ("kind: key", "kind: !!python/name:os.getcwd", "is not allowed"),
        ("kind: key", "\tkind: key", "not valid YAML"),
        ("submissions: [", "submissions: [../*.csv, ", "outside the comparison's folder"),
        ("model: linear}", "model: polynomial, degree: 3}", "too few pilot results"),
    ],
)
def test_a_fault_is_named_with_its_line(demo, old, new, message):
    line = line_of(demo, old)
    edit(demo, old, new)
    error = refused("analyse", demo)
    assert message in error
    assert f"demo.yaml, line {line}" in error


def test_all_faults_come_at_once(demo):
    edit(demo, "pilot: AAA", "pilto: AAA")
    edit(demo, "loops: separate", "loops: apart")
    edit(demo, "kind: key", "id: AGAIN")
    assert refused("analyse", demo).count("error:") == 3


def test_scalars_stay_as_they_were_typed():
    Path("p.yaml").write_text(
        "id: 10:1\nparticipants: [NO, NA, null-lab]\npoints: [1.10, 1e-6]\nsubmissions: '*.csv'"
    )
    protocol = kcreport.load("p.yaml").protocol
    assert (protocol.id, *protocol.participants, *protocol.points) == (
        "10:1",
        "NO",
        "NA",
        "null-lab",
        "1.10",
        "1e-6",
    )


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("cp1252"),
        lambda text: text.encode("utf-16"),
        lambda text: unicodedata.normalize("NFD", text).encode(),
        lambda text: text.replace("Métrologie Un", "Métrologie\u00a0Un").encode(),
    ],
    ids=["code page", "utf-16", "decomposed accents", "no-break space"],
)
def test_a_protocol_as_editors_save_it(demo, saved):
    edit(demo, "First Institute", "Métrologie Un")
    expected = kcreport.load(demo).protocol
    demo.write_bytes(saved(demo.read_text("utf-8")))
    assert kcreport.load(demo).protocol == expected


def test_a_file_in_two_encodings_is_refused(demo):
    demo.write_bytes(demo.read_bytes() + b"# caf\xe9\n")
    assert "not text in one encoding" in refused("analyse", demo)


def test_a_link_to_a_file_outside_the_folder_is_not_followed(demo):
    (demo.parent / "submissions" / "DDD.csv").rename("DDD.csv")
    (demo.parent / "submissions" / "DDD.csv").symlink_to(Path("DDD.csv").resolve())
    assert "outside the comparison's folder" in refused("analyse", demo)


def test_a_correction_must_find_its_original(demo):
    fix = "corrections: [{lab: BBB, point: pf1, original: 15.0, corrected: 1.5, reason: A slip}]"
    edit(demo, "kind: key", fix)
    assert [r.value for r in kcreport.load(demo).by_point["pf1"] if r.lab == "BBB"] == [1.5]
    edit(demo, "original: 15.0", "original: 15.1")
    assert "submitted: 15.0" in refused("analyse", demo)


def test_one_contributor():
    exclusions = [{"lab": "A", "reason": "A fault"}]
    protocol = write(
        "c", [result("A", 1, 1), result("B", 2, 1)], analysis={"exclusions": exclusions}
    )
    assert "only one contributor, B," in refused("analyse", protocol)


def test_unconnected_loops():
    protocol = write(
        "c", [result(lab, 1, 1, loop) for lab, loop in zip("ABCD", "1122", strict=True)]
    )
    assert "unconnected loops" in refused("analyse", protocol)


def test_a_singular_covariance():
    results = [result(lab, 1, 1, loop) for lab, loop in zip("PAPB", "1122", strict=True)]
    protocol = write("c", results, analysis={"loops": "joint", "estimator": "gls"})
    assert "is singular" in refused("analyse", protocol)


def test_drift_beyond_the_pilots_dates_is_a_warning(demo):
    edit(demo.parent / "submissions" / "DDD.csv", "2024-10-14", "2025-10-14")
    outcome = run("analyse", demo)
    assert outcome.exit_code == 0
    assert "For DDD, it is extrapolated by 313 days" in outcome.stderr


def test_a_slope_that_is_not_corrected_is_a_warning(demo):
    edit(demo, "model: linear}", "model: none}")
    assert "significant slope" in run("analyse", demo).stderr
