"""The facts that the templates receive about a comparison, as plain data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from pydantic_core import to_jsonable_python

from kcreport.model.comparison import Comparison, calendar_day
from kcreport.model.design import DesignChoices, LoopsChoice, ReferenceChoice, RepeatsChoice
from kcreport.model.estimates import Estimates
from kcreport.model.example import Example
from kcreport.model.links import Link
from kcreport.model.names import listed
from kcreport.model.protocol import Protocol
from kcreport.model.results import Evaluation
from kcreport.model.reviews import Scenario
from kcreport.report import phrases, sensitivity
from kcreport.report.cautions import findings
from kcreport.report.documents.score_facts import score_facts
from kcreport.report.outcome import (
    consistency_verdict,
    linked_verdict,
    outcome,
    own_verdict,
    published_first,
)
from kcreport.report.tables import drift
from kcreport.report.wording import in_type, joined, numbered, point_list, spelt, wording


def _date(comparison: Comparison) -> str:
    """The date on the cover. It is never today's, so the same inputs give the same report."""
    if day := comparison.protocol.report.date:
        return day.isoformat()
    times = [result.end or result.time or 0.0 for result in comparison.results]
    dated = max(times) and not comparison.anonymous
    return f"Measurements to {calendar_day(max(times))}" if dated else "Undated"


def _reading_notes(comparison: Comparison, notes: Sequence[str]) -> list[str]:
    """The notes from reading the inputs, with file paths relative to the comparison's folder."""
    folder = comparison.keys.file.removesuffix(comparison.path.name)
    # What follows the first sentence is advice to the pilot.
    found = (re.split(r"(?<=\.) (?=[A-Z])", note, maxsplit=1)[0] for note in notes)
    return [note.removeprefix(folder).replace("\\", "/") for note in found]


def _plain(design: DesignChoices) -> dict[str, Any]:
    """The design as plain data: the description of each choice, without its mathematics."""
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
        "recipient": None,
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
        "points": numbered(len(link.points), "point"),
        "terms": listed(term for point in link.points.values() for term in point.terms),
        "several": any(len(point.agreement.linking) > 1 for point in link.points.values()),
        "propagates": all(step.settings.propagates for step in link.steps),
        "correlation": link.route.step.correlation,
        "of_means": link.route.step.settings.correlates_means,
        "settings": link.steps[0].settings.model_dump(mode="json"),
        "verdict": linked_verdict(evaluation.comparison.protocol, link),
        "cautions": findings(evaluation, link.cautions),
        "in_ratios": {bool(point.ratio) for point in link.points.values()},
        "count": len(link.points),
        "everywhere": len(link.points) == len(evaluation.points),
        "keeping": listed(e.doe.lab for p in link.points.values() for e in p.labs if e.kept),
        "printed_parent": link.route.step.states_correlation
        and any(
            side and side.design.given for side in (link.route.step.here, link.route.step.parent)
        ),
    }


def link_suffix(links: Sequence[Link], link: Link) -> str:
    """The suffix of the names of a link's tables and figures. The first link has none."""
    return "" if link is links[0] else f"-{link.name}"


def _is_correlated(results: Estimates, pooled: bool) -> bool:
    """True if any two results that share a reference value are correlated."""
    loops = np.array([label.loop for label in results.labels])
    between = np.abs(results.covariance) * (1 - np.eye(len(loops)))
    shared = np.equal.outer(loops, loops) | pooled
    return bool((between * shared > 1e-9 * np.outer(results.u, results.u)).any())


