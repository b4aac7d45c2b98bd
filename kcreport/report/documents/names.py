"""The names of a report's parts, which citations and `report.sections` use."""

from collections.abc import Collection

from kcreport.model.comparison import Comparison
from kcreport.model.names import quoted, suggestion
from kcreport.model.problems import Complaints
from kcreport.model.prose import SECTIONS
from kcreport.report.documents.outline import Name

_FURTHER_SECTIONS = """
    contents summary non-signatories link-method late-results cautions repeats shared
    influences angles ratios drift instability loops estimator doe example intermediate reported
    budgets pairs diagnostics sensitivity inputs own scoring all-scores
"""
_TABLES = """
    summary flagged linked-flagged changed-inputs changed-reference changed-scores changed-does
    participants original-schedule
    schedule dates standards points reference dated-reference doe en non-signatories linked-doe
    linked-en link linking-labs linked-reference transferred linked-non-signatories exclusions
    corrections late-results example drift steps treatment influences shared corrected
    loop-references combined parts intervals averaging reported ratios budgets bilateral
    linked-bilateral diagnostics verdict-changes sensitivity inputs criteria signals scores
    all-scores own-results
"""
NAMES = {
    "section": (*SECTIONS, *_FURTHER_SECTIONS.split()),
    "table": tuple(_TABLES.split()),
    "figure": (
        "en",
        "linked-en",
        "timeline",
        "doe",
        "linked",
        "drift",
        "reported",
        "sensitivity",
        "scores",
    ),
}


def check_sections(comparison: Comparison, present: Collection[Name]) -> None:
    """Refuse names in `report.sections` that no report can have. This draft may lack a name."""
    if comparison.anonymous:
        return  # It lacks the links and the appendices, which the names may be of.
    settings, complaints = comparison.protocol.report.sections, Complaints()
    known = [*sorted(present), *((kind, name) for kind, names in NAMES.items() for name in names)]
    known += [(kind, f"{name}-{key}") for kind, name in known for key in comparison.protocol.links]
    for key, names in settings:
        kinds = NAMES if key == "omit" else ("section",)
        choices = [name for kind, name in known if kind in kinds]
        choices += [f"{kind}:{name}" for kind, name in known if key == "omit"]
        for name in (name for name in names if name not in choices):
            what = "section, table or figure" if key == "omit" else "section"
            place = comparison.keys.place("report", "sections", key)
            complaints.add(place, f"no {what} is called {quoted(name)}.", suggestion(name, choices))
    complaints.raise_if_any()
