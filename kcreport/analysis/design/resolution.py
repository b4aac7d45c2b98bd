"""From a protocol to its design. No later step reads the protocol's analysis section."""

from collections.abc import Callable
from functools import cache

from kcreport.analysis.design.assigned import Assigned
from kcreport.analysis.design.drift import Fitted, drift_model
from kcreport.analysis.design.instability import INSTABILITIES, Stable
from kcreport.analysis.design.loops import Joint, Separate
from kcreport.analysis.design.reference import Consensus, ReferenceLaboratory, ReferenceMethod
from kcreport.analysis.design.repeats import CountedOnce, repeats_of
from kcreport.analysis.design.scale import check_scale, measurand_of, relative_unit
from kcreport.analysis.design.scoring import scores_of
from kcreport.analysis.design.two_stage import TwoStageLoops
from kcreport.model.comparison import Comparison
from kcreport.model.design import DesignChoices, Estimation
from kcreport.model.fields import Invalid
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand
from kcreport.model.problems import Place, refusal
from kcreport.model.protocol import Protocol
from kcreport.model.settings import Exclusion, Settings
from kcreport.model.standards import Standard


@frozen(kw_only=True)
class TravellingStandard(Standard):
    model: Fitted
    shifts: Stable


@frozen(eq=False, kw_only=True)
class Design(DesignChoices):
    repeats: CountedOnce
    loops: Separate
    reference: ReferenceMethod
    exclusions: tuple[Exclusion, ...]
    standard: Callable[[str, str], TravellingStandard]  # by point and loop
    weighs_values_alone: Callable[[str], bool]  # by point

    def home(self, loop: str) -> str | None:
        """The laboratory that keeps a loop's standard between its visits."""
        return self.monitors[loop] or self.reference.lab


def _loops(protocol: Protocol, settings: Settings) -> Separate:
    details = settings.two_stage
    if settings.loops == "joint":
        return Joint(negative_weights=settings.merging == "unconstrained")
    if settings.loops == "separate":
        return Separate(apart=len(protocol.loops) > 1)
    return TwoStageLoops(
        pilot=protocol.pilot,
        fitted_references=protocol.has_monitors,
        references=details.references,
        by_stability=details.weights == "stability",
        exact_references=details.covariances == "ignore",
    )


def _reference(settings: Settings) -> ReferenceMethod:
    if lab := settings.reference_lab:
        return ReferenceLaboratory(lab=lab, contributors=(lab,))
    if settings.reference:
        return Assigned(source=settings.reference)
    dark = settings.dark_uncertainty
    return Consensus(
        estimator=settings.estimator,
        estimators=settings.estimators,
        contributors=settings.contributors,
        estimation=Estimation(
            outliers=settings.outliers,
            dark_uncertainty=None if dark is None else bool(dark),
            predictive=dark == "predictive",
            leave_one_out=settings.leave_one_out,
            knapp_hartung=settings.knapp_hartung,
            stated_mean=settings.mean_uncertainty == "stated",
            cut_off=settings.cut_off,
            monte_carlo=settings.monte_carlo,
            independent=settings.doe_covariance == "ignore",
            agreed=settings.reference_uncertainty,
        ),
    )


def design_of(comparison: Comparison) -> Design:
    place = comparison.keys.place("analysis")
    return resolve(comparison.protocol, comparison.settings, place, comparison)


def resolve(
    protocol: Protocol, settings: Settings, place: Place, comparison: Comparison | None = None
) -> Design:
    """The design for these settings. Settings that cannot be combined are refused at `place`."""
    repeats, reference = repeats_of(settings), _reference(settings)
    try:
        repeats.check(settings)
        reference.check(settings)
        check_scale(protocol, settings)
        scores = scores_of(protocol, settings, comparison)
    except Invalid as error:
        raise refusal(place, f"the analysis {error.cause}.", error.remedy) from error

    @cache
    def standard(point: str, loop: str) -> TravellingStandard:
        own = settings.standard(point, loop)
        model, shifts = drift_model(own.drift), INSTABILITIES[own.source]
        return TravellingStandard(**vars(own), model=model, shifts=shifts)

    @cache
    def measurand(point: str) -> Measurand:
        if comparison is None:
            return measurand_of(protocol, settings, point, lambda _: (), lambda _: place)
        results, place_of = comparison.by_point.__getitem__, comparison.place_of_stated
        return measurand_of(protocol, settings, point, results, place_of)

    relative = protocol.points if settings.relative or settings.scale else ()
    return Design(
        pilot=protocol.pilot,
        monitors={loop: protocol.monitor(loop) for loop in protocol.loop_ids},
        repeats=repeats,
        loops=_loops(protocol, settings),
        reference=reference,
        labs=tuple(protocol.participants),
        given=protocol.degrees_of_equivalence,
        shared=settings.shared,
        exclusions=settings.exclusions,
        relative={p: unit for p in relative if (unit := relative_unit(protocol, settings, p))},
        valid_from=settings.valid_from,
        coverage=settings.coverage,
        scores=scores,
        weighs_values_alone=settings.weighs_values_alone,
        standard=standard,
        measurand=measurand,
    )
