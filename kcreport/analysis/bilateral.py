"""Pairs of laboratories, and the way from one separate loop to another through the pilot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcreport.model.estimates import Array, Estimates, Label
from kcreport.model.protocol import Protocol
from kcreport.model.results import Basis, Pairs


@dataclass(frozen=True, eq=False)
class Scale:
    """Every laboratory's DoE, then every reference value, on the scale of one loop.

    `rows` gives the output of the basis that each came from, and `matrix` the whole map.
    """

    estimates: Estimates
    matrix: Array
    rows: list[int]

    @property
    def labs(self) -> list[str]:
        return [label.lab for label in self.estimates.labels if label.lab]


def bridges(labels: Sequence[Label], home: str, pilot: str | None) -> dict[str, Array]:
    """For each loop that can be reached, the row that moves its DoEs onto the home loop."""
    index = {label: row for row, label in enumerate(labels) if label.lab}
    offsets = {home: np.zeros(len(labels))}
    reached = [home]
    for loop in reached:
        for label in sorted(index, key=lambda label: label.lab != pilot):
            if label.loop not in offsets and (twin := Label(label.lab, loop)) in index:
                offset = offsets[loop].copy()
                offset[[index[twin], index[label]]] += [1, -1]
                offsets[label.loop] = offset
                reached.append(label.loop)
    return offsets


def on_loop(basis: Basis, protocol: Protocol, home: str) -> Scale:
    labels = basis.outputs.labels
    chosen: dict[str, int] = {}
    for row, label in enumerate(labels):
        if label.lab and (label.lab not in chosen or label.loop == home):
            chosen[label.lab] = row
    rows = [chosen[lab] for lab in protocol.participants if lab in chosen]
    rows += [row for row, label in enumerate(labels) if not label.lab]
    matrix = np.eye(len(labels))[rows]
    if protocol.analysis.loops == "separate":
        offsets = bridges(labels, home, protocol.pilot)
        for index, row in enumerate(rows):
            # What raises a DoE lowers the reference value that it is taken from.
            matrix[index] += offsets[labels[row].loop] * (1 if labels[row].lab else -1)
    moved = basis.outputs.map(matrix, [labels[row] for row in rows])
    return Scale(moved.widened(basis.single_result[rows]), matrix, rows)


def pairs(basis: Basis, protocol: Protocol) -> Pairs:
    """A pair is compared in the first loop that both were in, or else through the pilot."""
    labels = basis.outputs.labels
    loops = list(dict.fromkeys(label.loop for label in labels if label.lab))
    loops = loops if protocol.analysis.loops == "separate" else loops[:1]
    differences, variances = np.array(np.nan), np.array(np.nan)
    for loop in reversed(loops):
        scale = on_loop(basis, protocol, loop)
        does = scale.estimates.widened(basis.transfer[scale.rows]).select(range(len(scale.labs)))
        present = np.array([label.loop == loop for label in does.labels])
        take = np.outer(present, present) | np.isnan(differences)
        differences = np.where(take, np.subtract.outer(does.values, does.values), differences)
        variances = np.where(take, does.pair_variances(), variances)
    return Pairs(tuple(scale.labs), differences, np.sqrt((variances + variances.T) / 2))
