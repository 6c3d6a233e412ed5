"""The cells of an xls file that calamine reads as empty: errors, and formulas never calculated.

The layouts are those of Microsoft's specifications [MS-CFB] (the container) and [MS-XLS].
"""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lifedist._io.cells import UNCALCULATED

_FORMULA, _EOF, _SHEET, _BOOLEAN_OR_ERROR, _BOF = 0x06, 0x0A, 0x85, 0x205, 0x809
_CELLS = {_FORMULA, _BOOLEAN_OR_ERROR, 0xBD, 0xFD, 0x203, 0x204, 0x27E}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_LAST_SECTOR = 0xFFFFFFFA


class Sheet(NamedTuple):
    """`extent` is the last row, the last column and the number of filled cells."""

    extent: tuple[int, int, int]
    faults: dict[tuple[int, int], str]


def scan(content: bytes) -> list[Sheet]:
    """Each sheet in the workbook's order, with its faults by row and column from 0."""
    stream = _workbook_stream(content)
    starts = [_integers(body[:4])[0] for kind, body in _records(stream, 0) if kind == _SHEET]
    return [_sheet(stream, start) for start in starts]


def _sheet(stream: bytes, start: int) -> Sheet:
    faults: dict[tuple[int, int], str] = {}
    formulas: dict[tuple[int, int], bytes] = {}
    height = width = filled = 0
    for kind, body in _records(stream, start):
        if kind not in _CELLS:
            continue
        row, column = struct.unpack_from("<HH", body)
        height, width, filled = max(height, row + 1), max(width, column + 1), filled + 1
        if kind == _BOOLEAN_OR_ERROR and body[7]:
            faults[row, column] = _ERRORS.get(body[6], "#N/A")
        elif kind == _FORMULA:
            formulas[row, column] = result = body[6:14]
            if result[0] == 2 and result[6:] == b"\xff\xff":
                faults[row, column] = _ERRORS.get(result[2], "#N/A")
    # Libraries that cannot calculate store an empty text for every formula, or else 0.
    if set(formulas.values()) in ({b"\x03\0\0\0\0\0\xff\xff"}, {bytes(8)}):
        faults |= dict.fromkeys(formulas, UNCALCULATED)
    return Sheet((height, width, filled), faults)


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that begins at `at`, without those of the charts within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    size = 1 << content[30]
    directory, _, small_limit, small_table, _, more, n_more = _integers(content[48:76])
    sectors = content[size:]
    places = [*_integers(content[76:512])]
    for _ in range(min(n_more, len(content) // size)):
        *listed, more = _integers(sectors[more * size : (more + 1) * size])
        places += listed
    table = _integers(b"".join(sectors[i * size : (i + 1) * size] for i in dict.fromkeys(places)))
    entries = _sector_chain(sectors, size, table, directory)
    for at in range(0, len(entries), 128):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        if name.lower() in ("workbook", "book"):
            first, length = _integers(entries[at + 116 : at + 124])
            if length >= small_limit:
                return _sector_chain(sectors, size, table, first)
            # Short streams lie in 64-byte sectors, within the stream of the root entry.
            small = _sector_chain(sectors, size, table, _integers(entries[116:120])[0])
            links = _integers(_sector_chain(sectors, size, table, small_table))
            return _sector_chain(small, 64, links, first)
    raise ValueError("the file has no workbook stream")


def _sector_chain(sectors: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    parts: dict[int, bytes] = {}
    while at <= _LAST_SECTOR and at not in parts:
        parts[at] = sectors[at * size : (at + 1) * size]
        at = table[at]
    return b"".join(parts.values())


def _integers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)
