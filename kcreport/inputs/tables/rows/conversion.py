"""A row's numbers in its point's unit."""

import re
from decimal import Decimal

from kcreport.inputs.tables.headings import InputColumn
from kcreport.inputs.tables.numbers import FOOTNOTE, NumberReader
from kcreport.inputs.tables.offers import Offer, remedy
from kcreport.model import units
from kcreport.model.fields import Invalid
from kcreport.model.names import quoted, same_unit, tidy
from kcreport.model.problems import Complaints, Place
from kcreport.model.protocol import Protocol
from kcreport.model.reading import FileReading
from kcreport.model.rounding import as_written

_TERM = re.compile(r"([-+]?) ?(\d[\d., ]*(?:[eE][-+]?\d+)?) ?([^\W\d_]+|%|‰)(?: |$|(?=[-+]))")
_ASK = remedy(
    Offer("it is a share of the value", {"relative_uncertainty": True}),
    Offer("it is not", {"relative_uncertainty": False}),
    by_hand="A unit in the heading of the values may settle it too.",
)


def terms(text: str, numbers: NumberReader) -> list[tuple[Decimal, str]]:
    """The numbers and units of '1 kg + 0.123 mg'; nothing if the cell is not of that form."""
    if text[-1:].isdigit() or FOOTNOTE.search(text[-10:]):
        return []
    text, found, at = tidy(text[:100]), list[tuple[Decimal, str]](), 0
    if not text[-1:].isalpha() and not text.endswith(("%", "‰")):
        return []
    while match := _TERM.match(text, at):
        if found and not match[1]:
            return []
        found.append((numbers.decimal(match[1] + match[2].strip()), match[3]))
        at = match.end()
    return found if at == len(text) and not any(unit in "ij" for _, unit in found) else []


class Converter:
    """Converts to each point's unit in `known`: the protocol's, or else the first submitted."""

    def __init__(
        self,
        protocol: Protocol,
        known: dict[str, str],
        reading: FileReading,
        file: str,
        complaints: Complaints,
    ) -> None:
        self.protocol, self.known, self.reading = protocol, known, reading
        self.file, self.complaints = file, complaints
        self.gave_shares: set[bool] = set()  # whether the factors so far left a u relative

    def _note(self, column: InputColumn, text: str) -> None:
        self.complaints.converted(Place(self.file, column=column.title), text)

    def factor(
        self, column: InputColumn, unit: str, point: str, difference: bool = False
    ) -> Decimal:
        if not unit or unit == self.known[point]:
            return Decimal(1)
        target = self.known[point] = self.known[point] or unit
        if (found := units.factor(unit, target, difference)) is None:
            whose = "the protocol" if self.protocol.unit_at(point) else "an earlier row"
            raise Invalid(
                f"the unit is {quoted(unit)}, but {whose} has '{target}'",
                "No fixed factor turns one into the other. Convert the numbers, or mend the unit.",
            )
        if found != 1:
            self._note(
                column,
                f"converted from {unit} to {target}, by a factor of {as_written(float(found))}.",
            )
        return found

    def with_units(
        self, column: InputColumn, parts: list[tuple[Decimal, str]], point: str
    ) -> float:
        """The value of a cell that names its units. The nominal value is subtracted from a sum."""
        nominal = self.protocol.points[point].nominal
        if any(units.ratio_scale(unit) for _, unit in parts):
            raise Invalid(
                "is a per-cent cell, which shows 100 times what it holds", "Make it a plain number."
            )
        if len(parts) > 1 and (nominal is None or not self.protocol.unit_at(point)):
            raise Invalid(
                "is a whole value, and the point has no nominal to take off it",
                f"In the protocol, give point '{point}' its unit, and its nominal in that unit.",
            )
        try:
            total = sum(number * self.factor(column, unit, point) for number, unit in parts)
        except Invalid as error:
            raise Invalid(
                f"is not a number in the point's unit: {error.cause}", error.remedy
            ) from error
        if len(parts) == 1:
            return float(total)
        self._note(column, f"the nominal value is taken off sums in {self.known[point]}.")
        return float(total - Decimal(repr(nominal)))

    def of_uncertainty(
        self, column: InputColumn, unit: str, value_unit: str, point: str, value: float | None
    ) -> float:
        """The factor that makes an uncertainty absolute, and puts it in the point's unit.

        A relative claim has no value, and becomes a plain share.
        """
        value_unit = value_unit or self.protocol.unit_at(point)
        unit = unit or self._argument(column, value_unit)
        try:
            relative = self._is_relative(column, unit, value_unit)
        except Invalid as error:
            if value is not None:
                raise
            # An option of reading would apply to the results too.
            advice = "If the claim is relative, head its column U_rel (%). If not, remove the unit."
            raise Invalid(error.cause, advice) from error
        self.gave_shares.add(relative and value is None)
        if not relative:
            # With no unit of its own, it has that of the value beside it.
            if (
                not value_unit
                and units.ratio_scale(unit)
                and self.reading.relative_uncertainty is False
            ):
                return float(units.pure_scale(unit) or 1)
            return float(self.factor(column, unit or value_unit, point, difference=True))
        scale = units.ratio_scale(unit or "1")
        nominal = self.protocol.points[point].nominal or 0.0
        whole = 1.0 if value is None else abs(value + nominal)
        advice = "Give it in % or ppm, with the point's nominal; or as an absolute one."
        if scale is None:
            raise Invalid(f"is relative, but {quoted(unit)} is no ratio", advice)
        if not whole:
            raise Invalid("is a share of zero", advice)
        base = "the value with its nominal" if nominal else "the value"
        self._note(column, f"taken as relative, in {unit or 'fractions'} of {base}.")
        return float(scale) * whole

    def _argument(self, column: InputColumn, value_unit: str) -> str:
        """The X of a heading u(X) if it is a unit to apply, or "" if it is a symbol."""
        text = column.argument
        if not text or units.ratio_scale(text):
            return text
        if not value_unit or same_unit(text, value_unit):
            return ""
        if units.factor(text, value_unit, True) is None:
            return "" if len(text) < 2 or "_" in text else text
        if len(text) == 1:
            raise Invalid(
                f"is in doubt: '{text}' may be its unit or the symbol of the quantity",
                f"Head the column u / {text} or u / {value_unit}.",
            )
        return text

    def _is_relative(self, column: InputColumn, unit: str, value_unit: str) -> bool:
        if self.reading.relative_uncertainty is not None:
            return self.reading.relative_uncertainty
        if unit and value_unit and same_unit(unit, value_unit):
            return False
        if not units.ratio_scale(unit):
            return column.relative
        if not value_unit:
            if column.relative:
                return True
            raise Invalid(f"is in {quoted(unit)}, and nothing says the value is too", _ASK)
        if not units.ratio_scale(value_unit):
            return True
        if unit == "%" and (column.relative or units.is_composition(value_unit)):
            return True
        # Both are ratios. µmol/mol beside nmol/mol is a prefix; % beside either is in doubt.
        if units.pure_scale(unit) and units.ratio_scale(unit) != units.ratio_scale(value_unit):
            raise Invalid(
                f"is in {quoted(unit)} and the value in {quoted(value_unit)}, which is a ratio too",
                _ASK,
            )
        return False
