"""A known synthetic table, written in a random layout, format and decoration."""

import random
import statistics
from pathlib import Path
from typing import NamedTuple

import yaml

from workbooks import WORKBOOKS, Marked, Merged, Shown, write_table

IN_MG = {"mg": 1, "g": 1000, "µg": 0.001}
AXES = ("lab", "point")
TITLES = (
    ["Comparison of gas mixtures"],
    [Merged("Results", 1, 3)],
    ["Round", 7],
    ["Quantity", "Mass"],
    [None, "Reported results (final)"],
    [],
)
HEADINGS = {"lab": ("lab", "Laboratory", "Participant"), "point": ("point", "Measurand", "Element")}


class Written(NamedTuple):
    """`truth` has the value and u in mg, by laboratory and point. `unit` may be empty."""

    path: Path
    reading: dict
    truth: dict
    unit: str
    choices: dict


def _measurement(draw, form):
    """The cells of one result by heading, with the value and the u that they stand for."""
    x, u = round(draw.uniform(-50, 400), 2), round(draw.uniform(0.1, 3), 2)
    readings = [round(x + step * draw.uniform(0.2, 1), 2) for step in (-1, 0.5, 2)]
    replicates = {f"Rep{n + 1}": reading for n, reading in enumerate(readings)}
    mean, s = statistics.fmean(readings), statistics.stdev(readings)
    return {
        "u": ({"value": x, "u": u}, x, u),
        "U and k": ({"value": x, "U": 2 * u, "k": 2}, x, u),
        "U": ({"value": x, "U (k=2)": 2 * u}, x, u),
        "in one cell": ({"value": f"{x:.2f}({round(100 * u)})"}, x, u),
        "sd": ({"value": x, "sd": 2 * u, "n": 4}, x, u),
        "replicates": (replicates, mean, s / 3**0.5),
        "replicates and u": (replicates | {"u": u}, mean, u),
    }[form]


def _spanning(labels, merge):
    """A row of a header, in which a label stands once over its columns."""
    row = []
    for index, label in enumerate(labels):
        span = next((n for n, x in enumerate([*labels[index:], 0]) if x != label), 1)
        first = not index or labels[index - 1] != label
        row.append((Merged(label, 1, span) if merge and label else label) if first else None)
    return row


