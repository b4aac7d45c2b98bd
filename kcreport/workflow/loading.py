"""From a name and command-line choices to a comparison."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from kcreport.analysis.design.resolution import design_of, resolve
from kcreport.analysis.estimators import ESTIMATORS
from kcreport.inputs.comparison import read_comparison
from kcreport.inputs.files import display, read_bytes
from kcreport.inputs.locate import is_protocol
from kcreport.inputs.protocol.cross_check import CrossCheck, Methods
from kcreport.inputs.protocol.reading import read_protocol
from kcreport.inputs.protocol.validation import problems_of
from kcreport.inputs.tables.assigned import with_assigned
from kcreport.inputs.tables.bare_table import read_bare_table
from kcreport.inputs.tables.sheets import TABLE_SUFFIXES, not_read
from kcreport.model.comparison import Comparison, KeyLines
from kcreport.model.problems import Complaints, InputError, Place, refusal
from kcreport.model.protocol import Protocol
from kcreport.model.reading import TableReading
from kcreport.model.settings import Settings

_OPTIONS = KeyLines("options")
_METHODS = Methods(ESTIMATORS, resolve)


def is_table(path: Path) -> bool:
    return path.suffix.lower() in TABLE_SUFFIXES


def open_protocol(path: Path, data: bytes | None = None) -> Protocol:
    """Read a protocol without its submissions. `data` replaces a file that is not yet written."""
    complaints = Complaints()
    protocol, _ = read_protocol(path, data or read_bytes(path), _METHODS, complaints)
    complaints.raise_if_any()
    return protocol


def open_comparison(
    path: Path,
    variant: str | None = None,
    reading: Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Comparison:
    """Read a comparison. `overrides` only decide here if a result may lack its uncertainty."""
    lenient = False
    with suppress(ValidationError):  # It is told when they are applied.
        lenient = bool(overrides) and not Settings().overridden(overrides or {}).needs_uncertainties
    place = Place(display(path))
    if not is_table(path):
        if path.is_file() and not is_protocol(path):
            raise not_read(path)
        if reading:
            option = next(iter(reading)).replace("_", "-")
            cause = f"the option --{option} is for a table with no protocol."
            raise refusal(place, cause, "Put it in the protocol's 'reading' section.")
        return _with_kind(read_comparison(path, _METHODS, variant, lenient))
    if variant is not None:
        raise refusal(place, "a table with no protocol has no variants.", "Leave out --variant.")
    try:
        return read_bare_table(path, TableReading.model_validate(reading or {}), lenient)
    except ValidationError as error:
        raise InputError(problems_of(error, TableReading, _OPTIONS)) from error


def with_overrides(comparison: Comparison, overrides: Mapping[str, Any]) -> Comparison:
    """A copy with these keys of the analysis changed. An estimator holds for every point."""
    if not overrides:
        return comparison
    if comparison.protocol.degrees_of_equivalence:
        cause = "the degrees of equivalence are given, so there is no analysis to change."
        raise refusal(
            comparison.keys.place("degrees_of_equivalence"), cause, "Leave out the option."
        )
    everywhere: dict[str, Any] = {"estimators": {}} if "estimator" in overrides else {}
    try:
        settings = comparison.settings.overridden(everywhere | dict(overrides))
    except ValidationError as error:
        raise InputError(problems_of(error, Settings, _OPTIONS)) from error
    complaints = Complaints()
    CrossCheck(comparison.protocol, _OPTIONS, _METHODS, complaints).settings(
        settings, (), overrides
    )
    complaints.raise_if_any()
    changed = with_assigned(comparison.with_settings(settings), settings.reference_file)
    # For a table with no protocol, the options are all that has been agreed.
    return _with_kind(changed if comparison.has_protocol else replace(changed, agreed=None))


def _with_kind(comparison: Comparison) -> Comparison:
    """Mark a comparison with scores as a proficiency test, unless its protocol names a kind."""
    protocol = comparison.protocol
    with suppress(InputError):  # It is told when the analysis is made.
        scored = (
            comparison.settings.scores if comparison.has_protocol else design_of(comparison).scores
        )
        if scored and "kind" not in protocol.model_fields_set:
            protocol = protocol.model_copy(update={"kind": "proficiency-test"})
            return replace(comparison, protocol=protocol)
    return comparison
