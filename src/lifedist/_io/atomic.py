"""Writing a file so that it is either whole or untouched."""

import errno
import os
import re
import secrets
import stat
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lifedist._errors import ParameterError, WriteError

PathLike = str | os.PathLike[str]

_PAUSES = (0.01, 0.05, 0.2, 0.5)
"""Seconds between attempts to replace a file that another program has open."""


class FileKind(NamedTuple):
    """A kind of file that we write: its name, a pattern for its first bytes, and its suffixes."""

    name: str
    start: bytes
    suffixes: tuple[str, ...]


SAVED_FIT = FileKind("a saved fit", rb'\s*\{.*"format":\s*"lifedist-(fit|posterior)"', (".json",))
PAGE = FileKind("a web page", rb"(\xef\xbb\xbf)?\s*<", (".html", ".htm"))
PICTURE = FileKind("a picture", rb"\x89PNG|%PDF|\s*<", (".png", ".pdf", ".svg"))


def write_atomically(
    path: PathLike,
    content: str | bytes,
    *,
    kind: FileKind | None = None,
    never_over: Iterable[PathLike] = (),
) -> None:
    """Write `content` (text as UTF-8), but not over `never_over` or a file of another `kind`.

    In `never_over`, "-" is the file that standard input is redirected from.
    """
    check_destination(path, kind=kind, never_over=never_over)
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    target = Path(path).expanduser()
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # A rename would replace the pipe or device itself.
        else:
            _replace(target.resolve(), data)
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror}.") from error


def check_destination(
    path: PathLike, *, kind: FileKind | None = None, never_over: Iterable[PathLike] = ()
) -> None:
    """Raise what `write_atomically` would about the path, so that long work need not start."""
    target = os.path.expanduser(path)
    folder = os.path.dirname(os.path.realpath(target))
    if os.path.isdir(target) or not os.path.basename(target):
        raise ParameterError(f'cannot write "{path}": it names a folder; give a file name.')
    if not os.path.isdir(folder) and not os.path.exists(target):
        raise ParameterError(f"cannot write {path}: there is no folder {folder}; create it first.")
    for source in map(os.path.expanduser, never_over):
        if _is_same_file(source, target):
            name = "on standard input" if source == "-" else source
            raise ParameterError(
                f"will not write {path}: it is the input file {name}; choose another name."
            )
    if kind and os.path.isfile(target) and not _is_replaceable(target, kind):
        raise ParameterError(
            f"will not write {path}: it exists and is not {kind.name}, so it may hold data. Choose "
            "another name, or delete it first."
        )


def _is_same_file(source: str, target: str) -> bool:
    try:
        found = os.fstat(0) if source == "-" else os.stat(source)
        # Windows gives every pipe and device the same identity.
        return stat.S_ISREG(found.st_mode) and os.path.samestat(found, os.stat(target))
    except (OSError, ValueError):
        return False


def _is_replaceable(target: str, kind: FileKind) -> bool:
    """Whether the file is empty, is of this kind, or is named as one and holds no numbers."""
    try:
        with open(target, "rb") as file:
            start = file.read(4096)
    except OSError:
        return False
    is_named = Path(target).resolve().suffix.lower() in kind.suffixes
    is_same_kind = bool(re.match(kind.start, start, re.DOTALL))
    return not start or is_same_kind or (is_named and not re.search(rb"\d", start))


def check_distinct(outputs: Mapping[str, PathLike | None]) -> None:
    """Refuse two options, given by name, that would write the same file."""
    seen: dict[str, str] = {}
    for name, path in outputs.items():
        if path is not None:
            first = seen.setdefault(os.path.realpath(os.path.expanduser(path)), name)
            if first != name:
                raise ParameterError(f"{first} and {name} both name {path}; give two names.")


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".lifedist-{secrets.token_hex(8)}.tmp")
    try:
        # Unlike tempfile, which makes private files, open() leaves the permissions to the umask.
        with open(draft, "xb") as file:
            # Windows has only a read-only flag, and a draft that took it could not be removed.
            if target.exists() and sys.platform != "win32":
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if sys.platform == "win32":
            _rename_when_closed(draft, target)
        else:
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _rename_when_closed(draft: Path, target: Path) -> None:
    """Windows renames no open file, and a virus scanner opens each new one for a moment."""
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            draft.replace(target)
            return
    raise PermissionError(errno.EACCES, "it is read-only, or open in another program")
