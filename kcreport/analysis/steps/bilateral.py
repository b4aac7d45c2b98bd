"""Bilateral DoEs, and the connection of separate loops through the pilot."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kcreport.analysis.coverage import differences
from kcreport.model.design import DesignChoices
from kcreport.model.estimates import Array, Estimates, Label
from kcreport.model.results import Pairs, Propagation


def bridges(labels: Sequence[Label], home: str, pilot: str | None) -> dict[str, Array]:
    """For each connected loop, the coefficients of the offset from it to the home loop."""
    index = {label: row for row, label in enumerate(labels) if label.lab}
    offsets = {home: np.zeros(len(labels))}
    reached = [home]
    pilot_first = sorted(index, key=lambda label: label.lab != pilot)
    for loop in reached:
        for label in pilot_first:
            if label.loop not in offsets and (twin := Label(label.lab, loop)) in index:
                offset = offsets[loop].copy()
                offset[index[twin]] += 1
                offset[index[label]] -= 1
                offsets[label.loop] = offset
                reached.append(label.loop)
    return offsets


def bridge(
    propagation: Propagation, design: DesignChoices, loops: Sequence[str], home: str
) -> Estimates:
    """The offset D_P,home − D_P,loop of each loop, where P measured in both loops."""
    labels = [Label("", loop) for loop in loops]
    if not design.several_scales:
        return Estimates.exact(labels, np.zeros(len(loops)))
    offsets = bridges(propagation.outputs.labels, home, design.pilot)
    matrix = np.array([offsets[loop] for loop in loops]).reshape(
        -1, len(propagation.outputs.labels)
    )
    return propagation.outputs.map(matrix, labels)


def rows_on_loop(propagation: Propagation, design: DesignChoices, home: str) -> list[int]:
    """The row of each laboratory's DoE, in the protocol's order. The home loop is preferred."""
    chosen: dict[str, int] = {}
    for row, label in enumerate(propagation.outputs.labels):
        if label.lab not in chosen or label.loop == home:
            chosen[label.lab] = row
    return [chosen[lab] for lab in dict.fromkeys((*design.labs, *chosen)) if lab and lab in chosen]


def on_loop(propagation: Propagation, design: DesignChoices, home: str) -> Estimates:
    """Every laboratory's DoE on the scale of one loop."""
    rows = rows_on_loop(propagation, design, home)
    does = propagation.outputs.select(rows).widened(
        "single", np.sqrt(propagation.single_result[rows])
    )
    if not design.several_scales:
        return does
    return does + bridge(propagation, design, [label.loop for label in does.labels], home)


def with_laboratory_errors(propagation: Propagation) -> Propagation:
    """The propagation of given DoEs, with u_lab in place of u(D) wherever u_lab is given."""
    if not propagation.u_lab.any() or propagation.as_printed:
        return propagation
    outputs = propagation.outputs.with_components(
        propagation.outputs.components * (propagation.u_lab == 0)[:, None]
    )
    return replace(propagation, outputs=outputs.widened("given", propagation.u_lab, "laboratory"))


def with_transfer(propagation: Propagation) -> Propagation:
    if not propagation.transfer.any():
        return propagation
    return replace(
        propagation, outputs=propagation.outputs.widened("transfer", np.sqrt(propagation.transfer))
    )


def pairs(propagation: Propagation, design: DesignChoices) -> Pairs:
    """The bilateral DoEs, each from the pair's first common loop, or else through the pilot."""
    if printed := propagation.as_printed:
        propagation = replace(printed, transfer=propagation.transfer)
    if design.given and design.given.pairs == "laboratory":
        # The reference value cancels in a pair, and so must its part of each u(D).
        propagation = with_laboratory_errors(propagation)
    propagation = with_transfer(propagation)
    loops = list(dict.fromkeys(label.loop for label in propagation.outputs.labels if label.lab))
    if not loops:  # No result has an uncertainty.
        return Pairs((), *np.zeros((3, 0, 0)))
    *earlier, last = loops if design.loops.apart else loops[:1]
    found = differences(on_loop(propagation, design, last), design.coverage, propagation.ratio)
    for loop in reversed(earlier):
        does = on_loop(propagation, design, loop)
        rows = [row for row, label in enumerate(does.labels) if label.loop == loop]
        found = overlaid(found, rows, differences(does, design.coverage, propagation.ratio), rows)
    return found


def overlaid(pairs: Pairs, rows: Sequence[int], other: Pairs, other_rows: Sequence[int]) -> Pairs:
    """A copy of `pairs` in which those among `rows` come from `other_rows` of `other`."""
    matrices = [matrix.copy() for matrix in (pairs.D, pairs.u, pairs.U)]
    here, there = np.ix_(rows, rows), np.ix_(other_rows, other_rows)
    for matrix, source in zip(matrices, (other.D, other.u, other.U), strict=True):
        matrix[here] = source[there]
    return Pairs(pairs.labs, *matrices)
