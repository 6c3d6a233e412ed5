"""Whether intervals cover, and tests reject, as often as they claim; and how fits scale.

Run as `python -m benchmarks.calibration`. The two studies are seeded.
"""

import argparse
import math

import numpy as np

import lifedist as ld
from benchmarks.harness import fastest, peak_bytes
from lifedist._studies.runner import run_tasks

SHAPE, SCALE = 1.5, 100.0
TRUTH = ld.model("weibull")(shape=SHAPE, scale=SCALE)
COVERED = (0.93, 0.97)
REJECTED = (0.035, 0.065)


def half_censored(rng: np.random.Generator, n: int) -> ld.Data:
    """Withdrawals follow the same law as failures, so each comes first half of the time."""
    life, withdrawal = TRUTH.rvs((2, n), rng=rng)
    return ld.Data.right_censored(np.minimum(life, withdrawal), life <= withdrawal)


def covers(seed: np.random.SeedSequence) -> dict[str, bool]:
    fit = ld.fit("weibull", half_censored(np.random.default_rng(seed), 100))
    bounds = fit.confint()
    asked = {
        "shape": (SHAPE, bounds["shape"]),
        "scale": (SCALE, bounds["scale"]),
        "B10": (TRUTH.ppf(0.1), fit.quantile(0.1)[1:]),
        "S(100)": (TRUTH.sf(100), fit.survival(100)[1:]),
    }
    return {name: bool(low <= true <= high) for name, (true, (low, high)) in asked.items()}


def rejects(task: tuple[bool, np.random.SeedSequence]) -> dict[str, bool]:
    """With 39 replicates, 5% of 40 is a whole number, so the test can have exactly that level."""
    censored, seed = task
    rng = np.random.default_rng(seed)
    data = half_censored(rng, 100) if censored else TRUTH.rvs(50, rng=rng)
    tests = ld.fit("weibull", data).gof(replicates=39, rng=rng, workers=1)
    return {"KS": tests.ks_p <= 0.05, "CvM": tests.cvm_p <= 0.05, "AD": tests.ad_p <= 0.05}


def tally(title: str, outcomes: list[dict[str, bool]], wanted: tuple[float, float]) -> bool:
    print(f"{title} ({len(outcomes)} samples; wanted {wanted[0]:.1%} to {wanted[1]:.1%})")
    shares = {name: float(np.mean([row[name] for row in outcomes])) for name in outcomes[0]}
    for name, share in shares.items():
        print(f"  {name:8}{share:7.1%} ± {math.sqrt(share * (1 - share) / len(outcomes)):.1%}")
    return all(wanted[0] <= share <= wanted[1] for share in shares.values())


def scaling() -> None:
    print("A half-censored exponentiated Weibull fit")
    small, large = (half_censored(np.random.default_rng(0), n) for n in (10**5, 10**6))
    calls = [lambda d=data: ld.fit("exponentiated_weibull", d) for data in (small, large)]
    seconds, memory = fastest(*calls, repeats=3), [peak_bytes(call) / 1e6 for call in calls]
    for rows, took, held in zip(("1e5", "1e6"), seconds, memory, strict=True):
        print(f"  {rows} rows  {took:6.3f} s  {held:6.1f} MB")
    print(f"  ratio     {seconds[1] / seconds[0]:6.1f}    {memory[1] / memory[0]:6.1f}")


def main(samples: int = 2000, workers: int | None = None) -> bool:
    """Whether every share is within its wanted range."""
    streams = [stream.spawn(samples) for stream in np.random.SeedSequence(0).spawn(3)]
    found = [row for _, row in run_tasks(covers, streams[0], workers=workers)]
    met = [tally("Coverage of 95% profile intervals, n = 100, half censored", found, COVERED)]
    for censored, kind in enumerate(("n = 50, complete", "n = 100, half censored")):
        tasks = [(bool(censored), seed) for seed in streams[1 + censored]]
        found = [row for _, row in run_tasks(rejects, tasks, workers=workers)]
        met.append(tally(f"Rejections of a true model at 5%, {kind}", found, REJECTED))
    scaling()
    return all(met)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--workers", type=int)
    raise SystemExit(not main(**vars(parser.parse_args())))
