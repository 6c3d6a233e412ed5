"""The lines and cells of a long text, found without a Python loop. Lines are numbered from 1."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lifedist._io.packed import PADDING, PackedColumn
from lifedist._typing import Flags, Indices

# With spaces as the separator, these can join words into one cell, so splitting is not enough.
_NOT_A_WORD = re.compile(rb'[\t"(\[]| \+')


@dataclass(frozen=True, eq=False)
class Lines:
    data: bytes
    separator: str
    bounds: Indices
    """Where the line feeds and the separators are in `data`."""
    feeds: Indices
    """Line `n` lies between the line feeds at `feeds[n - 1]` and `feeds[n]`."""

    @classmethod
    def of(cls, body: bytes, separator: str) -> "Lines":
        data = b"".join((b"\n" * PADDING, body, b"\n"))
        codes = np.frombuffer(data, np.uint8)
        is_bound = codes == ord("\n")
        if is_split := ord(separator) in data:
            is_bound |= codes == ord(separator)
        bounds = np.flatnonzero(is_bound)[PADDING - 1 :]
        feeds = bounds.compress(codes.take(bounds) == ord("\n")) if is_split else bounds
        return cls(data, separator, bounds, feeds)

    @property
    def _codes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)

    def text(self, number: int) -> str:
        return self.data[self.feeds[number - 1] + 1 : self.feeds[number]].decode()

    def kinds(self) -> tuple[Flags, Flags]:
        """For each line, whether it is empty, and whether it looks like data."""
        codes = self._codes[1:]
        firsts = codes.take(self.feeds[:-1])
        is_empty, has_digit = firsts == ord("\n"), _is_digit(firsts)
        # Where most lines begin with a digit, the few others are simply looked at one by one.
        if 100 * np.count_nonzero(~(is_empty | has_digit)) > len(firsts):
            has_digit = np.logical_or.reduceat(_is_digit(codes), self.feeds[:-1])
        is_data = has_digit & (firsts != ord("#"))
        for ending in (b"otal", b"OTAL"):
            if ending[0] in self.data:
                places = [found.start() for found in re.finditer(ending, self.data)]
                is_data[self.feeds.searchsorted(places) - 1] = False
        return is_empty, is_data

    def columns(self, numbers: Indices, width: int) -> list[PackedColumn] | None:
        """Of these lines, if each has `width` cells and a digit at the start of one of them."""
        first, last = numbers[0], numbers[-1]
        low, high = self.feeds[first - 1], self.feeds[last]
        if last - first + 1 == len(numbers):
            return self._columns(low, high, self.feeds[first : last + 1], width)
        is_wanted = np.zeros(last - first + 1, bool)
        is_wanted[numbers - first] = True
        of_bytes = is_wanted.repeat(np.diff(self.feeds[first - 1 : last + 1]))
        kept = Lines.of(self._codes[low + 1 : high][of_bytes[:-1]].tobytes(), self.separator)
        return kept.columns(np.arange(1, len(numbers) + 1), width)

    def _columns(
        self, low: int, high: int, feeds: Indices, width: int
    ) -> list[PackedColumn] | None:
        data, codes = self.data, self._codes
        bounds = self.bounds[self.bounds.searchsorted(low) : self.bounds.searchsorted(high) + 1]
        if has_quotes := data.find(b'"', low, high) >= 0:
            quotes = low + np.flatnonzero(codes[low:high] == ord('"'))
            bounds = bounds[quotes.searchsorted(bounds) % 2 == 0]
        starts, ends = bounds[:-1] + 1, bounds[1:]
        if len(ends) != len(feeds) * width or (ends[width - 1 :: width] != feeds).any():
            return None
        if self.separator == " " and (
            _NOT_A_WORD.search(data, low, high) or (starts == ends).any()
        ):
            return None
        if data.find(b" ", low, high) >= 0:
            starts += (codes[starts] == ord(" ")) & (starts < ends)
        if has_quotes:
            is_quoted = (codes[starts] == ord('"')) & (codes[ends - 1] == ord('"'))
            is_quoted &= ends > starts + 1
            if len(quotes) != 2 * np.count_nonzero(is_quoted):
                return None
            starts, ends = starts + is_quoted, ends - is_quoted
        # What may yet be a comment or a repeated header is left to the row-by-row reader.
        firsts = codes.take(starts).reshape(-1, width)
        has_digit = np.any([_is_digit(firsts[:, j]) for j in range(width)], axis=0)
        if not has_digit.all() or (firsts[:, 0] == ord("#")).any():
            return None
        return [PackedColumn(data, starts[j::width], ends[j::width]) for j in range(width)]


def _is_digit(codes: NDArray[np.uint8]) -> Flags:
    return codes - np.uint8(ord("0")) < 10
