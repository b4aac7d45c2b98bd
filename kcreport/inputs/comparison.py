"""A whole comparison from its folder."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import reduce
from pathlib import Path

from kcreport.inputs import limits
from kcreport.inputs.files import (
    checksum,
    inside,
    is_litter,
    matching,
    read_bytes,
)
from kcreport.inputs.protocol.corrections import with_corrections
from kcreport.inputs.protocol.reading import read_protocol
from kcreport.inputs.tables.assigned import with_assigned
from kcreport.inputs.tables.submissions import SubmissionReader
from kcreport.model.comparison import Comparison, KeyLines, Result
from kcreport.model.names import listed, shown, suggestion
from kcreport.model.problems import Complaints, Place, refusal
from kcreport.model.protocol import Protocol


def read_comparison(
    path: Path, estimators: Collection[str], variant: str | None = None
) -> Comparison:
    complaints = Complaints()
    data = read_bytes(path)
    protocol, keys = read_protocol(path, data, estimators, complaints)
    if variant is not None and variant not in protocol.variants:
        remedy = suggestion(variant, protocol.variants)
        complaints.add(keys.place("variants"), f"unknown variant {shown(variant)}.", remedy)
    checksums = {path.name: checksum(data)}
    reader = SubmissionReader(protocol, complaints)

    def read(file: Path) -> list[Result]:
        with complaints.collecting():
            name = file.relative_to(path.parent).as_posix()
            content = read_bytes(file)
            checksums[name] = checksum(content)
            return reader.read(file, content, name)
        return []

    late_files = []
    for index, entry in enumerate(protocol.late_results):
        with complaints.collecting():
            late_files.append(inside(path.parent, entry.file, keys.place("late_results", index)))
    files = _submission_files(path, protocol, keys, late_files, complaints)
    results = [result for file in files for result in read(file)]
    late = [result for file in late_files for result in read(file)]
    check_results(protocol, results, complaints)
    check_results(protocol, late, complaints)
    complaints.raise_if_any()
    results = with_corrections(results, protocol, keys, complaints)
    complaints.raise_if_any()
    references = _reference_files(protocol)
    if variant is not None:
        settings = protocol.analysis.overridden(protocol.variants[variant])
        protocol = protocol.model_copy(update={"analysis": settings})
    comparison = Comparison(
        path.stem,
        path,
        with_loop_word(protocol, results),
        keys,
        tuple(results),
        tuple(late),
        checksums,
        variant,
        tuple(complaints.warnings),
    )
    return reduce(with_assigned, references, comparison)


def _reference_files(protocol: Protocol) -> list[str]:
    return [each.reference_file for each in protocol.every_analysis if each.reference_file]


def with_loop_word(protocol: Protocol, results: Sequence[Result]) -> Protocol:
    """If every laboratory measured in several loops, the standards travelled together."""
    loops = Counter(lab for lab, _ in {(result.lab, result.loop) for result in results})
    if protocol.report.carried_together is not None or len(loops) < 2 or min(loops.values()) < 2:
        return protocol
    report = protocol.report.model_copy(update={"carried_together": True})
    return protocol.model_copy(update={"report": report})


def _submission_files(
    path: Path, protocol: Protocol, keys: KeyLines, late: list[Path], complaints: Complaints
) -> list[Path]:
    folder, place = path.parent, keys.place("submissions")
    found: dict[Path, None] = {}
    for pattern in protocol.submissions:
        with complaints.collecting():
            matches = matching(folder, pattern, place)
            found |= dict.fromkeys(matches)
            if not matches and "*" not in pattern:
                complaints.warn(place, f"no file matches '{pattern}'.")
    if len(found) > limits.FILES:
        cause = f"{len(found)} files are over the limit of {limits.FILES}."
        raise refusal(place, cause, "Narrow the pattern.")
    others = {path, *late, folder / (protocol.claims or "")}
    others |= {folder / file for file in _reference_files(protocol)}
    unread = [
        file.name
        for parent in sorted({file.parent for file in found} - {folder})
        for file in sorted(parent.iterdir())
        if file.suffix.lower() in (".csv", ".tsv", ".xls", ".xlsx", ".ods")
        and not (file in found or file in others or is_litter(file))
    ]
    if unread:
        complaints.warn(place, f"no pattern matches {listed(unread, 5)}, so it is not read.")
    return [file for file in found if file not in others]


def check_results(protocol: Protocol, results: Sequence[Result], complaints: Complaints) -> None:
    """What no single row shows: sizes, duplicates, and results from who sends none."""
    if not results:
        return
    counts = Counter(result.point for result in results)
    point, most = counts.most_common(1)[0]
    pairs = sum(count**2 for count in counts.values())
    if most > limits.RESULTS_AT_A_POINT or pairs > limits.PAIRS:
        raise refusal(
            Place(results[-1].place.file),
            f"{most} results at point '{point}', and {pairs} pairs of results in all, are over the "
            f"limit of {limits.RESULTS_AT_A_POINT} or of {limits.PAIRS}.",
            "Average the repeats, or split the points over several protocols.",
        )
    visits: dict[tuple[str, str, str], list[Result]] = {}
    for result in results:
        earlier = visits.setdefault((result.lab, result.loop, result.point), [])
        single = protocol.degrees_of_equivalence is not None or result.time is None
        twin = next((e for e in earlier if single or e.time in (None, result.time)), None)
        earlier.append(result)
        if twin:
            complaints.add(
                result.place,
                f"duplicate result of {result.lab} at point '{result.point}'; the first is in "
                f"{twin.place}.",
                "Remove one. If they are repeats, give them different dates. For several "
                "standards, add a column loop (or artefact).",
            )
    for lab, result in {result.lab: result for result in reversed(results)}.items():
        if not protocol.participants[lab].submitted:
            cause = f"{lab} has results, but the protocol says submitted: false."
            complaints.add(result.place, cause, "Remove the results or the setting.")