def _design_facts(evaluation: Evaluation) -> dict[str, Any]:
    """The facts about the methods that were actually used, at any point or in any loop."""
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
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
        "in_ratios": {bool(point.in_ratios) for point in evaluation.points.values()},
        "ratio_points": point_list(
            protocol, (n for n, p in evaluation.points.items() if p.in_ratios), 4
        ),
        "correlated": any(
            p.contributing and _is_correlated(p.contributing, evaluation.design.loops.pooled)
            for p in evaluation.points.values()
        ),
        "dark": any(
            r.tau_in_doe is not None for p in evaluation.points.values() for r in p.references
        ),
        "any_covariance": evaluation.design.loops.pooled
        or bool(evaluation.design.shared)
        or any(s.drift.has_curve or s.influences for s in standards),
        "relative_differences": any(
            n in evaluation.design.relative and not p.in_ratios
            for n, p in evaluation.points.items()
        ),
        "slope_tested": any(
            fit.p_slope is not None for p in evaluation.points.values() for fit in p.drifts
        ),
        "monitored": protocol.has_monitors,
        "dated_value": any(r.time for point in evaluation.points.values() for r in point.assigned),
        "own_items": any(r.lab for point in evaluation.points.values() for r in point.references),
    }


def _example_facts(protocol: Protocol, example: Example) -> dict[str, Any]:
    return {
        "lab": example.doe.lab,
        "point": protocol.full_label(example.point) if len(protocol.points) > 1 else "",
        "own": bool(example.loops),
        "symbol": example.symbol,
        "in_ratios": bool(example.ratio or (example.link and example.link.ratio)),
        "correlated": bool(example.correlation),
        "link": example.link
        and {"correlated": bool(example.link.correlation), "terms": bool(example.link.u_terms)},
    }


def report_facts(
    evaluation: Evaluation,
    links: Sequence[Link],
    scenarios: Sequence[Scenario],
    example: Example | None,
) -> dict[str, Any]:
    comparison = evaluation.comparison
    submitted = comparison.results
    loop_count = len({result.loop for result in submitted})
    protocol, shown = comparison.protocol, published_first(links)
    averaging = [caution for caution in evaluation.cautions if caution.code == "averaging"]
    used = {
        name: p.references[0].estimator for name, p in evaluation.points.items() if p.references
    }
    methods = [
        {"correlated": "", **words, "name": name}
        | {"points": point_list(protocol, (p for p in used if used[p] == name), 10)}
        | {"description": in_type(words["description"])}
        for name in evaluation.estimators
        for words in [wording("estimators")[name]]
    ]
    return {
        # Only the users' own templates read the settings.
        "settings": comparison.settings.model_dump(mode="json"),
        **_design_facts(evaluation),
        "given": evaluation.design.given is not None,
        "only_scores": evaluation.only_scores,
        "scores": score_facts(evaluation),
        "key": phrases.is_key(evaluation),
        "term": phrases.reference_term(evaluation),
        "laboratories": numbered(len(evaluation.labs), "laboratory", "laboratories"),
        "points": numbered(len(evaluation.points), "point"),
        "measurands": phrases.measurands(comparison.protocol, list(evaluation.points)),
        "loops": loop_count,
        "repeats": len({(r.lab, r.point) for r in submitted}) < len(submitted),
        "loop_count": spelt(loop_count),
        "participants": listed(protocol.participants),
        "with_parts": sorted({result.u_b is not None for result in submitted}),
        "type_b": any(result.u_b is not None for result in submitted),
        "pilot_type_a": any(fit.type_a for p in evaluation.points.values() for fit in p.drifts),
        "u_lab": any(result.u_lab for result in submitted),
        "dof": any(result.dof is not None for result in submitted),
        "contributors": listed(
            lab for lab in evaluation.design.reference.contributors or () if lab in evaluation.labs
        ),
        "methods": methods,
        "method_titles": phrases.method_titles(evaluation),
        "doe_kind": phrases.doe_kind(evaluation),
        "simulation": phrases.simulation(evaluation),
        "consistency": consistency_verdict(evaluation),
        "verdict": own_verdict(evaluation),
        "outcome": outcome(evaluation, links),
        "published": link_suffix(links, shown[0]) if links else None,
        "pairs": len(evaluation.labs) > 2,
        "example": example and _example_facts(protocol, example),
        "averaging": joined(*findings(evaluation, averaging)),
        "cautions": findings(evaluation, (c for c in evaluation.cautions if c not in averaging)),
        "awaited": listed(comparison.awaited),
        "links": [_link_facts(evaluation, link, link_suffix(links, link)) for link in links],
        "sensitivity": sensitivity.headline(protocol, scenarios) if scenarios else "",
    }
