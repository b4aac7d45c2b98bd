"""A comparison with codes in place of laboratories, before anything is computed or written."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import Any

from kcreport.analysis.design.resolution import design_of
from kcreport.model.comparison import Comparison, Result
from kcreport.model.ids import IdKind, KeyPath, walk
from kcreport.model.names import fold
from kcreport.model.protocol import Point, Protocol
from kcreport.model.report_settings import ReportSettings

_WITHHELD = "Reason withheld in the anonymised report"
_SAFE_IN_A_REPORT = {
    "date", "synthetic", "digits", "decimals", "table_decimals", "figures", "bilateral",
    "sensitivity", "carried_together", "relative_unit", "star",
}  # fmt: skip


def keeps_text(protocol: Protocol) -> bool:
    """True if the prose is kept. Unlike a pilot, a coordinator writes for a report with codes."""
    return protocol.kind == "proficiency-test"


def codes(comparison: Comparison) -> dict[str, str]:
    """Each laboratory's code, sorted by code. Codes that the protocol does not fix are shuffled.

    The order follows a digest of each laboratory's figures. It uses no name, so none can be tried.
    """
    participants = comparison.protocol.participants
    figures: dict[str, list[tuple[float, float]]] = {
        lab: [] for lab, entry in participants.items() if entry.submitted
    }
    for result in (*comparison.results, *comparison.limits):
        figures[result.lab].append((result.value, result.u))
    labs = sorted(
        figures, key=lambda lab: hashlib.sha256(repr(sorted(figures[lab])).encode()).digest()
    )
    taken = {fold(name) for lab, entry in participants.items() for name in (lab, entry.code)}
    series = (f"L{number:0{max(2, len(str(len(labs))))}}" for number in count(1))
    free = (code for code in series if fold(code) not in taken)
    found = {lab: participants[lab].code or next(free) for lab in labs}
    return dict(sorted(found.items(), key=lambda entry: _in_natural_order(entry[1])))


def _in_natural_order(code: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), code)


def names_of(protocol: Protocol, countries: bool = False) -> re.Pattern[str]:
    """A pattern that finds any participant's name, except a name that is also its code."""
    names = {
        name
        for lab, entry in protocol.participants.items()
        for name in (lab, entry.name, entry.country * countries, *entry.aliases)
        # A, V and W are also units.
        if len(name) > 1 and name != entry.code and (countries or not name.isdigit())
    }
    return re.compile("|".join(map(_pattern, sorted(names, key=len, reverse=True))) or "(?!)")


def _pattern(name: str) -> str:
    """The pattern for a name. It matches inside words too, unless the name is very short."""
    exact = r"\s+".join(map(re.escape, name.split()))
    if len(name) > 3:
        return f"(?i:{exact})"
    if len(name) == 3:
        return rf"{exact}|(?<![^\W\d_])(?i:{exact})(?![^\W\d_])"
    return rf"(?<![A-Z]){exact}(?![A-Z])"


def _unordered(content: Any, codes: set[str]) -> Any:
    """The content with every list of laboratories sorted, since the order could identify them."""
    if isinstance(content, dict):
        return {key: _unordered(value, codes) for key, value in content.items()}
    if not isinstance(content, list):
        return content
    items = [_unordered(item, codes) for item in content]
    return sorted(items, key=str) if any(repr(code) in repr(items) for code in codes) else items


