"""The protocol: everything that tells one comparison from another."""

from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from kcreport.model.fields import (
    Date,
    Invalid,
    LabId,
    LoopId,
    Name,
    Number,
    PerPoint,
    PointId,
    Quantity,
    Section,
    Text,
    Texts,
    Uncertainty,
)
from kcreport.model.link_settings import LinkSettings
from kcreport.model.reading import Reading
from kcreport.model.report_settings import ReportSettings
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
    code: Annotated[Text, Field(max_length=20)] = Field(
        default="", description="Stands for its name in anonymised and individual reports"
    )
    withdrawn: Text = Field(default="", description="The reason. Its results are then not used")

    @property
    def takes_part(self) -> bool:
        return self.submitted and not self.withdrawn


class Loop(Section):
    standard: Text = ""
    description: Text = ""
    monitor: LabId | None = Field(
        default=None, description="Its repeats give the drift; the pilot if left out"
    )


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

    lab: LabId
    loop: LoopId | None = None
    start: Date | None = None
    end: Date | None = None

    @model_validator(mode="after")
    def _is_a_period(self) -> Self:
        if not (self.start or self.end):
            raise Invalid("has no date", "Give start, end or both.")
        if self.start and self.end and self.end < self.start:
            raise Invalid("ends before it starts", "Check the two dates.")
        return self


class Correction(Section):
    """A misprint in a submission. The file keeps the original."""

    lab: LabId
    point: PointId
    loop: LoopId | None = None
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


class Expectations(Section):
    """The values that `simulate` takes as true, where results are missing or do not give them."""

    uncertainties: dict[LabId, Uncertainty] = Field(
        default_factory=dict, description="By laboratory, for its scheduled visits"
    )
    instability: Uncertainty | None = Field(default=None, description="The shift on a visit")
    slope: PerPoint | None = Field(default=None, description="The drift per year")
    tau: Uncertainty | None = Field(default=None, description="An error that no laboratory states")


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
    pilot: LabId | None = None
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
        """The ids of the loops. A comparison that declares no loop has one, with an empty id."""
        return list(self.loops) or [""]

    @property
    def every_analysis(self) -> list[Settings]:
        """The settings of the analysis and of each valid variant."""
        found = [self.analysis]
        for overrides in self.variants.values():
            with suppress(ValidationError):
                found.append(self.analysis.overridden(overrides))
        return found

    @property
    def influences(self) -> list[str]:
        """The influence quantities for which the analysis or a variant corrects."""
        standards = (each for own in self.every_analysis for each in own.every_standard)
        return list(dict.fromkeys(name for standard in standards for name in standard.influences))

    @property
    def words(self) -> Words:
        report = self.report
        loop = "artefact" if report.star else "standard" if report.carried_together else "loop"
        return words(self.kind, loop, self.has_monitors)

    @property
    def has_monitors(self) -> bool:
        """True if some standard is monitored by another laboratory than the pilot."""
        return any(loop.monitor not in (None, self.pilot) for loop in self.loops.values())

    def monitor(self, loop: str) -> str | None:
        """The laboratory whose repeated results show how this loop's standard behaves."""
        return (self.loops[loop].monitor if loop else None) or self.pilot

    def unit_at(self, point: str) -> str:
        own = self.points[point].unit
        return self.unit if own is None else own

    def label(self, point: str) -> str:
        return self.points[point].label or point

    def full_label(self, point: str) -> str:
        """The point's label, followed by its group if another point has the same label."""
        label, group = self.label(point), self.points[point].group
        repeats = group and list(map(self.label, self.points)).count(label) > 1
        return f"{label} ({group})" if repeats else label
