"""Arguments, progress and messages. Nothing heavy is imported until a command needs it."""

import gc
import io
import os
import signal
import sys
from contextlib import suppress
from types import FrameType

from kcreport.cli.spelling import SPELT_OUT


def _stop(number: int, frame: FrameType | None) -> None:
    """Exit on a signal as on Ctrl-C, so that no file is half written and no worker stays."""
    sys.exit(128 + number)


def _restart_with_utf8_names() -> None:
    """Restart Python in UTF-8 mode if it reads file names as ASCII. Only a restart changes that."""
    # A program that was typed or piped in cannot be run again.
    repeatable = sys.executable and sys.argv[0] not in ("", "-", "-c")
    if sys.getfilesystemencoding() == "ascii" and repeatable and "utf8" not in sys._xoptions:
        os.environ.setdefault("PYTHONIOENCODING", "ascii")  # The terminal stays as it is.
        with suppress(OSError):
            os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])


def main() -> None:
    _restart_with_utf8_names()
    # The matrices are small: more threads only slow the start and vary the last bit of a sum.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Or pydantic searches every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Nearly all that a command builds lives until it ends.
    gc.disable()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELT_OUT)
    for name in ("SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, _stop)
    try:
        from kcreport.cli.app import app_for

        app_for(sys.argv[1:])(prog_name="kcreport")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()
