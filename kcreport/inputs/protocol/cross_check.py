"""Whether the parts of a protocol name each other correctly."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from pydantic import ValidationError

from kcreport.inputs.protocol.hints import hint
from kcreport.inputs.protocol.validation import problems_of
from kcreport.model.comparison import KeyLines, KeyPath
from kcreport.model.fields import EVERY_POINT, Quantity, Uncertainty, at_point
from kcreport.model.names import fold, quoted, suggestion
from kcreport.model.problems import Complaints, Place
from kcreport.model.protocol import Protocol
from kcreport.model.reading import FileReading
from kcreport.model.settings import Settings
from kcreport.model.standards import StandardOverride


class Methods(NamedTuple):
    """What the analysis offers. `resolve` refuses settings that cannot be combined."""

    estimators: Collection[str]
    resolve: Callable[[Protocol, Settings, Place], object]


def check_settings(
    protocol: Protocol, settings: Settings, keys: KeyLines, methods: Methods
) -> None:
    complaints = Complaints()
    CrossCheck(protocol, keys, methods, complaints).settings(settings, ())
    complaints.raise_if_any()


class CrossCheck:
    def __init__(
        self,
        protocol: Protocol,
        keys: KeyLines,
        methods: Methods,
        complaints: Complaints,
    ) -> None:
        self.protocol = protocol
        self.keys = keys
        self.complaints = complaints
        self.known: dict[str, Collection[str]] = {
            "laboratory": protocol.participants,
            "point": protocol.points,
            "loop": protocol.loops,
            "estimator": methods.estimators,
        }
        self.resolve = methods.resolve

    def name(self, kind: str, name: str | None, *path: str | int) -> None:
        if name is not None and name not in self.known[kind]:
            remedy = (kind == "estimator" and hint(name)) or suggestion(name, self.known[kind])
            self.complaints.add(self.keys.place(*path), f"unknown {kind} {quoted(name)}.", remedy)

    def names(self, kind: str, names: Iterable[str] | None, *path: str | int) -> None:
        for index, name in enumerate(names or ()):
            if name != EVERY_POINT or not isinstance(names, dict):
                self.name(kind, name, *path, name if isinstance(names, dict) else index)

    def per_point(self, quantity: Uncertainty | None, *path: str | int) -> None:
        if quantity:
            self.names("point", quantity.by_point, *path)
        if isinstance(quantity, Quantity):
            self.names("point", quantity.value, *path, "value")
            if any(quantity.at(point) is None for point in self.points_in(quantity.value)):
                cause = "a point has a value but no uncertainty."
                self.complaints.add(self.keys.place(*path), cause, "Give both at each point.")

    def points_in(self, values: dict[str, float]) -> Iterable[str]:
        return self.protocol.points if EVERY_POINT in values else values

    def run(self) -> None:
        protocol = self.protocol
        self.names("laboratory", protocol.report.order, "report", "order")
        self.name("laboratory", protocol.pilot, "pilot")
        self.aliases()
        for section in ("schedule", "original_schedule", "corrections"):
            for index, entry in enumerate(getattr(protocol, section)):
                self.name("laboratory", entry.lab, section, index, "lab")
                self.name("loop", entry.loop, section, index, "loop")
                self.name("point", getattr(entry, "point", None), section, index, "point")
        if published := protocol.degrees_of_equivalence:
            self.per_point(published.reference, "degrees_of_equivalence", "reference")
            self.per_point(published.transfer, "degrees_of_equivalence", "transfer")
            for key in ("analysis", "variants", "loops", "late_results"):
                if key in protocol.model_fields_set:
                    self.complaints.add(
                        self.keys.place(key),
                        f"'{key}' has no effect on given degrees of equivalence.",
                        "Remove it.",
                    )
        for reading in (protocol.reading, *protocol.reading.files.values()):
            check_encoding(reading, self.keys.place("reading"), self.complaints)
        self.settings(protocol.analysis, ("analysis",))
        self.variants()
        self.links()
        self.simulation()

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

    def settings(
        self, settings: Settings, path: KeyPath, only: Collection[str] = Settings.model_fields
    ) -> None:
        """`only` has the keys that were written here; a variant inherits the others."""
        with self.complaints.collecting():
            self.resolve(self.protocol, settings, self.keys.place(*path))
        own = Settings.model_construct(**{key: getattr(settings, key) for key in only})
        self.name("estimator", own.estimator, *path, "estimator")
        self.names("laboratory", own.contributors, *path, "contributors")
        for point, estimator in own.estimators.items():
            self.name("point", point, *path, "estimators", point)
            self.name("estimator", estimator, *path, "estimators", point)
        for index, exclusion in enumerate(own.exclusions):
            here = (*path, "exclusions", index)
            self.name("laboratory", exclusion.lab, *here, "lab")
            self.name("loop", exclusion.loop, *here, "loop")
            self.names("point", exclusion.points, *here, "points")
        for loop, reference in own.two_stage.references.items():
            here = (*path, "two_stage", "references", loop)
            self.name("loop", loop, *here)
            self.names("laboratory", reference.labs, *here, "labs")
            self.names("point", reference.value, *here, "value")
        if own.reference:
            self.name("laboratory", own.reference.lab, *path, "reference", "lab")
            self.per_point(own.reference.quantity, *path, "reference")
        for index, shared in enumerate(own.shared):
            self.names("laboratory", shared.labs, *path, "shared", index, "labs")
            self.per_point(shared, *path, "shared", index)
        self.per_point(own.cut_off, *path, "cut_off")
        self.names("point", own.relative, *path, "relative")
        self.standard(own, path)
        for index, exception in enumerate(own.exceptions):
            here = (*path, "exceptions", index)
            self.name("loop", exception.loop, *here, "loop")
            self.names("point", exception.points, *here, "points")
            self.standard(exception, here)

    def standard(self, settings: Settings | StandardOverride, path: KeyPath) -> None:
        if isinstance(settings.instability, Uncertainty):
            self.per_point(settings.instability, *path, "instability")
        for name, influence in (settings.influences or {}).items():
            here = (*path, "influences", name)
            self.names("point", influence.reference, *here, "reference")
            self.per_point(influence.coefficient, *here, "coefficient")
            self.per_point(influence.quadratic, *here, "quadratic")
            affected = self.points_in(influence.coefficient.value)
            if any(at_point(influence.reference, point) is None for point in affected):
                cause = f"a point has a coefficient of {quoted(name)} but no reference."
                self.complaints.add(self.keys.place(*here), cause, "Give both at each point.")

    def variants(self) -> None:
        for name, overrides in self.protocol.variants.items():
            path = ("variants", name)
            try:
                self.settings(self.protocol.analysis.overridden(overrides), path, overrides)
            except ValidationError as error:
                self.complaints.problems += problems_of(error, Settings, self.keys, path)

    def simulation(self) -> None:
        expected = self.protocol.simulation
        self.names("laboratory", expected.uncertainties, "simulation", "uncertainties")
        for lab, uncertainty in expected.uncertainties.items():
            self.per_point(uncertainty, "simulation", "uncertainties", lab)
        self.per_point(expected.instability, "simulation", "instability")
        self.per_point(expected.tau, "simulation", "tau")
        self.names("point", expected.slope, "simulation", "slope")

    def links(self) -> None:
        for name, link in self.protocol.links.items():
            self.names("laboratory", link.labs, "links", name, "labs")
            self.names("point", link.points, "links", name, "points")
            for key in ("reproducibility", "d", "parent_transfer"):
                self.per_point(getattr(link, key), "links", name, key)
            for term, uncertainty in link.terms.items():
                self.per_point(uncertainty, "links", name, "terms", term)


def check_encoding(reading: FileReading, place: Place, complaints: Complaints) -> None:
    try:
        b"text".decode(reading.encoding or "utf-8")
    except (LookupError, ValueError):
        cause = f"unknown encoding {quoted(reading.encoding or '')}."
        complaints.add(place, cause, "Name a code page such as cp1250 or cp1252.")
