"""Full disks, odd locales, runs side by side and damaged files give a result or a clear error."""

import errno
import gc
import io
import os
import random
import shutil
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest
import xlwt
from pages import pdf_pages, text_of
from PIL import Image

from kcreport.inputs import limits
from kcreport.inputs.tables.formats.compound_file import refuse_broken_chains
from kcreport.inputs.tables.formats.ncb import read_ncb
from kcreport.model.problems import InputError
from kcreport.workflow import locking, output, spooling
from kcreport.workflow.manifest import MANIFEST
from kcreport.workflow.output import Output
from support import ROOT, edit, files_in, refused, result, rows, run, run_process, write

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
END, FREE = -2, -1


def small_xls():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Results")
    for i, row in enumerate([("lab", "value", "u"), ("A", 1, 1), ("B", 3, 1)]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(file)
    return file.getvalue()


def container(**changed):
    """xlwt writes no short sectors, so its workbook is packed anew, in a file with every table.

    Sectors: 0 master table, 1 table, 2 directory, 3 table of short sectors, 4 to 11 their store.
    """
    links = {"master": END, "directory": END, "short_table": END, "store": END, "short": END}
    links |= {"left": FREE, "child": FREE, "size": 4096} | changed

    def sector(*numbers, last=FREE):
        return struct.pack("<128i", *numbers, *[FREE] * (127 - len(numbers)), last)

    def entry(name, kind, left, child, start, size):
        name = f"{name}\0".encode("utf-16-le")
        fields = name, len(name), kind, left, FREE, child, start, size
        return struct.pack("<64sHBxiii36xii4x", *fields)

    xls = small_xls()
    header = xls[:44] + struct.pack("<8i", 1, 2, 0, 4097, 3, 1, 0, 1) + sector(1)[:436]
    table = sector(-4, -3, links["directory"], links["short_table"], *range(5, 12), links["store"])
    directory = entry("Root Entry", 5, FREE, 1, 4, links["size"])
    directory += entry("Workbook", 2, 2, FREE, 4 * (not links["size"]), 4096 + (not links["size"]))
    directory += entry("Macros", 1, links["left"], links["child"], 0, 0)
    parts = sector(last=links["master"]), table, directory.ljust(512, b"\0")
    return b"".join([header, *parts, sector(*range(1, 64), links["short"]), xls[512:4608]])


@pytest.mark.parametrize("content", [small_xls, container])
def test_a_sound_xls_is_read(content):
    Path("r.xls").write_bytes(content())
    assert run("analyse", "r.xls", "--out", "out").exit_code == 0
    assert float(rows("out/results/reference.csv")[0]["value"]) == pytest.approx(2)


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ({"master": 0}, "master table runs in a circle"),
        ({"directory": 2}, "directory runs in a circle"),
        ({"short_table": 3}, "table of short sectors runs in a circle"),
        ({"store": 5}, "store of short sectors runs in a circle"),
        ({"short": 7}, "chain of sectors runs in a circle"),
        ({"store": 5, "size": 0}, "chain of sectors runs in a circle"),
        ({"short": 999}, "leads out of the file"),
        ({"left": 1}, "one entry twice"),
        ({"child": 2}, "one entry twice"),
        ({"child": 99}, "a part of it is missing"),
    ],
)
def test_each_chain_of_an_xls_is_checked(damage, fault):
    with pytest.raises(InputError, match=fault):
        refuse_broken_chains("r.xls", container(**damage))


def test_a_damaged_xls_is_refused():
    outcome = run_process("analyse", ROOT / "tests/cases/reading/damaged.xls", timeout=60)
    assert outcome.returncode == 2
    assert "damaged.xls: this is not a readable XLS workbook. The file is damaged" in outcome.stderr


@pytest.mark.parametrize("content", [small_xls, container])
def test_an_xls_with_changed_bytes_is_read_or_refused(content):
    generator, sound, codes = random.Random(1), content(), set()
    for _ in range(100):
        data = bytearray(sound)
        for _ in range(generator.randint(1, 12)):
            data[generator.randrange(8, len(data))] = generator.choice([0, 1, 2, 5, 127, 255])
        Path("r.xls").write_bytes(data)
        codes.add(run("check", "r.xls").exit_code)
    assert codes == {0, 2}


def ncb(count, **more):
    entries = {"NICOB version": "1.4", "mean": ",".join("1" * count), "se": ",".join("1" * count)}
    return "".join(f"{key}={value}\n" for key, value in (entries | more).items())


