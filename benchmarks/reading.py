"""Reading a million-row CSV, beside pandas.read_csv. The target is at most 3 times its time."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from lifedist._io.reader import read_lifetimes

ROWS = 1_000_000
REPEATS = 5


def sample_files() -> Iterator[tuple[str, str]]:
    """A description and the text of each file."""
    rng = np.random.default_rng(0)
    times = (100 * rng.weibull(1.5, ROWS) + 0.01).tolist()
    events = (rng.random(ROWS) < 0.7).tolist()
    for digits, spec in (("3 decimals", ".3f"), ("17 digits", ""), ("as by savetxt", ".18e")):
        cells = [format(value, spec) for value in times]
        yield f"time, {digits}", "\n".join(["time", *cells, ""])
        rows = (f"{cell},{event:d}" for cell, event in zip(cells, events, strict=True))
        yield f"time,event, {digits}", "\n".join(["time,event", *rows, ""])
    rows = (f"{t:.3f},{t:.3f}" if e else f"{t:.3f}," for t, e in zip(times, events, strict=True))
    yield "lower,upper with blanks", "\n".join(["lower,upper", *rows, ""])
    rows = (f"{t:.3f},{'SF'[e]}" for t, e in zip(times, events, strict=True))
    yield "time,status as F/S", "\n".join(["time,status", *rows, ""])


def cpu_seconds(read: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    read(path)
    return time.process_time() - start


def main() -> None:
    print(f"{'a million rows':26}{'lifedist':>10}{'pandas':>10}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lifetimes.csv")
        for description, text in sample_files():
            path.write_text(text)
            runs = [
                (cpu_seconds(read_lifetimes, path), cpu_seconds(pd.read_csv, path))
                for _ in range(REPEATS)
            ]
            ours, theirs = np.min(runs, axis=0)
            print(f"{description:26}{ours:9.3f}s{theirs:9.3f}s{ours / theirs:8.2f}", flush=True)


if __name__ == "__main__":
    main()
