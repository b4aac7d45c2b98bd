"""Two versions of one analysis, and what differs between them."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from kcreport.model.frozen import frozen
from kcreport.model.protocol import Protocol

ChangeKind = Literal["input", "setting", "reference", "doe", "verdict"]


@frozen(kw_only=True)
class Version:
    """An analysis as results.json holds it. `relative` has the unit of D_rel, by point."""

    name: str
    program: str
    protocol: Protocol
    relative: Mapping[str, float]
    checksums: Mapping[str, str]
    parents: Mapping[str, str]  # their ids where these are known, by the name of the link
    tables: Mapping[str, Sequence[Mapping[str, Any]]]


@frozen(kw_only=True)
class Change:
    """A difference between two versions. `old` or `new` is None if that version lacks the figure.

    `table` is the one in results/ that has it, and the rows are those of that table.
    """

    kind: ChangeKind
    point: str = ""
    loop: str = ""
    lab: str = ""
    field: str
    old: float | str | bool | None
    new: float | str | bool | None
    table: str = ""
    rows: tuple[Mapping[str, Any], Mapping[str, Any]] = ({}, {})


@frozen()
class Revision:
    old: Version
    new: Version
    changes: Sequence[Change]

    @property
    def withdrawn(self) -> set[str]:
        return {lab for lab, entry in self.new.protocol.participants.items() if entry.withdrawn}

    @property
    def withdrawn_since(self) -> list[Mapping[str, Any]]:
        """The earlier rows of the laboratories that have withdrawn."""
        gone = self.withdrawn
        tables = (self.old.tables.get(name, ()) for name in ("equivalence", "scores"))
        return [row for table in tables for row in table if row["lab"] in gone]

    def of_kind(self, *kinds: ChangeKind) -> list[Change]:
        return [change for change in self.changes if change.kind in kinds]
