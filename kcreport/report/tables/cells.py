"""The symbols, marks and rounding that the tables share."""

from collections.abc import Iterable
from dataclasses import replace

from markupsafe import Markup

from kcreport.model.comparison import Comparison
from kcreport.model.design import Coverage
from kcreport.model.protocol import Protocol
from kcreport.model.results import Deviation, Equivalence
from kcreport.model.rounding import Number, Rounding, fixed
from kcreport.model.words import capital
from kcreport.report.tables.model import Band, Cell, Row
from kcreport.report.wording import note

D = Markup("<i>D</i>")
U = Markup("<i>U</i>\u00a0(<i>k</i>\u00a0=\u00a02)")
EN = Markup("<i>E</i><sub>n</sub>")
CHI2 = Markup("<i>χ</i>²")
TAU = Markup("<i>τ</i>")
P = Markup("<i>p</i>")
EXCLUDED, DISCREPANT, FAILS, PARTLY = "*", "†", "‡", "°"
_NOTES = {EXCLUDED: "excluded", DISCREPANT: "discrepant", PARTLY: "partly", FAILS: "fails"}


def rounding_of(protocol: Protocol, table: str = "") -> Rounding:
    own = {str(name): decimals for name, decimals in protocol.report.table_decimals.items()}
    decimals = own.get(table, protocol.report.decimals)
    pair = decimals if isinstance(decimals, tuple) else (decimals, None)
    return Rounding(protocol.report.digits, *pair)


def at_coverage(coverage: Coverage) -> Markup:
    """The label '(k = 2)' or '(95 %)' for the expanded uncertainties from the analysis."""
    return Markup("(95\u00a0%)" if coverage == "student" else "(<i>k</i>\u00a0=\u00a02)")


def expanded(coverage: Coverage) -> Markup:
    return Markup("<i>U</i>\u00a0") + at_coverage(coverage)


def factor_headings(coverage: Coverage) -> list[str]:
    """The heading of a column for k, or no heading if k is always 2."""
    return [Markup("<i>k</i>")] if coverage == "student" else []


def factor_cells(coverage: Coverage, k: float) -> list[Cell]:
    return [fixed(k, 2) for _ in factor_headings(coverage)]


def loop_heading(protocol: Protocol, loop: str = "") -> str:
    """The heading for loops or for one loop, such as 'Loop' or 'Standard R1'."""
    return f"{capital(protocol.words.loop)} {loop}".strip()


def in_unit(symbol: str, unit: str) -> str:
    return Markup("{}<br>{}").format(symbol, unit) if unit else symbol


def marked(
    number: Number, excluded: bool = False, discrepant: bool = False, partly: bool = False
) -> Number:
    mark = EXCLUDED if excluded else ""
    if partly and not excluded:
        mark = PARTLY
    if discrepant:
        mark += DISCREPANT
    return replace(number, mark=mark, strong=discrepant) if mark else number


def doe_cells(rounding: Rounding, doe: Deviation, excluded: bool = False) -> list[Cell]:
    value, uncertainty = rounding.pair(doe.D, doe.U)
    return [marked(value, excluded, doe.discrepant, _partly(doe)), uncertainty]


def _partly(doe: Deviation) -> bool:
    return isinstance(doe, Equivalence) and bool(doe.excluded_in)


def en_cell(doe: Deviation, excluded: bool = False) -> Cell:
    number = fixed(doe.En, 2)
    return number and marked(number, excluded, doe.discrepant, _partly(doe))


def mark_notes(protocol: Protocol, rows: Iterable[Row]) -> list[str]:
    cells = (cell for row in rows if not isinstance(row, Band) for cell in row)
    marks = "".join({cell.mark for cell in cells if isinstance(cell, Number)})
    return [note(protocol, key) for mark, key in _NOTES.items() if mark in marks]


def shown_loop(comparison: Comparison, loop: str) -> str:
    return loop if len(comparison.protocol.loops) > 1 else ""


def loop_groups(protocol: Protocol) -> list[tuple[str, list[str]]]:
    """The title and loops of each table. Loops get one each; standards and artefacts share one."""
    if protocol.words.loop == "loop" and len(protocol.loops) > 1:
        return [(loop, [loop]) for loop in protocol.loops]
    return [("", protocol.loop_ids)]