@pytest.mark.parametrize(
    ("count", "more", "message"),
    [
        (limits.RESULTS_AT_A_POINT + 1, {}, "line 2: 'mean' is over the limit of 2000 results"),
        (2, {"df": "9," * 3000}, "line 4: 'df' is over the limit of 2000 results"),
        (2, {"units": "g" * (limits.LINE_LENGTH + 1)}, "line 4: the line is over the limit"),
    ],
)
def test_an_oversized_ncb_is_refused_before_its_rows_are_made(count, more, message):
    Path("r.ncb").write_text(ncb(count, **more))
    assert f"r.ncb, {message}" in refused("analyse", "r.ncb")


def test_an_ncb_at_the_limit_is_read():
    assert len(read_ncb("r.ncb", ncb(limits.RESULTS_AT_A_POINT)).rows) == limits.RESULTS_AT_A_POINT


def no_room(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


class FullDisk(io.BytesIO):
    write = no_room


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("buffer", [1, 2**20], ids=["at a write", "at the flush"])
def test_a_full_temporary_folder_changes_nothing(demo, monkeypatch, buffer):
    run("analyse", demo)
    before = files_in("reports")
    edit(demo.parent / "submissions" / "BBB.csv", "15.0", "15.1")
    monkeypatch.setattr(spooling, "_IN_MEMORY", 100)
    monkeypatch.setattr(
        tempfile, "TemporaryFile", lambda **_: io.BufferedRandom(FullDisk(), buffer)
    )
    message = refused("analyse", demo)
    gc.collect()
    assert "temporary folder cannot be written to: No space left" in message
    assert "TMPDIR" in message
    assert files_in("reports") == before


def test_a_temporary_folder_with_no_room_for_the_fonts_of_a_pdf(demo, monkeypatch):
    monkeypatch.setattr(Path, "write_bytes", no_room)
    assert "temporary folder cannot be written to" in refused("draft-a", demo, "--pdf")


def test_no_temporary_folder_at_all(demo, monkeypatch):
    monkeypatch.setattr(spooling, "_IN_MEMORY", 100)
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.setattr(tempfile, "_candidate_tempdir_list", lambda: ["missing"])
    assert "no temporary folder can be written to" in refused("analyse", demo)


def test_workbooks_and_word_files_need_no_temporary_folder(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 1)  # Workers would not see the change below.
    monkeypatch.setattr(tempfile, "tempdir", "missing")
    assert run("init", "c").exit_code == 0
    assert run("draft-a", "c", "--docx", "--out", "out").exit_code == 0
    assert {"tables.xlsx", "draft-a.docx"} <= set(files_in("out"))


NESTED = {
    "quotation": lambda n: ">" * n + " Quoted",
    "list": lambda n: "- " * n + "Listed",
    "mixture": lambda n: "".join(("1. ", "> ")[i % 2] for i in range(n)) + "Mixed",
    "emphasis": lambda n: "*a " * n + "Stressed" + " b*" * n,
    "image": lambda n: "![" * n + "Shown" + "](a.png)" * n,
}


def limit_of(kind):
    return limits.INLINE_DEPTH if kind in ("emphasis", "image") else limits.BLOCK_DEPTH


@pytest.mark.parametrize(
    ("kind", "excess"),
    [*((kind, 1) for kind in NESTED), ("quotation", 2000), ("list", 2000), ("emphasis", 2000)],
)
def test_prose_that_is_nested_too_deeply_is_refused(demo, kind, excess):
    deep = NESTED[kind](limit_of(kind) + excess)
    (demo.parent / "text" / "methods.md").write_text(f"First.\n\nSecond\n{deep}\n")
    message = refused("draft-a", demo, "--docx")
    assert "methods.md, line 4: " in message
    assert f"nested over the limit of {limit_of(kind)} levels.\n  Use fewer levels" in message


def test_prose_at_the_limit_of_nesting_is_whole_in_every_format(demo):
    Image.new("RGB", (9, 9)).save(demo.parent / "text" / "a.png")
    texts = [nested(limit_of(kind)) for kind, nested in NESTED.items()]
    texts.append("> " * limits.BLOCK_DEPTH + texts[3].replace("Stressed", "Both"))
    (demo.parent / "text" / "methods.md").write_text("\n\n".join([*texts, "Afterwards"]))
    assert run("draft-a", demo, "--docx", "--pdf", "--out", ".").exit_code == 0
    with zipfile.ZipFile("draft-a.docx") as file:
        word = file.read("word/document.xml").decode()
    for text in (text_of(Path("draft-a.html")), word, "".join(pdf_pages("draft-a.pdf"))):
        for mark in ("Quoted", "Listed", "Mixed", "Stressed", "Shown", "Both", "Afterwards"):
            assert mark in text


def test_an_image_in_the_caption_of_another_is_looked_for(demo):
    Image.new("RGB", (9, 9)).save(demo.parent / "text" / "a.png")
    (demo.parent / "text" / "methods.md").write_text("![Outer ![Inner](b.png)](a.png)")
    assert "there is no file 'b.png'" in refused("draft-a", demo)


linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems have Unicode file names")
ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.fixture
def foreign():
    values = {"ČMI": 100, "计量院": 1, "B": 2, "C": 1.5, "D": 1.2}
    protocol = write("Ü", [result(lab, x, 1, point="10Ω") for lab, x in values.items()])
    Path("Ü/results.csv").rename("Ü/výsledky.csv")
    edit(protocol, "results.csv", "výsledky.csv")
    return protocol


@linux
@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("init out --from Ü/Ü.yaml", "forms/计量院.xlsx"),
        ("check Ü --letters --out out", "letters/ČMI.txt"),
        ("draft-a Ü --reference 计量院 --out out", "graphs/10Ω.svg"),
    ],
    ids=["forms", "letters", "graphs"],
)
def test_an_ascii_locale_gives_the_same_files(foreign, command, file):
    assert run(*command.split()).exit_code == 0
    expected = files_in("out")
    shutil.rmtree("out")
    outcome = run_process(*command.split(), env=os.environ | ASCII)
    assert outcome.returncode == 0, outcome.stderr
    assert (outcome.stdout + outcome.stderr).isascii()
    assert file in expected
    assert files_in("out") == expected


