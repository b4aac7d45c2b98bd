"""Oversized input is refused within a cap on memory and processor time."""

import zipfile
from pathlib import Path

import pytest

import kcreport
from kcreport.inputs import limits
from support import refused, result, run_process, write

resource = pytest.importorskip("resource", reason="caps on a process need POSIX")


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


def alias_bomb():
    lines = ["a0: &a0 [x, x]", *(f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9}]" for i in range(1, 20))]
    Path("input.yaml").write_text("\n".join(lines))


def deep_nesting():
    Path("input.yaml").write_text("id: " + "[" * 200_000 + "]" * 200_000)


def zip_bomb():
    with (
        zipfile.ZipFile("input.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(300):
            sheet.write(b" " * 2**20)


def large_file():
    with Path("input.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def empty_cells():
    Path("input.csv").write_text("lab,value,u\n" + "," * 50_000_000)


def many_laboratories():
    Path("input.csv").write_text("lab,value,u\n" + "".join(f"L{i},1,1\n" for i in range(100_000)))


def many_points():
    points = ", ".join(f"p{i}" for i in range(limits.POINTS + 1))
    Path("input.yaml").write_text(f"id: X\nparticipants: [A]\nsubmissions: a\npoints: [{points}]")


def many_repeats():
    rows = "".join(f"L{i % 2},{2000 + i / 1000},1,1\n" for i in range(50_000))
    Path("input.csv").write_text("lab,date,value,u\n" + rows)


def half_a_million_results():
    rows = "".join(f"L{i % 50},{2000 + i / 1e5},1,1\n" for i in range(500_000))
    Path("input.csv").write_text("lab,date,value,u\n" + rows)


def endless_repeats():
    cell = '<table-cell value-type="float" value="1" number-columns-repeated="999999999"/>'
    with zipfile.ZipFile("input.ods", "w") as archive:
        archive.writestr("content.xml", f"<table name='a'><table-row>{cell}</table-row></table>")


@pytest.mark.parametrize(
    "make",
    [
        half_a_million_results,
        endless_repeats,
        alias_bomb,
        deep_nesting,
        zip_bomb,
        large_file,
        empty_cells,
        many_laboratories,
        many_points,
        many_repeats,
    ],
)
def test_refused(make):
    make()
    outcome = run_process("analyse", next(Path().glob("input.*")), preexec_fn=capped)
    assert outcome.returncode == 2, outcome.stderr
    assert "limit of" in outcome.stderr


@pytest.mark.parametrize(("labs", "points"), [(300, 1), (2, 2000)])
def test_large_comparisons_are_within_the_limits(labs, points):
    results = [result(f"L{i}", i, 1, point=f"p{j}") for i in range(labs) for j in range(points)]
    assert list(kcreport.analyse(write("large", results)).reference.value) == pytest.approx(
        [(labs - 1) / 2] * points
    )


def test_prose_of_open_brackets_is_refused(demo):
    (demo.parent / "text" / "methods.md").write_text("[@" * 100_000)
    assert "10000 square brackets" in refused("check", demo)
