"""Worker processes that draw figures and write the workbook while the main one typesets."""

import atexit
import gc
import hashlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from kcreport.report.figures.specs import Drawing
    from kcreport.report.tables.sheets import Sheets

Given = TypeVar("Given")
Made = TypeVar("Made")
_MOST_REMEMBERED = 2000


# Each job imports its own library, so that only the process that does it pays for that.
def drawn_figure(drawing: "Drawing", png: bool = False) -> tuple[bytes, bytes]:
    from kcreport.report.figures.drawing import draw

    return draw(drawing, png)


def workbook_file(sheets: "Sheets") -> bytes:
    from kcreport.report.exports.workbook import workbook_bytes

    return workbook_bytes(sheets)


def word_file(html: str, rasters: Mapping[bytes, bytes]) -> bytes:
    from kcreport.report.documents.word.document import docx_bytes

    return docx_bytes(html, rasters)


def _warm_up() -> None:
    import kcreport.report.figures.drawing  # noqa: F401


def _start_worker() -> None:
    """Make this worker ignore Ctrl-C, and end whenever the main process ends."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    atexit.register(gc.freeze)  # The main process waits while it ends.
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """Ignore Ctrl-C in the block. Workers inherit this, so they ignore it even while they start."""
    with ExitStack() as stack:
        with suppress(ValueError):  # not the main thread
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            stack.callback(signal.signal, signal.SIGINT, handler)
        yield


class WorkerPool:
    """Runs jobs in workers. With none that works, a job runs here when its result is needed."""

    def __init__(self, pool: ProcessPoolExecutor | None = None) -> None:
        self._pool = pool
        self._drawn: dict[bytes, Callable[[], tuple[bytes, bytes]]] | None = None

    def remember(self) -> None:
        """Keep the figures from now on, so that the same figure is not drawn twice."""
        self._drawn = {}

    def draw(self, drawing: "Drawing", png: bool) -> Callable[[], tuple[bytes, bytes]]:
        if self._drawn is None:
            return self.start(partial(drawn_figure, png=png), drawing)
        key = hashlib.sha256(repr((drawing, png)).encode()).digest()
        known = self._drawn.pop(key, None)
        self._drawn[key] = known or cache(self.start(partial(drawn_figure, png=png), drawing))
        if len(self._drawn) > _MOST_REMEMBERED:
            del self._drawn[next(iter(self._drawn))]
        return self._drawn[key]

    def start(self, job: Callable[[Given], Made], given: Given) -> Callable[[], Made]:
        future = None
        with suppress(BrokenExecutor, OSError):
            future = self._pool.submit(job, given) if self._pool else None

        def result() -> Made:
            with suppress(BrokenExecutor):
                if future:
                    return future.result()
            return job(given)

        return result


@contextmanager
def worker_pool() -> Iterator[WorkerPool]:
    """A pool of workers that start their imports at once. They are spawned, as Windows requires."""
    # Each spends a second on its imports, so more than two would gain nothing.
    count = min(2, (os.cpu_count() or 1) - 1)
    with ExitStack() as stack:
        workers = WorkerPool()
        with suppress(OSError, NotImplementedError, BrokenExecutor), _ignoring_ctrl_c():
            if count:
                pool = ProcessPoolExecutor(
                    count, multiprocessing.get_context("spawn"), _start_worker
                )
                stack.callback(pool.shutdown, cancel_futures=True)
                for _ in range(count):
                    pool.submit(_warm_up)
                workers = WorkerPool(pool)
        yield workers
