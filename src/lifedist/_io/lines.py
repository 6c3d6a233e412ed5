"""The lines of a long text, picked out without a Python loop. They are numbered from 1."""

import re
from dataclasses import dataclass

import numpy as np

from lifedist._io.packed import Indices
from lifedist._typing import Flags


@dataclass(frozen=True, eq=False)
class Lines:
    """Line `n` lies between the line feeds at `feeds[n - 1]` and `feeds[n]` of `data`."""

    data: bytes
    feeds: Indices

    @classmethod
    def of(cls, text: str) -> "Lines":
        data = b"".join((b"\n", text.encode("utf-8", "replace"), b"\n"))
        return cls(data, np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")))

    def text(self, number: int) -> str:
        return self.data[self.feeds[number - 1] + 1 : self.feeds[number]].decode()

    def kinds(self) -> tuple[Flags, Flags]:
        """For each line, whether it is empty, and whether it looks like data."""
        codes = np.frombuffer(self.data, np.uint8)[1:]
        firsts = codes[self.feeds[:-1]]
        is_empty, has_digit = firsts == ord("\n"), firsts - np.uint8(ord("0")) < 10
        # Where most lines begin with a digit, the few others are simply looked at one by one.
        if 100 * np.count_nonzero(~(is_empty | has_digit)) > len(firsts):
            has_digit = np.logical_or.reduceat(codes - np.uint8(ord("0")) < 10, self.feeds[:-1])
        is_data = has_digit & (firsts != ord("#"))
        for ending in (b"otal", b"OTAL"):
            if ending[0] in self.data:
                places = [found.start() for found in re.finditer(ending, self.data)]
                is_data[self.feeds.searchsorted(places) - 1] = False
        return is_empty, is_data

    def joined(self, numbers: Indices) -> bytes:
        """These lines, which must be in order, without the last one's line feed."""
        first, last = numbers[0], numbers[-1]
        start, end = self.feeds[first - 1] + 1, self.feeds[last]
        if last - first + 1 == len(numbers):
            return self.data[start:end]
        is_wanted = np.zeros(last - first + 1, bool)
        is_wanted[numbers - first] = True
        of_bytes = is_wanted.repeat(np.diff(self.feeds[first - 1 : last + 1]))
        return np.frombuffer(self.data, np.uint8)[start:end][of_bytes[:-1]].tobytes()
