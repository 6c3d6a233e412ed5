"""Timing side by side, and a check that both sides computed the same thing."""

import math
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

Call = Callable[[], object]


def fastest(
    *calls: Call,
    repeats: int = 9,
    loops: int = 1,
    clock: Callable[[], float] = time.process_time,
) -> list[float]:
    """The least seconds that each call took. They take turns, so that load hits them alike.

    Each timing makes `loops` calls. Work on several threads needs `clock=time.perf_counter`.
    """
    best = [float("inf")] * len(calls)
    for _ in range(repeats):
        for i, call in enumerate(calls):
            start = clock()
            for _ in range(loops):
                call()
            best[i] = min(best[i], (clock() - start) / loops)
    return best


def check_same(
    what: str, ours: ArrayLike, theirs: ArrayLike, *, rtol: float = 1e-9, atol: float = 0.0
) -> None:
    """Stop the benchmark unless the two results agree. NaN agrees with nothing."""
    np.testing.assert_allclose(
        ours, theirs, rtol=rtol, atol=atol, equal_nan=False, err_msg=f"{what}: the sides differ"
    )


def peak_bytes(call: Call) -> int:
    """The most memory that Python and NumPy held for the call at one time, its result included."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def heading(title: str, ours: str = "lifedist", theirs: str = "beside") -> None:
    print(f"\n{title:58}{ours:>10}{theirs:>10}{'ratio':>8}  target")


def report(
    work: str,
    ours: float,
    theirs: float,
    *,
    at_least: float | None = None,
    within: float | None = None,
) -> None:
    """One row. Its ratio is a speed-up, or a cost if given `within` (inf for no target)."""
    ratio = theirs / ours if within is None else ours / theirs
    target = ""
    if within is not None and within < math.inf:
        target = f"within {within:g}: {'met' if ratio <= within else 'MISSED'}"
    elif at_least is not None:
        target = f"at least {at_least:g}: {'met' if ratio >= at_least else 'MISSED'}"
    print(f"{work:58}{ours:10.2f}{theirs:10.2f}{ratio:8.2f}  {target}".rstrip(), flush=True)
