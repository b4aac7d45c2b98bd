"""The figures in the point's unit, each DoE with the divisor that makes it relative."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from kcreport.analysis.steps.dated_references import Dated
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Label
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand, from_logarithm
from kcreport.model.problems import refusal
from kcreport.model.results import (
    Combined,
    DatedValue,
    Deviation,
    DriftFit,
    Pairs,
    PointResult,
    Ratio,
    Reference,
)

SomeDoE = TypeVar("SomeDoE", bound=Deviation)


def with_divisor(doe: SomeDoE, divisor: float, in_ratios: bool) -> SomeDoE:
    """The DoE in the point's unit, with its divisor, which is x_ref times `relative`."""
    return replace(doe.scaled(divisor) if in_ratios else doe, divisor=divisor)


@frozen(eq=False, kw_only=True)
class _PairsInLoops(Pairs):
    """Bilateral DoEs with a divisor for each pair, since the artefacts may differ in size."""

    of_pairs: Array

    @property
    def divisor(self) -> Array:
        return self.of_pairs


def with_divisors(
    pairs: Pairs, divisors: Sequence[float], of_does: Mapping[Label, float], in_ratios: bool
) -> Pairs:
    """The pairs, each with the mean of its two divisors, from its first common loop if any."""
    of_labs = np.array(divisors)
    matrix = np.add.outer(of_labs, of_labs) / 2
    for loop in reversed(dict.fromkeys(loop for lab, loop in of_does if lab and loop)):
        rows = [row for row, lab in enumerate(pairs.labs) if Label(lab, loop) in of_does]
        own = np.array([of_does[Label(pairs.labs[row], loop)] for row in rows])
        matrix[np.ix_(rows, rows)] = np.add.outer(own, own) / 2
    pairs = pairs.scaled(matrix) if in_ratios else pairs
    return _PairsInLoops(pairs.labs, pairs.D, pairs.u, pairs.U, of_labs, of_pairs=matrix)


def in_point_unit(
    comparison: Comparison, measurand: Measurand, point: PointResult, dated: Dated
) -> PointResult:
    """The figures of a point, converted from the scale of the analysis to the point's unit."""
    levels, relative = point.propagation.levels, measurand.relative
    if relative is None or levels is None:
        return point
    if comparison.hides_monitors and measurand.ratio:  # D over D_rel would tell an artefact's size.
        levels = np.full(len(levels), levels.mean())
    of_output = dict(
        zip(point.propagation.outputs.labels, (relative * levels).tolist(), strict=True)
    )
    in_ratios = bool(measurand.ratio)
    if not in_ratios:
        _require_away_from_zero(comparison, point, levels)

    def divisor(lab: str, loop: str) -> float:
        return relative * measurand.level(dated.level(lab, [loop]))

    does = [
        replace(
            with_divisor(doe, of_output[Label(doe.lab, doe.loop)], in_ratios),
            parts=tuple(with_divisor(p, divisor(p.lab, p.loop), in_ratios) for p in doe.parts),
        )
        for doe in point.equivalences
    ]
    of_lab = {doe.lab: doe.divisor or 0.0 for doe in reversed(does)}
    divisors = [of_lab[lab] for lab in point.pairs.labs]
    pairs = with_divisors(point.pairs, divisors, of_output, in_ratios)
    shown = replace(point, equivalences=tuple(does), pairs=pairs)
    return _FromRatios(measurand, dated).point(shown, point) if in_ratios else shown


def _require_away_from_zero(comparison: Comparison, point: PointResult, levels: Array) -> None:
    if np.abs(levels).min() <= min((doe.U for doe in point.equivalences if doe.U), default=0.0):
        raise refusal(
            comparison.place_of_setting("relative"),
            "the reference value cannot be told from zero, so a DoE has no relative form at "
            f"point '{point.point}'.",
            "If the results are deviations, give the point its nominal. Else leave it out, as "
            "in relative: {other-point: 1e-2}.",
        )


def reference_in_point_unit(measurand: Measurand, reference: Reference, level: float) -> float:
    """A reference value in the point's unit. `level` is the value of its standard."""
    if not (measurand.ratio and reference.is_offset):
        return measurand.value(reference.value)
    return -level * math.expm1(-reference.value * measurand.ratio)


