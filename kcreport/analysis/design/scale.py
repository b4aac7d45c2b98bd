"""Whether a point is analysed in differences or in ratios."""

from collections.abc import Callable, Sequence

from kcreport.model.comparison import Result
from kcreport.model.fields import Invalid, Stated, at_point
from kcreport.model.measurand import Measurand, RatioMeasurand
from kcreport.model.problems import Place
from kcreport.model.protocol import Protocol
from kcreport.model.settings import Settings

_PER_CENT = 0.01


def relative_unit(protocol: Protocol, settings: Settings, point: str) -> float | None:
    """The unit of relative DoEs, such as 0.01 for per cent, or None. An angle has none."""
    if protocol.points[point].period:
        return None
    in_ratios = at_point(settings.scale or {}, point) == "ratio"
    return at_point(settings.relative or {}, point) or (_PER_CENT if in_ratios else None)


def check_scale(protocol: Protocol, settings: Settings) -> None:
    for point in protocol.points if settings.scale else ():
        wanted = at_point(settings.scale or {}, point) == "ratio"
        if wanted and not _has_constant(protocol, settings, point):
            raise Invalid(
                "fits ratios with no constant term, so the drift would depend on the unit",
                "Remove intercept: false, or set scale: difference.",
            )


def _has_constant(protocol: Protocol, settings: Settings, point: str) -> bool:
    drifts = (settings.standard(point, loop).drift for loop in protocol.loop_ids)
    return all(drift.intercept or not drift.order for drift in drifts)


def ratios_by_default(settings: Settings, point: str) -> bool:
    """True for two-stage loops with no stated scale, since their artefacts may differ in size."""
    return settings.loops == "two-stage" and at_point(settings.scale or {}, point) is None


def measurand_of(
    protocol: Protocol,
    settings: Settings,
    point: str,
    results: Callable[[str], Sequence[Result]],
    place_of: Callable[[Stated], Place],
) -> Measurand:
    own, relative = protocol.points[point], relative_unit(protocol, settings, point)
    nominal = own.nominal or 0.0
    plain = Measurand(
        point=point,
        unit=protocol.unit_at(point),
        nominal=nominal,
        is_angle=own.period is not None,
        relative=relative,
        place_of=place_of,
    )
    wanted = at_point(settings.scale or {}, point) == "ratio"
    if not (relative and (wanted or ratios_by_default(settings, point))):
        return plain
    values = [result.value for result in results(point)]
    positive = [value for value in values if value + nominal > 0]
    # A protocol that does not ask for ratios must not be refused for them. A caution tells.
    if not (wanted or (positive == values and _has_constant(protocol, settings, point))):
        return plain
    return RatioMeasurand(**vars(plain), origin=min(positive, default=1.0 - nominal))
