"""Worker processes that draw figures and write the workbook while the main one typesets."""

import importlib
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

# Jobs go by name, so that only the process that does one imports matplotlib or openpyxl.
DRAW = "kcreport.report.figures.drawing:draw"
WORKBOOK = "kcreport.report.exports.workbook:workbook_bytes"

Awaited = Callable[[], bytes]


def _do(job: str, *arguments: Any) -> bytes:
    module, function = job.split(":")
    made: bytes = getattr(importlib.import_module(module), function)(*arguments)
    return made


def _warm_up() -> None:
    importlib.import_module(DRAW.partition(":")[0])


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """Workers inherit this, so that Ctrl-C is the main process's alone even as they start."""
    with ExitStack() as stack:
        with suppress(ValueError):  # not the main thread
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            stack.callback(signal.signal, signal.SIGINT, handler)
        yield


class WorkerPool:
    """With no pool, or a broken one, each job is done here when its result is asked for."""

    def __init__(self, pool: ProcessPoolExecutor | None = None) -> None:
        self._pool = pool

    def start(self, job: str, *arguments: Any) -> Awaited:
        future = None
        with suppress(BrokenExecutor, OSError):
            future = self._pool.submit(_do, job, *arguments) if self._pool else None

        def result() -> bytes:
            with suppress(BrokenExecutor):
                if future:
                    return future.result()
            return _do(job, *arguments)

        return result


@contextmanager
def worker_pool() -> Iterator[WorkerPool]:
    """Workers are spawned on every system, as Windows must, and start importing at once."""
    # Each spends a second on its imports, so more than two would gain nothing.
    count = min(2, (os.cpu_count() or 1) - 1)
    with ExitStack() as stack:
        workers = WorkerPool()
        with suppress(OSError, NotImplementedError, BrokenExecutor), _ignoring_ctrl_c():
            if count:
                spawn = multiprocessing.get_context("spawn")
                deafen = (signal.SIGINT, signal.SIG_IGN)
                pool = ProcessPoolExecutor(count, spawn, signal.signal, deafen)
                stack.callback(pool.shutdown, cancel_futures=True)
                for _ in range(count):
                    pool.submit(_warm_up)
                workers = WorkerPool(pool)
        yield workers