class _Anonymiser:
    def __init__(self, comparison: Comparison) -> None:
        protocol = comparison.protocol
        self.labs = codes(comparison)
        self.telling = names_of(protocol, countries=True)
        self.loops = self.ids(list(protocol.loops))
        if protocol.report.star or protocol.has_monitors:
            # The name and the place of an artefact would tell whose it is.
            users = {
                loop: sorted(self.labs[r.lab] for r in comparison.results if r.loop == loop)
                for loop in protocol.loops
            }
            ordered = sorted(users, key=users.__getitem__)
            self.loops = {loop: str(number) for number, loop in enumerate(ordered, 1)}
        self.points = self.ids(list(protocol.points))

    def text(self, text: str) -> str:
        return self.telling.sub("[…]", text)

    def unit(self, unit: str) -> str:
        """The unit with names hidden. Names of up to two letters stay, since VA is also a unit."""
        return self.telling.sub(lambda found: "[…]" if len(found[0]) > 2 else found[0], unit)

    def ids(self, ids: list[str]) -> dict[str, str]:
        telling = any(map(self.telling.search, ids))
        return {name: str(number) if telling else name for number, name in enumerate(ids, 1)}

    def section(self, content: object) -> Any:
        """A section with codes for its ids. Other text is withheld, since it could hold a name."""
        return _unordered(walk(content, self._coded), set(self.labs.values()))

    def _coded(self, kind: IdKind | None, text: str, path: KeyPath) -> str:
        if kind is IdKind.LAB:
            return self.labs.get(text, "absent")
        if kind in (IdKind.LOOP, IdKind.POINT):
            return (self.loops if kind is IdKind.LOOP else self.points)[text]
        if kind is IdKind.UNIT:
            return self.unit(text)
        if kind:
            return self.text(text) if kind is IdKind.INFLUENCE else text
        return _WITHHELD if path[-1] == "reason" else "withheld"

    def result(self, result: Result) -> Result:
        loop, point = self.loops.get(result.loop, ""), self.points[result.point]
        conditions = tuple(c._replace(name=self.text(c.name)) for c in result.conditions)
        lab = result.lab and self.labs.get(result.lab, "absent")
        limit = self.text(result.limit)
        return replace(result, lab=lab, loop=loop, point=point, conditions=conditions, limit=limit)

    def point(self, point: Point) -> dict[str, Any]:
        return {
            "label": self.text(point.label),
            "group": self.text(point.group),
            "unit": point.unit and self.unit(point.unit),
            "nominal": point.nominal,
            "period": point.period,
            "conditions": {self.text(k): self.text(v) for k, v in point.conditions.items()},
        }

    def loop(self, protocol: Protocol, name: str) -> dict[str, Any]:
        own = protocol.loops[name]
        if protocol.report.star or protocol.has_monitors:
            return {"monitor": self.labs.get(own.monitor or "")}
        return {"standard": self.text(own.standard)}

    def report(self, report: ReportSettings, keeps_text: bool) -> dict[str, Any]:
        return report.model_dump(mode="json", include=_SAFE_IN_A_REPORT) | {
            "version": self.text(report.version),
            "references": list(map(self.text, report.references)) if keeps_text else [],
            "sections": report.sections
            if keeps_text and not self.telling.search(str(report.sections))
            else {},
            "recomputation_of": "a published report" if report.recomputation_of else "",
        }

    def protocol(self, comparison: Comparison, drifting: bool) -> Protocol:
        """A protocol of only the parts known to be safe. Links and schedules would reveal names."""
        protocol, settings = comparison.protocol, comparison.settings
        unstable = any(standard.source != "none" for standard in settings.every_standard)
        pooled = design_of(comparison).loops.pooled
        needs_pilot = drifting or unstable or pooled or len(protocol.loops) > 1
        late = bool(protocol.late_results) and not drifting
        new = {
            "id": self.text(protocol.id) if comparison.has_protocol else "Comparison",
            "title": self.text(protocol.title),
            "kind": protocol.kind,
            "pilot": self.labs.get(protocol.pilot or "") if needs_pilot else None,
            "unit": self.unit(protocol.unit),
            "participants": {
                code: {"withdrawn": _WITHHELD} if protocol.participants[lab].withdrawn else {}
                for lab, code in self.labs.items()
            },
            "loops": {new: self.loop(protocol, name) for name, new in self.loops.items()},
            "points": {self.points[name]: self.point(p) for name, p in protocol.points.items()},
            "submissions": ["withheld"],
            "late_results": [{"file": "withheld", "reason": _WITHHELD}] if late else [],
            "corrections": [] if drifting else self.section(protocol.corrections),
            "analysis": self.section(settings),
            "degrees_of_equivalence": self.section(protocol.degrees_of_equivalence),
            "report": self.report(protocol.report, keeps_text(protocol)),
        }
        return Protocol.model_validate(new)

    def results(self, results: Iterable[Result]) -> tuple[Result, ...]:
        return tuple(sorted(map(self.result, results), key=lambda result: result.lab))


def anonymised(comparison: Comparison) -> Comparison:
    settings, anonymiser = comparison.settings, _Anonymiser(comparison)
    assigned = comparison.assigned.get(settings.reference_file or "", ())
    # A raw value beside its DoE gives the drift at the laboratory's date, and so the date.
    drifting = replace(comparison, anonymous=True).hides_dates
    return replace(
        comparison,
        tables=(),
        name="anonymised",
        protocol=anonymiser.protocol(comparison, drifting),
        results=anonymiser.results(comparison.results),
        late_results=() if drifting else anonymiser.results(comparison.late_results),
        limits=anonymiser.results(comparison.limits),
        assigned={"withheld": tuple(map(anonymiser.result, assigned))},
        # A checksum would let a reader try out whose file it is.
        checksums={},
        budgets=(),
        warnings=(),
        conversions=(),
        variant=comparison.variant and "withheld",
        anonymous=True,
        agreed=None,
    )