@linux
@pytest.mark.parametrize("table", ["výsledky.csv", "results.csv"], ids=["input", "output"])
def test_the_api_in_an_ascii_locale_names_the_remedy(foreign, table):
    Path("Ü/výsledky.csv").rename(f"Ü/{table}")
    edit(foreign, "výsledky.csv", table)
    foreign.rename("Ü/c.yaml")
    script = """
import kcreport
try:
    kcreport.render("c.yaml", "draft-a")
except kcreport.InputError as error:
    print(error.problems[0].remedy)
"""
    Path("Ü").rename("c")
    options = {"cwd": "c", "env": os.environ | ASCII, "text": True}
    assert "PYTHONUTF8=1" in subprocess.check_output([sys.executable, "-c", script], **options)
    assert not Path("c/reports").exists()


PAUSED_RUN = """
import sys
from pathlib import Path
from kcreport.workflow.output import Output

def replace(source, target, replace=Path.replace):
    if target.name == "b":
        print("a is in place", flush=True)
        sys.stdin.readline()
    return replace(source, target)

Path.replace = replace
Output({"a": b"first", "b": b"first"}).write(Path("out"))
"""


@pytest.fixture
def paused_run():
    """Another process, halfway through its renames. It goes on when its input is closed."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", PAUSED_RUN], **pipes) as process:
        assert process.stdout.readline()
        yield process


def test_a_second_run_waits_for_the_lock(paused_run, monkeypatch):
    monkeypatch.setattr(locking.time, "sleep", lambda _: paused_run.stdin.close())
    second = Output({"a": b"second", "b": b"second"})
    second.write(Path("out"))
    paused_run.stdin.close()
    assert paused_run.wait() == 0
    found = files_in("out")
    assert (found.pop("a"), found.pop("b"), list(found)) == (b"second", b"second", [MANIFEST])
    assert not second.warnings


def test_a_lock_that_stays_held_gives_an_error(demo, paused_run, monkeypatch):
    monkeypatch.setattr(locking, "_PATIENCE", 0)
    assert "out: another run is still writing here" in refused("analyse", demo, "--out", "out")


def test_a_killed_run_leaves_no_lock_and_no_stray_file(paused_run):
    paused_run.kill()
    paused_run.wait()
    Output({"a": b"first", "b": b"first"}).write(Path("out"))
    assert set(files_in("out")) == {"a", "b", MANIFEST}


def test_the_manifest_is_read_under_the_lock(monkeypatch):
    def read_manifest(folder):
        with pytest.raises(InputError, match="another run"), locking.locked(folder):
            pass
        read.append(folder)
        return {}

    read = []
    monkeypatch.setattr(locking, "_PATIENCE", 0)
    monkeypatch.setattr(output, "read_manifest", read_manifest)
    Output({"a": b"a"}).write(Path("out"))
    assert read == [Path("out")]


def test_a_file_system_with_no_locks_gives_a_warning(demo, monkeypatch):
    def unsupported(_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locking, "_lock", unsupported)
    assert "out cannot be locked" in run("analyse", demo, "--out", "out").stderr
    assert rows("out/results/reference.csv")


@pytest.fixture
def ignoring_case(tmp_path, monkeypatch):
    """As on Windows and macOS, a file keeps its spelling and answers to any other."""

    def stored(path):
        if isinstance(path, int) or not Path(path).absolute().is_relative_to(tmp_path / "out"):
            return path
        folder, name = os.path.split(path)
        try:
            names = os.listdir(folder or ".")  # noqa: PTH208
        except OSError:
            return path
        return next((Path(folder, n) for n in names if n.lower() == name.lower()), path)

    def finding(function):
        return lambda path, *more, **options: function(stored(path), *more, **options)

    def replace(source, target, replace=os.replace):
        replace(stored(source), in_the_way := stored(target))
        replace(in_the_way, target)

    for module, name in ((os, "stat"), (os, "lstat"), (os, "unlink"), (io, "open")):
        monkeypatch.setattr(module, name, finding(getattr(module, name)))
    monkeypatch.setattr(os, "replace", replace)
    Path("out").mkdir()
    Path("out/probe").touch()
    Path("out/PROBE").unlink()


@pytest.mark.parametrize("label", [{}, {"label": "Same"}], ids=["new graph", "same graph"])
def test_a_point_renamed_in_letter_case(ignoring_case, label):
    for point in ("lead", "Lead"):
        results = [result("A", 1, 1, point=point), result("B", 2, 1, point=point)]
        protocol = write("c", results, points={point: label})
        outcome = run("draft-a", protocol, "--out", "out")
        assert outcome.exit_code == 0, outcome.output
    assert run("draft-a", protocol, "--out", "out", "--check").exit_code == 0
    run("draft-a", protocol, "--out", "fresh")
    assert set(files_in("out/graphs")) == {"Lead.svg", "Lead.png"}
    assert files_in("out") == files_in("fresh")


def graphs(**files):
    Output({f"g/{name}": content for name, content in files.items()}, ["g/*"]).write(Path("out"))
    return files_in("out/g")


def test_an_edited_file_is_kept_when_its_letter_case_changes(ignoring_case):
    graphs(a=b"old")
    Path("out/g/a").write_bytes(b"edited")
    assert graphs(A=b"new") == {"A": b"new", "a.kept-1": b"edited"}


def test_a_file_whose_letter_case_the_user_changed_is_still_ours(ignoring_case):
    graphs(a=b"old", b=b"old")
    Path("out/g/a").rename("out/g/A")
    Path("out/g/b").rename("out/g/B")
    assert graphs(a=b"new") == {"a": b"new"}


def test_an_input_in_another_letter_case_is_not_written_over(ignoring_case):
    Path("out/a").write_bytes(b"input")
    with pytest.raises(InputError, match="would be overwritten"):
        Output({"A": b"new"}).write(Path("out"), [Path("out/a")])


def test_a_failed_run_leaves_the_letter_case_as_it_was(ignoring_case, monkeypatch):
    def replace(source, target, replace=Path.replace):
        return no_room() if target.name == "z" else replace(source, target)

    graphs(a=b"old")
    before = files_in("out")
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match="Nothing was changed"):
        graphs(A=b"new", z=b"new")
    assert files_in("out") == before


@linux
def test_where_letter_case_counts_two_spellings_are_two_files():
    graphs(a=b"old")
    Path("out/g/a").write_bytes(b"edited")
    assert graphs(A=b"new") == {"A": b"new", "a": b"edited"}


@pytest.mark.parametrize("indent", ["", "> "])
def test_no_cell_of_a_table_in_prose_is_dropped(demo, indent):
    methods = demo.parent / "text" / "methods.md"
    lines = ["| a | b |", "|---|---|", "| 1 | 2 | |", "| 3 | |En| is small |"]
    methods.write_text("".join(f"{indent}{line}\n" for line in lines))
    assert "methods.md, line 4: this row has more cells" in refused("check", demo)
    edit(methods, "|En|", r"\|En\|")
    assert run("draft-a", demo, "--out", ".").exit_code == 0
    assert "|En| is small" in text_of(Path("draft-a.html"))


@linux
@pytest.mark.parametrize("command", ["analyse", "draft-a", "cmc --claims claims.csv"])
def test_a_file_name_that_the_locale_cannot_decode(command):
    table = Path(os.fsdecode(b"\xdc.csv"))
    table.write_text("lab,point,value,u\nA,p,1,1\nB,p,2,1\n")
    Path("claims.csv").write_text("lab,point,U,k\nA,p,2,2\n")
    assert "not in the encoding of the locale" in refused(*command.split(), table)