class _Writer:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.suffix = draw.choice([*WORKBOOKS, ".csv", ".tsv", ".txt"])
        self.is_book = self.suffix in WORKBOOKS
        places = ["column", "column", "top", "top", *["sheet"] * self.is_book]
        self.place = {axis: draw.choice(places) for axis in AXES}
        if self.place["lab"] == self.place["point"] == "sheet":
            self.place["lab"] = "column"
        self.names = {
            "lab": draw.sample(["AAA", "BBB", "CCC", "NMI X", "L1", "L11"], draw.randint(2, 5)),
            "point": draw.sample(["Lead", "Zinc", "Tin", "50 Hz", "p1"], draw.randint(2, 3)),
        }
        forms = ["u", "U and k", "U", "in one cell", "sd", "replicates", "replicates and u"]
        self.choices = self.place | {
            "format": self.suffix,
            "form": draw.choice(forms),
            "header": draw.choice(["label over role"] * 2 + ["role over label", "one row"]),
            "unit in": draw.choice(
                ["", "heading", "row", "label", "column", "merged", "cell", "first row"]
            ),
            "merge": self.is_book and draw.random() < 0.5,
            "mark": draw.choice([""] * 8 + ["lab", "number"]),
            "gap": draw.choice([None] * 4 + ["", "-", -999]),
            "protocol": draw.random() < 0.5,
        }
        if self.choices["unit in"] == "merged" and not self.is_book:
            self.choices["unit in"] = "first row"
        self.unit = draw.choice(list(IN_MG)) if self.choices["unit in"] else ""
        self.cells, self.truth = {}, {}
        for lab in self.names["lab"]:
            for point in self.names["point"]:
                self.cells[lab, point], x, u = _measurement(draw, self.choices["form"])
                self.truth[lab, point] = tuple(y * IN_MG.get(self.unit, 1) for y in (x, u))
        self.roles = list(self.cells[lab, point])
        if self.choices["gap"] is not None and len(self.names["lab"]) > 2:
            self.cells[lab, point] = dict.fromkeys(self.roles, self.choices["gap"] or None)
            del self.truth[lab, point]
        self.headings = {axis: draw.choice(HEADINGS[axis]) for axis in AXES}
        self.titles = draw.sample(TITLES, draw.randint(0, 2))
        if self.choices["unit in"] == "label" and "top" not in self.place.values():
            self.choices["unit in"] = "heading"

    def combinations(self, place):
        found = [{}]
        for axis in (axis for axis in AXES if self.place[axis] == place):
            found = [own | {axis: name} for own in found for name in self.names[axis]]
        return found

    def header(self, axes, columns):
        style, where = self.choices["header"], self.choices["unit in"]

        def noted(text, role, place):
            return f"{text} [{self.unit}]" if where == place and role not in ("k", "n") else text

        roles = [noted(role, role, "heading") for _, role in columns]
        levels = [[own[axis] for own, _ in columns] for axis in columns[0][0]]
        if levels:
            levels[-1] = [noted(label, "", "label") for label in levels[-1]]
        if levels and style == "one row" and "value" in self.roles:
            pairs = zip(levels.pop(), roles, columns, strict=True)
            roles = [noted(x, "", "heading") if own == "value" else y for x, y, (_, own) in pairs]
        levels = [roles, *levels] if style == "role over label" else [*levels, roles]
        merge, names = self.choices["merge"], [self.headings[axis] for axis in axes]
        rows = [[None] * len(axes) + _spanning(level, merge) for level in levels[:-1]]
        rows.append([None] * len(axes) + levels[-1])
        at = 0 if merge else self.draw.choice([0, -1])
        rows[at][: len(axes)] = [Merged(name, len(rows)) for name in names] if merge else names
        if where in ("column", "merged", "first row"):
            rows[at].append("unit")
        if where == "row":
            rows.append(
                [None] * len(axes) + [None if r in ("k", "n") else self.unit for _, r in columns]
            )
        return rows

    def cell(self, names, role):
        cell = self.cells[names["lab"], names["point"]][role]
        if (
            self.choices["unit in"] == "cell"
            and role not in ("k", "n")
            and cell not in (None, "-", -999)
        ):
            return f"{cell} {self.unit}" if isinstance(cell, str) else Shown(cell, self.unit)
        if self.choices["mark"] == "number" and cell and self.draw.random() < 0.2:
            return Marked(str(cell), self.draw.choice("12a"))
        return cell

    def table(self, of_sheet):
        columns = [(own, role) for own in self.combinations("top") for role in self.roles]
        if self.choices["header"] == "role over label":
            columns.sort(key=lambda column: self.roles.index(column[1]))
        lines, body = self.combinations("column"), []
        for number, own in enumerate(lines):
            names = [
                Marked(name, "1") if axis == "lab" == self.choices["mark"] and number == 1 else name
                for axis, name in own.items()
            ]
            if len(own) == 2 and self.choices["merge"]:
                count = len(self.names["point"])
                names[0] = None if number % count else Merged(own["lab"], count)
            row = names + [self.cell(of_sheet | own | top, role) for top, role in columns]
            first = (
                Merged(self.unit, len(lines)) if self.choices["unit in"] == "merged" else self.unit
            )
            if self.choices["unit in"] == "column" or (
                self.choices["unit in"] in ("merged", "first row") and not number
            ):
                row.append(first)
            body.append(row)
        footer = self.draw.choice([[], [], [[], ["The values are synthetic."]]])
        return [*self.titles, *self.header(list(lines[0]), columns), *body, *footer]


def written(seed, folder):
    writer = _Writer(seed)
    sheets = writer.combinations("sheet")
    tables = {next(iter(own.values()), "Sheet1"): writer.table(own) for own in sheets}
    path = write_table(folder / f"table{writer.suffix}", tables)
    reading = {"missing": ["-999"]} if writer.choices["gap"] == -999 and seed % 3 else {}
    if writer.choices["protocol"]:
        names = {"participants": writer.names["lab"], "points": writer.names["point"]}
        protocol = {"id": "C", "unit": "mg", "submissions": path.name, "reading": reading, **names}
        path, reading = folder / "c.yaml", {}
        path.write_text(yaml.safe_dump(protocol), "utf-8")
    return Written(path, reading, writer.truth, writer.unit, writer.choices)
