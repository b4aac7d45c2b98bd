"""Cautions in words. A report states the finding, and the terminal adds the advice."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import yaml
from markupsafe import Markup

from kcreport.model.cautions import Caution, Finding, Remedy
from kcreport.model.links import Link
from kcreport.model.names import listed
from kcreport.model.protocol import Protocol
from kcreport.model.results import Evaluation
from kcreport.model.rounding import Rounding, significant
from kcreport.report.phrases import is_key, size_range, with_unit
from kcreport.report.tables.model import plain
from kcreport.report.views import relative_unit
from kcreport.report.wording import filled, joined, phrase, point_list, spelt, wording

_MOST_NAMED = 3
_MOST_VERDICTS = 12


class _Amount(NamedTuple):
    """A number, or a value with its U, in a caution. The format `u` adds the unit.

    It has one more digit than the tables have, so that a change in their last digit is visible.
    """

    figure: float | tuple[float, float]
    unit: str

    def __format__(self, spec: str) -> str:
        unit = self.unit if spec else ""
        if not isinstance(self.figure, tuple):
            return with_unit(str(significant(self.figure, 3)), unit)
        pair = "{}\u00a0±\u00a0{}".format(*Rounding(3).pair(*self.figure))
        return with_unit(f"({pair})" if unit else pair, unit)


def _unit(protocol: Protocol, finding: Finding) -> str:
    if finding.ratio:
        return relative_unit(protocol, finding.ratio)
    return protocol.unit_at(finding.point) if finding.point else ""


def _fields(protocol: Protocol, finding: Finding) -> dict[str, Any]:
    """The fields that fill a caution's text. `place` is, for example, 'AAA at 10 V (loop 1)'."""
    fields: dict[str, Any] = {}
    for name, figure in finding.figures.items():
        is_amount = isinstance(figure, float | tuple)
        fields[name] = _Amount(figure, _unit(protocol, finding)) if is_amount else figure
        fields[name] = listed(figure) if isinstance(figure, list) else fields[name]
    point = finding.point and protocol.full_label(finding.point)
    place = " at ".join(filter(None, [listed(finding.labs, 3), point]))
    if finding.loop and len(protocol.loops) > 1:
        place += f" ({protocol.words.loop} {finding.loop})"
    turned = [key for key in ("passing", "failing") if fields.get(key)]
    return fields | {
        "place": place,
        "where": phrase(protocol, "cautions", "for" if finding.labs else "at", place=place),
        "verdicts": Markup().join(phrase(protocol, "cautions", k, labs=fields[k]) for k in turned),
    }


def _ranges(protocol: Protocol, found: Sequence[Finding]) -> Iterator[dict[str, Any]]:
    """The range of each figure, by loop and unit, for a caution that holds at every point."""
    alike: dict[tuple[str, str], list[Finding]] = {}
    for finding in found:
        alike.setdefault((finding.loop, _unit(protocol, finding)), []).append(finding)
    for (loop, unit), own in alike.items():
        ranges = {
            name: with_unit(size_range((f.figures[name] for f in own), "–"), unit)
            for name in own[0].figures
        }
        yield ranges | {"in_loop": loop and f" in {protocol.words.loop} {loop}"}


def _instruction(remedy: Remedy) -> str:
    def written(content: object) -> str:
        options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 10**9}
        return str(yaml.safe_dump(content, default_flow_style=True, **options)).strip()[1:-1]

    if "exceptions" in remedy:
        return f"add at the end of exceptions: {written(remedy['exceptions'])}"
    removed = listed(key for key, value in remedy.items() if value is None)
    changed = {key: value for key, value in remedy.items() if value is not None}
    return f"set {written(changed)}{removed and f', and remove {removed}'}"


def finding_of(evaluation: Evaluation, caution: Caution) -> Markup:
    """The sentences that state what a caution found, without settings or advice."""
    protocol = caution.via[-1] if caution.via else evaluation.comparison.protocol
    words, found = wording("cautions")[caution.code], caution.findings
    fields = [_fields(protocol, finding) for finding in found]
    every = {
        "labs": listed(lab for finding in found for lab in finding.labs),
        "points": point_list(protocol, (f.point for f in found if f.point), 10),
        "places": listed((each["place"] for each in fields), 6),
        "keys": listed(each.get("key", "") for each in fields),
    }
    sentences = [phrase(protocol, "cautions", "onward", parent=via.id) for via in caution.via[-1:]]
    sentences.append(filled(protocol, words["finding"], **fields[0] | every))
    most = max(_MOST_NAMED, min(_MOST_VERDICTS, sum(bool(each["verdicts"]) for each in fields)))
    if caution.code == "averaging":
        text = "$U$(KCRV)" if is_key(evaluation) else "$U$ of the {reference}"
        fields = [f | {"U_reference": filled(protocol, text)} for f in _ranges(protocol, found)]
    each = list(dict.fromkeys(filled(protocol, words.get("each", ""), **f) for f in fields))
    if (more := len(each) - most) > 1:
        each = [*each[:most], phrase(protocol, "cautions", "more_several", count=spelt(more))]
    return joined(*sentences, *each)


def findings(evaluation: Evaluation, cautions: Iterable[Caution]) -> list[Markup]:
    """The findings for the readers of a report. Cautions for the pilot only are left out."""
    shown = (each for each in cautions if not wording("cautions")[each.code].get("for_the_pilot"))
    return [finding_of(evaluation, caution) for caution in shown]


def worded(evaluation: Evaluation, caution: Caution) -> str:
    """A caution as plain text for the pilot: the finding, then the advice."""
    protocol, words = evaluation.comparison.protocol, wording("cautions")[caution.code]
    instruction = _instruction(caution.remedy) if caution.remedy else words.get("change")
    change = instruction and phrase(protocol, "cautions", "change", instruction=instruction)
    advice = filled(protocol, words.get("advice", ""))
    return plain(joined(finding_of(evaluation, caution), advice, change or ""))


def all_cautions(evaluation: Evaluation, links: Sequence[Link] = ()) -> list[str]:
    found = [worded(evaluation, caution) for caution in evaluation.cautions]
    for link in links:
        lead = plain(
            phrase(evaluation.comparison.protocol, "cautions", "link", parent=link.parent_id)
        )
        found += [f"{lead} {worded(evaluation, each)}" for each in link.cautions]
    return found
