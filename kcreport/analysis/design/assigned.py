"""Assigned values: from the protocol, or from a file with a row for each point, loop or item."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Error, Estimates, Label
from kcreport.model.fields import at_point
from kcreport.model.problems import refusal


def assigned_value(comparison: Comparison, point: str, label: Label) -> Result:
    """The row that fits this laboratory and loop most closely."""
    reference, place = comparison.settings.reference, comparison.place_of_setting("reference")
    assert reference
    if (given := reference.quantity) and (value := at_point(given.value, point)) is not None:
        return Result(
            lab="", loop="", point=point, value=value, u=given.at(point) or 0.0, place=place
        )
    rows = [
        row
        for row in comparison.assigned.get(reference.file or "", ())
        if row.point == point and row.lab in ("", label.lab) and row.loop in ("", label.loop)
    ]
    if not rows:
        loop = f" in loop {label.loop}" if len(comparison.protocol.loops) > 1 else ""
        whose = "" if given else f" for {label.lab}{loop}"
        raise refusal(place, f"there is no assigned value{whose} at point '{point}'.", "Add one.")
    return max(rows, key=lambda row: (bool(row.lab), bool(row.loop)))


def assigned_values(comparison: Comparison, point: str, labels: Sequence[Label]) -> Estimates:
    """A row for each label, labelled with the laboratory only if the item is its own."""
    rows = [assigned_value(comparison, point, label) for label in labels]
    own = any(row.lab for row in rows)
    values = Estimates.exact(labels, [row.value for row in rows]).with_errors(
        [Error("assigned", row.lab, row.loop) for row in rows], np.array([row.u for row in rows])
    )
    return values if own else replace(values, labels=tuple(Label("", loop) for _, loop in labels))
