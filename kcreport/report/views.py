"""The results as a report prints them: relative, where they were analysed in ratios."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from kcreport.model import units
from kcreport.model.links import Link
from kcreport.model.protocol import Protocol
from kcreport.model.results import Evaluation, PointResult
from kcreport.model.rounding import as_written, power_of_ten


def relative_unit(protocol: Protocol, scale: float) -> str:
    own = protocol.report.relative_unit
    if own and math.isclose(float(units.ratio_scale(own) or 0), scale):
        return own
    if scale in (1, 1e-2):
        return "%" if scale < 1 else ""
    exponent = round(math.log10(scale))
    exact = math.isclose(scale, 10.0**exponent)
    return power_of_ten(exponent) if exact else f"× {as_written(scale)}"


def with_relative_units(protocol: Protocol, scales: Mapping[str, float | None]) -> Protocol:
    points = {
        name: protocol.points[name].model_copy(update={"unit": relative_unit(protocol, scale)})
        for name, scale in scales.items()
        if scale
    }
    return protocol.model_copy(update={"points": protocol.points | points}) if points else protocol


def in_relative_units(evaluation: Evaluation) -> Protocol:
    """The protocol for tables and graphs of DoEs, with the unit of D_rel where there is one."""
    return with_relative_units(evaluation.comparison.protocol, evaluation.design.relative)


def as_analysed(evaluation: Evaluation, only: Collection[str] | None = None) -> Evaluation:
    """The evaluation for tables of offsets and uncertainties: logarithms on the ratio scale."""
    comparison, points = evaluation.comparison, evaluation.points
    chosen = {name: points[name] for name in (points if only is None else only)}
    if not any(point.in_ratios for point in chosen.values()):
        return evaluation
    ratios = {name: point.propagation.ratio for name, point in chosen.items()}
    return replace(
        evaluation,
        comparison=replace(comparison, protocol=with_relative_units(comparison.protocol, ratios)),
        points={**points, **{name: point.as_analysed for name, point in chosen.items()}},
    )


def link_as_analysed(protocol: Protocol, link: Link) -> tuple[Protocol, Link]:
    """The protocol and link, relative where linked in ratios, except for the reference values."""
    ratios = {name: point.ratio for name, point in link.points.items()}
    points = {name: point.as_analysed for name, point in link.points.items()}
    return with_relative_units(protocol, ratios), replace(link, points=points)


def reference_band(point: PointResult, loop: str = "") -> float:
    """U of the reference value, in the unit of the printed DoEs. Joint loops share the widest."""
    divisor = min(abs(doe.divisor or 1.0) for doe in point.equivalences)
    own = (r for r in point.references if loop in ("", r.loop) and not r.lab)
    return max((r.U / (r.divisor or divisor) for r in own), default=0.0)
