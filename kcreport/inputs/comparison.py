"""A whole comparison from its folder."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import reduce
from pathlib import Path

from kcreport.inputs import limits
from kcreport.inputs.files import checksum, inside, is_litter, matching, read_bytes
from kcreport.inputs.protocol.corrections import with_corrections
from kcreport.inputs.protocol.cross_check import Methods
from kcreport.inputs.protocol.reading import read_protocol
from kcreport.inputs.tables.assigned import with_assigned
from kcreport.inputs.tables.budgets import BudgetReader
from kcreport.inputs.tables.sheets import TABLE_SUFFIXES
from kcreport.inputs.tables.submissions import SubmissionReader, id_indexes, reading_for
from kcreport.model.comparison import Comparison, KeyLines, Result
from kcreport.model.names import listed, quoted, suggestion
from kcreport.model.problems import Complaints, Place, refusal
from kcreport.model.protocol import Protocol


class _Folder:
    """A comparison's folder, and the checksum of each file that has been read from it."""

    def __init__(self, path: Path, complaints: Complaints) -> None:
        self.path, self.complaints = path, complaints
        self.checksums: dict[str, str] = {}

    def read(self, file: Path) -> tuple[bytes, str]:
        """The file's content and its path relative to the folder. Records its checksum."""
        content, name = read_bytes(file), file.relative_to(self.path).as_posix()
        self.checksums[name] = checksum(content)
        return content, name

    def results(
        self, reader: SubmissionReader, files: Sequence[Path], budgets: Collection[Path]
    ) -> list[Result]:
        for file in files:
            with self.complaints.collecting():
                reader.read(file, *self.read(file), has_budget=file in budgets)
        return reader.completed()

    def budgets(
        self, protocol: Protocol, files: Sequence[Path], submissions: Collection[Path]
    ) -> BudgetReader:
        reader = BudgetReader(id_indexes(protocol), self.complaints)
        for file in files:
            with self.complaints.collecting():
                content, name = self.read(file)
                reader.read(file, content, reading_for(protocol, name), file in submissions)
        return reader


def read_comparison(
    path: Path, methods: Methods, variant: str | None = None, lenient: bool = False
) -> Comparison:
    """Reads a protocol and its files. If `lenient`, a result may always lack an uncertainty."""
    complaints = Complaints()
    folder = _Folder(path.parent, complaints)
    protocol, keys = read_protocol(path, folder.read(path)[0], methods, complaints)
    if variant is not None and variant not in protocol.variants:
        remedy = suggestion(variant, protocol.variants)
        complaints.add(keys.place("variants"), f"unknown variant {quoted(variant)}.", remedy)

    files, late_files, budget_files = _table_files(path, protocol, keys, complaints)
    lenient = lenient or not all(own.needs_uncertainties for own in protocol.every_analysis)
    reader = SubmissionReader(protocol, complaints, lenient=lenient)
    results = folder.results(reader, files, budget_files)
    late = folder.results(reader, late_files, budget_files)
    budgets = folder.budgets(protocol, budget_files, files)
    complaints.raise_if_any()
    protocol, results, late = _without_withdrawn(protocol, results, late, complaints)
    limits_reported = tuple(result for result in results if result.limit)
    results = with_corrections([r for r in results if not r.limit], protocol, keys, complaints)
    complaints.raise_if_any()

    measured = {(result.lab, result.point) for result in results}
    comparison = Comparison(
        name=path.stem,
        path=path,
        protocol=with_loop_word(protocol, results),
        keys=keys,
        results=tuple(results),
        late_results=tuple(late),
        limits=limits_reported,
        checksums=folder.checksums,
        variant=variant,
        warnings=tuple(complaints.warnings),
        conversions=tuple(complaints.conversions),
        tables=tuple(reader.summaries),
        budgets=tuple(
            b for b in budgets.budgets(measured) if not protocol.participants[b.lab].withdrawn
        ),
    )
    if variant is not None:
        comparison = comparison.overridden(protocol.variants[variant])
    return reduce(with_assigned, _reference_files(protocol), comparison)


