"""A sweep over models, targets and kinds of data; and the coverage of a contrast's bounds."""

import itertools
from collections import Counter

import numpy as np
from scipy import integrate, stats

import lifedist as ld
from tests.regression_cases import KINDS, LAWS, faults, make_case

SIZES = (80, 400)
TRIALS, PATIENTS, HORIZON = 1000, 100, 3.0


def sweep() -> None:
    verdicts: Counter[str] = Counter()
    for seed, (law, kind, n) in enumerate(itertools.product(LAWS, KINDS, SIZES)):
        status, found = faults(make_case(*law, kind, n, seed))
        verdicts.update([status, *["with a fault"] * bool(found)])
        for fault in found:
            print(f"{law}, {kind}, n = {n}, seed {seed}: {fault}", flush=True)
    print(f"The sweep's fits: {dict(verdicts)}")


def coverage() -> None:
    """Two arms whose Weibull curves differ in both shape and scale, with a third censored."""
    laws = stats.weibull_min(1.1, scale=2), stats.weibull_min(1.6, scale=2.6)
    control, treated = (integrate.quad(law.sf, 0, HORIZON)[0] for law in laws)
    arm, covered = np.repeat(["control", "treated"], PATIENTS // 2), 0
    for seed in range(TRIALS):
        rng = np.random.default_rng(seed)
        life = np.concatenate([law.rvs(PATIENTS // 2, random_state=rng) for law in laws])
        end = rng.uniform(1, 5, PATIENTS)
        data = ld.Data.right_censored(np.minimum(life, end), life < end)
        _, lower, upper = ld.fit("weibull", data, group="arm", covariates={"arm": arm}).estimate(
            lambda d: d.restricted_mean(HORIZON),
            at={"arm": "treated"},
            relative_to={"arm": "control"},
            method="profile",
        )
        covered += lower <= treated - control <= upper
    print(f"95% profile bounds on a difference of restricted means cover {covered / TRIALS:.1%}")


if __name__ == "__main__":
    ld.set_threads(1)
    sweep()
    coverage()
