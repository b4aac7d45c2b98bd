"""Whether the parts of a protocol name each other correctly."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from kcreport.inputs.protocol.hints import hint
from kcreport.inputs.protocol.validation import problems_of
from kcreport.model.comparison import KeyLines
from kcreport.model.fields import EVERY_POINT, Quantity, at_point
from kcreport.model.ids import IdKind, KeyPath, sections, walk
from kcreport.model.names import fold, quoted, suggestion
from kcreport.model.problems import Complaints, Place
from kcreport.model.protocol import Protocol
from kcreport.model.reading import FileReading
from kcreport.model.settings import GivenReference, Settings
from kcreport.model.standards import Influence


class Methods(NamedTuple):
    """The available estimators, and `resolve`, which refuses settings that cannot be combined."""

    estimators: Collection[str]
    resolve: Callable[[Protocol, Settings, Place], object]


@dataclass
class CrossCheck:
    protocol: Protocol
    keys: KeyLines
    methods: Methods
    complaints: Complaints

    def run(self) -> None:
        protocol = self.protocol
        self.names(protocol, ())
        self.aliases()
        self.codes()
        for key in ("analysis", "variants", "loops", "late_results"):
            if protocol.degrees_of_equivalence and key in protocol.model_fields_set:
                cause = f"'{key}' has no effect on given degrees of equivalence."
                self.complaints.add(self.keys.place(key), cause, "Remove it.")
        for reading in (protocol.reading, *protocol.reading.files.values()):
            check_encoding(reading, self.keys.place("reading"), self.complaints)
        self.settings(protocol.analysis, ("analysis",), written=())
        for name, overrides in protocol.variants.items():
            path = ("variants", name)
            try:
                self.settings(protocol.analysis.overridden(overrides), path, overrides)
            except ValidationError as error:
                self.complaints.problems += problems_of(error, Settings, self.keys, path)

    def settings(self, settings: Settings, path: KeyPath, written: Collection[str]) -> None:
        """Checks the settings, and the ids under the keys `written`. Other keys are inherited."""
        with self.complaints.collecting():
            self.methods.resolve(self.protocol, settings, self.keys.place(*path))
        self.names(Settings.model_construct(**{k: getattr(settings, k) for k in written}), path)

    def names(self, content: BaseModel, path: KeyPath) -> None:
        walk(content, self._known, path)
        for section, keys in sections(content, path):
            if lacking := next(self._lacking(section), None):
                cause, remedy = f"a point has {lacking}.", "Give both at each point."
                self.complaints.add(self.keys.place(*keys), cause, remedy)

    def _known(self, kind: IdKind | None, name: str, path: KeyPath) -> str:
        known: Mapping[IdKind | None, Collection[str]] = {
            IdKind.LAB: self.protocol.participants,
            IdKind.POINT: self.protocol.points,
            IdKind.LOOP: self.protocol.loops,
            IdKind.ESTIMATOR: self.methods.estimators,
        }
        if kind and kind in known and name not in known[kind]:
            remedy = (kind is IdKind.ESTIMATOR and hint(name)) or suggestion(name, known[kind])
            cause = f"unknown {kind.value} {quoted(name)}."
            self.complaints.add(self.keys.place(*path), cause, remedy)
        return name

    def _lacking(self, section: BaseModel | None) -> Iterator[str]:
        """Describes what a point lacks, if it is in only one of two maps that belong together."""
        section = section.quantity if isinstance(section, GivenReference) else section
        if isinstance(section, Quantity):
            given, needed, text = section.value, section.by_point, "a value but no uncertainty"
        elif isinstance(section, Influence):
            given, needed = section.coefficient.value, section.reference
            text = "a coefficient of this influence but no reference"
        else:
            return
        points = self.protocol.points if EVERY_POINT in given else given
        yield from (text for point in points if at_point(needed, point) is None)

    def aliases(self) -> None:
        owners = {fold(lab): lab for lab in self.protocol.participants}
        for lab, participant in self.protocol.participants.items():
            for name in (lab, *participant.aliases):
                if (owner := owners.setdefault(fold(name), lab)) != lab:
                    self.complaints.add(
                        self.keys.place("participants", lab),
                        f"{quoted(name)} would name both {lab} and {owner}.",
                        "Give each laboratory names of its own; letter case does not count.",
                    )

    def codes(self) -> None:
        """Refuses a code that also names another participant. A participant's own id is allowed."""
        participants = self.protocol.participants
        owners: dict[str, str] = {}
        names = {
            fold(name): lab for lab, p in participants.items() for name in (lab, p.name, *p.aliases)
        }
        for lab, code in ((lab, entry.code) for lab, entry in participants.items() if entry.code):
            other = owners.setdefault(fold(code), lab)
            other = names.get(fold(code), lab) if other == lab else other
            if other != lab:
                cause = f"the code {quoted(code)} of {lab} also stands for {other}."
                place = self.keys.place("participants", lab, "code")
                self.complaints.add(place, cause, "Give each participant a code of its own.")


def check_encoding(reading: FileReading, place: Place, complaints: Complaints) -> None:
    try:
        b"text".decode(reading.encoding or "utf-8")
    except (LookupError, ValueError):
        cause = f"unknown encoding {quoted(reading.encoding or '')}."
        complaints.add(place, cause, "Name a code page such as cp1250 or cp1252.")
