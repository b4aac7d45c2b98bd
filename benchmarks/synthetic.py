"""Seeded synthetic comparisons of any size."""

import random
from pathlib import Path


def write_comparison(
    folder: Path, labs: int, points: int, loops: int, visits: int, analysis: str = ""
) -> Path:
    """The first laboratory is the pilot, and measures `visits` times in each loop.

    `analysis` has settings to go with the linear drift.
    """
    generator = random.Random(1)
    names = [f"LAB{number:02}" for number in range(labs)]
    (folder / "submissions").mkdir(parents=True)
    for index, lab in enumerate(names):
        sets = [(index % loops, generator.uniform(2020, 2022))]
        if index == 0:
            sets = [(j, 2020 + 2 * i / (visits - 1)) for j in range(loops) for i in range(visits)]
        u = generator.uniform(3, 30)
        rows = ["lab,loop,date,point,value,u"]
        for point in range(points):
            bias = generator.gauss(0, u)
            for loop, year in sets:
                value = 10 + 2 * (year - 2020) + bias + generator.gauss(0, 1)
                rows.append(f"{lab},L{loop},{year:.2f},p{point},{value:.1f},{u:.1f}")
        (folder / "submissions" / f"{lab}.csv").write_text("\n".join(rows) + "\n")
    protocol = folder / "synthetic.yaml"
    protocol.write_text(
        f"id: SYNTHETIC\npilot: {names[0]}\nunit: uW/VA\n"
        f"participants: [{', '.join(names)}]\n"
        f"loops: [{', '.join(f'L{loop}' for loop in range(loops))}]\n"
        f"points: [{', '.join(f'p{point}' for point in range(points))}]\n"
        "submissions: submissions/*.csv\n"
        f"analysis: {{drift: linear, {analysis}}}\n"
        "report: {synthetic: true, date: 2022-06-01}\n"
    )
    return protocol


def write_round(folder: Path, participants: int, points: int) -> Path:
    """A proficiency test, in which every third participant gives no uncertainty."""
    generator = random.Random(1)
    rows = ["lab,point,value,U,k"]
    for index in range(participants):
        U = f"{generator.uniform(0.5, 2):.2f},2" if index % 3 else ","
        rows += [f"LAB{index:03},p{p},{generator.gauss(10 + p, 1):.2f},{U}" for p in range(points)]
    folder.mkdir(parents=True)
    (folder / "results.csv").write_text("\n".join(rows) + "\n")
    protocol = folder / "round.yaml"
    protocol.write_text(
        "id: SYNTHETIC\nkind: proficiency-test\nunit: mg/kg\nsubmissions: results.csv\n"
        f"participants: [{', '.join(f'LAB{index:03}' for index in range(participants))}]\n"
        f"points: [{', '.join(f'p{point}' for point in range(points))}]\n"
        "analysis: {estimator: algorithm-a, scores: {sigma_pt: robust}}\n"
        "report: {synthetic: true, date: 2022-06-01}\n"
    )
    return protocol
