"""The three commands, as typed, outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from support import ROOT, rows

PROJECT = (
    "kcreport",
    "templates",
    "comparisons",
    "pyproject.toml",
    "README.md",
    "LICENSE",
    ".gitignore",
)


def call(*command, **options):
    outcome = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert outcome.returncode == 0, outcome.stderr
    return outcome


def wheel(source):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", source)
    return next(Path("dist").glob("*.whl"))


def git_url(source):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        call(*git, *step)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize(
    ("package", "name"),
    [(wheel, "coomet-em-s2"), pytest.param(git_url, "sim-em-k5", marks=pytest.mark.long)],
)
def test_installed(package, name, tmp_path):
    source = tmp_path / "source"
    source.mkdir()
    for part in PROJECT:
        (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(ROOT / part, source / part)
    # A new environment that borrows this one's libraries, so that the test needs no network.
    venv.create("environment")
    paths = sysconfig.get_paths(
        "venv", dict.fromkeys(("base", "platbase"), tmp_path / "environment")
    )
    Path(paths["purelib"], "libraries.pth").write_text(sysconfig.get_path("purelib"))
    pip = [Path(paths["scripts"], "python"), "-m", "pip", "install", "--no-index", "--no-deps"]
    call(*pip, "--no-build-isolation", "--ignore-installed", package(source))
    shutil.rmtree(source)

    Path("empty").mkdir()
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    for line in (f"analyse {name}.yaml", "link --to ccem-k5", "draft-b --pdf"):
        outcome = call(Path(paths["scripts"], "kcreport"), *line.split(), cwd="empty", env=clean)
        assert str(Path(paths["purelib"]).resolve()) in outcome.stderr.splitlines()[0]
    assert Path(f"empty/reports/{name}/draft-b.pdf").read_bytes().startswith(b"%PDF")
    assert len(rows(f"empty/reports/{name}/results/link-ccem-k5.csv")) == 3
