"""Saves a file whole or not at all, and says in the user's terms why it could not.

While a command runs, no file is replaced that has changed since the command first looked at it.
"""

import contextlib
import errno
import hashlib
import itertools
import os
import stat
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from hydro_xl.disk_space import is_disk_full
from hydro_xl.problems import InputError, Problem, refusal
from hydro_xl.temporary_files import written_beside

_WINDOWS_LOCKED = (32, 33)
_ELSEWHERE = "or save under another name"
_CHANGED = "This file was changed while Hydro XL was working"
_IN_USE = "This file was opened or locked while Hydro XL was working"

# Each file's digest at the first look; None for one that was not there.
_first_seen: ContextVar[dict[Path, bytes | None]] = ContextVar("first_seen")


@contextlib.contextmanager
def watching_files() -> Iterator[None]:
    """Around a whole command. Outside it, `watch` does nothing."""
    token = _first_seen.set({})
    try:
        yield
    finally:
        _first_seen.reset(token)


def watch(path: Path) -> None:
    """Call it before a file is read. Only the first call for a file counts."""
    seen = _first_seen.get(None)
    with contextlib.suppress(ValueError):  # a name that no file can have is refused elsewhere
        if seen is not None and (target := _resolved(path)) not in seen:
            seen[target] = _digest(target)


def has_changed(path: Path) -> bool:
    """Since it was first watched. A file that has gone holds nothing that could be lost."""
    seen, target = _first_seen.get({}), _resolved(path)
    return target in seen and _digest(target) not in (seen[target], None)


def check_writable(path: Path) -> None:
    """Raises now the InputError that saving would, as far as that can be foreseen, and watches."""
    watch(path)
    with _explained(path), written_beside(_checked_target(path), b""):
        pass


def save_atomically(path: Path, content: bytes) -> None:
    """Whatever goes wrong, `path` holds either its old content or all of the new.

    If a watched file has changed or is now in use, the content is saved beside it, and the
    InputError says where.
    """
    seen, target = _first_seen.get({}), _resolved(path)
    with _explained(path):
        if target in seen:
            _check_folder(path, target)
        else:
            _checked_target(path)
        with written_beside(target, content) as temporary:
            cause = _CHANGED if has_changed(path) else None
            try:
                if cause is None:
                    temporary.replace(_checked_target(path))
            except (InputError, OSError):
                if target not in seen or not target.exists():
                    raise
                cause = _IN_USE
            if cause:
                temporary.rename(beside := _free_name_beside(target))
    _flush_folder(target.parent)
    if cause:
        raise refusal(
            str(path),
            f"{cause}, so it was not replaced. The result is in {beside}. It was made from the "
            "inputs as they were at the start.",
        )
    if target in seen:
        seen[target] = hashlib.sha256(content).digest()


def save_each(contents: Iterable[tuple[Path, bytes]]) -> dict[Path, Problem]:
    """A file that cannot be saved does not stop the rest. Returns what went wrong with each."""
    problems = {}
    for path, content in contents:
        try:
            save_atomically(path, content)
        except InputError as error:
            problems[path] = error.problems[0]
    return problems


def _resolved(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _digest(path: Path) -> bytes | None:
    """Of the content, since a size and a time can stay the same, or change for no reason."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError:
        return b"unreadable"


def _free_name_beside(target: Path) -> Path:
    tags = itertools.chain(["new"], (f"new-{number}" for number in itertools.count(2)))
    names = (target.with_stem(f"{target.stem}-{tag}") for tag in tags)
    return next(name for name in names if not os.path.lexists(name))


def _check_folder(path: Path, target: Path) -> None:
    if not target.parent.is_dir():
        raise refusal(
            str(path), f"The folder {target.parent} does not exist. Create it, or choose another."
        )


def _checked_target(path: Path) -> Path:
    """The file that a link leads to, once nothing is seen to stand in the way of replacing it."""
    target, where = _resolved(path), str(path)
    _check_folder(path, target)
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        return target
    if not stat.S_ISREG(mode):
        kind = "folder" if stat.S_ISDIR(mode) else "device or a pipe"
        raise refusal(where, f"This is a {kind}. Give the name of a file.")
    for program, lock in (*_lock_files(target), *_lock_files(path)):
        if os.path.lexists(lock):
            raise refusal(
                where,
                f"The file is open in {program}. Close it there, {_ELSEWHERE}. "
                f"If it is not open, delete the leftover hidden file {lock.name} beside it.",
            )
    # Replacing needs only the folder's permission, so the file's own is checked here.
    if not mode & 0o222 or not os.access(target, os.W_OK):
        raise refusal(where, f"The file is read-only. Allow writing to it, {_ELSEWHERE}.")
    # On Windows this fails while another program holds the file.
    target.open("r+b").close()
    return target


def _lock_files(path: Path) -> list[tuple[str, Path]]:
    return [
        ("Excel", path.parent / f"~${path.name}"),
        ("LibreOffice", path.parent / f".~lock.{path.name}#"),
    ]


def _flush_folder(folder: Path) -> None:
    """Makes the new name outlast a power cut, on systems that can open a folder."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        raise refusal(str(path), f"{_cause_and_cure(fault)} Nothing was changed.") from fault


def _cause_and_cure(fault: OSError) -> str:
    windows_code = getattr(fault, "winerror", None)
    if windows_code in _WINDOWS_LOCKED or fault.errno in (errno.EBUSY, errno.ETXTBSY):
        return f"The file is open in another program. Close it there, {_ELSEWHERE}."
    if is_disk_full(fault):
        return "The disk is full. Free some space, or save to another disk."
    if fault.errno == errno.EROFS:
        return "The disk is read-only. Save to another disk."
    if isinstance(fault, PermissionError):
        # Windows reports a file that another program holds in this way too.
        return (
            "The file is open in another program, or you may not write in its folder. "
            "Close it, or save to another folder."
        )
    return f"The file cannot be saved ({fault.strerror or fault}). Choose another name or folder."
