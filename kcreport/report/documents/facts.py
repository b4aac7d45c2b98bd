"""What the templates are told of a comparison. It is plain data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from pydantic_core import to_jsonable_python

from kcreport.model.comparison import Comparison, calendar_day
from kcreport.model.design import DesignChoices, LoopsChoice, ReferenceChoice, RepeatsChoice
from kcreport.model.links import Link
from kcreport.model.names import counted, listed
from kcreport.model.results import Evaluation
from kcreport.model.reviews import Scenario
from kcreport.report import phrases, sensitivity
from kcreport.report.cautions import worded
from kcreport.report.tables import drift

_FOR_THE_PILOT = "no-effect"  # A reader of the report has no use for this caution.


def _date(comparison: Comparison) -> str:
    """Never today's, or the same inputs would not give the same report."""
    if day := comparison.protocol.report.date:
        return day.isoformat()
    times = [result.end or result.time or 0.0 for result in comparison.results]
    dated = max(times) and not comparison.anonymous
    return f"Measurements to {calendar_day(max(times))}" if dated else "Undated"


def _reading_notes(comparison: Comparison, notes: Sequence[str]) -> list[str]:
    """With files named from the comparison's folder, wherever the command was run."""
    folder = comparison.keys.file.removesuffix(comparison.path.name)
    return [note.removeprefix(folder).replace("\\", "/") for note in notes]


def _plain(design: DesignChoices) -> dict[str, Any]:
    """Each choice with its description, and without its mathematics."""
    kinds = {"repeats": RepeatsChoice, "loops": LoopsChoice, "reference": ReferenceChoice}
    described = {
        name: getattr(design, name) for name in DesignChoices.__annotations__ if name != "measurand"
    }
    for name, kind in kinds.items():
        described[name] = {key: getattr(described[name], key) for key in kind.__annotations__}
    return dict(to_jsonable_python(described))


def cover_facts(evaluation: Evaluation, stage: str, confidential: bool) -> dict[str, Any]:
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    return {
        "protocol": protocol.model_dump(mode="json"),
        "stage": stage,
        "confidential": confidential,
        "date": _date(comparison),
        "notice": phrases.notice(comparison),
        "kind": protocol.words.kind if comparison.has_protocol else "comparison",
        "words": asdict(protocol.words) | {"reference": phrases.reference_word(evaluation)},
        "design": _plain(evaluation.design),
        "variant": comparison.variant,
        "anonymous": comparison.anonymous,
        "hides_dates": comparison.hides_dates,
        "reading": _reading_notes(
            comparison, comparison.warnings if confidential else comparison.conversions
        ),
    }


def _link_facts(evaluation: Evaluation, link: Link, suffix: str) -> dict[str, Any]:
    return {
        "suffix": suffix,
        "parent": link.parent_id,
        "known": link.parent is not None,
        "method": link.method,
        "route": phrases.link_route(link),
        "points": counted(len(link.points), "point"),
        "terms": listed(term for point in link.points.values() for term in point.terms),
        "several": any(len(point.agreement.linking) > 1 for point in link.points.values()),
        "propagates": all(step.settings.propagates for step in link.steps),
        "correlation": link.route.step.correlation,
        "of_means": link.route.step.settings.correlates_means,
        "settings": link.steps[0].settings.model_dump(mode="json"),
        "verdict": phrases.verdict(evaluation, link),
        "cautions": [
            worded(evaluation, each) for each in link.cautions if each.code != _FOR_THE_PILOT
        ],
    }


def link_suffix(links: Sequence[Link], link: Link) -> str:
    """The first link's tables and figures have the plain names."""
    return "" if link is links[0] else f"-{link.name}"


def _design_facts(evaluation: Evaluation) -> dict[str, Any]:
    """What was really done, at any point or in any loop."""
    comparison = evaluation.comparison
    reference, standards = evaluation.design.reference, evaluation.standards.values()
    fitted = [standard.drift for standard in standards if standard.drift.order]
    loops = Counter(lab for lab, _ in {(r.lab, r.loop) for r in comparison.results})
    points = [comparison.protocol.points[name] for name in evaluation.points]
    return {
        "drift_order": max((model.order for model in fitted), default=0),
        "varied": drift.treated_differently(evaluation),
        "orders": len({model.order for model in fitted}),
        "intercept": all(model.intercept for model in fitted),
        "curved": any(standard.drift.has_curve for standard in standards),
        "bracketing": {s.drift.at for s in standards if s.drift.model == "bracketing"},
        "stepped": any(standard.drift.steps for standard in standards),
        "sources": {standard.source for standard in standards},
        "fitted_sources": {standard.source for standard in standards if standard.drift.order},
        "steady_scatter": any(s.source == "scatter" and s.drift.model == "none" for s in standards),
        "bracketed_scatter": any(
            s.source == "scatter" and s.drift.model == "bracketing" for s in standards
        ),
        "at_pilot": {s.stated.at_pilot for s in standards if s.stated},
        "quadratic": any(own.quadratic for s in standards for own in s.influences.values()),
        "angles": any(point.period for point in points),
        "nominals": any(point.nominal is not None for point in points),
        "tying": listed((lab for lab in evaluation.labs if loops[lab] > 1), 6),
        "reference_lab": reference.lab,
        "assigned": reference.assigned,
        "own_items": any(r.lab for point in evaluation.points.values() for r in point.references),
    }


def report_facts(
    evaluation: Evaluation, links: Sequence[Link], scenarios: Sequence[Scenario]
) -> dict[str, Any]:
    comparison = evaluation.comparison
    submitted = comparison.results
    cautions = {caution.code: worded(evaluation, caution) for caution in evaluation.cautions}
    cautions.pop(_FOR_THE_PILOT, None)
    used = {
        name: p.references[0].estimator for name, p in evaluation.points.items() if p.references
    }
    methods = [
        {"name": name, "points": listed(p for p in used if used[p] == name)}
        | phrases.wording("estimators")[name]
        for name in evaluation.estimators
    ]
    return {
        # Only the users' own templates read the settings.
        "settings": comparison.settings.model_dump(mode="json"),
        **_design_facts(evaluation),
        "given": evaluation.design.given is not None,
        "key": phrases.is_key(evaluation),
        "term": phrases.reference_term(evaluation),
        "laboratories": counted(len(evaluation.labs), "laboratory", "laboratories"),
        "points": counted(len(evaluation.points), "point"),
        "measurands": phrases.measurands(comparison.protocol, list(evaluation.points)),
        "loops": len({result.loop for result in submitted}),
        "repeats": len({(r.lab, r.point) for r in submitted}) < len(submitted),
        "type_b": any(result.u_b is not None for result in submitted),
        "pilot_type_a": any(fit.type_a for p in evaluation.points.values() for fit in p.drifts),
        "u_lab": any(result.u_lab for result in submitted),
        "dof": any(result.dof is not None for result in submitted),
        "contributors": listed(evaluation.design.reference.contributors or ()),
        "methods": methods,
        "method_titles": phrases.method_titles(evaluation),
        "doe_kind": phrases.doe_kind(evaluation),
        "simulation": phrases.simulation(evaluation),
        "consistency": phrases.consistency_verdict(evaluation),
        "verdict": phrases.verdict(evaluation),
        "averaging": cautions.pop("averaging", ""),
        "cautions": list(cautions.values()),
        "awaited": listed(comparison.awaited),
        "links": [_link_facts(evaluation, link, link_suffix(links, link)) for link in links],
        "sensitivity": sensitivity.headline(scenarios) if scenarios else "",
    }
