"""How the time for Turnbull's curve grows from 1e4 to 1e5 distinct intervals."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import lifedist as ld
from benchmarks.harness import fastest, heading, report
from lifedist._typing import Floats

Columns = dict[str, Floats]


def samples(n: int) -> Iterator[tuple[str, Columns]]:
    rng = np.random.default_rng(0)
    life, (before, after, u) = 100 * rng.weibull(1.5, n), rng.random((3, n))

    def around(width: Floats | float) -> Columns:
        return {"lower": life * (1 - width * before), "upper": life * (1 + width * after)}

    yield "ends within 0.1% of the life", around(0.001)
    yield "within 10%", around(0.1)
    yield "within 100%", around(1.0)
    yield "within 50%, and 30% of the times exact", around(0.5 * (u > 0.3))
    yield "within 10%, and half enter late", around(0.1) | {"entry": life * (u - 0.5).clip(0)}
    look, failed = 200 * u, life < 200 * u
    ends = {"lower": np.where(failed, 0, look), "upper": np.where(failed, look, np.inf)}
    yield "one inspection of each unit", ends


def curve(columns: Columns) -> object:
    # New data each time, because the curve is kept with them.
    return ld.Data.intervals(**columns).empirical_survival()


def main() -> None:
    heading("Turnbull's curve, in ms", "1e5", "1e4")
    for (work, large), (_, small) in zip(samples(100_000), samples(10_000), strict=True):
        seconds = fastest(partial(curve, large), partial(curve, small), repeats=3)
        report(work, 1e3 * seconds[0], 1e3 * seconds[1], within=20)


if __name__ == "__main__":
    main()
