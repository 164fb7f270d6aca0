"""Starts `hydro-xl`, and ends it with a sentence and an exit status, whatever happens."""

import io
import os
import sys
from contextlib import suppress

from hydro_xl.interrupts import ending_at_once


def main() -> None:
    """The rest is loaded only once Ctrl-C is seen to."""
    with ending_at_once():
        from hydro_xl.cli.app import app
        from hydro_xl.cli.collector import skip_last_collection
        from hydro_xl.disk_space import is_disk_full
        from hydro_xl.jobs.common.failures import failure_of
        from hydro_xl.saving import watching_files

        skip_last_collection()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")  # an old Windows code page lacks characters
        try:
            try:
                with watching_files():
                    app(prog_name="hydro-xl")
            finally:
                _flush_output()
        except Exception as error:
            # A library's half-written file fails once more as it is cleared away.
            if is_disk_full(error):
                sys.unraisablehook = lambda _: None
            failure = failure_of(error)
            with suppress(OSError):
                print(failure.message, file=sys.stderr)
            sys.exit(failure.status)


def _flush_output() -> None:
    """What cannot be written is dropped, or Python would try again at exit and print the error."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # the reader has all that it wants
            raise
