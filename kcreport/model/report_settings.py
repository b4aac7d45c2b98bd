"""The protocol's `report` section."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from kcreport.model.fields import Date, Invalid, LabId, Section, Several, Text, Texts
from kcreport.model.units import ratio_scale

Decimals = Annotated[int, Field(ge=0, le=30)]
RoundedTable = Literal[
    "reference",
    "combined",
    "doe",
    "bilateral",
    "link",
    "linked-reference",
    "linked-doe",
    "linked-bilateral",
]


def _is_ratio(unit: str) -> str:
    if unit and not ratio_scale(unit):
        raise Invalid("is not a ratio", "Write a unit such as mGy/Gy or µΩ/Ω.")
    return unit


class SectionSettings(Section):
    """Changes to the report's sections, which are named as in citations."""

    omit: Texts = Field(default=(), description="Sections, tables and figures, as in table:en")
    titles: dict[str, Text] = Field(default_factory=dict)
    order: Texts = Field(default=(), description="These come first, and the others follow")


class ReportSettings(Section):
    version: Text = "1"
    date: Date | None = None
    authors: Texts = ()
    recomputation_of: Text = Field(
        default="", description="The published report that this recomputes"
    )
    synthetic: bool = Field(default=False, description="Marks every page as showing made-up data")
    digits: int = Field(default=2, ge=1, le=6, description="Significant digits of an uncertainty")
    decimals: int | None = Field(default=None, ge=0, le=30, description="Fixed decimals instead")
    table_decimals: dict[RoundedTable, Decimals | tuple[Decimals, Decimals]] = Field(
        default_factory=dict, description="By table: decimals, or those of the value and of U"
    )
    relative_unit: Annotated[Text, AfterValidator(_is_ratio)] = Field(
        default="", description="What to call the unit of the relative DoEs, such as mGy/Gy"
    )
    order: Several[LabId] = Field(default=(), description="Laboratories as the DoEs list them")
    figures: Literal["full", "compact"] = Field(default="full", description="Size of the graphs")
    bilateral: bool = Field(default=False, description="Print the matrices of pairs")
    linked_bilateral: Literal["none", "own", "all"] = "none"
    sensitivity: bool = Field(default=False, description="Add the sensitivity appendix")
    carried_together: bool | None = Field(
        default=None, description="Say standards, not loops; found from the results if left out"
    )
    star: bool | None = Field(
        default=None, description="Say artefacts, not loops; found from the results if left out"
    )
    previous: Text | None = Field(
        default=None, description="The results.json of an earlier version"
    )
    sections: SectionSettings = Field(default_factory=SectionSettings)
    references: Texts = ()
    logo: Text | None = None
    stylesheet: Text | None = None
