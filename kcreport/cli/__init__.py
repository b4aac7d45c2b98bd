"""Arguments, progress and messages. Nothing heavy is imported until a command needs it."""

import gc
import io
import os
import sys


def main() -> None:
    # The matrices are small: more threads only slow the start and vary the last bit of a sum.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Nearly all that a command builds lives until it ends.
    gc.disable()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        from kcreport.cli.app import app

        app(prog_name="kcreport")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()
