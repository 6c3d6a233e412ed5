"""Threads started for one call. Unlike a pool, they leave nothing behind for a fork to break."""

import os
import threading
from collections.abc import Callable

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
        raise ValueError(f"LIFEDIST_THREADS is {setting!r}; it must be a whole number from 1 up.")
    return int(setting)


def run_pieces(work: Callable[[int], None], pieces: int) -> None:
    """Call work(0) to work(pieces - 1), each once. An error or Ctrl-C stops them between pieces."""
    threads = min(limit(), pieces)
    errors: list[BaseException] = []

    def run_share(share: int) -> None:
        # Contiguous shares, so that two threads seldom fault on the same page of the output.
        try:
            for piece in range(pieces * share // threads, pieces * (share + 1) // threads):
                if not errors:
                    work(piece)
        except BaseException as error:
            errors.append(error)

    helpers = [threading.Thread(target=run_share, args=(share,)) for share in range(1, threads)]
    unclaimed = [0] if pieces else []
    try:
        for share, helper in enumerate(helpers, start=1):
            try:
                helper.start()
            except RuntimeError:  # A limit on threads, or the interpreter is shutting down.
                unclaimed.append(share)
        for share in unclaimed:
            run_share(share)
        for helper in helpers:
            if helper.is_alive():
                helper.join()
    except BaseException as error:
        errors.append(error)
    if errors:
        raise errors[0]
