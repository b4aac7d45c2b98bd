"""An analysis beside an earlier version of it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from kcreport.analysis.design.resolution import resolve
from kcreport.inputs.files import display, inside
from kcreport.inputs.results_file import read_results_file
from kcreport.model.changes import Revision, Version
from kcreport.model.links import Link
from kcreport.model.problems import Place, refusal
from kcreport.model.records import Records
from kcreport.model.results import Evaluation
from kcreport.report.changes import is_compared, revision_of
from kcreport.report.exports.results_json import input_checksums
from kcreport.version import __version__


def stored_version(path: Path) -> tuple[Version, str]:
    """The version that a results.json holds, and the checksum of that file."""
    stored, _, digest = read_results_file(path)
    design = resolve(stored.protocol, stored.protocol.analysis, Place(display(path)))
    version = Version(
        name=stored.name,
        program=stored.program,
        protocol=stored.protocol,
        relative=design.relative,
        checksums=stored.checksums,
        parents={},
        tables={name: rows for name, rows in stored.tables.items() if is_compared(name)},
    )
    return version, digest


def version_of(
    evaluation: Evaluation, links: Sequence[Link], tables: Mapping[str, Records]
) -> Version:
    return Version(
        name=evaluation.comparison.name,
        program=f"kcreport {__version__}",
        protocol=evaluation.comparison.protocol,
        relative=evaluation.design.relative,
        checksums=input_checksums(evaluation, links),
        parents={link.name: link.parent_id for link in links},
        tables={name: table.dicts() for name, table in tables.items() if is_compared(name)},
    )


def compared(old: Version, new: Version, place: Place) -> Revision:
    if old.protocol.participants.keys().isdisjoint(new.protocol.participants):
        raise refusal(
            place,
            f"this analysis of {old.protocol.id} has no laboratory in common with that of "
            f"{new.protocol.id}.",
            "Name an earlier version of the same comparison, and not an anonymised one.",
        )
    return revision_of(old, new)


def since_previous(
    evaluation: Evaluation, links: Sequence[Link], tables: Mapping[str, Records]
) -> tuple[Revision | None, dict[str, str]]:
    """The changes that `report.previous` asks for, and the checksum of its file."""
    comparison = evaluation.comparison
    if not (name := comparison.protocol.report.previous):
        return None, {}
    path = inside(comparison.folder, name, comparison.keys.place("report", "previous"))
    old, digest = stored_version(path)
    revision = compared(old, version_of(evaluation, links, tables), Place(display(path)))
    return revision, {path.relative_to(comparison.folder).as_posix(): digest}
