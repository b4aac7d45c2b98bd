"""Times whole processes beside their yardsticks, in turn, and prints a Markdown table.

Usage: python benchmarks/speed.py [ROW ...]   (Linux or macOS; memory needs Linux)
"""

import compileall
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

from synthetic import write_comparison

PYTHON = sys.executable
KCREPORT = str(Path(PYTHON).with_name("kcreport"))


class Row(NamedTuple):
    work: str
    command: list[str]
    beside: str
    yardstick: list[str]
    target: float | None
    runs: int
    memory: bool = False


def resident_megabytes(pid: int) -> float:
    """Of a process with all its workers."""
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = [
            int(stat.parent.name)
            for stat in Path("/proc").glob("[0-9]*/stat")
            if parent(stat) == pid
        ]
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6 + sum(map(resident_megabytes, children))
    return 0.0


def parent(stat: Path) -> int | None:
    with suppress(OSError):
        return int(stat.read_text().rpartition(")")[2].split()[1])
    return None


def run(command: list[str], memory: bool = False) -> tuple[float, float]:
    """Seconds and peak megabytes, in an empty folder so that nothing is cached."""
    peak, done = [0.0], threading.Event()

    def watch() -> None:
        while memory and not done.wait(0.2):
            peak[0] = max(peak[0], resident_megabytes(process.pid))

    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        threading.Thread(target=watch).start()
        status = process.wait()
        seconds = time.perf_counter() - start
        done.set()
        if status:
            log.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{log.read().decode()}")
    return seconds, peak[0]


def rows(scratch: Path) -> dict[str, Row]:
    def synthetic(command: str, labs: int, points: int, *options: str) -> list[str]:
        folder = scratch / f"{labs}-{points}"
        return [KCREPORT, command, str(write_comparison(folder, labs, points, 2, 9)), *options]

    run([KCREPORT, "init", str(scratch / "demo")])
    table = scratch / "table.csv"
    table.write_text("lab,value,u\n" + "".join(f"L{i},{i % 7},{1 + i % 3}\n" for i in range(20)))
    metafor = f"d <- read.csv('{table}'); metafor::rma(d$value, sei=d$u, method='DL')"
    found = {
        "help": Row(
            "`--help`",
            [KCREPORT, "--help"],
            "`import typer`",
            [PYTHON, "-c", "import typer"],
            3,
            15,
        ),
        "analyse": Row(
            "`analyse` on SIM.EM-K5",
            [KCREPORT, "analyse", "sim-em-k5"],
            "`import numpy, pandas, yaml, typer`",
            [PYTHON, "-c", "import numpy, pandas, yaml, typer"],
            2,
            9,
        ),
        "pdf": Row(
            "`draft-b --pdf` on SIM.EM-K5",
            [KCREPORT, "draft-b", "sim-em-k5", "--pdf"],
            "84 figures and 5000 cells, by the libraries' defaults",
            [PYTHON, str(Path(__file__).resolve().with_name("plain_report.py")), "plain.pdf"],
            0.45,
            5,
            memory=True,
        ),
        "points": Row(
            "`analyse` on 24 laboratories, 200 points",
            synthetic("analyse", 24, 200),
            "20 points",
            synthetic("analyse", 24, 20),
            4,
            5,
        ),
        "memory": Row(
            "`analyse` on 200 laboratories, 60 points",
            synthetic("analyse", 200, 60),
            "6 points",
            synthetic("analyse", 200, 6),
            None,
            1,
            memory=True,
        ),
        "simulate": Row(
            "`simulate`, 1000 trials of the `init` demo",
            [KCREPORT, "simulate", str(scratch / "demo"), "--trials", "1000"],
            "its `analyse`",
            [KCREPORT, "analyse", str(scratch / "demo")],
            20,
            3,
        ),
        "large": Row(
            "`draft-b --pdf` on 10 laboratories, 210 points",
            synthetic("draft-b", 10, 210, "--pdf"),
            "21 points",
            synthetic("draft-b", 10, 21, "--pdf"),
            10,
            2,
            memory=True,
        ),
    }
    scattered = scratch / "scattered.csv"
    lines = (f"L{i},{(i * 37) % 50 / 3},{1 + i % 7 / 5}\n" for i in range(50))
    scattered.write_text("lab,value,u\n" + "".join(lines))
    plain = [KCREPORT, "analyse", str(scattered)]
    work = "`analyse --outliers lcs` on 50 laboratories"
    found["lcs"] = Row(work, [*plain, "--outliers", "lcs"], "no outlier rule", plain, None, 5)
    has_r = shutil.which("Rscript")
    if has_r and not subprocess.run([has_r, "-e", metafor], capture_output=True).returncode:
        found["metafor"] = Row(
            "DerSimonian–Laird on 20 results",
            [KCREPORT, "analyse", str(table), "--estimator", "dersimonian-laird"],
            "R's metafor",
            [has_r, "-e", metafor],
            None,
            5,
        )
    else:
        print("R's metafor is not installed, so it is not timed.", file=sys.stderr)
    return found


def main(wanted: list[str]) -> None:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print(
        "| Work | Time | Beside | Time | Ratio | Range | Pairs | Target | Peak memory |\n"
        + "|---" * 9
        + "|"
    )
    # As pip leaves it, even where Python is told to write no bytecode.
    compileall.compile_dir(Path(__file__).resolve().parents[1] / "kcreport", quiet=1)
    run([KCREPORT, "draft-a", "coomet-em-s2", "--pdf"])  # lists the fonts
    with tempfile.TemporaryDirectory() as scratch:
        for name, row in rows(Path(scratch)).items():
            if wanted and name not in wanted:
                continue
            turns = [(run(row.command, row.memory), run(row.yardstick)) for _ in range(row.runs)]
            ours, theirs = (median(turn[side][0] for turn in turns) for side in (0, 1))
            # The two runs of a pair meet much the same load on the machine.
            ratios = [own[0] / other[0] for own, other in turns]
            peak = max(turn[0][1] for turn in turns)
            cells = [
                row.work,
                f"{ours:.2f} s",
                row.beside,
                f"{theirs:.2f} s",
                f"{median(ratios):.2f}",
                f"{min(ratios):.2f} to {max(ratios):.2f}",
                str(row.runs),
            ]
            cells += [f"≤ {row.target:g}" if row.target else "", f"{peak:.0f} MB" if peak else ""]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
