"""Threads started for one call. Unlike a pool, they leave nothing behind for a fork to break."""

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cache

from lifedist._errors import ParameterError

_limit: int | None = None
_alone = ContextVar("alone", default=False)


def set_limit(threads: int | None) -> None:
    global _limit
    _limit = threads


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    """For the calling thread only, so that other work in the process keeps its limit."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


@cache
def _cores() -> int:
    """joblib's count allows for the process's affinity and a container's quota."""
    import joblib  # Late, because it is slow to load.

    return int(joblib.cpu_count())


def limit() -> int:
    """The most threads that one call may use."""
    if _alone.get():
        return 1
    if _limit is not None:
        return _limit
    setting = os.environ.get("LIFEDIST_THREADS", "").strip()
    if not setting:
        return _cores()
    if not setting.isdecimal() or int(setting) < 1:
        raise ParameterError(
            f"LIFEDIST_THREADS is {setting!r}; it must be a whole number from 1 up."
        )
    return int(setting)


def run_pieces(work: Callable[[int], None], pieces: int) -> None:
    """Call work(0) to work(pieces - 1), each once. An error or Ctrl-C stops them between pieces."""
    threads = min(limit(), pieces) if pieces > 1 else pieces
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
