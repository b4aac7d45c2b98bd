"""The scores of a proficiency test, and the table of one participant's own results."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from kcreport.model.results import Evaluation
from kcreport.model.rounding import Number, at_place, fixed, last_place, written_place
from kcreport.model.scores import Score
from kcreport.model.words import capital
from kcreport.report.phrases import weightless, with_unit
from kcreport.report.tables.cells import (
    EN,
    D,
    doe_cells,
    expanded,
    loop_heading,
    rounding_of,
    shown_loop,
)
from kcreport.report.tables.layouts import Cells, Heading, Measure, by_lab, by_point
from kcreport.report.tables.model import Cell, Table
from kcreport.report.views import in_relative_units
from kcreport.report.wording import caption, note, symbols

SYMBOLS = {"": "", "z": symbols("z"), "z_prime": symbols("z′")}
_MARKS = {"": "", "warning": "\u00a0W", "action": "\u00a0A"}
_X_PT, _U_PT, _SIGMA = map(symbols, ("x_{pt}", "u_{pt}", "σ_{pt}"))


def _loop(evaluation: Evaluation, score: Score) -> str:
    return shown_loop(evaluation.comparison, score.loop)


def _marked(score: Score) -> Number | None:
    number = fixed(score.score, 2)
    return number and replace(number, mark=_MARKS[score.signal], strong=bool(score.signal))


def _written(scores: Sequence[Score]) -> int:
    """The median last decimal place of the values, which is used to restore trailing zeros."""
    places = sorted(written_place(score.value) for score in scores if score.value is not None)
    return places[len(places) // 2] if places else 0


def _figures(evaluation: Evaluation, score: Score, usual: int) -> list[Cell]:
    """The cells of one score, with at least three digits of σ_pt so that it can be checked."""
    if score.D is None:
        return [score.limit, *[None] * 9, "Not scored"]
    place = last_place(min(filter(None, [score.sigma_pt, score.U, score.u_pt]), default=1.0), 3)
    given = [score.value, score.U, score.x_pt, score.u_pt, score.sigma_pt]
    if evaluation.comparison.hides_dates:
        given = [None, score.U, None, None, None]
    x, U, *of_item = given
    z = fixed(score.score, 2)
    last = max(place - 1, min(usual, *(written_place(figure or 0) for figure in (x, U))))
    return [
        None if x is None else at_place(x, last),
        None if U is None else at_place(U, last),
        *(None if figure is None else at_place(figure, place) for figure in (*of_item, score.D)),
        *(z if score.used == name else None for name in ("z", "z_prime")),
        fixed(score.zeta, 2),
        fixed(score.En, 2),
        capital(score.signal),
    ]


def _table(
    evaluation: Evaluation, name: str, title: str, scores: Sequence[tuple[str, Score]], own: bool
) -> list[Table]:
    """A table of scores. Unless `own`, it omits x_pt, u_pt and σ_pt if all results share them."""
    protocol = evaluation.comparison.protocol
    shared = not own and all(_is_common(evaluation.scores[point]) for point in dict(scores))
    headings: list[Heading] = ["Laboratory", loop_heading(protocol)]
    headings += map(Measure, (symbols("x"), symbols("U"), _X_PT, _U_PT, _SIGMA, D))
    headings += [SYMBOLS["z"], SYMBOLS["z_prime"], symbols("ζ"), EN, "Signal"]
    entries, usual = [], {point: _written(evaluation.scores[point]) for point in dict(scores)}
    for point, score in scores:
        cells = _figures(evaluation, score, usual[point])
        cells[2:5] = [None] * 3 if shared else cells[2:5]
        entries.append((point, ["" if own else score.lab, _loop(evaluation, score), *cells]))
    notes = [note(protocol, "as_reported")] * any(score.U for _, score in scores)
    return by_point(protocol, name, title, headings, entries, notes)


def _by_loop(scores: Sequence[Score]) -> dict[str, list[Score]]:
    found: dict[str, list[Score]] = {}
    for score in (score for score in scores if score.D is not None):
        found.setdefault(score.loop, []).append(score)
    return found


def _common(scores: Sequence[Score], name: str) -> float | None:
    """The scores' common value of attribute `name`, or None if it differs beyond rounding."""
    figures = [getattr(score, name) for score in scores]
    scale = min(score.sigma_pt or score.u_pt or 1.0 for score in scores)
    return float(figures[0]) if max(figures) - min(figures) <= 1e-6 * scale else None


def _is_common(scores: Sequence[Score]) -> bool:
    names = ("x_pt", "u_pt", "sigma_pt")
    return all(_common(own, n) is not None for own in _by_loop(scores).values() for n in names)


