"""Cautions in words, for the terminal and the reports."""

from collections.abc import Iterator, Sequence
from typing import Any

import yaml

from kcreport.model.cautions import Caution, Finding, Remedy
from kcreport.model.links import Link
from kcreport.model.names import listed
from kcreport.model.protocol import Protocol
from kcreport.model.results import Evaluation
from kcreport.model.rounding import Rounding, significant
from kcreport.report.phrases import is_key, size_range, wording

_MOST_NAMED = 5


def _figure(figure: Any) -> str:
    """With a digit more than the tables have, so that a change of their last one shows."""
    if isinstance(figure, tuple):
        return "{} ± {}".format(*Rounding(3).pair(*figure))
    if isinstance(figure, list):
        return listed(figure)
    return str(significant(figure, 3) if isinstance(figure, float) else figure)


def _fields(protocol: Protocol, finding: Finding) -> dict[str, str]:
    """The place is as in 'AAA at pf1 (loop 1)'."""
    loop = finding.loop and len(protocol.loops) > 1 and f"({protocol.words.loop} {finding.loop})"
    parts = listed(finding.labs, 3), finding.point and f"at {finding.point}", loop or ""
    figures = {name: _figure(figure) for name, figure in finding.figures.items()}
    for key, verb in (("passing", "pass"), ("failing", "fail")):
        figures[key] = f", and {figures[key]} would {verb}" if figures.get(key) else ""
    return figures | {"place": " ".join(filter(None, parts))}


def _ranges(protocol: Protocol, findings: Sequence[Finding]) -> Iterator[dict[str, str]]:
    """For a caution that holds at every point: the range of each figure in each loop."""
    for loop in dict.fromkeys(finding.loop for finding in findings):
        own = [finding.figures for finding in findings if finding.loop == loop]
        ranges = {name: size_range(each[name] for each in own) for name in own[0]}
        yield ranges | {"in_loop": loop and f"in {protocol.words.loop} {loop} "}


def _instruction(remedy: Remedy) -> str:
    def written(content: object) -> str:
        options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 10**9}
        return str(yaml.safe_dump(content, default_flow_style=True, **options)).strip()[1:-1]

    if "exceptions" in remedy:
        return f"Add at the end of exceptions: {written(remedy['exceptions'])}."
    removed = listed(key for key, value in remedy.items() if value is None)
    changed = {key: value for key, value in remedy.items() if value is not None}
    return f"Set {written(changed)}{removed and f', and remove {removed}'}."


def worded(evaluation: Evaluation, caution: Caution) -> str:
    protocol, findings = evaluation.comparison.protocol, caution.findings
    words = wording("cautions")[caution.code]
    fields = [_fields(protocol, finding) for finding in findings]
    lead = words["lead"].format(
        **fields[0],
        labs=listed((lab for finding in findings for lab in finding.labs), 15),
        points=listed((finding.point for finding in findings), 10),
        places=listed((each["place"] for each in fields), 6),
        U_reference="U(KCRV)" if is_key(evaluation) else "U of the reference value",
    )
    if caution.code == "averaging":
        fields = list(_ranges(protocol, findings))
    texts = (
        list(dict.fromkeys(words["each"].format(**f) for f in fields)) if "each" in words else []
    )
    if len(texts) > _MOST_NAMED + 1:
        texts = [*texts[:_MOST_NAMED], f"and {len(texts) - _MOST_NAMED} more"]
    sentences = [f"Onward from {name}:" for name in caution.via]
    sentences.append(f"{lead}: {'; '.join(texts)}." if texts else f"{lead}.")
    sentences += [_instruction(caution.remedy) if caution.remedy else "", words.get("advice", "")]
    return " ".join(filter(None, sentences))


def all_cautions(evaluation: Evaluation, links: Sequence[Link] = ()) -> list[str]:
    found = [worded(evaluation, caution) for caution in evaluation.cautions]
    for link in links:
        found += [f"Link to {link.parent_id}: {worded(evaluation, each)}" for each in link.cautions]
    return found
