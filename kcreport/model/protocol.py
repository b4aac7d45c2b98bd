"""The protocol: everything that tells one comparison from another."""

from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from kcreport.model.fields import (
    Correlation,
    CoverageFactor,
    Date,
    Invalid,
    Name,
    Number,
    PerPoint,
    Quantity,
    Section,
    Text,
    Texts,
    Uncertainty,
)
from kcreport.model.names import shown, suggestion
from kcreport.model.settings import Settings
from kcreport.model.words import Words, words

PROTOCOL_FORMAT = 1


class Participant(Section):
    name: Text = ""
    country: Text = ""
    aliases: Texts = ()
    signatory: bool = Field(
        default=True, description="Of the CIPM MRA; others stay out of KCDB tables"
    )
    submitted: bool = Field(default=True, description="false: took part, and will send no results")
    note: Text = ""


class Loop(Section):
    standard: Text = ""
    description: Text = ""


class Point(Section):
    label: Text = ""
    group: Text = ""
    unit: Text | None = None
    aliases: Texts = ()
    nominal: Number | None = Field(default=None, description="What the values are deviations from")
    period: Annotated[Number, Field(gt=0)] | None = Field(default=None, description="Of an angle")
    conditions: dict[str, Text] = Field(default_factory=dict)


class Visit(Section):
    """A period that a standard spends at a laboratory."""

    lab: Text
    loop: Text | None = None
    start: Date | None = None
    end: Date | None = None

    @model_validator(mode="after")
    def _is_a_period(self) -> Self:
        if not (self.start or self.end):
            raise Invalid("has no date", "Give start, end or both.")
        if self.start and self.end and self.end < self.start:
            raise Invalid("ends before it starts", "Check the two dates.")
        return self


ROLES = (
    "lab", "loop", "point", "date", "start", "end", "value", "u", "U", "k", "u_rel", "U_rel",
    "u_a", "u_b", "u_lab", "dof", "unit", "included", "excluded", "comment",
)  # fmt: skip


def _columns(value: Any) -> Any:
    value = [role.strip() for role in value.split(",")] if isinstance(value, str) else value
    entries = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list | tuple) or not all(isinstance(e, str) for e in entries):
        raise Invalid(
            "is in neither form", "Write {value: HEADING, ...}, or with no header [lab, value, u]."
        )
    for role in (role for role in value if role not in ROLES):
        raise Invalid(f"has the unknown role {shown(role)}", suggestion(role, ROLES))
    return value


class FileReading(Section):
    """Settles what a submission leaves in doubt."""

    encoding: str | None = Field(default=None, description="A code page such as cp1250")
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    uncertainty: Literal["standard", "expanded"] | None = None
    k: CoverageFactor | None = Field(
        default=None, description="For expanded uncertainties with no k"
    )
    parentheses: Literal["last-digits", "absolute"] | None = None
    sheet: Text | None = None
    columns: Annotated[dict[str, Text] | tuple[Text, ...], BeforeValidator(_columns)] | None = (
        Field(default=None, description="Headings by role; or the roles, if there is no header")
    )
    relative_uncertainty: bool | None = Field(
        default=None, description="Whether the uncertainties are shares of the value"
    )
    marks: Literal["excluded", "ignore"] | None = Field(
        default=None, description="What a star or dagger after a laboratory means"
    )


class TableReading(FileReading):
    """For a table with no protocol."""

    given: bool = False


class Reading(FileReading):
    """For every submission; `files` holds exceptions by file name or pattern."""

    files: dict[str, FileReading] = Field(default_factory=dict)


class Correction(Section):
    """A misprint in a submission. The file keeps the original."""

    lab: Text
    point: Text
    loop: Text | None = None
    field: Literal["value", "U", "u"] = "value"
    original: Number
    corrected: Number
    reason: Text = Field(min_length=1)


class LateResults(Section):
    """Figures revised after Draft A. They are shown apart and change no official figure."""

    file: Text
    reason: Text = Field(min_length=1)


class Published(Section):
    """Marks a comparison whose submissions are degrees of equivalence."""

    reference: Quantity | None = None
    transfer: Uncertainty | None = Field(default=None, description="Enters pairs and linked DoEs")
    pairs: Literal["laboratory", "doe"] = Field(
        default="laboratory", description="Pairs take u_lab where it is given, or always u(D)"
    )


def _same_names(value: Any) -> Any:
    names = [value] if isinstance(value, str) else value
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return dict.fromkeys(names)
    return value


