"""Threads started for one call. Unlike a pool, they leave nothing behind for a fork to break."""

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable

from lifedist._errors import ParameterError

_limit: int | None = None


def set_limit(threads: int | None) -> None:
    global _limit
    _limit = threads


def limit() -> int:
    """The most threads that one call may use."""
    if _limit is not None:
        return _limit
    setting = os.environ.get("LIFEDIST_THREADS", "").strip()
    if not setting:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if not setting.isdecimal() or int(setting) < 1:
        raise ParameterError(
            f"LIFEDIST_THREADS is {setting!r}; it must be a whole number from 1 up."
        )
    return int(setting)


def run_pieces(work: Callable[[int], None], pieces: int) -> None:
    """Call work(0) to work(pieces - 1), each once. An error or Ctrl-C stops them between pieces."""
    threads = min(limit(), pieces)
    errors: list[BaseException] = []
    # Contiguous shares, so that two threads seldom fault on the same page of the output.
    shares = [
        deque(range(pieces * i // threads, pieces * (i + 1) // threads)) for i in range(threads)
    ]

    def drain(take: Callable[[], int]) -> None:
        while not errors:
            try:
                piece = take()
            except IndexError:
                return
            work(piece)

    def run(own: deque[int]) -> None:
        """A thread that is done takes from the far end of the others' shares."""
        try:
            drain(own.popleft)
            for share in shares:
                drain(share.pop)
        except BaseException as error:
            errors.append(error)

    helpers = [threading.Thread(target=run, args=(share,)) for share in shares[1:]]
    try:
        for helper in helpers:
            # It fails under a limit on threads, or while the interpreter shuts down.
            with contextlib.suppress(RuntimeError):
                helper.start()
        if shares:
            run(shares[0])
        for helper in helpers:
            if helper.is_alive():
                helper.join()
    except BaseException as error:
        errors.append(error)
    if errors:
        raise errors[0]
