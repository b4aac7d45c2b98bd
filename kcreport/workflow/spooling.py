"""The content of a file that may be too large to hold in memory."""

import errno
import hashlib
import os
import shutil
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import SpooledTemporaryFile, gettempdir
from typing import IO

from kcreport.inputs.files import checksum
from kcreport.model.problems import Place, refusal

_IN_MEMORY = 16 * 2**20
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def using_temporary_folder() -> Iterator[None]:
    """Turn a failure to write temporary files into an InputError. The block may write no others."""
    remedy = "Make room there, or set the environment variable TMPDIR to a folder that has room."
    try:
        yield
    except OSError as error:
        try:
            folder = gettempdir()
        except OSError:
            cause = "no temporary folder can be written to. Nothing was changed."
            raise refusal(Place(os.environ.get("TMPDIR", "TMPDIR")), cause, remedy) from error
        if error.errno not in _NO_ROOM and not Path(str(error.filename)).is_relative_to(folder):
            raise
        cause = f"the temporary folder cannot be written to: {error.strerror}. Nothing was changed."
        raise refusal(Place(folder), cause, remedy) from error


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # Closing tries again to write what had no room.
        file.close()


class Spool:
    """A file's content. Above 16 MB it moves to an unnamed file, which no crash leaves behind."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._file, digest = SpooledTemporaryFile(_IN_MEMORY), hashlib.sha256()  # noqa: SIM115
        discard = weakref.finalize(self, _discard, self._file)
        with using_temporary_folder():
            try:
                for chunk in chunks:
                    self._file.write(chunk)
                    digest.update(chunk)
                self._file.flush()  # Or the last bytes would fail later, at a seek.
            except OSError:
                discard()
                raise
        self.checksum = digest.hexdigest()

    def __bytes__(self) -> bytes:
        self._file.seek(0)
        return self._file.read()

    def save(self, path: Path) -> None:
        self._file.seek(0)
        with path.open("wb") as file:
            shutil.copyfileobj(self._file, file)


class SharedLines:
    """The content of one of many similar files. `known` stores each of their lines only once."""

    def __init__(self, data: bytes, known: dict[bytes, bytes]) -> None:
        self._lines = [known.setdefault(line, line) for line in data.split(b"\n")]
        self.checksum = checksum(data)

    def __bytes__(self) -> bytes:
        return b"\n".join(self._lines)


Content = bytes | Spool | SharedLines


def checksum_of(content: Content) -> str:
    return checksum(content) if isinstance(content, bytes) else content.checksum


def checksum_at(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def save(content: Content, path: Path) -> None:
    if isinstance(content, Spool):
        content.save(path)
    else:
        path.write_bytes(bytes(content))
