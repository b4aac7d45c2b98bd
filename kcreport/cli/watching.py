"""`--watch`. The HTML follows every change at once, and the other files when the changes pause."""

import gc
import time
from collections.abc import Callable
from contextlib import suppress

import typer

from kcreport.cli.console import tell, warn
from kcreport.cli.options import without_traceback
from kcreport.cli.reporting import ReportJob
from kcreport.cli.steps import completed
from kcreport.inputs.dependencies import Dependencies
from kcreport.workflow.drafts import Draft

_POLL, _PAUSE = 0.05, 2.0  # seconds


class _Watch:
    def __init__(self, job: ReportJob) -> None:
        self.job = job
        self.data, self.text = Dependencies(), Dependencies()
        self.draft: Draft | None = None
        self.unfinished_since: float | None = None

    def analyse(self) -> None:
        self.draft, self.text = None, Dependencies()
        with self.data.noting():
            self.draft = self.job.draft()

    def write(self, html_only: bool) -> None:
        if self.draft:
            with self.text.noting():
                self.job.write(self.draft, html_only=html_only)
            self.unfinished_since = time.monotonic() if html_only else None

    def attempt(self, *steps: Callable[[], None]) -> None:
        """Run the steps. If the input is bad, show the problems and keep the last report."""
        self.unfinished_since = None
        try:
            with without_traceback():
                for step in steps:
                    step()
        except typer.Exit as stop:
            if isinstance(stop.__cause__, KeyboardInterrupt):
                raise
        if self.unfinished_since is None:
            gc.collect()
            tell("Watching for changes. Press Ctrl-C to stop.")

    def poll(self) -> None:
        if self.data.changed():
            self.attempt(self.analyse, lambda: self.write(html_only=True))
        elif self.text.changed():
            self.attempt(lambda: self.write(html_only=True))
        elif self.unfinished_since and time.monotonic() > self.unfinished_since + _PAUSE:
            self.attempt(lambda: self.write(html_only=False))


def keep_watch(job: ReportJob) -> None:
    completed(job.request)  # With no file to watch, there is nothing to wait for.
    job.publisher.workers.remember()
    watch = _Watch(job)
    with suppress(KeyboardInterrupt):
        watch.attempt(watch.analyse, lambda: watch.write(html_only=False))
        while True:
            time.sleep(_POLL)
            watch.poll()
    if watch.unfinished_since:
        warn(["only the HTML has the last change. Run the command again to renew the other files."])
