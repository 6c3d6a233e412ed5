"""With few failures: the coverage of forecasts and of calibrated bounds, and what each costs."""

import argparse
import math

import numpy as np
from scipy import stats

import lifedist as ld
from benchmarks.harness import fastest

FLEET, UNITS, OLDEST, HORIZON = stats.weibull_min(2.04, scale=11_800), 1700, 2050, 300
BENCH, TESTED, STOP_AT = stats.weibull_min(2, scale=1000), 20, 3


def fleet(seed: int) -> tuple[ld.Data, int]:
    """Mostly young units, aged to the nearest 100 hours; and how many fail in the horizon."""
    rng = np.random.default_rng([0, seed])
    age = 50 + 100 * np.floor(rng.beta(1, 2.5, UNITS) * (OLDEST + 50) / 100)
    life = FLEET.rvs(UNITS, random_state=rng)
    failed = life <= age
    rows, count = np.unique([np.minimum(life, age), failed], axis=1, return_counts=True)
    coming = np.count_nonzero(~failed & (life <= age + HORIZON))
    return ld.Data.right_censored(rows[0], rows[1], count=count), int(coming)


def stopped_test(seed: int) -> ld.Data:
    life = np.sort(BENCH.rvs(TESTED, random_state=np.random.default_rng([1, seed])))
    return ld.Data.right_censored(np.minimum(life, life[STOP_AT - 1]), np.arange(TESTED) < STOP_AT)


def report(what: str, rows: list[tuple[float, float, float]], target: str = "") -> None:
    """Each row is the truth and its two bounds."""
    truth, lower, upper = np.transpose(rows)
    below, above, n = np.sum(truth < lower), np.sum(truth > upper), len(rows)
    covered = np.sum((lower <= truth) & (truth <= upper))
    error = math.sqrt(covered * (n - covered) / n**3)
    print(
        f"{what} cover {covered} of {n}, {covered / n:.1%} +/- {error:.1%} (one standard error); "
        f"the truth is below in {below} and above in {above}. {target}".rstrip(),
        flush=True,
    )


def timing() -> None:
    """The fit is made afresh, so that nothing is cached."""
    field, bench = fleet(0)[0], stopped_test(0)
    seconds = fastest(
        lambda: ld.fit("weibull", field).forecast(HORIZON, rng=0, workers=1),
        lambda: ld.fit("weibull", bench).quantile(0.1, method="calibrated", rng=0, workers=1),
        repeats=2,
    )
    for what, spent in zip(("forecast", "calibrated B10"), seconds, strict=True):
        print(f"A fit and a {what}: {spent:.2f} s of processor time. Target: under 2.", flush=True)


def forecasts(samples: int, replicates: int) -> None:
    """A sample that lifedist refuses gives a user no interval, so it is counted apart."""
    rows, failures = [], 0
    for seed in range(samples):
        data, coming = fleet(seed)
        failures += data.n_events
        try:
            found = ld.fit("weibull", data).forecast(
                HORIZON, level=0.9, replicates=replicates, rng=seed, workers=1
            )
        except ld.LifedistError as error:
            print(f"Fleet {seed}, with {data.n_events} failures, is refused: {str(error)[:70]}")
        else:
            rows.append((coming, found.lower, found.upper))
    print(f"{samples} fleets average {failures / samples:.1f} failures; {len(rows)} are forecast.")
    report(f"90% forecasts from {replicates} replicates", rows, "Target: at least 87%.")


def lives(samples: int, replicates: int) -> None:
    """Each sample has its own simulation, so the cut-offs' own error is included."""
    truth, calibrated, profile = BENCH.ppf(0.1), [], []
    for seed in range(samples):
        fit = ld.fit("weibull", stopped_test(seed))
        found = fit.quantile(0.1, method="calibrated", replicates=replicates, rng=seed, workers=1)
        calibrated.append((truth, *found[1:]))
        profile.append((truth, *fit.quantile(0.1, method="profile")[1:]))
    report(f"Calibrated 95% B10 bounds from {replicates}", calibrated, "Target: 93% to 97%.")
    report("The profile's", profile)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=1000)
    parser.add_argument("--tests", type=int, default=1000)
    parser.add_argument("--replicates", type=int, default=199)
    options = parser.parse_args()
    ld.set_threads(1)
    timing()
    if options.tests:
        lives(options.tests, options.replicates)
    if options.fleets:
        forecasts(options.fleets, options.replicates)
