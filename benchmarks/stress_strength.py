"""How often the 95% bounds on stress-strength reliability cover, for two fitted Weibulls.

Run it as `python -m benchmarks.stress_strength [SAMPLES]`.
"""

import sys

import numpy as np
from scipy import integrate, stats

import lifedist as ld

SETTINGS = [(5, (3, 1.6), (2, 1)), (10, (8, 4), (3, 1))]
"""The size of each sample, and the shape and scale of the strength and of the stress."""


def coverage(n: int, strength: tuple, stress: tuple, samples: int) -> None:
    pair = [stats.weibull_min(shape, scale=scale) for shape, scale in (strength, stress)]
    truth = 1 - integrate.quad(lambda x: pair[0].cdf(x) * pair[1].pdf(x), 0, 20, epsabs=0)[0]
    rng, misses = np.random.default_rng(n), {"calibrated": [], "profile": []}
    for _ in range(samples):
        fits = [ld.fit("weibull", own.rvs(n, random_state=rng)) for own in pair]
        for method, found in misses.items():
            _, lower, upper = ld.stress_strength(*fits, method=method)
            found.append((truth < lower, truth > upper))
    for method, found in misses.items():
        below, above = np.mean(found, axis=0)
        print(
            f"n = {n}, R = {truth:.6f}, {method}: covers {1 - below - above:.1%} "
            f"(truth below {below:.1%}, above {above:.1%})",
            flush=True,
        )


if __name__ == "__main__":
    for setting in SETTINGS:
        coverage(*setting, int(sys.argv[1]) if sys.argv[1:] else 120)
