"""File systems that ignore letter case, where one file answers to several names."""

import os
from contextlib import suppress
from pathlib import Path

from kcreport.inputs.files import entries_of
from kcreport.model.names import fold


class StoredNames:
    """The spelling that each file has on disk. A folder is listed only once.

    Compare the `name` of what it gives: on Windows, paths are equal whatever their letter case.
    """

    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, list[str]]] = {}

    def _alike(self, path: Path) -> list[str]:
        if path.parent not in self._folders:
            names = self._folders[path.parent] = {}
            for entry in entries_of(path.parent):
                names.setdefault(fold(entry.name), []).append(entry.name)
        return self._folders[path.parent].get(fold(path.name), [])

    def __call__(self, path: Path) -> Path:
        with suppress(OSError, ValueError):  # There is no such file.
            status = path.lstat()
            if path.name not in (alike := self._alike(path)):
                for other in map(path.with_name, alike):
                    if os.path.samestat(status, other.lstat()):
                        return other
        return path
