"""The hidden copy that a file is written to before it gets its name. None is left for good."""

import contextlib
import os
import secrets
import stat
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from hydro_xl.interrupts import uninterrupted

_NAME, _TOKEN_BYTES = ".hydro-xl-{}.tmp", 6
# Where a folder cannot be locked, a copy that has not been written to for this long is a leftover.
_LEFT_AFTER_S = 60


@contextlib.contextmanager
def written_beside(target: Path, content: bytes) -> Iterator[Path]:
    """On the target's own disk, with its permissions. The block may rename it.

    Only a process that is killed outright leaves it behind, and then the next one to write in the
    folder removes it.
    """
    _remove_leftovers(target.parent)
    temporary = target.with_name(_NAME.format(secrets.token_hex(_TOKEN_BYTES)))
    with uninterrupted(), _locked(target.parent, is_alone=False):
        try:
            with temporary.open("xb") as file:
                _copy_permissions(target, temporary)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            yield temporary
        finally:
            with contextlib.suppress(OSError):
                temporary.unlink()


def _remove_leftovers(folder: Path) -> None:
    if not (copies := list(folder.glob(_NAME.format("[0-9a-f]" * 2 * _TOKEN_BYTES)))):
        return
    with _locked(folder, is_alone=True) as is_nobody_writing:
        for copy in copies:
            with contextlib.suppress(OSError):
                if is_nobody_writing or time.time() - copy.stat().st_mtime > _LEFT_AFTER_S:
                    copy.unlink()


@contextlib.contextmanager
def _locked(folder: Path, is_alone: bool) -> Iterator[bool]:
    """Whether the lock was given. Writers share it, and a process that dies lets go of it."""
    with contextlib.ExitStack() as ending:
        is_given = False
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):
                ending.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, (fcntl.LOCK_EX if is_alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
                is_given = True
        yield is_given


def _copy_permissions(target: Path, temporary: Path) -> None:
    """As far as the file system and the user's rights allow. A new file follows the umask."""
    try:
        old = target.stat()
    except FileNotFoundError:
        return
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(temporary, owner, group)
    with contextlib.suppress(OSError):
        temporary.chmod(stat.S_IMODE(old.st_mode))
