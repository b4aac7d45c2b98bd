"""The container of an XLS file, checked before xlrd follows its chains of sectors.

xlrd follows some circular chains for ever. The tables are read here exactly as xlrd reads them,
and the small faults that it forgives are forgiven, so that no readable workbook is refused.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kcreport.model.problems import Place, refusal

_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_HEADER_BYTES, _ENTRY_BYTES = 512, 128
_STORAGE, _STREAM = 1, 2


class _Damaged(Exception):
    pass


class _Entry(NamedTuple):
    name: bytes
    name_bytes: int
    kind: int
    left: int
    right: int
    child: int
    start: int
    size: int

    def is_workbook(self) -> bool:
        name = self.name[: max(0, self.name_bytes - 2)].decode("utf-16-le", "replace")
        return self.kind == _STREAM and name.lower() in ("workbook", "book")


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(data) // 4}i", data)


def _chain(table: Sequence[int], sector: int, what: str) -> list[int]:
    found, seen = [], bytearray(len(table))
    while sector >= 0:
        if sector >= len(table):
            raise _Damaged(f"{what} leads out of the file")
        if seen[sector]:
            raise _Damaged(f"{what} runs in a circle")
        seen[sector] = True
        found.append(sector)
        sector = table[sector]
    return found


class _Container:
    def __init__(self, data: bytes) -> None:
        self.data = data
        (power,) = struct.unpack_from("<H", data, 30)
        self.size = 2 ** (9 if power > 20 else power)
        if self.size < _ENTRY_BYTES:
            raise _Damaged("its sectors are too small")
        self.count = -((_HEADER_BYTES - len(data)) // self.size)
        self.table: list[int] = []
        seen: set[int] = set()
        for sector in self._master_table():
            if 0 <= sector < self.count:
                if sector in seen:
                    raise _Damaged("its master table names a sector twice")
                seen.add(sector)
                self.table += _numbers(self._sector(sector))

    def _sector(self, sector: int) -> bytes:
        if sector >= self.count:
            raise _Damaged("a part of it is missing")
        start = _HEADER_BYTES + sector * self.size
        return self.data[start : start + self.size]

    def _master_table(self) -> Iterator[int]:
        yield from struct.unpack_from("<109i", self.data, 76)
        sector, stated = struct.unpack_from("<ii", self.data, 68)
        if sector == stated == 0:  # Some programs write this where there is no more.
            return
        seen: set[int] = set()
        while sector >= 0:
            if sector in seen:
                raise _Damaged("its master table runs in a circle")
            seen.add(sector)
            *listed, sector = _numbers(self._sector(sector))
            yield from listed

    def read(self, start: int, what: str) -> bytes:
        return b"".join(map(self._sector, _chain(self.table, start, what)))


def _entry(directory: bytes, index: int) -> _Entry:
    return _Entry(*struct.unpack_from("<64sHBxiii36xii4x", directory, index * _ENTRY_BYTES))


def _top_entries(directory: bytes) -> Iterator[_Entry]:
    """The entries directly below the root. The whole tree is checked, as xlrd walks it all."""
    waiting, seen = [(_entry(directory, 0).child, True)], {0}
    while waiting:
        index, at_top = waiting.pop()
        if index < 0:
            continue
        if index in seen:
            raise _Damaged("its directory leads to one entry twice")
        seen.add(index)
        entry = _entry(directory, index)
        waiting += [(entry.left, at_top), (entry.right, at_top)]
        if entry.kind == _STORAGE:
            waiting.append((entry.child, False))
        if at_top:
            yield entry


def _follow_chains(data: bytes) -> None:
    container = _Container(data)
    first, least_long, first_short = struct.unpack_from("<i4xii", data, 48)
    directory = container.read(first, "its directory")
    root, short_table = _entry(directory, 0), b""
    if root.size:
        _chain(container.table, root.start, "its store of short sectors")
    if root.size > 0:
        short_table = container.read(first_short, "its table of short sectors")
    names = set()
    for entry in filter(_Entry.is_workbook, _top_entries(directory)):
        # xlrd opens only one of each name, but many would take long to check.
        if (name := entry.name[:2].lower()) in names:
            raise _Damaged("its directory has two workbooks")
        names.add(name)
        table = container.table if entry.size >= least_long else _numbers(short_table)
        _chain(table, entry.start, "its chain of sectors")


def refuse_broken_chains(file: str, data: bytes) -> None:
    if not data.startswith(_SIGNATURE):
        return
    try:
        _follow_chains(data)
    except (_Damaged, struct.error) as error:
        fault = error if isinstance(error, _Damaged) else "a part of it is missing"
        raise refusal(
            Place(file),
            f"this is not a readable XLS workbook. The file is damaged: {fault}.",
            "Ask for a new copy, or open it in a spreadsheet program and save it as .xlsx or CSV.",
        ) from error
