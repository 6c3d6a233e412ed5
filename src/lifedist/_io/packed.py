"""The columns of a long, regular file, left in its bytes and converted without a Python loop.

This is only a shortcut: what it cannot settle is left to the code that reads cell by cell.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import overload

import numpy as np
from numpy.typing import NDArray

from lifedist._typing import Flags, Floats, Indices

# Working in blocks keeps the temporary arrays in the cache.
_BLOCK = 2**14
# 19 digits fit 64 bits. They are read as three words, which may begin before the first cell.
_MOST_DIGITS = 19
PADDING = 24
_TENS = 10 ** np.arange(_MOST_DIGITS + 1, dtype=np.uint64)
_EXACT_TENS = np.array([float(10**n) for n in range(23)])
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * n) for n in range(9)], dtype=np.uint64)
_HAS_LONG_DOUBLE = np.finfo(np.longdouble).nmant in (63, 112)


def _each_byte(value: int) -> np.uint64:
    return np.uint64(value * 0x0101010101010101)


@dataclass(frozen=True, eq=False)
class PackedColumn(Sequence[str]):
    """A column whose cell `i` is `data[starts[i]:ends[i]]`."""

    data: bytes
    starts: Indices
    ends: Indices
    _converted: dict[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, rows: int) -> str: ...
    @overload
    def __getitem__(self, rows: slice | Indices) -> "PackedColumn": ...
    def __getitem__(self, rows: int | slice | Indices) -> "str | PackedColumn":
        if isinstance(rows, int):
            return self._text(self.starts[rows], self.ends[rows])
        return PackedColumn(self.data, self.starts[rows], self.ends[rows])

    def __iter__(self) -> Iterator[str]:
        for block in self._blocks():
            yield from map(self._text, block.starts.tolist(), block.ends.tolist())

    def plain_numbers(self, mark: str) -> Floats:
        """The cells such as `12`, `1.5` and `1.5e-03`, correctly rounded; NaN for the rest."""
        # Finding the decimal mark converts them too, and that is most of the work of reading.
        if mark not in self._converted:
            self._converted[mark] = np.concatenate([b._numbers(mark) for b in self._blocks()])
        return self._converted[mark]

    def one_of_each_shape(self) -> Indices:
        """The first row with each format of plain number, and every row with something else."""
        size = _MOST_DIGITS + len(".e+00") + 1
        points = np.concatenate([block._marks(".") for block in self._blocks()])
        first, last = (self._bytes()[at] == ord("0") for at in (self.starts, self.ends - 1))
        shapes = ((self.ends - self.starts) * size + points - self.starts) * 4 + 2 * first + last
        shapes = 2 * shapes + (self._bytes()[self.ends - 4] | 32 == ord("e"))
        is_plain = ~np.isnan(self.plain_numbers(".")) | (self.starts == self.ends)
        earliest = np.full(8 * size**2, len(self))
        np.minimum.at(earliest, shapes[is_plain], np.flatnonzero(is_plain))
        return np.sort(np.r_[earliest[earliest < len(self)], np.flatnonzero(~is_plain)])

    def distinct(self, most: int) -> tuple[list[str], Indices] | None:
        """The different cells and each row's index into them, if they are few and short."""
        lengths = self.ends - self.starts
        if lengths.max() > 16:
            return None
        keys = [
            self._words(self.ends - back) & _LAST_BYTES[np.clip(lengths - back, 0, 8)]
            for back in range(0, max(lengths.max(), 1), 8)
        ]
        cells: list[str] = []
        index, unseen = np.zeros(len(self), np.intp), np.ones(len(self), bool)
        while unseen.any() and len(cells) < most:
            row = int(unseen.argmax())
            cells.append(self[row])
            unseen &= np.any([key != key[row] for key in keys], axis=0)
            index += unseen
        return None if unseen.any() else (cells, index)

    def _text(self, start: int, end: int) -> str:
        return self.data[start:end].decode().strip()

    def _blocks(self) -> Iterator["PackedColumn"]:
        return (self[row : row + _BLOCK] for row in range(0, len(self), _BLOCK))

    def _bytes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)

    def _words(self, ends: Indices) -> NDArray[np.uint64]:
        """The eight bytes before each of `ends`, the first of them being the lowest."""
        return np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))[ends - 8]

    def _marks(self, mark: str) -> Indices:
        """Where each cell has a `mark`, or else its end."""
        # Usually each mark is as far from its cell's end as the first cell's.
        row = int((self.starts < self.ends).argmax())
        if (at := self.data.find(ord(mark), self.starts[row], self.ends[row])) >= 0:
            guess = np.maximum(self.ends - (self.ends[row] - at), self.starts)
            if ((self._bytes()[guess] == ord(mark)) | (guess == self.ends)).all():
                return guess
        low, high = self.starts[0], self.ends[-1]
        marks = low + np.flatnonzero(self._bytes()[low:high] == ord(mark))
        if len(marks) == len(self) and ((self.starts <= marks) & (marks < self.ends)).all():
            return marks
        return np.minimum(np.append(marks, high)[marks.searchsorted(self.starts)], self.ends)

    def _integers(self, ends: Indices, lengths: Indices) -> tuple[NDArray[np.uint64], Flags]:
        """The runs of digits that end at `ends`, eight at a time, and whether they are digits."""
        total, faults = np.zeros((2, len(ends)), np.uint64)
        for back in range(0, min(lengths.max(), _MOST_DIGITS), 8):
            word = self._words(ends - back) ^ _each_byte(ord("0"))
            word &= _LAST_BYTES.take(lengths - back, mode="clip")
            faults |= word | (word + _each_byte(0x80 - 10))
            # Merge neighbours: digits into pairs, pairs into fours, fours into eight.
            for bits, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 2**32 - 1)):
                word *= np.uint64(1 + (10 ** (bits // 8) << bits))
                word >>= np.uint64(bits)
                word &= np.uint64(mask)
            total += word * _TENS[back]
        return total, faults & _each_byte(0x80) == 0

    def _without_exponents(self) -> tuple["PackedColumn", Indices]:
        """The cells cut short of an ending such as `e-05`, and those exponents."""
        if all(self.data.find(e, self.starts[0], self.ends[-1]) < 0 for e in (b"e", b"E")):
            return self, np.zeros(len(self), np.intp)
        letter, sign, tens, units = (self._bytes()[self.ends - back] for back in (4, 3, 2, 1))
        tens, units = tens - np.uint8(ord("0")), units - np.uint8(ord("0"))
        found = (letter | 32 == ord("e")) & (np.maximum(tens, units) < 10)
        signs = (sign == ord("+")).astype(np.intp) - (sign == ord("-"))
        signs *= found & (self.ends - self.starts > 4)
        bare = PackedColumn(self.data, self.starts, self.ends - 4 * abs(signs))
        return bare, signs * (10 * tens + units)

    def _numbers(self, mark: str) -> Floats:
        bare, exponents = self._without_exponents()
        marks = bare._marks(mark)
        before, after = marks - bare.starts, np.maximum(bare.ends - marks - 1, 0)
        whole, whole_ok = self._integers(marks, before)
        fraction, fraction_ok = self._integers(bare.ends, after)
        digits = before + after
        places: Indices = after - exponents
        ok = whole_ok & fraction_ok & (digits > 0) & (digits <= _MOST_DIGITS)
        ok &= (places >= 0) & (places < len(_EXACT_TENS))
        mantissa = whole * _TENS.take(after, mode="clip") + fraction
        scale = _EXACT_TENS.take(places, mode="clip")
        # While both operands are exact, the division is the only rounding.
        values = mantissa / scale
        long = np.flatnonzero(ok & (mantissa > np.uint64(2**53)))
        if _HAS_LONG_DOUBLE:
            wide = mantissa[long].astype(np.longdouble) / scale[long].astype(np.longdouble)
            values[long] = narrow = wide.astype(np.float64)
            # Rounding twice can go wrong only from exactly halfway between two doubles.
            step = 2 * (wide - narrow).astype(np.float64)
            long = long[(step != 0) & ((narrow + step) - narrow == step)]
        values[long] = [float(cell.replace(mark, ".")) for cell in self[long]]
        values[~ok] = np.nan
        return values
