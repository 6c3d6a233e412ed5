"""Writing a file so that it is either whole or untouched."""

import os
import re
import secrets
import stat
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from lifedist._errors import ParameterError, WriteError

PathLike = str | os.PathLike[str]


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
    """Write `content` (text as UTF-8), but not over `never_over` or a file of another `kind`."""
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
    if not os.path.isdir(folder):
        raise ParameterError(f"cannot write {path}: there is no folder {folder}; create it first.")
    for source in map(os.path.expanduser, never_over):
        if os.path.exists(source) and os.path.exists(target) and os.path.samefile(source, target):
            raise ParameterError(
                f"will not write {path}: it is the input file {source}; choose another name."
            )
    if kind and os.path.isfile(target) and not _is_replaceable(target, kind):
        raise ParameterError(
            f"will not write {path}: it exists and is not {kind.name}, so it may hold data. Choose "
            "another name, or delete it first."
        )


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
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
