"""Sentences that the terminal and the reports share, made from the results."""

import tomllib
from collections.abc import Iterable, Sequence
from functools import cache

from kcreport.model.comparison import Comparison
from kcreport.model.design import Coverage, DesignChoices
from kcreport.model.links import Link
from kcreport.model.names import counted, listed
from kcreport.model.prose import Additions
from kcreport.model.protocol import Protocol
from kcreport.model.results import Combined, Deviation, Equivalence, Evaluation, Part
from kcreport.model.rounding import significant
from kcreport.resources import shipped


@cache
def wording(subject: str) -> dict[str, dict[str, str]]:
    """The words for each of the cautions, or for each of the estimators."""
    return tomllib.loads((shipped("templates") / f"{subject}.toml").read_text("utf-8"))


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
    """A table with no protocol is not known to be a key comparison."""
    term = reference_word(evaluation)
    return "reference value" if term == "KCRV" and not evaluation.comparison.has_protocol else term


def weightless(design: DesignChoices, result: Equivalence | Part | Combined) -> bool:
    """True if the result is excluded from a consensus."""
    return result.in_reference is False and design.reference.consensus


def coverage_label(coverage: Coverage) -> str:
    """What stands beside a U that the analysis gives."""
    return "95 %" if coverage == "student" else "k = 2"


def notice(comparison: Comparison) -> str:
    """What every page and sheet must say about where the figures come from."""
    report = comparison.protocol.report
    if report.synthetic:
        return "Synthetic data: not a real comparison"
    if report.recomputation_of:
        return "Recomputation from published data; not an official document"
    return ""


def measurands(protocol: Protocol, points: Sequence[str]) -> str:
    """What follows 'measured' in the abstract."""
    groups = list(dict.fromkeys(protocol.points[point].group for point in points))
    labels, count = [protocol.label(point) for point in points], counted(len(points), "point")
    if all(groups) and len(groups) <= 6:
        return f"at {count} ({'; '.join(groups)})"
    if labels == ["result"]:
        return "one quantity"
    named = "; ".join(labels) if len(labels) <= 5 else f"{labels[0]} to {labels[-1]}"
    return f"at {count} ({named})"


def missing_from_final(comparison: Comparison, additions: Additions) -> list[str]:
    found = [
        f"The final report has no {name}. Write text/{name}.md."
        for name in ("introduction", "methods")
        if name not in additions.prose
    ]
    given = {(budget.lab, budget.point) for budget in comparison.budgets}
    lacking = [r.lab for r in comparison.results if (r.lab, r.point) not in given]
    if lacking and (given or "appendix-budgets" not in additions.prose):
        found.append(
            f"The final report lacks uncertainty budgets of {listed(lacking, 8)}, which the CIPM "
            "MRA asks for with every result. Name their files under budgets in the protocol."
        )
    return found


def size_range(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(str(significant(x)) for x in (ordered[0], ordered[-1])))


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
    """The suggested estimators, with where and why."""
    found: dict[tuple[str, str], list[str]] = {}
    for name, point in evaluation.points.items():
        for diagnosis in filter(None, (reference.diagnosis for reference in point.references)):
            found.setdefault((diagnosis.estimator, diagnosis.reason), []).append(name)
    lines = [
        f"  {estimator}{f' at {listed(points, 3)}' if len(found) > 1 else ''}: {reason}."
        for (estimator, reason), points in found.items()
    ]
    return (
        "\n".join(["Suggested estimator (advice only; nothing is switched):", *lines])
        if lines
        else ""
    )


def doe_kind(evaluation: Evaluation) -> str:
    """Which of the possible degrees of equivalence are shown, where there is a choice."""
    references = [r for point in evaluation.points.values() for r in point.references]
    dark = {r.tau_in_doe is not None for r in references if (r.tau, r.tau_in_doe) != (None, None)}
    sentences = {
        (True,): "The uncertainties of the degrees of equivalence include the dark uncertainty τ.",
        (False,): "The uncertainties of the degrees of equivalence leave out each laboratory's "
        "dark uncertainty τ.",
        (False, True): "The uncertainties of the degrees of equivalence include the dark "
        "uncertainty τ only where the estimator is a random-effects or Bayesian mean.",
        (): "",
    }
    text = sentences[tuple(sorted(dark))]
    if (estimation := evaluation.design.reference.estimation).predictive:
        text = (
            "U of each unilateral degree of equivalence is the half-width that holds 95 % of its "
            "posterior predictive distribution; pairs and links use the posterior median of τ."
        )
    if estimation.leave_one_out:
        text += (
            " Each unilateral degree of equivalence is taken from a reference value found without "
            "that laboratory (leave-one-out); pairs and links use the common reference value."
        )
    return text.strip()


def simulation(evaluation: Evaluation) -> str:
    plan = evaluation.design.reference.estimation.monte_carlo
    if not (
        plan and any(doe.interval for p in evaluation.points.values() for doe in p.equivalences)
    ):
        return ""
    return f"The Monte Carlo method uses {plan.trials} trials and the seed {plan.seed}."


def verdict(evaluation: Evaluation, link: Link | None = None) -> str:
    """On the comparison's own DoEs, or on those of its laboratories after a link."""
    does: list[Deviation] = [doe for p in evaluation.points.values() for doe in p.equivalences]
    if link:
        does = [entry.doe for point in link.points.values() for entry in point.labs]
    does, words = evaluation.design.judged(does), evaluation.comparison.protocol.words
    discrepant = [doe for doe in does if doe.discrepant]
    if not discrepant:
        few = {1: f"The {words.doe} has", 2: f"Both {words.does} have"}
        subject = few.get(len(does), f"All {len(does)} {words.does} have")
        return f"{subject} |En| ≤ 1."
    labs = [doe.lab for doe in discrepant]
    who = listed((f"{lab} ({labs.count(lab)})" for lab in labs), 15)
    verb = "has" if len(discrepant) == 1 else "have"
    return (
        f"Of {counted(len(does), words.doe, words.does)}, {len(discrepant)} {verb} |En| > 1: {who}."
    )


def consistency_verdict(evaluation: Evaluation) -> str:
    tests = {
        name: [r.consistency for r in point.references if r.consistency]
        for name, point in evaluation.points.items()
    }
    if not any(tests.values()):
        return ""
    label = evaluation.comparison.protocol.label
    failed = [label(name) for name, own in tests.items() if not all(test.passed for test in own)]
    if not failed:
        return "The contributing results pass the χ² test at 5 % at every point."
    names = "; ".join(failed[:6]) + ("; and others" if len(failed) > 6 else "")
    where = (
        f" at {counted(len(failed), 'point')} of {len(tests)} ({names})" if len(tests) > 1 else ""
    )
    return f"The contributing results fail the χ² test at 5 %{where}."


def link_route(link: Link) -> str:
    if len(link.steps) > 1:
        return f"by way of {listed(step.parent_id for step in link.steps[:-1])}"
    labs = listed(entry.lab for point in link.points.values() for entry in point.agreement.linking)
    return f"through {labs}" if labs else "by a correction given in the protocol"
