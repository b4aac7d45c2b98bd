"""One step of a link at one point: from a comparison's scale to its parent's."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from kcreport.analysis.coverage import deviations
from kcreport.analysis.links import correction
from kcreport.analysis.links.correction import LinkCorrection
from kcreport.analysis.links.coupling import Coupling, coupling
from kcreport.analysis.links.terms import Conversion, LinkTerms
from kcreport.analysis.numerics.least_squares import SingularCovariance
from kcreport.analysis.steps import bilateral
from kcreport.model.estimates import Array, Estimates
from kcreport.model.frozen import frozen
from kcreport.model.links import Agreement, LinkedComparison, LinkingLab, Step
from kcreport.model.measurand import from_logarithm
from kcreport.model.results import Deviation, Propagation


@frozen(eq=False)
class Scale:
    """A comparison at one point, on the scale of one loop. Its errors carry its file's name."""

    comparison: LinkedComparison
    propagation: Propagation
    home: str

    @classmethod
    def of(
        cls, comparison: LinkedComparison, propagation: Propagation, linking: Iterable[str]
    ) -> "Scale":
        """The scale of the loop that has the most linking laboratories."""
        labels, labs = propagation.outputs.labels, set(linking)
        loops = Counter({label.loop: 0 for label in labels if label.lab})
        loops.update(label.loop for label in labels if label.lab in labs)
        outputs = _named(propagation.outputs, comparison)
        return cls(comparison, replace(propagation, outputs=outputs), loops.most_common(1)[0][0])

    def does(self, propagation: Propagation | None = None) -> Estimates:
        """Each laboratory's DoE on this scale. `propagation` can give them further errors."""
        found = bilateral.on_loop(
            propagation or self.propagation, self.comparison.design, self.home
        )
        return _named(found, self.comparison)

    def bridge(self, *loops: str) -> Estimates:
        return bilateral.bridge(self.propagation, self.comparison.design, loops, self.home)

    def deviations(self, does: Estimates) -> list[Deviation]:
        return deviations(does, self.comparison.design.coverage, self.propagation.ratio)

    def references(self, at_zero: bool = False) -> Estimates:
        """The reference values on this scale. `at_zero` gives only the offsets between loops."""
        outputs = self.propagation.outputs
        own = outputs.select([row for row, label in enumerate(outputs.labels) if not label.lab])
        own = own.with_values(own.values * (not at_zero))
        # What raises a DoE lowers the reference value that it is taken from.
        return own - self.bridge(*(label.loop for label in own.labels))

    def reported_does(self) -> dict[str, Deviation]:
        """Each laboratory's DoE as the comparison itself gives it."""
        own = {(doe.lab, doe.loop): doe for doe in self.propagation.reported_does}
        rows = bilateral.rows_on_loop(self.propagation, self.comparison.design, self.home)
        does = (own[self.propagation.outputs.labels[row]] for row in rows)
        return {doe.lab: Deviation(doe.lab, doe.loop, doe.D, doe.u, doe.k) for doe in does}


def _named(estimates: Estimates, comparison: LinkedComparison) -> Estimates:
    file = comparison.file
    return estimates.renamed(lambda e: e if e.comparison else e._replace(comparison=file))


@frozen(eq=False, kw_only=True)
class Shift:
    """The correction d from one scale to another, with the couplings of every step.

    `terms` has the sizes of the protocol's further errors of a linked DoE, by name.
    """

    d: Estimates
    terms: Mapping[str, float]
    couplings: tuple[Coupling, ...] = ()

    def coupled(self, estimates: Estimates) -> Estimates:
        for each in self.couplings:
            estimates = each.applied(estimates)
        return estimates

    def moved(self, does: Estimates) -> Estimates:
        return self.coupled(does) + self.d

    def with_terms(self, estimates: Estimates) -> Estimates:
        return estimates + correction.independent(0.0, math.hypot(*self.terms.values()), "terms")

    def converted(self, conversion: Conversion) -> "Shift":
        terms = {name: u * abs(conversion.factor) for name, u in self.terms.items()}
        return replace(self, d=conversion.of(self.d), terms=terms)

    def then(self, bridge: Estimates, upper: "Shift") -> "Shift":
        """This shift followed by `upper`. `bridge` is the offset between their two loops."""
        names = dict.fromkeys((*self.terms, *upper.terms))
        return Shift(
            d=upper.moved(self.d + bridge),
            terms={n: math.hypot(self.terms.get(n, 0.0), upper.terms.get(n, 0.0)) for n in names},
            couplings=self.couplings + upper.couplings,
        )


