"""Every comparison that can be named and that is linked to one parent."""

from dataclasses import replace

from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.steps.relative import with_divisor
from kcreport.inputs.locate import catalogue
from kcreport.model.links import Link, LinkedPoint
from kcreport.model.problems import InputError, refusal
from kcreport.model.protocol import Protocol
from kcreport.model.results import Deviation, Evaluation
from kcreport.model.reviews import Overview, OverviewEntry
from kcreport.report.phrases import notice
from kcreport.workflow.linking import all_links
from kcreport.workflow.loading import open_comparison


def gather(target: Evaluation) -> Overview:
    """The DoEs of the target and of the comparisons linked to it, except those that made a link."""
    protocol = target.comparison.protocol
    if target.design.loops.apart:
        raise refusal(
            target.comparison.keys.place("loops"),
            f"{protocol.id} has separate loops, and so no single scale.",
            "Name the comparison that it is linked to, or analyse it with loops: joint.",
        )

    def entry(source: Evaluation, point: str, doe: Deviation) -> OverviewEntry:
        own = source.comparison.protocol
        lab = own.participants[doe.lab]
        return OverviewEntry(point, own.id, lab.country, lab.signatory, doe)

    entries = [
        entry(target, name, doe)
        for name, point in target.points.items()
        for doe in point.equivalences
    ]
    routes: dict[str, tuple[str, ...]] = {protocol.id: ()}
    checksums = {f"{target.comparison.name}/{f}": d for f, d in target.comparison.checksums.items()}
    notices = [notice(target.comparison)]
    linked, left_out = _linked_to(protocol)
    for evaluation, link in sorted(linked, key=lambda pair: len(pair[1].steps)):
        comparison = evaluation.comparison
        if comparison.protocol.id in routes:
            left_out[comparison.name] = f"another comparison has the id {comparison.protocol.id}."
            continue
        routes[comparison.protocol.id] = tuple(step.parent_id for step in link.steps)
        checksums |= {f"{comparison.name}/{f}": d for f, d in comparison.checksums.items()}
        notices.append(notice(comparison))
        for point in link.points.values():
            entries += [
                entry(evaluation, point.parent_point, _on_scale(target, point, lab.transferred))
                for lab in point.as_analysed.labs
                if not lab.made_the_link
            ]
    return Overview(
        entries=tuple(entries),
        routes=routes,
        left_out=left_out,
        checksums=checksums,
        notices=tuple(filter(None, dict.fromkeys(notices))),
    )


def _on_scale(target: Evaluation, point: LinkedPoint, doe: Deviation) -> Deviation:
    """A linked DoE as analysed, in the target's unit."""
    doe = replace(doe, divisor=None).scaled(1 / point.as_analysed.from_target)
    own = target.points[point.parent_point].propagation
    if (relative := target.design.relative.get(point.parent_point)) and own.level:
        return with_divisor(doe, relative * own.level, bool(own.ratio))
    return doe


def _linked_to(target: Protocol) -> tuple[list[tuple[Evaluation, Link]], dict[str, str]]:
    """Each comparison that reaches the target, with its link; and why others could not."""
    linked, left_out = [], {}
    for name, path in catalogue().items():
        try:
            comparison = open_comparison(path)
            if not comparison.protocol.links or comparison.protocol.id == target.id:
                continue
            evaluation = evaluate(comparison)
        except InputError as error:
            left_out[name] = error.problems[0].cause
            continue
        links = all_links(evaluation)
        link = links.to(target.id)
        if link and link.parent == target:
            linked.append((evaluation, link))
        elif link:
            left_out[name] = f"it is linked to another copy of {target.id}."
        elif problems := links.broken + links.further:
            left_out[name] = problems[0].cause
    return linked, left_out
