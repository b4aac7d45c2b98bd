"""One run at a time in an output folder. The system ends the lock of a run that is killed."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kcreport.inputs.files import display
from kcreport.model.problems import Place, refusal

_LOCK_FILE = ".kcreport-lock"  # only on Windows, which cannot lock a folder
_PATIENCE, _PAUSE = 120, 0.05  # seconds

if sys.platform == "win32":
    import msvcrt

    def _open(folder: Path) -> int:
        """Open the lock file. Windows deletes it when the last run closes it or is killed."""
        path, flags = folder / _LOCK_FILE, os.O_RDWR | os.O_CREAT | os.O_TEMPORARY
        for _ in range(20):
            with suppress(PermissionError):  # also while it is being deleted
                return os.open(path, flags)
            time.sleep(_PAUSE)
        return os.open(path, flags)

    def _lock(handle: int) -> None:
        msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)

    def _unlock(handle: int) -> None:
        msvcrt.locking(handle, msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _open(folder: Path) -> int:
        return os.open(folder, os.O_RDONLY)

    def _lock(handle: int) -> None:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _unlock(handle: int) -> None:
        fcntl.flock(handle, fcntl.LOCK_UN)


def _wait_for(handle: int, folder: Path) -> bool:
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            _lock(handle)
        except (BlockingIOError, PermissionError) as error:
            if time.monotonic() >= deadline:
                raise refusal(
                    Place(display(folder)),
                    f"another run is still writing here after {_PATIENCE} seconds. "
                    "Nothing was changed.",
                    "Try again when it has ended, or choose another folder with --out.",
                ) from error
            time.sleep(_PAUSE)
        except OSError:
            return False
        else:
            return True


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Make the folder and lock it, after any other run. Yields False if it cannot be locked."""
    folder.mkdir(parents=True, exist_ok=True)
    handle = _open(folder)
    try:
        yield _wait_for(handle, folder)
    finally:
        with suppress(OSError):  # It may not be held.
            _unlock(handle)
        os.close(handle)