def criteria(evaluation: Evaluation) -> list[Table]:
    """σ_pt at each point, the score that is used, and the numbers of signals."""
    protocol, entries = evaluation.comparison.protocol, list[tuple[str, list[Cell]]]()
    for point, scores in evaluation.scores.items():
        for own in _by_loop(scores).values():
            signals = Counter(score.signal for score in own)
            sigma, u_pt = _common(own, "sigma_pt"), _common(own, "u_pt")
            place = last_place(min(filter(None, [sigma, u_pt]), default=1.0), 3)
            x_pt = _common(own, "x_pt")
            cells: list[Cell] = [
                _loop(evaluation, own[0]),
                *("Varies" if x is None else at_place(x, place) for x in (x_pt, u_pt, sigma)),
                symbols(" or ").join(dict.fromkeys(SYMBOLS[s.used] for s in own if s.used))
                or "None",
                *(fixed(count, 0) for count in (len(own), signals["warning"], signals["action"])),
            ]
            entries.append((point, cells))
    headings: list[Heading] = [loop_heading(protocol), *map(Measure, (_X_PT, _U_PT, _SIGMA))]
    headings += ["Score", "Results", "Warning signals", "Action signals"]
    return by_point(protocol, "criteria", caption(protocol, "criteria"), headings, entries)


def signals(evaluation: Evaluation) -> list[Table]:
    scores = [(p, score) for p, own in evaluation.scores.items() for score in own if score.signal]
    title = caption(evaluation.comparison.protocol, "signals")
    return _table(evaluation, "signals", title, scores, own=False)


def overview(evaluation: Evaluation) -> Iterator[Table]:
    """Tables of the scores, with a row for each participant and a column for each point."""
    protocol = evaluation.comparison.protocol
    cells: Cells = {}
    for point, scores in evaluation.scores.items():
        for score in scores:
            cell = score.limit or _marked(score) or "–"
            cells.setdefault((score.lab, _loop(evaluation, score)), {})[point] = [cell]
    order = {lab: place for place, lab in enumerate(protocol.participants)}
    cells = dict(sorted(cells.items(), key=lambda item: order[item[0][0]]))
    title, stub = caption(protocol, "scores"), ("Laboratory", loop_heading(protocol))
    notes = [note(protocol, "signals")]
    yield from by_lab(protocol, "scores", title, ["Score"], cells, stub, notes=notes)


def details(evaluation: Evaluation) -> Iterator[Table]:
    """A table of all scores for each point, since each point has its own unit and digits."""
    protocol = evaluation.comparison.protocol
    for point, scores in evaluation.scores.items():
        title = caption(protocol, "all-scores")
        title += f": {protocol.full_label(point)}" if len(protocol.points) > 1 else ""
        for table in _table(evaluation, "all-scores", title, [(point, s) for s in scores], False):
            rows = [row[1:] for row in table.rows if isinstance(row, Sequence)]
            yield replace(table, columns=table.columns[1:], rows=rows)


def example(evaluation: Evaluation) -> dict[str, str] | None:
    """The figures of the first score, as the tables print them."""
    protocol = evaluation.comparison.protocol
    for point, scores in () if evaluation.comparison.hides_dates else evaluation.scores.items():
        for score in (score for score in scores if score.used):
            x, _, x_pt, u_pt, sigma, deviation, z, z_prime, *_ = _figures(
                evaluation, score, _written(scores)
            )
            sizes = {"x": x, "x_pt": x_pt, "u_pt": u_pt, "sigma": sigma, "D": deviation}
            return {
                name: with_unit(str(size), protocol.unit_at(point)) for name, size in sizes.items()
            } | {
                "lab": score.lab,
                "point": protocol.full_label(point) * (len(protocol.points) > 1),
                "symbol": SYMBOLS[score.used],
                "score": str(z or z_prime),
                "used": score.used,
            }
    return None


def own_results(evaluation: Evaluation, lab: str) -> list[Table]:
    """The table of one laboratory's scores, or of its DoEs if there are no scores."""
    protocol, design = in_relative_units(evaluation), evaluation.design
    title = caption(protocol, "own-results", lab=lab)
    if design.scores:
        scores = [(p, s) for p, own in evaluation.scores.items() for s in own if s.lab == lab]
        return _table(evaluation, "own-results", title, scores, own=True)
    rounding, entries = rounding_of(protocol, "doe"), list[tuple[str, list[Cell]]]()
    for name, point in evaluation.points.items():
        for doe in design.judged(doe for doe in point.equivalences if doe.lab == lab):
            cells = doe_cells(rounding, doe.relative or doe, weightless(design, doe))
            loop = shown_loop(evaluation.comparison, doe.loop)
            entries.append((name, [loop, *cells, fixed(doe.En, 2)]))
    headings: list[Heading] = [
        loop_heading(protocol),
        Measure(D),
        Measure(expanded(design.coverage)),
    ]
    return by_point(protocol, "own-results", title, [*headings, EN], entries)
