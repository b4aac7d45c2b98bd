"""The choice of a remedy for a caution. A setting is recommended only after it has been tried."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from kcreport.analysis.cautions.analysed import Analysed, Check
from kcreport.analysis.design.unused import unused_settings
from kcreport.model.cautions import Caution, Remedy, grouped


def with_remedy(
    caution: Caution, check: Check, checks: Sequence[Check], points: Mapping[str, Analysed]
) -> Caution:
    """The caution with the first of its remedies that removes it and does not lead back to it.

    It is tried at the point with the weightiest finding. It must also be accepted at the point with
    the fewest results, which is the likeliest to refuse it.
    """

    def remains(at: Analysed | None) -> bool:
        return at is not None and any(finding.code == caution.code for finding in check(at))

    for index in range(len(caution.findings[0].remedies)):
        worst = points[caution.findings[0].point]
        if not (remedy := _for_all_findings(caution, index)):
            continue
        sparsest = min(worst, *points.values(), key=lambda at: len(at.point.results))
        after = worst.under(remedy)
        if not after or remains(after) or not (sparsest is worst or sparsest.under(remedy)):
            continue
        onward = grouped(finding for other in checks for finding in other(after))
        further = (each for next_one in onward for each in next_one.findings[0].remedies)
        if not any(remains(after.under(each)) for each in further if each.keys() & remedy.keys()):
            return replace(caution, remedy={**_left_over(worst, after), **remedy})
    return caution


def _for_all_findings(caution: Caution, index: int) -> Remedy | None:
    """One remedy from each finding's remedy at `index`, if they agree or are all exceptions."""
    remedies = [f.remedies[index] if index < len(f.remedies) else {} for f in caution.findings]
    if not all("exceptions" in remedy for remedy in remedies):
        return remedies[0] if all(remedy == remedies[0] for remedy in remedies) else None
    entries: dict[str, dict[str, Any]] = {}
    for entry in (entry for remedy in remedies for entry in remedy["exceptions"]):
        alike = entries.setdefault(repr(entry | {"points": []}), entry | {"points": []})
        alike["points"] = list(dict.fromkeys(alike["points"] + entry["points"]))
    return {"exceptions": list(entries.values())}


def _left_over(before: Analysed, after: Analysed) -> dict[str, None]:
    """The keys that a pilot who follows the remedy must remove."""
    old, new = before.comparison.settings, after.comparison.settings
    unused = [unused_settings(at.comparison, at.design) for at in (before, after)]
    dropped = [key for key, value in old if value and getattr(new, key) is None]
    return dict.fromkeys(dropped + [key for key in unused[1] if key not in unused[0]])
