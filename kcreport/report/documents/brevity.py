"""The tables and figures that add no information. They appear only if something cites them."""

import re
from collections.abc import Iterator, Sequence

from kcreport.model.links import Link
from kcreport.model.names import fold
from kcreport.model.prose import Additions
from kcreport.model.protocol import Protocol
from kcreport.model.results import Evaluation
from kcreport.report.documents.facts import link_suffix
from kcreport.report.documents.outline import Name
from kcreport.report.outcome import Does, linked_does, names_every_point, own_does
from kcreport.report.tables.equivalence import has_en_beside


def _is_small(does: Does) -> bool:
    """True if the table of DoEs is so small that it needs no summary."""
    return len(does) < 2 or len({doe.lab for own in does.values() for doe in own}) < 3


def _labels_say_all(protocol: Protocol) -> bool:
    return all(
        point.nominal is None
        and all(
            fold(text) in fold(f"{protocol.label(name)} {point.group}")
            for text in point.conditions.values()
        )
        for name, point in protocol.points.items()
    )


def _scores_say_all(evaluation: Evaluation) -> bool:
    """True if each result is scored as it was reported."""
    points = evaluation.points.values()
    corrected = any(own.influences for own in evaluation.standards.values())
    return (
        sum(len(p.scores) for p in points) == len(evaluation.comparison.results) and not corrected
    )


def placed_by_earlier_templates(additions: Additions, links: Sequence[Link]) -> set[Name]:
    """The tables and figures that are placed by a user's templates from release 1.1.0.

    Those templates use neither `doc.see` nor `m`. They drop a section if its first table is absent.
    """
    texts = (template.text for template in additions.templates.values())
    earlier = "".join(text for text in texts if not re.search(r"\b(doc\.see|m)\(", text))
    placed = re.findall(r'doc\.(table|figure)s\("([\w-]+)"', earlier)
    suffixes = {"", *(link_suffix(links, link) for link in links)}
    return {(kind, name + suffix) for kind, name in placed for suffix in suffixes}


def optional(evaluation: Evaluation, links: Sequence[Link]) -> Iterator[Name]:
    comparison, design = evaluation.comparison, evaluation.design
    points = evaluation.points.values()
    protocol, does = comparison.protocol, own_does(evaluation)
    references = [reference for point in points for reference in point.references]
    tables = {
        "summary": _is_small(does),
        "flagged": names_every_point(does),
        "dates": not (design.given or any(result.start for result in comparison.results)),
        "standards": not (
            protocol.has_monitors
            or any(loop.standard or loop.description for loop in protocol.loops.values())
        ),
        "points": _labels_say_all(protocol),
        "reference": (evaluation.only_scores and not any(r.consistency for r in references))
        or (
            bool(design.reference.lab)
            and all(r.is_offset and abs(r.value) <= 1e-9 * r.u for r in references)
        ),
        "combined": not design.reference.consensus,
        "reported": evaluation.only_scores and _scores_say_all(evaluation),
        "en": has_en_beside(protocol, evaluation.points),
        "diagnostics": not any(
            e.rule in ("en", "lcs", "birge") for p in points for e in p.excluded
        ),
    }
    figures = {
        "en": _is_small(does),
        "timeline": len(evaluation.labs) < 3 or evaluation.only_scores,
        "drift": all(fit.m < 3 for point in points for fit in point.drifts),
        "reported": bool(protocol.report.star) or len(evaluation.labs) < 3,
    }
    for link in links:
        suffix, linked = link_suffix(links, link), linked_does(link)
        tables["linked-en" + suffix] = has_en_beside(protocol, link.points)
        tables["linked-flagged" + suffix] = names_every_point(linked)
        figures["linked-en" + suffix] = _is_small(linked)
    yield from (("table", name) for name, says_nothing in tables.items() if says_nothing)
    yield from (("figure", name) for name, says_nothing in figures.items() if says_nothing)
