"""Settings that have no effect. They are not refused, since earlier releases accepted them."""

from operator import attrgetter

from kcreport.analysis.design.resolution import Design
from kcreport.model.comparison import Comparison
from kcreport.model.fields import EVERY_POINT
from kcreport.model.settings import Settings


def unused_settings(comparison: Comparison, design: Design) -> list[str]:
    """The keys of the analysis section that have no effect, such as `two_stage.weights`."""
    settings, default = comparison.settings, Settings()
    several = len(comparison.protocol.loops) > 1
    keys = [*design.repeats.unused(), *design.loops.unused(several), *design.reference.unused()]
    # With no consensus there is no weight to lose, but one of several pooled loops can be left out.
    if not (
        design.reference.consensus
        or (design.loops.pooled and any(e.loop for e in design.exclusions))
    ):
        keys.append("exclusions")
    found = [key for key in keys if _differs(*map(attrgetter(key), (settings, default)))]
    found += ["reference.date"] * bool(
        settings.reference and settings.reference.date and not settings.has_curve
    )
    for key in ("relative", "scale"):
        named = (getattr(settings, key) or {}).items()
        wanted = [point for point, value in named if value != "difference"]
        found += [key] * any(p not in design.relative for p in wanted if p != EVERY_POINT)
    for standard in settings.every_standard:
        found += ["drift.intercept"] * (not (standard.drift.intercept or standard.drift.order))
        found += ["instability.at_pilot"] * bool(
            standard.stated
            and standard.stated.at_pilot
            and not any(map(design.home, design.monitors))
        )
    return list(dict.fromkeys(found))


def _differs(value: object, default: object) -> bool:
    return value is not False and value != default
