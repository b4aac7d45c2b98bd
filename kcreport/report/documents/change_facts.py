"""The facts that the templates receive about the changes since an earlier version."""

from typing import Any

from kcreport.model.changes import Revision
from kcreport.model.names import listed


def change_facts(revision: Revision) -> dict[str, Any]:
    old, new = revision.old, revision.new
    settings = {change.field.split(".")[0] for change in revision.of_kind("setting")}
    gone = {row["lab"] for row in revision.withdrawn_since}
    verdicts = revision.of_kind("verdict")
    return {
        "version": old.protocol.report.version,
        "date": old.protocol.report.date and old.protocol.report.date.isoformat(),
        "any": bool(revision.changes),
        "withdrawn": listed(lab for lab in new.protocol.participants if lab in gone),
        "method": bool(settings - {"participants", "links"}),
        "link": "links" in settings,
        "files": any(not change.point for change in revision.of_kind("input")),
        "program": old.program if old.program != new.program else "",
        "verdicts": listed(change.lab for change in verdicts),
    }
