"""A printed report's tables, what they are compared with, and what the comparison finds."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from kcreport.model.fields import Invalid, NotNegative, Section, Text, Texts
from kcreport.model.frozen import frozen
from kcreport.model.problems import Place


class Tolerance(Section):
    """A tolerance: the sum of its parts. With none, half a unit of the last printed digit."""

    within: NotNegative | None = None
    relative: NotNegative | None = None
    last_digits: NotNegative | None = None
    reason: Text = ""

    @property
    def is_stated(self) -> bool:
        return (self.within, self.relative, self.last_digits) != (None, None, None)

    @model_validator(mode="after")
    def _has_reason(self) -> Self:
        if self.is_stated and not self.reason:
            raise Invalid("has a tolerance without a reason", "Say why it is needed.")
        return self

    def of(self, printed: "PrintedNumber") -> float:
        digits = (self.last_digits or 0.0) if self.is_stated else 0.5
        return (
            (self.within or 0.0)
            + (self.relative or 0.0) * abs(printed.value)
            + digits * printed.resolution
        )


def _source_alone(value: Any) -> Any:
    return {"result": value} if isinstance(value, str) else value


class PrintedColumn(Tolerance):
    result: str = Field(pattern=r"^.+\..+$", description="table.column of results/")
    where: dict[str, Text] = Field(default_factory=dict)
    negated: bool = False


def _same_names(value: Any) -> Any:
    return {str(name): name for name in value} if isinstance(value, list) else value


class TablePlan(Section):
    """How to check a printed table. `keys` maps the columns that identify a row to the results'."""

    keys: Annotated[dict[str, str], BeforeValidator(_same_names)]
    columns: dict[str, Annotated[PrintedColumn, BeforeValidator(_source_alone)]]
    not_computed: Texts = ()


class Erratum(Section):
    """Misprints. `cells` has [printed, right] by column, then by row keys joined with spaces."""

    table: Text
    reason: Text = Field(min_length=1)
    cells: dict[str, dict[str, tuple[Text, Text]]]


class VerifyPlan(Section):
    tables: dict[str, TablePlan] = Field(default_factory=dict)
    errata: tuple[Erratum, ...] = ()


@frozen()
class PrintedNumber:
    """A number as printed. `resolution` is a unit of its last digit. Yes and no are 1 and 0."""

    text: str
    value: float
    resolution: float


@frozen()
class PrintedCell:
    """A printed cell. `right` and `erratum` are set if an erratum lists it as it is printed."""

    place: Place
    row: str
    keys: Mapping[str, str | float]
    plan: PrintedColumn
    printed: PrintedNumber
    right: PrintedNumber | None = None
    erratum: str = ""


@frozen()
class CheckedCell:
    cell: PrintedCell
    computed: float | None
    status: Literal["agreeing", "explained", "unexplained"]
