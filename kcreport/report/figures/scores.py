"""The scores at each point as bars in rising order, with the limits of the signals."""

from collections.abc import Sequence

from kcreport.model.results import Evaluation
from kcreport.model.scores import ACTION_LIMIT, WARNING_LIMIT, Score
from kcreport.report.figures.multiples import MOST_CATEGORIES, Panels
from kcreport.report.figures.specs import Mark, Panel
from kcreport.report.tables.cells import shown_loop
from kcreport.report.tables.scores import SYMBOLS
from kcreport.report.wording import phrase, symbols

_REACH = 5.0


def _ordered(scores: Sequence[Score]) -> list[Score]:
    return sorted((s for s in scores if s.score is not None), key=lambda s: s.score or 0.0)


def ordered_scores(evaluation: Evaluation) -> Panels:
    """The panels of scores in rising order. If the names would not fit, the bars are numbered."""
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    by_point = {point: _ordered(scores) for point, scores in evaluation.scores.items()}
    named = max(map(len, by_point.values()), default=0) <= MOST_CATEGORIES
    names, panels = list[str](), {}
    for point, scores in by_point.items():
        first = len(names) if named else 1
        loops = (shown_loop(comparison, score.loop) for score in scores)
        names += [
            f"{s.lab} ({loop})" if loop else s.lab for s, loop in zip(scores, loops, strict=True)
        ]
        panels[point] = Panel(
            title=protocol.label(point),
            quantity=symbols(" or ").join(dict.fromkeys(SYMBOLS[score.used] for score in scores)),
            marks=[
                Mark(x, score.score or 0.0, 0.0, score.signal or "satisfactory")
                for x, score in enumerate(scores, first)
            ],
            reach=_REACH,
            limits=(WARNING_LIMIT, ACTION_LIMIT),
        )
    beyond = any(abs(mark.y) > _REACH for panel in panels.values() for mark in panel.marks)
    explanation = phrase(protocol, "figures", "limits")
    explanation += phrase(protocol, "figures", "off_scale") if beyond else ""
    return Panels(
        protocol=protocol,
        name="scores",
        caption=phrase(protocol, "figures", "scores"),
        explanation=explanation,
        by_point=panels,
        legend={
            "satisfactory": "No signal",
            "warning": "Warning signal",
            "action": "Action signal",
        },
        categories=names if named else (),
        ranking="" if named else "Place in the order of the scores",
    )
