"""Draws figures in worker processes, while the main one gets on with the rest."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

from kcreport.report.figures.specs import Drawing


def _draw(drawing: Drawing) -> bytes:
    from kcreport.report.figures.drawing import draw  # only who draws imports matplotlib

    return draw(drawing)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _deaf() -> Iterator[None]:
    """Workers inherit this, so that Ctrl-C is the main process's alone even as they start."""
    with ExitStack() as stack:
        with suppress(ValueError):  # not the main thread
            stack.callback(
                signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN)
            )
        yield


@contextmanager
def studio(drawings: Sequence[Drawing], workers: int) -> Iterator[Callable[[], Iterator[bytes]]]:
    """Starts drawing, and gives a function that waits for the SVGs, in order.

    Workers are spawned on every system, as Windows must. Whatever they cannot draw is drawn here.
    """
    futures: list[Future[bytes]] = []

    def collect() -> Iterator[bytes]:
        for index, drawing in enumerate(drawings):
            if index < len(futures):
                with suppress(BrokenExecutor):
                    yield futures[index].result()
                    continue
            yield _draw(drawing)

    with ExitStack() as stack:
        if workers:
            with suppress(OSError, NotImplementedError, BrokenExecutor), _deaf():
                spawn = multiprocessing.get_context("spawn")
                pool = ProcessPoolExecutor(workers, spawn, _ignore_interrupts)
                stack.callback(pool.shutdown, cancel_futures=True)
                futures += [pool.submit(_draw, drawing) for drawing in drawings]
        yield collect
