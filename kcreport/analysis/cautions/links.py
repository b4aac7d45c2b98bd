"""Cautions about a link."""

from collections.abc import Iterator, Mapping

from kcreport.analysis.cautions.findings import (
    TOO_SMALL,
    Finding,
    caution,
    changed,
    last_digit,
    size,
    where,
    with_U,
)
from kcreport.analysis.coverage import deviations, factors
from kcreport.model.links import LinkedPoint, Route, Step
from kcreport.model.names import listed
from kcreport.model.results import Deviation

Points = Mapping[str, LinkedPoint]


def of_step(step: Step, points: Points) -> Iterator[str]:
    if step.settings.method == "given":
        yield (
            "The link is given in the protocol, and is treated as independent of the degrees of "
            "equivalence. Linked uncertainties and En values are therefore approximate."
        )
    if skipped := [p for p in step.points if p in step.here.propagations and p not in points]:
        yield f"Not linked for want of a linking result: {listed(skipped, 10)}."
    absent = [
        lab
        for point in points.values()
        for lab in step.settings.labs
        if lab in step.linking and lab not in {entry.lab for entry in point.agreement.linking}
    ]
    if absent:
        yield f"At some points the link is made without {listed(absent)}, for want of a result."
    yield from _disagreement(step, points)
    yield from _discrepant_links(step, points)
    yield from _dark_left_out(step, points)
    if loops := [point.parent_loop for point in points.values() if point.parent_loop]:
        yield (
            f"{step.parent_id} has separate loops. The scale is that of its loop {listed(loops)}, "
            "which has the most linking laboratories; its own DoEs stay each on its own loop's."
        )


def _disagreement(step: Step, points: Points) -> Iterator[str]:
    findings = (
        Finding(test.birge, f"at {name}, Birge ratio {size(test.birge)}")
        for name, point in points.items()
        if (test := point.agreement.consistency) and test.birge and not test.passed
    )
    yield from caution(
        "The linking laboratories disagree (χ² test at 5 %)",
        findings,
        "A common variance is added."
        if step.settings.method == "gls"
        else "U(d) does not allow for that; method: gls or a larger reproducibility would.",
    )


def _discrepant_links(step: Step, points: Points) -> Iterator[str]:
    """By the stated uncertainties: τ would hide it."""
    findings = []
    for name, point in points.items():
        outputs = step.here.propagations[name].outputs.as_stated()
        weights = {entry.lab: entry.weight for entry in point.agreement.linking}
        for doe in deviations(outputs, step.here.design.coverage):
            if doe.lab in weights and doe.discrepant:
                place = where(step.here.protocol, name, doe.loop, doe.lab)
                text = f"{place}, D = {with_U(doe.D, doe.U)} with weight {size(weights[doe.lab])}"
                findings.append(Finding(abs(doe.D) / doe.u * weights[doe.lab], text))
    yield from caution(
        f"A linking laboratory is discrepant in {step.here.protocol.id}. Unless it was as far out "
        f"in {step.parent_id}, its error moves every linked DoE",
        findings,
        "Choose the linking laboratories with labs.",
    )


def _dark_left_out(step: Step, points: Points) -> Iterator[str]:
    if not step.settings.propagates:
        return
    findings = []
    for name, point in points.items():
        outputs = step.here.propagations[name].outputs
        dark = outputs.keeping(lambda error: error.kind == "dark")
        part = float((factors(outputs, step.here.design.coverage) * dark.u).max())
        U = min(entry.transferred.U for entry in point.labs)
        if (U**2 + part**2) ** 0.5 - U >= last_digit(step.here.protocol, U):
            findings.append(Finding(part, f"at {name}, up to {size(part)} of U(D)"))
    yield from caution(
        "The linked DoEs rest on the stated uncertainties, and leave out the τ of "
        f"{step.here.protocol.id}",
        findings,
        "To allow for it, add it to the link's terms.",
    )


def _transferred(points: Points, others: Points) -> Iterator[tuple[str, Deviation, Deviation]]:
    """The linked DoEs that the link gives, as they are and as they would be."""
    for name in (name for name in points if name in others):
        for old, new in zip(points[name].labs, others[name].labs, strict=True):
            if not old.kept:
                yield name, old.doe, new.doe


def of_ignoring(route: Route, points: Points, propagated: Points) -> Iterator[str]:
    findings = []
    for name, old, new in _transferred(points, propagated):
        if (turned := old.discrepant != new.discrepant) or new.U > TOO_SMALL * old.U:
            verdict = f", and it {'fails' if new.discrepant else 'passes'}" if turned else ""
            place = where(route.step.here.protocol, name, lab=old.lab)
            text = f"{place}, U = {size(new.U)} for {size(old.U)}{verdict}"
            findings.append(Finding(new.U / (old.U or new.U) + 100 * turned, text))
    yield from caution(
        "The link ignores the covariances of d with the DoEs. Propagating them would give",
        findings,
        "Set covariances: propagate; the results have every such figure as U_propagated.",
    )


def of_unstated_correlation(route: Route, points: Points, uncorrelated: Points) -> Iterator[str]:
    assumed = listed(f"{s.correlation:g}" for s in route.steps if s.assumes_correlation)
    yield from caution(
        f"No correlation between the comparisons is stated, so r = {assumed} of the repeats is "
        "taken to last over the years. With r = 0 the linked DoEs would be",
        (
            finding
            for name, old, new in _transferred(points, uncorrelated)
            for finding in changed(route.step.here.protocol, name, old, new)
        ),
        "State the link's correlation.",
    )
