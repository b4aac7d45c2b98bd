"""What a comparison found, in the sentences that lead its report and end its terminal output."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup

from kcreport.model.links import Link
from kcreport.model.names import listed
from kcreport.model.protocol import Protocol
from kcreport.model.results import Deviation, Evaluation
from kcreport.report.phrases import reference_term
from kcreport.report.wording import joined, phrase, point_list, spelt

Does = Mapping[str, Sequence[Deviation]]  # by point
MOST_POINTS_NAMED = 3
_MOST_SENTENCES, _MOST_LABS = 6, 12


def own_does(evaluation: Evaluation) -> Does:
    return {name: evaluation.design.judged(p.equivalences) for name, p in evaluation.points.items()}


def linked_does(link: Link, kept: bool = False) -> Does:
    """The DoEs that the link gives, as printed; or, if `kept`, those that laboratories keep."""
    points = link.points.items()
    return {name: [e.doe for e in p.as_analysed.labs if e.kept == kept] for name, p in points}


def published_first(links: Sequence[Link]) -> list[Link]:
    """The links, longest chain first, since the top of a chain gives the published scale."""
    return sorted(links, key=lambda link: -len(link.steps))


class _Record(NamedTuple):
    """The points at which one laboratory has a DoE, and those at which it fails."""

    judged: dict[str, None]
    failing: dict[str, None]


def _records(does: Does) -> dict[str, _Record]:
    records: dict[str, _Record] = {}
    for point, own in does.items():
        for doe in own:
            record = records.setdefault(doe.lab, _Record({}, {}))
            record.judged[point] = None
            record.failing.update({point: None} if doe.discrepant else {})
    return records


def names_every_point(does: Does) -> bool:
    """True if the sentences name every failure. If they only count some, a table lists them."""
    failing = [record.failing for record in _records(does).values() if record.failing]
    return len(failing) <= _MOST_SENTENCES and all(len(f) <= MOST_POINTS_NAMED for f in failing)


def at_points(protocol: Protocol, points: Sequence[str], total: int) -> Markup:
    """A phrase such as ' at both points' or ' at 10 V'. It is empty if there is only one point."""
    if len(protocol.points) == 1:
        return Markup()
    if len(points) == total > 1:
        return phrase(
            protocol, "outcome", "at_both" if total == 2 else "at_all", count=spelt(total)
        )
    if len(points) > MOST_POINTS_NAMED:
        return phrase(protocol, "outcome", "at_some", count=len(points), total=total)
    return phrase(protocol, "outcome", "at", points=point_list(protocol, points, len(points)))


def _failures(protocol: Protocol, does: Does) -> Iterator[Markup]:
    alike: dict[str, list[str]] = {}
    for lab, (judged, failing) in _records(does).items():
        if failing:
            alike.setdefault(at_points(protocol, list(failing), len(judged)), []).append(lab)
    if len(alike) > _MOST_SENTENCES:
        everyone = [lab for labs in alike.values() for lab in labs]
        alike = {phrase(protocol, "outcome", "somewhere"): everyone}
    for where, labs in alike.items():
        key = "fails_one" if len(labs) == 1 else "fails_several"
        yield phrase(protocol, "outcome", key, labs=listed(labs), where=where)


def _verdict(protocol: Protocol, does: Does, scope: Markup, linked: bool = False) -> Markup:
    every = [doe for own in does.values() for doe in own]
    passing = sum(not doe.discrepant for doe in every)
    if sentences := list(_failures(protocol, does)):
        key = "other_one" if passing == 1 else "other_several"
        sentences += [phrase(protocol, "outcome", key, count=spelt(passing))] * bool(passing)
        return scope + joined(*sentences)
    key = f"passes_{'linked_' * linked}" + {1: "one", 2: "two"}.get(passing, "all")
    fields = {"count": spelt(passing), "labs": listed(doe.lab for doe in every)}
    sentence = phrase(protocol, "outcome", key if every else "none", **fields)
    return scope + sentence if scope else sentence[:1].upper() + sentence[1:]


def own_verdict(evaluation: Evaluation, beside_link: bool = False) -> Markup:
    protocol, term = evaluation.comparison.protocol, reference_term(evaluation)
    scope = phrase(protocol, "outcome", "unlinked", term=term) if beside_link else Markup()
    return _verdict(protocol, own_does(evaluation), scope)


def linked_verdict(protocol: Protocol, link: Link) -> Markup:
    scope = phrase(protocol, "outcome", "on_scale", parent=link.parent_id)
    kept = joined(*_failures(protocol, linked_does(link, kept=True)))
    return joined(
        _verdict(protocol, linked_does(link), scope, linked=True),
        kept and phrase(protocol, "outcome", "kept") + kept,
    )


def circumstances(evaluation: Evaluation) -> list[Markup]:
    """The sentences about late results, withdrawals and missing submissions."""
    comparison = evaluation.comparison
    protocol = comparison.protocol
    labs = {
        "late": [late.doe.lab for late in evaluation.late_results],
        "withdrawn": [lab for lab, entry in protocol.participants.items() if entry.withdrawn],
        "awaited": comparison.awaited,
    }
    return [phrase(protocol, "outcome", key, labs=listed(own)) for key, own in labs.items() if own]


def score_verdict(evaluation: Evaluation) -> Markup:
    protocol, sentences = evaluation.comparison.protocol, list[Markup]()
    every = [(point, score) for point, own in evaluation.scores.items() for score in own]
    scored = Counter(lab for lab, _ in {(s.lab, point) for point, s in every if s.used})
    for signal in ("action", "warning"):
        points: dict[str, dict[str, None]] = {}
        for point, score in (each for each in every if each[1].signal == signal):
            points.setdefault(score.lab, {})[point] = None
        alike: dict[str, list[str]] = {}
        for lab in (lab for lab in protocol.participants if lab in points):
            alike.setdefault(at_points(protocol, list(points[lab]), scored[lab]), []).append(lab)
        if len(alike) > _MOST_SENTENCES or len(points) > _MOST_LABS:
            sentences.append(phrase(protocol, "scores", f"{signal}_many", count=spelt(len(points))))
            continue
        for where, labs in alike.items():
            key = f"{signal}_{'one' if len(labs) == 1 else 'several'}"
            sentences.append(phrase(protocol, "scores", key, labs=listed(labs), where=where))
    quiet = sum(bool(score.used) and not score.signal for _, score in every)
    counts = {"other" if sentences else "all": quiet, "limit": sum(bool(s.limit) for _, s in every)}
    for key, count in counts.items():
        number = "one" if count == 1 else "several"
        sentence = phrase(protocol, "scores", f"{key}_{number}", count=spelt(count))
        sentences += [sentence[:1].upper() + sentence[1:]] * bool(count)
    return joined(*sentences) if any(scored.values()) else phrase(protocol, "scores", "none")


def outcome(evaluation: Evaluation, links: Sequence[Link]) -> list[Markup]:
    """The sentences that state the outcome, starting with what will be published."""
    protocol = evaluation.comparison.protocol
    return [
        *(linked_verdict(protocol, link) for link in published_first(links)),
        *([] if evaluation.only_scores else [own_verdict(evaluation, beside_link=bool(links))]),
        *([score_verdict(evaluation)] if evaluation.design.scores else []),
        *circumstances(evaluation),
    ]


def consistency_verdict(evaluation: Evaluation) -> Markup:
    tests = {
        name: [r.consistency for r in point.references if r.consistency]
        for name, point in evaluation.points.items()
    }
    if not (tested := [name for name, own in tests.items() if own]):
        return Markup()
    protocol = evaluation.comparison.protocol
    failed = [name for name in tested if not all(test.passed for test in tests[name])]
    where = at_points(protocol, failed or tested, len(tested))
    key = "fails" if failed else "passes"
    return phrase(protocol, "consistency", key, term=reference_term(evaluation), where=where)
