"""The content of a file that may be too large to hold in memory."""

import hashlib
import shutil
import weakref
from collections.abc import Iterable
from pathlib import Path
from tempfile import SpooledTemporaryFile, gettempdir

from kcreport.inputs.files import checksum
from kcreport.model.problems import Place, refusal


class Spool:
    """Past 16 MB it moves to a temporary file with no name, which no crash leaves behind."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._file, digest = SpooledTemporaryFile(16 * 2**20), hashlib.sha256()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        try:
            for chunk in chunks:
                self._file.write(chunk)
                digest.update(chunk)
        except OSError as error:
            cause = f"the results cannot be held here: {error.strerror}. Nothing was changed."
            raise refusal(Place(gettempdir()), cause, "Make room, or set TMPDIR.") from error
        self.checksum = digest.hexdigest()

    def __bytes__(self) -> bytes:
        self._file.seek(0)
        return self._file.read()

    def save(self, path: Path) -> None:
        self._file.seek(0)
        with path.open("wb") as file:
            shutil.copyfileobj(self._file, file)


Content = bytes | Spool


def checksum_of(content: Content) -> str:
    return content.checksum if isinstance(content, Spool) else checksum(content)


def checksum_at(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def save(content: Content, path: Path) -> None:
    if isinstance(content, Spool):
        content.save(path)
    else:
        path.write_bytes(content)
