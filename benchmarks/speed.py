"""Times whole processes beside their yardsticks, in turn, and prints a Markdown table.

Usage: python benchmarks/speed.py [ROW ...]   (Linux or macOS)
"""

import compileall
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from synthetic import write_comparison, write_round

PYTHON = sys.executable
KCREPORT = str(Path(PYTHON).with_name("kcreport"))
ROOT = Path(__file__).resolve().parents[1]
LINEAR = 10  # Ten times the points, or the files, may take ten times as long.


class Run(NamedTuple):
    seconds: float
    megabytes: float = 0.0  # the peak of the largest process


Timed = Callable[[], Run]


class Row(NamedTuple):
    """`target` is the greatest ratio allowed, and `memory` the megabytes to stay under."""

    work: str
    timed: Timed
    beside: str
    yardstick: Timed
    target: float | None
    runs: int
    memory: int | None = None


def run(*command: str | Path) -> Run:
    """In an empty folder, so that nothing is cached."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        if status:
            log.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read().decode()}")
    return Run(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def kcreport(*arguments: str | Path) -> Timed:
    return partial(run, KCREPORT, *arguments)


def python(*arguments: str | Path) -> Timed:
    return partial(run, PYTHON, *arguments)


def change_of_prose() -> Run:
    """From saving the introduction of SIM.EM-K5 to the new HTML on disk, under `--watch`."""
    sentence = "This sentence is new."
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy = shutil.copytree(ROOT / "comparisons", folder / "comparisons") / "sim-em-k5"
        log, html, prose = (
            folder / "log",
            folder / "out/draft-b.html",
            copy / "text/introduction.md",
        )
        command = [KCREPORT, "draft-b", copy / "sim-em-k5.yaml", "--watch", "--out", "out"]

        def wait_for(path: Path, text: str) -> None:
            deadline = time.monotonic() + 120
            while True:
                with suppress(FileNotFoundError):  # for a moment, as it is replaced
                    if text.encode() in path.read_bytes():
                        return
                if process.poll() is not None or time.monotonic() > deadline:
                    sys.exit(f"--watch failed:\n{log.read_text('utf-8')}")
                time.sleep(0.01)

        with (
            log.open("w") as file,
            subprocess.Popen(command, cwd=folder, stdout=file, stderr=file) as process,
        ):
            try:
                wait_for(log, "Watching")
                start = time.perf_counter()
                prose.write_text(f"{prose.read_text('utf-8')}\n{sentence}\n", "utf-8")
                wait_for(html, sentence)
                return Run(time.perf_counter() - start)
            finally:
                process.terminate()


def rows(scratch: Path) -> dict[str, Row]:
    def synthetic(labs: int, points: int, loops: int = 2, analysis: str = "") -> Path:
        return write_comparison(scratch / f"{labs}-{points}", labs, points, loops, 9, analysis)

    run(KCREPORT, "init", demo := scratch / "demo")
    table, scattered = scratch / "table.csv", scratch / "scattered.csv"
    table.write_text("lab,value,u\n" + "".join(f"L{i},{i % 7},{1 + i % 3}\n" for i in range(20)))
    lines = (f"L{i},{(i * 37) % 50 / 3},{1 + i % 7 / 5}\n" for i in range(50))
    scattered.write_text("lab,value,u\n" + "".join(lines))
    joint = "loops: joint, estimator: gls, outliers: en"
    found = {
        "analyse": Row(
            "`analyse` on SIM.EM-K5",
            kcreport("analyse", "sim-em-k5"),
            "`import numpy, pandas, yaml, typer`",
            python("-c", "import numpy, pandas, yaml, typer"),
            1.7,
            9,
        ),
        "pdf": Row(
            "`draft-b --pdf` on SIM.EM-K5",
            kcreport("draft-b", "sim-em-k5", "--pdf"),
            "84 figures and 5000 cells, by the libraries' defaults",
            python(ROOT / "benchmarks" / "plain_report.py", "plain.pdf"),
            0.4,
            5,
        ),
        "watch": Row(
            "A change of prose under `--watch`, on SIM.EM-K5",
            change_of_prose,
            "a fresh `draft-b`",
            kcreport("draft-b", "sim-em-k5"),
            0.2,
            5,
        ),
        "memory": Row(
            "`analyse` on 200 laboratories in three joint loops, 60 points, `gls`, `outliers: en`",
            kcreport("analyse", synthetic(200, 60, 3, joint)),
            "6 points",
            kcreport("analyse", synthetic(200, 6, 3, joint)),
            LINEAR,
            1,
            memory=400,
        ),
        "large": Row(
            "`draft-b --pdf` on 10 laboratories, 210 points",
            kcreport("draft-b", synthetic(10, 210), "--pdf"),
            "21 points",
            kcreport("draft-b", synthetic(10, 21), "--pdf"),
            LINEAR,
            2,
            memory=800,
        ),
        "points": Row(
            "`analyse` on 24 laboratories, 200 points",
            kcreport("analyse", synthetic(24, 200)),
            "20 points",
            kcreport("analyse", synthetic(24, 20)),
            LINEAR,
            5,
        ),
        "individual": Row(
            "`final --individual` on 300 participants, 20 points",
            kcreport("final", write_round(scratch / "300", 300, 20), "--individual"),
            "30 participants",
            kcreport("final", write_round(scratch / "30", 30, 20), "--individual"),
            LINEAR,
            3,
        ),
        "help": Row(
            "`--help`", kcreport("--help"), "`import typer`", python("-c", "import typer"), 3, 15
        ),
        "simulate": Row(
            "`simulate`, 1000 trials of the `init` demo",
            kcreport("simulate", demo, "--trials", "1000"),
            "its `analyse`",
            kcreport("analyse", demo),
            20,
            3,
        ),
        "lcs": Row(
            "`analyse --outliers lcs` on 50 laboratories",
            kcreport("analyse", scattered, "--outliers", "lcs"),
            "no outlier rule",
            kcreport("analyse", scattered),
            None,
            5,
        ),
    }
    metafor = f"d <- read.csv('{table}'); metafor::rma(d$value, sei=d$u, method='DL')"
    has_r = shutil.which("Rscript")
    if has_r and not subprocess.run([has_r, "-e", metafor], capture_output=True).returncode:
        found["metafor"] = Row(
            "DerSimonian–Laird on 20 results",
            kcreport("analyse", table, "--estimator", "dersimonian-laird"),
            "R's metafor",
            partial(run, has_r, "-e", metafor),
            None,
            5,
        )
    else:
        print("R's metafor is not installed, so it is not timed.", file=sys.stderr)
    return found


def main(wanted: list[str]) -> None:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print(
        "| Work | Time | Beside | Time | Ratio | Range | Pairs | Target | Largest process |\n"
        + "|---" * 9
        + "|"
    )
    # As pip leaves it, even where Python is told to write no bytecode.
    compileall.compile_dir(ROOT / "kcreport", quiet=1)
    run(KCREPORT, "draft-a", "coomet-em-s2", "--pdf")  # lists the fonts
    with tempfile.TemporaryDirectory() as scratch:
        for name, row in rows(Path(scratch)).items():
            if wanted and name not in wanted:
                continue
            turns = [(row.timed(), row.yardstick()) for _ in range(row.runs)]
            ours, theirs = (median(turn[side].seconds for turn in turns) for side in (0, 1))
            # The two runs of a pair meet much the same load on the machine.
            ratios = [own.seconds / other.seconds for own, other in turns]
            peak = max(own.megabytes for own, _ in turns)
            cells = [
                row.work,
                f"{ours:.2f} s",
                row.beside,
                f"{theirs:.2f} s",
                f"{median(ratios):.2f}",
                f"{min(ratios):.2f} to {max(ratios):.2f}",
                str(row.runs),
            ]
            targets = [row.target and f"≤ {row.target:g}", row.memory and f"< {row.memory} MB"]
            cells += [", ".join(filter(None, targets)), f"{peak:.0f} MB" if peak else ""]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
