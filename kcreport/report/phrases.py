"""Sentences that the terminal and the reports share, made from the results."""

from collections.abc import Iterable, Sequence
from functools import partial

from markupsafe import Markup

from kcreport.model.comparison import Comparison
from kcreport.model.design import Coverage, DesignChoices
from kcreport.model.links import Link
from kcreport.model.names import counted, listed
from kcreport.model.prose import Additions
from kcreport.model.protocol import Protocol
from kcreport.model.results import Combined, Equivalence, Evaluation, Part
from kcreport.model.rounding import significant
from kcreport.report.wording import joined, numbered, phrase, point_list, wording

_SUGGESTED = (
    "Suggested estimator (nothing is switched, and the participants must agree to a change):"
)


def method_titles(evaluation: Evaluation) -> str:
    return listed(wording("estimators")[name]["title"] for name in evaluation.estimators)


def reference_word(evaluation: Evaluation) -> str:
    kind, reference = evaluation.comparison.protocol.kind, evaluation.design.reference
    if kind == "proficiency-test" or (reference.assigned and kind != "key"):
        return "assigned value"
    return "KCRV" if kind == "key" and not reference.lab else "reference value"


def is_key(evaluation: Evaluation) -> bool:
    return reference_term(evaluation) == "KCRV"


def reference_term(evaluation: Evaluation) -> str:
    """The term for the reference value. It is never 'KCRV' for a table with no protocol."""
    term = reference_word(evaluation)
    return "reference value" if term == "KCRV" and not evaluation.comparison.has_protocol else term


def weightless(design: DesignChoices, result: Equivalence | Part | Combined) -> bool:
    """True if the result is excluded from a consensus."""
    return result.in_reference is False and design.reference.consensus


def coverage_label(coverage: Coverage) -> str:
    """The label of an expanded uncertainty from the analysis: 'k = 2' or '95 %'."""
    return "95 %" if coverage == "student" else "k = 2"


def notice(comparison: Comparison) -> str:
    """What every page and sheet must say about where the figures come from."""
    report = comparison.protocol.report
    if report.synthetic:
        return "Synthetic data: not a real comparison"
    if report.recomputation_of:
        return "Recomputation from published data; not an official document"
    return ""


def measurands(protocol: Protocol, points: Sequence[str]) -> Markup:
    """The description of the points that follows the word 'measured' in the abstract."""
    groups = list(dict.fromkeys(protocol.points[point].group for point in points))
    labels, count = [protocol.label(point) for point in points], numbered(len(points), "point")
    say = partial(phrase, protocol, "measurands", count=count, label=labels[0])
    if len(labels) == 1:
        return say(
            "unnamed" if labels == ["result"] else "named" if labels[0][0].isalpha() else "numeric"
        )
    if all(groups) and len(groups) <= 6:
        names = listed(f"“{group}”" for group in groups)
        return say("groups" if len(groups) > 1 else "group", groups=names)
    if len(labels) > 5:
        return say("range", first=labels[0], last=labels[-1])
    return say("listed", labels=point_list(protocol, points, 5))


def missing_from_final(comparison: Comparison, additions: Additions) -> list[str]:
    found = [
        f"The final report has no {name}. Write text/{name}.md."
        for name in ("introduction", "methods")
        if name not in additions.prose
    ]
    given = {(budget.lab, budget.point) for budget in comparison.budgets}
    lacking = [r.lab for r in comparison.results if (r.lab, r.point) not in given]
    needed = given or "appendix-budgets" not in additions.prose
    if lacking and needed and comparison.protocol.kind != "proficiency-test":
        found.append(
            f"The final report lacks uncertainty budgets of {listed(lacking, 8)}, which the CIPM "
            "MRA asks for with every result. Name their files under budgets in the protocol."
        )
    return found


def with_unit(number: str, unit: str) -> str:
    return (
        number
        + ("" if unit in ("", "°") else "\u00a0×\u00a0" if unit[:2] == "10" else "\u00a0")
        + unit
    )


def size_range(values: Iterable[float], between: str = " to ") -> str:
    ordered = sorted(values)
    return between.join(dict.fromkeys(str(significant(x)) for x in (ordered[0], ordered[-1])))


def headline(evaluation: Evaluation) -> str:
    protocol = evaluation.comparison.protocol
    size = counted(len(evaluation.labs), "laboratory", "laboratories")
    method = method_titles(evaluation)
    lines = [
        ": ".join(filter(None, [protocol.id, protocol.title])),
        f"{size}, {counted(len(evaluation.points), 'point')}" + (f"; {method}" if method else ""),
        notice(evaluation.comparison),
    ]
    return "\n".join(filter(None, lines))


def advice(evaluation: Evaluation) -> str:
    """The suggested estimators, each with its points and its reason."""
    found: dict[tuple[str, str], list[str]] = {}
    for name, point in evaluation.points.items():
        for diagnosis in filter(None, (reference.diagnosis for reference in point.references)):
            found.setdefault((diagnosis.estimator, diagnosis.reason), []).append(name)
    lines = [
        f"  {estimator}{f' at {listed(points, 3)}' if len(found) > 1 else ''}: {reason}."
        for (estimator, reason), points in found.items()
    ]
    return "\n".join([_SUGGESTED, *lines]) if lines else ""


def doe_kind(evaluation: Evaluation) -> Markup:
    """The sentences that say which kind of DoE is shown, where there is a choice."""
    references = [r for point in evaluation.points.values() for r in point.references]
    dark = {r.tau_in_doe is not None for r in references if (r.tau, r.tau_in_doe) != (None, None)}
    key = {(True,): "with_tau", (False,): "without_tau", (False, True): "some_tau", (): ""}
    estimation = evaluation.design.reference.estimation
    keys = ["predictive" if estimation.predictive else key[tuple(sorted(dark))]]
    keys += ["leave_one_out"] * estimation.leave_one_out
    return joined(*(phrase(evaluation.comparison.protocol, "uncertainties", k) for k in keys if k))


def simulation(evaluation: Evaluation) -> Markup:
    plan = evaluation.design.reference.estimation.monte_carlo
    if not (plan and "median" in evaluation.estimators):
        return Markup()
    return phrase(evaluation.comparison.protocol, "uncertainties", "monte_carlo", **dict(plan))


def link_route(link: Link) -> Markup:
    protocol = link.route.step.here.protocol
    if len(link.steps) > 1:
        return phrase(
            protocol, "link", "by_chain", parents=listed(s.parent_id for s in link.steps[:-1])
        )
    labs = listed(entry.lab for point in link.points.values() for entry in point.agreement.linking)
    return phrase(protocol, "link", "by_labs" if labs else "given", labs=labs)