@frozen()
class _FromRatios:
    """Converts from logarithms: a value by the exponential, and a u by its standard's value."""

    measurand: Measurand
    dated: Dated

    def point(self, shown: PointResult, point: PointResult) -> PointResult:
        measurand, levels = self.measurand, point.loop_references
        results = tuple(map(measurand.result_as_submitted, point.results))
        steps = [measurand.step(result.value + measurand.nominal) for result in results]
        offsets = {reference.loop: reference.is_offset for reference in point.references}
        assert point.residuals
        return replace(
            shown,
            references=tuple(map(self._reference, point.references)),
            results=results,
            u_corrections=tuple((np.array(point.u_corrections) * steps).tolist()),
            combined=tuple(self._combined(entry, offsets) for entry in point.combined),
            drifts=tuple(map(self._drift, point.drifts)),
            dated=tuple(map(self._dated, point.dated)),
            loop_references=tuple(own._replace(value=measurand.value(own.value)) for own in levels),
            ratios=tuple(map(self._ratio, results, point.residuals.values.tolist())),
            in_ratios=point,
        )

    def _level(self, lab: str, loop: str) -> float:
        loops = [loop] if loop else dict.fromkeys(label.loop for label in self.dated.levels)
        return self.measurand.level(self.dated.level(lab, loops))

    def _dated(self, dated: DatedValue) -> DatedValue:
        step = self.measurand.step(self.measurand.level(dated.value))
        return replace(dated, value=self.measurand.value(dated.value), u=dated.u * step)

    def _reference(self, r: Reference) -> Reference:
        step = self.measurand.step(level := self._level(r.lab, r.loop))
        return replace(
            r,
            value=reference_in_point_unit(self.measurand, r, level),
            u=r.u * step,
            tau=r.tau and r.tau * step,
            tau_in_doe=r.tau_in_doe and r.tau_in_doe * step,
            cut_off=r.cut_off and r.cut_off * step,
            origin=None if r.origin is None else self.measurand.value(r.origin),
            at_epoch=r.at_epoch and self._dated(r.at_epoch),
            diagnosis=r.diagnosis and replace(r.diagnosis, tau=r.diagnosis.tau * step),
            divisor=step,
        )

    def _combined(self, entry: Combined, offsets: Mapping[str, bool]) -> Combined:
        measurand = self.measurand
        if offsets.get(entry.loop, True):
            step = measurand.step(self._level(entry.lab, entry.loop))
            value = float(from_logarithm(entry.value, measurand.ratio)) * step
        else:
            step, value = measurand.step(measurand.level(entry.value)), measurand.value(entry.value)
        return replace(entry, value=value, u=entry.u * step, u_lab=entry.u_lab * step)

    def _ratio(self, result: Result, residual: float) -> Ratio:
        in_loops = self.dated.in_loops
        offset = in_loops.get(Label(result.lab, result.loop), in_loops.get(Label("", result.loop)))
        ratio = math.exp((residual - (offset or 0.0)) * (self.measurand.ratio or 0.0))
        nominal = self.measurand.nominal
        return Ratio(result, (result.value + nominal) / ratio - nominal, ratio)

    def _drift(self, fit: DriftFit) -> DriftFit:
        measurand = self.measurand
        step = measurand.step(measurand.level(fit.mean))

        def terms(own: Sequence[tuple[int, float, float]]) -> tuple[tuple[int, float, float], ...]:
            return tuple((k, a * step if k else measurand.value(a), u * step) for k, a, u in own)

        curve = None
        if fit.curve is not None:
            values = np.array(list(map(measurand.value, fit.curve[1].tolist())))
            u = fit.curve[2] * (values + measurand.nominal) * (measurand.ratio or 0.0)
            curve = np.array([fit.curve[0], values, u])
        return replace(
            fit,
            mean=measurand.value(fit.mean),
            s=fit.s and fit.s * step,
            type_a=fit.type_a * step,
            instability=fit.instability and fit.instability * step,
            slope=fit.slope and fit.slope * step,
            u_slope=fit.u_slope and fit.u_slope * step,
            coefficients=terms(fit.coefficients),
            centred=terms(fit.centred),
            steps=tuple(
                jump._replace(size=jump.size * step, u=jump.u * step) for jump in fit.steps
            ),
            curve=curve,
        )
