"""Builders of synthetic comparisons, and ways to run kcreport as a user does."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

from circulations import in_memory, protocol_of
from kcreport.analysis.evaluation import analyse_points
from kcreport.cli.app import app
from kcreport.model.comparison import Result
from kcreport.model.problems import Place
from kcreport.workflow.loading import open_comparison

ROOT = Path(__file__).resolve().parent.parent
OUTSIDE = ROOT.parent / "shared" / "outside"
SHIPPED = sorted(path.name for path in (ROOT / "comparisons").iterdir())

needs_outside = pytest.mark.skipif(
    not OUTSIDE.is_dir(), reason="the peers' data in ../shared/outside are not part of the project"
)


def exactly(expected):
    """For closed forms: only rounding separates the two."""
    return pytest.approx(expected, rel=1e-9, abs=1e-9)


def binomial_margin(probability, trials):
    """3.5 standard deviations of a rate that is estimated from independent trials."""
    return 3.5 * (probability * (1 - probability) / trials) ** 0.5


def run(*arguments):
    """In this process. A traceback is never an acceptable answer."""
    return CliRunner().invoke(app, [str(part) for part in arguments], catch_exceptions=False)


def run_process(*arguments, **options):
    command = [sys.executable, "-m", "kcreport", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", **options)


def refused(*arguments):
    """The message of a command that must reject its input and write nothing."""
    before = set(Path().rglob("*"))
    outcome = run(*arguments)
    assert outcome.exit_code == 2, outcome.output
    assert set(Path().rglob("*")) == before
    return outcome.stderr


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def edit(path, old, new):
    text = Path(path).read_text("utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new, 1), "utf-8")


def files_in(folder):
    found = sorted(path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def result(lab, value, u, loop="", time=None, point="p", **more):
    return Result(lab, loop, point, float(value), float(u), Place("synthetic"), time=time, **more)


def independent(values, uncertainties):
    return [
        result(f"L{i}", x, u) for i, (x, u) in enumerate(zip(values, uncertainties, strict=True))
    ]


def comparison(results, name="synthetic", **keys):
    """In memory. Keywords are keys of the protocol."""
    return in_memory(name, results, **keys)


def analysed(results, pilot=None, **settings):
    """The results at the point 'p'. Keywords are analysis settings."""
    return analyse_points(comparison(results, pilot=pilot, analysis=settings))["p"]


def doe(point, lab, loop=None):
    (found,) = [d for d in point.equivalences if d.lab == lab and loop in (None, d.loop)]
    return found


def pair(pairs, first, second):
    at = pairs.labs.index(first), pairs.labs.index(second)
    return pairs.D[at], pairs.u[at]


def write(name, results, **keys):
    """On disk, in a folder of its own; returns the protocol."""
    folder = Path(name)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "results.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["lab", "loop", "date", "point", "value", "u"])
        writer.writerows([r.lab, r.loop, r.time, r.point, r.value, r.u] for r in results)
    path = folder / f"{folder.name}.yaml"
    protocol = protocol_of(folder.name, results, keys)
    path.write_text(yaml.safe_dump(protocol, sort_keys=False, allow_unicode=True), "utf-8")
    return path


def circulation(generator, visits=8, r=1.0, s=1.0):
    """Two drifting standards, a pilot P and three laboratories a loop. Every true DoE is zero."""
    results, shared = [], generator.normal()
    for loop, level, slope in (("A", 10.0, 3.0), ("B", -20.0, -2.0)):
        sets = [("P", 2020 + 2 * i / (visits - 1), 2.0) for i in range(visits)]
        sets += [(f"{loop}{i}", 2020.2 + 0.8 * i, 1.5 + i) for i in range(3)]
        for lab, time, u in sets:
            error = generator.normal()
            error = r**0.5 * shared + (1 - r) ** 0.5 * error if lab == "P" else error
            value = level + slope * (time - 2020) + u * error + generator.normal(0, s)
            results.append(result(lab, value, u, loop, time))
    return results


class Case:
    """A copy of a folder of tests/cases/verdicts or designs, on which commands are run."""

    def __init__(self, name):
        (folder,) = ROOT.glob(f"tests/cases/*/{name}")
        shutil.copytree(folder, ".", dirs_exist_ok=True)

    def __call__(self, *arguments):
        outcome = run(*(arguments or ("analyse", "c.yaml")), "--out", "out")
        assert outcome.exit_code == 0, outcome.output
        self.warnings = outcome.stderr
        return self

    def link(self, *more):
        return self("link", "child.yaml", "--to", "parent", *more)

    def number(self, table, column, **where):
        path = Path("out", f"{table}.csv" if table == "cmc" else f"results/{table}.csv")
        (row,) = [r for r in rows(path) if all(r[key] == where[key] for key in where)]
        return float(row[column])


def references(*command):
    """The reference value and its U by point, from `analyse`."""
    outcome = run("analyse", *command, "--out", "out")
    assert outcome.exit_code == 0, outcome.output
    found = rows("out/results/reference.csv")
    return {row["point"]: (float(row["value"]), float(row["U"])) for row in found}


def read_back(path, **reading):
    """Each result as it is read: laboratory, point, value and u."""
    results = open_comparison(Path(path), reading=reading).results
    return sorted((r.lab, r.point, r.value, r.u) for r in results)
