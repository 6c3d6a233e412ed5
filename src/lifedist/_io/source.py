"""From a path or a stream to bytes, and from bytes to text."""

import codecs
import os
import sys
from typing import IO

from lifedist._errors import DataError, ParameterError
from lifedist._io.wording import option

Source = str | os.PathLike[str] | IO[str] | IO[bytes]

MAX_BYTES = 256 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1": "a Parquet file",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"{\\rtf": "a rich-text document",
}
_ACCEPTED = "save the data as CSV, plain text or xlsx"


def display_name(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


def fetch(source: Source, name: str) -> str | bytes:
    """The whole content: text if the source is open as text, otherwise bytes."""
    try:
        content = _read(source, name)
    except FileNotFoundError:
        raise DataError(f"{name}: no such file." if name else "the file's name is empty.") from None
    except IsADirectoryError:
        raise DataError(f"{name} is a folder; give the file in it that holds the data.") from None
    except OSError as error:
        raise DataError(f"{name} cannot be read: {error.strerror or error}.") from error
    except UnicodeError as error:
        raise DataError(f"{name} cannot be decoded; pass its path or open it as bytes.") from error
    check_size(len(content), name)
    return content


def check_size(size: int, name: str) -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise DataError(
            f"{name} holds more than {MAX_BYTES // 2**20} MiB, the most that is read. "
            'Drop unused columns, or merge equal rows with a "count" column.'
        )


def _read(source: Source, name: str) -> str | bytes:
    if source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(source, str | os.PathLike):
        if set(os.fspath(source)) & {"\n", "\0"}:
            raise DataError("expected a file's path, not its content; wrap text in io.StringIO.")
        with open(os.path.expanduser(source), "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, name)
            return file.read(MAX_BYTES + 1)
    if not hasattr(source, "read"):
        raise ParameterError(
            f'cannot read a {type(source).__name__}; expected a path, "-" or an open file.'
        )
    return source.read(MAX_BYTES + 1)


def decode(content: str | bytes, encoding: str | None, name: str) -> str:
    """The text, with every line ending in a bare line feed."""
    text = content if isinstance(content, str) else _decode(content, encoding, name)
    if "\0" in text:
        raise DataError(f"{name} is not a text file; {_ACCEPTED}, or give {option('encoding')}.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _decode(content: bytes, encoding: str | None, name: str) -> str:
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise DataError(f"{name} is {kind}; {_ACCEPTED}.")
    declared = encoding or _evident_encoding(content)
    try:
        return content.decode(declared or "utf-8")
    except LookupError:
        raise ParameterError(
            f'unknown encoding "{encoding}"; expected a name such as utf-8, cp1250 or shift_jis.'
        ) from None
    except UnicodeError as error:
        if declared:
            raise DataError(
                f"{name} is not valid {declared}; name its encoding with {option('encoding')}."
            ) from error
    # Digits are the same in every legacy code page, so a wrong guess can only garble names.
    return content.decode("cp1252", "replace")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
