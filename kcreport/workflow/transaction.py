"""Changing several files all together or not at all."""

import os
import re
import signal
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from kcreport.inputs.files import entries_of
from kcreport.workflow.spooling import Content, save

STOP_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
_TEMPORARY = re.compile(r"\..+\.(\d+)\.kcreport-(new|old)")


def _beside(path: Path, kind: str) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.kcreport-{kind}")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Delay any signal to stop until the block has ended."""
    received: list[int] = []
    try:
        with ExitStack() as stack:
            for number in STOP_SIGNALS:
                with suppress(ValueError, TypeError):  # not the main thread
                    handler = signal.signal(number, lambda number, _: received.append(number))
                    stack.callback(signal.signal, number, handler)
            yield
    finally:
        for number in received[:1]:
            signal.raise_signal(number)


def _is_running(process: int) -> bool:
    if os.name != "posix":  # There, asking would end the process. The lock says that it is gone.
        return False
    try:
        os.kill(process, 0)
    except (ProcessLookupError, OverflowError):
        return False
    except PermissionError:
        pass
    return True


def sweep(folders: Iterable[Path]) -> None:
    """Remove the temporary files of killed runs, never a user's file. Call it under the lock."""
    for path in (path for folder in folders for path in entries_of(folder)):
        if (match := _TEMPORARY.fullmatch(path.name)) and not _is_running(int(match[1])):
            path.unlink(missing_ok=True)


def commit(
    changes: Mapping[Path, Content | None], kept: Mapping[Path, Path], present: Mapping[Path, Path]
) -> None:
    """Write all the changes or none of them. A content of None removes the file.

    `kept` has the new names of the user's files that are in the way.
    `present` has the name that a file now has, which may differ in letter case from its new one.
    All is written beside its place first. If a rename then fails, the renames before it are undone.
    """
    renames = list(kept.items())
    for path, content in changes.items():
        if (old := present.get(path, path)) not in kept and old.is_file():
            renames.append((old, _beside(path, "old")))
        if content is not None:
            renames.append((_beside(path, "new"), path))
    done: list[tuple[Path, Path]] = []
    try:
        for path, content in changes.items():
            if content is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
                save(content, _beside(path, "new"))
        with _uninterrupted():
            try:
                for source, target in renames:
                    source.replace(target)
                    done.append((source, target))
            except OSError:
                for source, target in reversed(done):
                    target.replace(source)
                raise
            for path in changes:
                _beside(path, "old").unlink(missing_ok=True)
    finally:
        with _uninterrupted():
            for path in changes:
                with suppress(OSError):
                    _beside(path, "new").unlink()
