"""The files that a command writes: none of the user's is lost, and none of ours goes stale."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from kcreport.inputs.files import display, refuse_unusable_name
from kcreport.model.problems import Place, refusal
from kcreport.workflow.letter_case import StoredNames
from kcreport.workflow.locking import locked
from kcreport.workflow.manifest import MANIFEST, manifest_bytes, read_manifest
from kcreport.workflow.spooling import Content, checksum_at, checksum_of
from kcreport.workflow.transaction import commit, sweep

# Windows forbids these names, whatever follows the first dot.
_DEVICE = re.compile(r"^(con|prn|aux|nul|(?:com|lpt)[0-9¹²³])(?=$|\.)", re.IGNORECASE)


def file_name(name: str) -> str:
    plain = re.sub(r"[^\w.+-]+", "_", name).strip("._")[:60].rstrip(".") or "unnamed"
    return _DEVICE.sub(r"\1_", plain)


def file_names(names: Iterable[str]) -> dict[str, str]:
    """A different file name for each name, even on a system that ignores letter case."""
    found: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        candidate = file_name(name)
        while candidate.lower() in taken:
            candidate += f"-{len(found)}"
        found[name] = candidate
        taken.add(candidate.lower())
    return found


@dataclass
class Output:
    """Files by their path below the output folder.

    `owned` has patterns of files that this command answers for: one that kcreport wrote, and that
    is not in this set, is stale. `inputs` are never touched.
    """

    files: dict[str, Content] = field(default_factory=dict)
    owned: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)

    def _check_names(self, folder: Path) -> None:
        for name in self.files:
            refuse_unusable_name(name, Place(display(folder)))

    def _stale(self, folder: Path, written: Mapping[str, str], stored: StoredNames) -> list[Path]:
        current = {stored(folder / name) for name in self.files}
        found = {path for pattern in self.owned for path in folder.glob(pattern)}
        return sorted(path for path in found - current if _is_ours(path, folder, written))

    def out_of_date(
        self, folder: Path, written: Mapping[str, str] | None = None
    ) -> dict[Path, str]:
        self._check_names(folder)
        stored = StoredNames()
        written = _as_stored(folder, stored) if written is None else written
        states = dict.fromkeys(self._stale(folder, written, stored), "left over")
        for name, content in self.files.items():
            old = checksum_at(path := folder / name)
            if old != checksum_of(content) or stored(path).name != path.name:
                states[path] = "missing" if old is None else "differs"
        return states

    def outdated_copies(self, folder: Path) -> list[Path]:
        """PDF and Word files on disk whose HTML is about to change without them."""
        changed = [
            n
            for n, new in self.files.items()
            if n.endswith(".html") and checksum_at(folder / n) != checksum_of(new)
        ]
        copies = [name.removesuffix("html") + kind for name in changed for kind in ("pdf", "docx")]
        return [
            folder / name for name in copies if name not in self.files and (folder / name).exists()
        ]

    def write(self, folder: Path, inputs: Iterable[Path] = (), listed: bool = True) -> list[Path]:
        """Write the files and return their paths. Warn of each file kept under another name.

        Files that are not `listed` in the manifest are the user's from the start.
        """
        if not self.files and not folder.is_dir():
            return []
        self._check_names(folder)
        try:
            with locked(folder) as alone:
                kept = self._write(folder, [*inputs, *self.inputs], listed)
        except OSError as error:
            raise refusal(
                Place(str(error.filename2 or error.filename or folder)),
                f"cannot be written: {error.strerror}. Nothing was changed.",
                "Close the file if it is open, or choose another folder with --out.",
            ) from error
        self.warnings += [
            f"{display(old)} is not as kcreport last wrote it, so it is kept as {new.name}."
            for old, new in kept.items()
        ]
        if not alone:
            self.warnings.append(
                f"{display(folder)} cannot be locked, so do not let two runs write there at once."
            )
        return [folder / name for name in self.files]

    def _write(self, folder: Path, inputs: Iterable[Path], listed: bool) -> dict[Path, Path]:
        stored = StoredNames()
        written = _as_stored(folder, stored)
        changes = self._changes(folder, written, inputs, stored)
        present = {path: stored(path) for path in changes}
        kept = {
            old: _free_name(old)
            for path, old in present.items()
            if (old.is_file() or old.is_symlink())
            and not _is_ours(old, folder, written)
            and not _holds(old, changes[path])
        }
        if listed and (manifest := self._new_manifest(folder, written, set(present.values()))):
            changes[folder / MANIFEST] = manifest
        sweep({folder, *(path.parent for path in (*changes, *map(folder.joinpath, self.files)))})
        commit(changes, kept, present)
        return kept

    def _new_manifest(
        self, folder: Path, written: Mapping[str, str], changes: Collection[Path]
    ) -> bytes | None:
        """The new manifest, or None if the one on disk is up to date or none is needed."""
        left = (n for n in written if (folder / n).is_file() and folder / n not in changes)
        checksums = {name: written[name] for name in left}
        checksums |= {name: checksum_of(content) for name, content in self.files.items()}
        manifest = manifest_bytes(checksums)
        differs = checksum_of(manifest) != checksum_at(folder / MANIFEST)
        return manifest if differs and (checksums or written) else None

    def _changes(
        self, folder: Path, written: Mapping[str, str], inputs: Iterable[Path], stored: StoredNames
    ) -> dict[Path, Content | None]:
        protected, changes = {stored(path.resolve()) for path in inputs}, {}
        for path in self.out_of_date(folder, written):
            content = self.files.get(path.relative_to(folder).as_posix())
            if stored(path.resolve()) not in protected:
                changes[path] = content
            elif content is not None:
                cause = "this input would be overwritten by the output."
                remedy = "Use a copy of it as the input, or choose another folder with --out."
                raise refusal(Place(display(path)), cause, remedy)
        return changes


def _as_stored(folder: Path, stored: StoredNames) -> dict[str, str]:
    """The manifest, with each name spelt as it now is on disk."""
    return {
        name.removesuffix((folder / name).name) + stored(folder / name).name: digest
        for name, digest in read_manifest(folder).items()
    }


def _holds(path: Path, content: Content | None) -> bool:
    """True if the file has this content. Then only its name is respelt, and no copy is kept."""
    return (
        content is not None and not path.is_symlink() and checksum_at(path) == checksum_of(content)
    )


def _is_ours(path: Path, folder: Path, written: Mapping[str, str]) -> bool:
    digest = written.get(path.relative_to(folder).as_posix())
    return bool(digest) and not path.is_symlink() and checksum_at(path) == digest


def _free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
    return next(name for name in names if not (name.exists() or name.is_symlink()))
