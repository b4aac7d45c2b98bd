"""The worked example as a table, with enough digits that it adds up to the printed DoE."""

from collections.abc import Iterator

from markupsafe import Markup

from kcreport.model.example import Example, InLoop, LinkStep
from kcreport.model.results import Deviation, Evaluation
from kcreport.model.rounding import at_place, fixed, last_place
from kcreport.model.words import capital
from kcreport.report.phrases import reference_term
from kcreport.report.tables.cells import loop_heading
from kcreport.report.tables.layouts import listing
from kcreport.report.tables.model import Band, Cell, Row, Table
from kcreport.report.views import relative_unit
from kcreport.report.wording import caption, filled, in_type, spelt, symbols, wording

_DIGITS = 4  # of the expanded uncertainty


class _Rows:
    def __init__(self, evaluation: Evaluation, example: Example) -> None:
        self.evaluation, self.example = evaluation, example
        self.protocol = protocol = evaluation.comparison.protocol
        self.own_unit = protocol.unit_at(example.point)
        self.unit = relative_unit(protocol, example.ratio) if example.ratio else self.own_unit
        self.place = last_place(example.doe.U, _DIGITS)

    def row(self, key: str, value: Cell, unit: str = "", **fields: object) -> Row:
        term = reference_term(self.evaluation)
        fields |= {"term": term, "Term": capital(term)}
        name, symbol = (
            filled(self.protocol, t, **fields) for t in wording("phrases")["example"][key]
        )
        return [name, symbol, value, unit]

    def size(self, key: str, value: float, **fields: object) -> Row:
        return self.row(key, at_place(value, self.place), self.unit, **fields)

    def _in_loop(self, own: InLoop) -> Iterator[Row]:
        example = self.example
        place = last_place(own.u, _DIGITS) if example.ratio else self.place
        key = "value" if own.results == 1 else "geometric_mean" if example.ratio else "mean"
        yield self.row(key, at_place(own.value, place), self.own_unit, count=spelt(own.results))
        if own.correction is not None:
            yield self.row("correction", at_place(own.correction, place), self.own_unit)
        if own.base is not None:
            yield self.row(example.base, at_place(own.base, place), self.own_unit)
        nominal = self.protocol.points[example.point].nominal if example.ratio else None
        if nominal:
            yield self.row("nominal", at_place(nominal, place), self.own_unit)

    def _formula(self, own: InLoop, logarithm: bool = True) -> str:
        """The formula of one result relative to its base: a difference, or a ratio or its log."""
        example = self.example
        x = "$x$" + " + $Δx$" * (own.correction is not None)
        base = wording("phrases")["example"][example.base][1]
        if not example.ratio:
            return x + f" − {base}" * (own.base is not None)
        nominal = " + $x_{nom}$" * bool(self.protocol.points[example.point].nominal)
        x, base = (f"({t})" if "+" in t else t for t in (x + nominal, base + nominal))
        return f"ln[{x}/{base}]" if logarithm else f"{x}/{base} − 1"

    def values(self) -> Iterator[Row]:
        example, several = self.example, len(self.example.loops) > 1
        for own in example.loops:
            yield from [Band(loop_heading(self.protocol, own.loop))] * several
            yield from self._in_loop(own)
            if several or example.symbol == "y":
                key, y = "logarithm" if example.ratio else "difference", "y_l" if several else "y"
                yield self.size(key, own.y, formula=in_type(f"${y}$ = {self._formula(own)}"))
            yield from [self.row("weight", fixed(own.weight, 5))] * several
        yield from [Band(capital(self.protocol.words.doe))] * several
        formula, design = "Σ $g_l y_l$", self.evaluation.design
        if example.reference is not None:
            yield from [self.size("over_loops", example.y)] * several
            key = "reference_over_loops" if several and not design.loops.pooled else "reference"
            key = "reference_of_others" if design.reference.estimation.leave_one_out else key
            yield self.size(key, example.reference)
            formula = f"${example.symbol}$ − $x_{{ref}}$"
        formula = f"exp({formula}) − 1" if example.ratio else formula
        if example.reference is None and not several:
            formula = self._formula(example.loops[0], logarithm=False)
        yield self.size("doe", example.doe.D, formula=in_type(formula))

    def uncertainties(self) -> Iterator[Row]:
        example, doe = self.example, self.example.doe
        if self.evaluation.design.reference.estimation.predictive:
            yield self.size("predictive", doe.U)
            return
        yield Band("Uncertainty")
        yield from (
            self.size(name, u) for name, u in example.terms.items() if len(example.terms) > 1
        )
        key = "u_y" if len(example.terms) > 1 else "u_only"
        yield self.size(key, example.u_y, u=symbols(f"u({example.symbol})"))
        yield self.size("u_reference", example.u_reference)
        if example.correlation:
            yield self.row("correlation", fixed(example.correlation, 5))
        yield self.size("u", doe.u)
        yield self.size("U", doe.U, k=_factor(doe))

    def relative(self) -> Iterator[Row]:
        """The rows for a relative DoE on the difference scale: D divided by the reference value."""
        doe = self.example.doe
        if (share := doe.relative) and doe.divisor:
            scale = self.evaluation.design.relative[self.example.point]
            unit, place = relative_unit(self.protocol, scale), last_place(share.U, _DIGITS)
            level = doe.divisor / scale
            yield self.row("level", at_place(level, last_place(level, _DIGITS + 2)), self.own_unit)
            yield self.row("relative_D", at_place(share.D, place), unit)
            yield self.row("relative_U", at_place(share.U, place), unit)

    def link(self, step: LinkStep) -> Iterator[Row]:
        self.unit = relative_unit(self.protocol, step.ratio) if step.ratio else self.own_unit
        self.place = last_place(step.linked.U, _DIGITS)
        yield Band(
            filled(self.protocol, wording("phrases")["example"]["link"][0], parent=step.parent)
        )
        yield self.size("here", step.here.D)
        yield self.size("d", step.d)
        yield self.size("linked_ratio" if step.ratio else "linked", step.linked.D)
        yield self.size("u_here", step.here.u)
        yield self.size("u_d", step.u_d)
        if step.correlation:
            yield self.row("link_correlation", fixed(step.correlation, 5))
        if step.u_terms:
            yield self.size("terms", step.u_terms)
        yield self.size("u_linked", step.linked.u)
        yield self.size("U_linked", step.linked.U, k=_factor(step.linked))


def _factor(doe: Deviation) -> Markup:
    return Markup("{}").format("2" if doe.k == 2 else fixed(doe.k, 4))


def example_table(evaluation: Evaluation, example: Example | None) -> list[Table]:
    if example is None:
        return []
    writer, rows = _Rows(evaluation, example), list[Row]()
    if example.loops:
        rows += [*writer.values(), *writer.uncertainties(), *writer.relative()]
    rows += writer.link(example.link) if example.link else ()
    protocol = writer.protocol
    key = "example" if len(protocol.points) > 1 else "only-example"
    title = caption(protocol, key, lab=example.doe.lab, point=protocol.full_label(example.point))
    return listing("example", title, ["Quantity", "Symbol", "Value", "Unit"], rows)
