"""From a protocol to its design. No later step reads the protocol's analysis section."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from kcreport.analysis.design.drift import Fitted, drift_model
from kcreport.analysis.design.instability import INSTABILITIES, Stable
from kcreport.analysis.design.repeats import CountedOnce, repeats_of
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
    shared: Sequence[Shared]
    home: str | None
    standard: Callable[[str, str], TravellingStandard]  # by point and loop


def resolve(protocol: Protocol) -> Design:
    settings = protocol.analysis

    @cache
    def standard(point: str, loop: str) -> TravellingStandard:
        own = settings.standard(point, loop)
        model, shifts = drift_model(own.drift), INSTABILITIES[own.source]
        return TravellingStandard(**vars(own), model=model, shifts=shifts)

    return Design(
        pilot=protocol.pilot,
        repeats=repeats_of(settings),
        shared=settings.shared,
        home=protocol.pilot or settings.reference_lab,
        standard=standard,
    )
