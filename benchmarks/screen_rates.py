"""Hits and false alarms of the blunder screen, on seeded synthetic comparisons.

Each has 10 laboratories with standard uncertainties from 3 to 15, and five points whose true values
are given below. One blunder is put into one laboratory's submission.
"""

import datetime
import random
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from kcreport.analysis.reviews.screen import screen
from kcreport.model.comparison import Comparison, KeyLines, Result
from kcreport.model.problems import Place
from kcreport.model.protocol import Protocol

TRUTH = {"unity": 40.0, "lead": 60.0, "lag": -25.0, "zero-lead": 10.0, "zero-lag": -80.0}
LABS = [f"L{number}" for number in range(10)]
PROTOCOL = Protocol.model_validate(
    {
        "id": "SYNTHETIC",
        "participants": LABS,
        "points": list(TRUTH),
        "submissions": "none",
        "schedule": [
            {"lab": lab, "start": datetime.date(2024, 1, 1), "end": datetime.date(2024, 12, 31)}
            for lab in LABS
        ],
    }
)
Submission = dict[str, Result]


def changed(point: str, value: float = 1, u: float = 1, years: int = 0) -> Callable:
    def blunder(own: Submission) -> Submission:
        old = own[point]
        return {point: replace(old, value=old.value * value, u=old.u * u, time=old.time + years)}

    return blunder


def swapped(own: Submission) -> Submission:
    return {a: replace(own[b], point=a) for a, b in (("lead", "lag"), ("lag", "lead"))}


BLUNDERS = {
    "Flipped sign at 40": ("sign", changed("unity", -1)),
    "Flipped sign at 10": ("sign", changed("zero-lead", -1)),
    "Lead and lag swapped": ("swap", swapped),
    "Value × 10": ("factor", changed("unity", 10)),
    "Value ÷ 10": ("factor", changed("unity", 0.1)),
    "Value × 1000": ("factor", changed("unity", 1e3)),
    "Value ÷ 10⁶": ("factor", changed("unity", 1e-6)),
    "Uncertainty × 10": ("uncertainty", changed("unity", u=10)),
    "Uncertainty ÷ 1000": ("uncertainty", changed("unity", u=1e-3)),
    "Date a year out": ("date", changed("unity", years=1)),
}


def simulate(generator: random.Random, blunder: Callable | None = None) -> list:
    submissions = {}
    for lab in LABS:
        u = 3 * 5 ** generator.random()
        submissions[lab] = {
            point: Result(lab, "", point, generator.gauss(value, u), u, Place(lab), time=2024.5)
            for point, value in TRUTH.items()
        }
    submissions["L0"] |= blunder(submissions["L0"]) if blunder else {}
    results = tuple(result for own in submissions.values() for result in own.values())
    return screen(Comparison("synthetic", Path(), PROTOCOL, KeyLines(""), results))


def rates(name: str | None, trials: int) -> tuple[float, float, float]:
    """Of L0 being flagged; of the right cause coming first; of an honest laboratory's flag."""
    kind, blunder = BLUNDERS[name] if name else (None, None)
    generator, found, named, wronged = random.Random(1), 0, 0, 0
    for _ in range(trials):
        anomalies = simulate(generator, blunder)
        own = [anomaly.kind for anomaly in anomalies if anomaly.lab == "L0"]
        found, named = found + bool(own), named + (kind in own)
        wronged += len({anomaly.lab for anomaly in anomalies} - {"L0"})
    return found / trials, named / trials, wronged / trials / (len(LABS) - 1)


if __name__ == "__main__":
    trials = int(sys.argv[1]) if sys.argv[1:] else 1000
    print(
        "| Blunder | Flagged | Right cause first | Honest laboratories flagged |\n"
        + "|---" * 4
        + "|"
    )
    for name in (None, *BLUNDERS):
        *own, honest = rates(name, trials)
        cells = [f"{100 * rate:.0f} %" if name else "" for rate in own]
        print(f"| {name or 'None'} | {' | '.join(cells)} | {100 * honest:.1f} % |")