class LinkSettings(Section):
    """How this comparison is put on a parent's scale."""

    method: Literal["weighted-difference", "gls", "given"] = "weighted-difference"
    parent: Text | None = Field(
        default=None, description="A protocol or results.json; else the key"
    )
    labs: Annotated[
        dict[str, Text | None],
        BeforeValidator(_same_names, json_schema_input_type=list[Text] | dict[str, Text | None]),
    ] = Field(default_factory=dict, description="A list, or a map to the parent's names")
    points: dict[str, Text] = Field(default_factory=dict, description="To the parent's points")
    reproducibility: Uncertainty | None = None
    covariances: Literal["ignore", "propagate"] | None = Field(
        default=None, description="Only gls propagates them if this is left out"
    )
    correlation: Correlation | None = Field(
        default=None, description="Between a linking laboratory's errors in the two comparisons"
    )
    correlated: Literal["systematic", "means"] | None = Field(
        default=None, description="Which errors; means for gls and else systematic if left out"
    )
    d: Quantity | None = Field(default=None, description="given: the correction")
    terms: dict[str, Uncertainty] = Field(default_factory=dict, description="Added to linked U")
    own_uncertainty: Literal["doe", "laboratory"] = "doe"
    parent_transfer: Uncertainty | None = Field(default=None, description="Of the parent, in pairs")

    @model_validator(mode="after")
    def _keys_suit_method(self) -> Self:
        if (self.method == "given") != (self.d is not None):
            raise Invalid(
                "needs d with method: given, and only then",
                "Write method: given and d: {value: ..., U: ..., k: 2}, or neither.",
            )
        if (self.method, self.covariances) == ("gls", "ignore"):
            raise Invalid(
                "ignores the covariances that method: gls takes its weights from",
                "Remove covariances, or use method: weighted-difference.",
            )
        if self.method == "given" and self.propagates:
            raise Invalid("propagates covariances that a given d does not have", "Remove that key.")
        if (self.correlation is not None or self.correlated) and not self.propagates:
            raise Invalid(
                "has a correlation, but ignores covariances",
                "Add covariances: propagate, use method: gls, or remove the correlation.",
            )
        if self.reproducibility and self.method == "given":
            raise Invalid("has a reproducibility, which a given link cannot use", "Remove it.")
        return self

    @property
    def propagates(self) -> bool:
        return self.method == "gls" or self.covariances == "propagate"

    @property
    def correlates_means(self) -> bool:
        return self.correlated == "means" if self.correlated else self.method == "gls"


class Expectations(Section):
    """What `simulate` takes as true, where the results do not tell or are yet to come."""

    uncertainties: dict[str, Uncertainty] = Field(
        default_factory=dict, description="By laboratory, for its scheduled visits"
    )
    instability: Uncertainty | None = Field(default=None, description="The shift on a visit")
    slope: PerPoint | None = Field(default=None, description="The drift per year")
    tau: Uncertainty | None = Field(default=None, description="An error that no laboratory states")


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
    order: Texts = Field(default=(), description="Laboratories as the DoEs list them")
    figures: Literal["full", "compact"] = Field(default="full", description="Size of the graphs")
    bilateral: bool = Field(default=False, description="Print the matrices of pairs")
    linked_bilateral: Literal["none", "own", "all"] = "none"
    sensitivity: bool = Field(default=False, description="Add the sensitivity appendix")
    carried_together: bool | None = Field(
        default=None, description="Say standards, not loops; found from the results if left out"
    )
    references: Texts = ()
    logo: Text | None = None
    stylesheet: Text | None = None


def _ids_alone(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(name, str) for name in value):
        if len(set(value)) < len(value):
            raise Invalid("lists a name twice", "Remove the repeat.")
        return {name: {} for name in value}
    return value


def _by_id(section: type[Section]) -> BeforeValidator:
    schema: Any = dict[str, section | None] | list[Text]  # type: ignore[valid-type]
    return BeforeValidator(_ids_alone, json_schema_input_type=schema)


class Protocol(Section):
    """A kcreport protocol."""

    format: int = Field(PROTOCOL_FORMAT, ge=1, le=PROTOCOL_FORMAT)
    id: Name
    title: Text = ""
    kind: Literal["key", "supplementary", "pilot-study", "proficiency-test"] = "key"
    pilot: Text | None = None
    unit: Text = ""
    participants: Annotated[dict[Name, Participant], _by_id(Participant)] = Field(min_length=1)
    loops: Annotated[dict[Name, Loop], _by_id(Loop)] = Field(default_factory=dict)
    points: Annotated[dict[Name, Point], _by_id(Point)] = Field(min_length=1)
    schedule: tuple[Visit, ...] = ()
    original_schedule: tuple[Visit, ...] = ()
    submissions: Texts = Field(min_length=1)
    reading: Reading = Field(default_factory=Reading)
    degrees_of_equivalence: Published | None = None
    corrections: tuple[Correction, ...] = ()
    late_results: tuple[LateResults, ...] = ()
    budgets: Texts = Field(default=(), description="Patterns of files with uncertainty budgets")
    claims: Text | None = Field(default=None, description="A table of claimed CMC uncertainties")
    analysis: Settings = Field(default_factory=Settings)
    variants: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    links: dict[Name, LinkSettings] = Field(default_factory=dict)
    simulation: Expectations = Field(default_factory=Expectations)
    report: ReportSettings = Field(default_factory=ReportSettings)

    @property
    def loop_ids(self) -> list[str]:
        """A comparison that declares no loop has one, with an empty id."""
        return list(self.loops) or [""]

    @property
    def every_analysis(self) -> list[Settings]:
        """The analysis and each of its variants that is sound."""
        found = [self.analysis]
        for overrides in self.variants.values():
            with suppress(ValidationError):
                found.append(self.analysis.overridden(overrides))
        return found

    @property
    def loops_apart(self) -> bool:
        """Whether a laboratory has a DoE in each of its loops."""
        return self.analysis.loops == "separate" and len(self.loops) > 1

    @property
    def several_scales(self) -> bool:
        """Whether only a laboratory in two loops connects them, as assigned values would."""
        return self.loops_apart and not self.analysis.assigns

    @property
    def words(self) -> Words:
        return words(
            self.kind,
            consensus=not self.analysis.reference_lab,
            assigned=self.analysis.assigns,
            carried_together=bool(self.report.carried_together),
        )

    def unit_at(self, point: str) -> str:
        own = self.points[point].unit
        return self.unit if own is None else own

    def label(self, point: str) -> str:
        return self.points[point].label or point
