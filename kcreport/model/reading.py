"""The protocol's `reading` section."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from kcreport.model.fields import CoverageFactor, Invalid, Section, Text
from kcreport.model.names import quoted, suggestion

ROLES = (
    "lab", "loop", "point", "date", "start", "end", "value", "u", "U", "k", "u_rel", "U_rel",
    "u_a", "u_b", "u_lab", "dof", "sd", "n", "variance", "unit", "included", "excluded", "comment",
)  # fmt: skip


def _columns(value: Any) -> Any:
    value = [role.strip() for role in value.split(",")] if isinstance(value, str) else value
    entries = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list | tuple) or not all(isinstance(e, str) for e in entries):
        raise Invalid(
            "is in neither form", "Write {value: HEADING, ...}, or with no header [lab, value, u]."
        )
    for role in (role for role in value if role not in ROLES):
        raise Invalid(f"has the unknown role {quoted(role)}", suggestion(role, ROLES))
    return value


def _codes(value: Any) -> Any:
    codes = value.split(",") if isinstance(value, str) else value
    return [str(code).strip() for code in codes] if isinstance(codes, list | tuple) else codes


class FileReading(Section):
    """How to read a submission, where the file itself leaves a doubt."""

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
    missing: Annotated[tuple[Text, ...], BeforeValidator(_codes)] | None = Field(
        default=None, description="Codes such as -999 that mean 'not measured'"
    )


class TableReading(FileReading):
    """How to read a table that has no protocol."""

    given: bool = False


class Reading(FileReading):
    """How to read the submissions. `files` holds exceptions by file name or pattern."""

    files: dict[str, FileReading] = Field(default_factory=dict)
