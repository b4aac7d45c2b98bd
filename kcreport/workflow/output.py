"""Writing a set of files all together or not at all, and checking files against a fresh set."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from kcreport.inputs.files import display
from kcreport.model.problems import Place, refusal


def file_name(name: str) -> str:
    return re.sub(r"[^\w.+-]+", "_", name).strip("._")[:60] or "unnamed"


def file_names(names: Iterable[str]) -> dict[str, str]:
    """Different for each name, even where the system ignores letter case."""
    found: dict[str, str] = {}
    for name in names:
        taken, candidate = {file.lower() for file in found.values()}, file_name(name)
        found[name] = f"{candidate}-{len(found)}" if candidate.lower() in taken else candidate
    return found


@dataclass
class Output:
    """Files by their path below the output folder.

    `owned` has patterns of files that kcreport writes: any that is not in this set is stale.
    """

    files: dict[str, bytes] = field(default_factory=dict)
    owned: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def stale(self, folder: Path) -> list[Path]:
        current = {folder / name for name in self.files}
        found = {path for pattern in self.owned for path in folder.glob(pattern)}
        return sorted(path for path in found - current if path.is_file())

    def out_of_date(self, folder: Path) -> dict[Path, str]:
        states = dict.fromkeys(self.stale(folder), "left over")
        for name, content in self.files.items():
            if (old := _content(folder / name)) != content:
                states[folder / name] = "missing" if old is None else "differs"
        return states

    def outdated_pdfs(self, folder: Path) -> list[Path]:
        """Those on disk whose HTML is about to change without them."""
        changed = [
            n
            for n, new in self.files.items()
            if n.endswith(".html") and _content(folder / n) != new
        ]
        pdfs = [name.removesuffix("html") + "pdf" for name in changed]
        return [
            folder / name for name in pdfs if name not in self.files and (folder / name).exists()
        ]

    def write(self, folder: Path, inputs: Iterable[Path] = ()) -> list[Path]:
        try:
            changes = dict.fromkeys(self.out_of_date(folder), None)
            protected = {path.resolve() for path in inputs}
            for path in (path for path in changes if path.resolve() in protected):
                cause = "this input would be overwritten by the output."
                raise refusal(Place(display(path)), cause, "Choose another folder with --out.")
            _commit({path: self.files.get(path.relative_to(folder).as_posix()) for path in changes})
        except OSError as error:
            raise refusal(
                Place(str(error.filename2 or error.filename or folder)),
                f"cannot be written: {error.strerror}. Nothing was changed.",
                "Close the file if it is open, or choose another folder with --out.",
            ) from error
        return [folder / name for name in self.files]


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.tmp")


def _put(path: Path, content: bytes | None) -> None:
    if content is None:
        path.unlink(missing_ok=True)
    else:
        _draft(path).write_bytes(content)
        _draft(path).replace(path)


def _commit(changes: Mapping[Path, bytes | None]) -> None:
    """All is written beside its place first. If a rename then fails, the old files go back."""
    replaced: dict[Path, bytes | None] = {}
    try:
        for path, content in changes.items():
            if content is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
                _draft(path).write_bytes(content)
        for path, content in changes.items():
            replaced[path] = _content(path)
            if content is None:
                path.unlink()
            else:
                _draft(path).replace(path)
    except BaseException:
        for path, old in replaced.items():
            with suppress(OSError):
                _put(path, old)
        for path in changes:
            with suppress(OSError):
                _draft(path).unlink()
        raise