def _without_withdrawn(
    protocol: Protocol, results: list[Result], late: list[Result], complaints: Complaints
) -> tuple[Protocol, list[Result], list[Result]]:
    """Removes the results, corrections and notes of the laboratories that have withdrawn."""
    gone = {lab for lab, entry in protocol.participants.items() if entry.withdrawn}
    if not gone:
        return protocol, results, late
    theirs = [r.place for r in (*results, *late) if r.lab in gone]
    files = {place.file for place in theirs} - {r.place.file for r in results if r.lab not in gone}
    starts = (*files, *(f"{place}{end}" for place in theirs for end in ",:"))
    for notes in (complaints.warnings, complaints.conversions):
        notes[:] = [note for note in notes if not note.startswith(starts)]
    corrections = tuple(fix for fix in protocol.corrections if fix.lab not in gone)
    return (
        protocol.model_copy(update={"corrections": corrections}),
        [result for result in results if result.lab not in gone],
        [result for result in late if result.lab not in gone],
    )


def _table_files(
    path: Path, protocol: Protocol, keys: KeyLines, complaints: Complaints
) -> tuple[list[Path], list[Path], list[Path]]:
    """The paths of the submissions, of the late results and of the budgets."""
    late = []
    for index, entry in enumerate(protocol.late_results):
        with complaints.collecting():
            late.append(inside(path.parent, entry.file, keys.place("late_results", index)))
    budgets = _files_matching(path.parent, protocol.budgets, keys.place("budgets"), complaints)
    # A workbook may hold both results and a budget, and a text file only one of them.
    apart = [file for file in budgets if file.suffix.lower() in (".csv", ".tsv", ".txt", ".dat")]
    return _submission_files(path, protocol, keys, [*late, *apart], complaints), late, budgets


def _files_matching(
    folder: Path, patterns: Sequence[str], place: Place, complaints: Complaints
) -> list[Path]:
    found: dict[Path, None] = {}
    for pattern in patterns:
        with complaints.collecting():
            matches = matching(folder, pattern, place)
            found |= dict.fromkeys(matches)
            if not matches and "*" not in pattern:
                complaints.warn(place, f"no file matches '{pattern}'.")
    if len(found) > limits.FILES:
        cause = f"{len(found)} files are over the limit of {limits.FILES}."
        raise refusal(place, cause, "Narrow the pattern.")
    return list(found)


def _reference_files(protocol: Protocol) -> list[str]:
    return [each.reference_file for each in protocol.every_analysis if each.reference_file]


def with_loop_word(protocol: Protocol, results: Sequence[Result]) -> Protocol:
    """The protocol with `star` or `carried_together` inferred, unless it sets one of them.

    If every laboratory measured in several loops, the standards travelled together.
    """
    report, measured = protocol.report, {(result.lab, result.loop) for result in results}
    if report.carried_together is not None or report.star is not None:
        return protocol
    loops = Counter(lab for lab, _ in measured)
    if _is_star(protocol, measured):
        report = report.model_copy(update={"star": True})
    elif len(loops) > 1 and min(loops.values()) > 1:
        report = report.model_copy(update={"carried_together": True})
    return protocol.model_copy(update={"report": report})


def _is_star(protocol: Protocol, measured: Collection[tuple[str, str]]) -> bool:
    """True if each artefact goes only between the pilot and one of several participants."""
    others = [(lab, loop) for lab, loop in measured if lab != protocol.pilot]
    alone = len({loop for _, loop in others}) == len(others) and len(dict(others)) > 1
    return alone and (protocol.has_monitors or protocol.analysis.loops == "two-stage")


def _submission_files(
    path: Path, protocol: Protocol, keys: KeyLines, apart: list[Path], complaints: Complaints
) -> list[Path]:
    folder, place = path.parent, keys.place("submissions")
    found = dict.fromkeys(_files_matching(folder, protocol.submissions, place, complaints))
    others = {path, *apart, folder / (protocol.claims or "")}
    others |= {folder / file for file in _reference_files(protocol)}
    unread = [
        file.name
        for parent in sorted({file.parent for file in found} - {folder})
        for file in sorted(parent.iterdir())
        if file.suffix.lower() in TABLE_SUFFIXES
        and file.suffix.lower() not in (".txt", ".dat")
        and not (file in found or file in others or is_litter(file))
    ]
    if unread:
        complaints.warn(place, f"no pattern matches {listed(unread, 5)}, so it is not read.")
    return [file for file in found if file not in others]