def shift(terms: LinkTerms, here: Scale, parent: Scale | None) -> tuple[Shift, Agreement] | None:
    """The shift to the parent's scale, and the agreement test. None if no link is possible here."""
    step, point = terms.step, terms.measurand.point
    settings, name = step.settings, _name_of_d(step)
    if settings.d:
        if (value := terms.value(settings.d)) is None:
            return None
        d = correction.independent(value, terms.size(settings.d, "d"), name)
        return Shift(d=d, terms=_further(terms)), Agreement()
    if parent is None or not (labs := _linking_labs(step, here, parent)):
        return None

    ours, theirs = here.does().of(labs), parent.does().of(step.linking[lab] for lab in labs)
    r = terms.size(settings.reproducibility, "reproducibility")
    tied = coupling(step, point, here.propagation, parent.propagation, labs)
    differences = replace(theirs - tied.applied(ours), labels=ours.labels)
    differences = differences.widened("link", math.sqrt(2) * r, f"reproducibility in {name}")
    apart = theirs.variances + ours.variances + 2 * r**2
    try:
        found, variances = _correction(step, differences, apart)
    except SingularCovariance as error:
        raise step.refusal(
            f"the covariance of the linking laboratories is singular at point '{point}'.",
            "Give the link a correlation below 1, or a reproducibility.",
        ) from error
    if settings.propagates:
        result = Shift(d=found.d, terms=_further(terms), couplings=(tied,))
    else:
        d = correction.ignoring_covariances(found, variances, name)
        result = Shift(d=d, terms=_further(terms))
    return result, _agreement(step, found, here, parent, ours, theirs, variances, r)


def _correction(step: Step, differences: Estimates, apart: Array) -> tuple[LinkCorrection, Array]:
    """The correction d, and the variance of each d_c. `apart` is s_c², which has no covariances."""
    if step.settings.method == "gls":
        return correction.generalised(differences, _name_of_d(step)), differences.variances
    return correction.weighted_difference(differences, apart), apart


def _name_of_d(step: Step) -> str:
    return f"d of {step.here.file}"


def _further(terms: LinkTerms) -> dict[str, float]:
    return {name: terms.size(term, name) for name, term in terms.step.settings.terms.items()}


def _linking_labs(step: Step, here: Scale, parent: Scale) -> list[str]:
    ours, theirs = ({label.lab for label in s.propagation.outputs.labels} for s in (here, parent))
    participants = step.here.protocol.participants
    return [lab for lab in participants if lab in ours and step.linking.get(lab) in theirs]


def _agreement(
    step: Step,
    found: LinkCorrection,
    here: Scale,
    parent: Scale,
    ours: Estimates,
    theirs: Estimates,
    variances: Array,
    reproducibility: float,
) -> Agreement:
    given = parent.reported_does()
    does = zip(here.deviations(ours), parent.deviations(theirs), strict=True)
    differences = from_logarithm(theirs.values - ours.values, here.propagation.ratio).tolist()
    linking = tuple(
        LinkingLab(
            lab=own.lab,
            parent=given[there.lab],
            parent_on_scale=there,
            here=own,
            d=differences[c],
            u=float(variances[c]) ** 0.5,
            reproducibility=reproducibility,
            weight=float(found.weights[c]),
        )
        for c, (own, there) in enumerate(does)
    )
    test, u_external = found.consistency, None
    if test and test.birge is not None and not found.u_added:
        gls = step.settings.method == "gls"
        u_internal = found.d.u[0] if gls else np.sqrt(found.weights**2 @ variances)
        u_external = test.birge * float(u_internal)
    return Agreement(
        linking=linking, consistency=test, u_external=u_external, u_added=found.u_added
    )
