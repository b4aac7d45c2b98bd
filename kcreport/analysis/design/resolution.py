"""From a protocol to its design. No later step reads the protocol's analysis section."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from kcreport.analysis.design.drift import Fitted, drift_model
from kcreport.analysis.design.instability import INSTABILITIES, Stable
from kcreport.analysis.design.loops import Joint, Separate
from kcreport.analysis.design.repeats import CountedOnce, repeats_of
from kcreport.analysis.design.two_stage import TwoStageLoops
from kcreport.model.design import DesignChoices
from kcreport.model.protocol import Protocol
from kcreport.model.settings import Shared
from kcreport.model.standards import Standard


@dataclass(frozen=True, kw_only=True)
class TravellingStandard(Standard):
    model: Fitted
    shifts: Stable


@dataclass(frozen=True, eq=False, kw_only=True)
class Design(DesignChoices):
    repeats: CountedOnce
    loops: Separate
    shared: Sequence[Shared]
    home: str | None
    standard: Callable[[str, str], TravellingStandard]  # by point and loop


def _loops(protocol: Protocol) -> Separate:
    settings, details = protocol.analysis, protocol.analysis.two_stage
    if settings.loops == "joint":
        return Joint(negative_weights=settings.merging == "unconstrained")
    if settings.loops == "separate":
        return Separate(apart=len(protocol.loops) > 1)
    return TwoStageLoops(
        pilot=protocol.pilot,
        references=details.references,
        by_stability=details.weights == "stability",
        exact_references=details.covariances == "ignore",
    )


def resolve(protocol: Protocol) -> Design:
    settings = protocol.analysis

    @cache
    def standard(point: str, loop: str) -> TravellingStandard:
        own = settings.standard(point, loop)
        model, shifts = drift_model(own.drift), INSTABILITIES[own.source]
        return TravellingStandard(**vars(own), model=model, shifts=shifts)

    return Design(
        pilot=protocol.pilot,
        home=protocol.pilot or settings.reference_lab,
        repeats=repeats_of(settings),
        loops=_loops(protocol),
        shared=settings.shared,
        standard=standard,
    )
