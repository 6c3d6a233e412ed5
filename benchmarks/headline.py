"""Whether a comparison's own bounds hold the true life, and how much they give up to do so.

Run as `python -m benchmarks.headline`. Every sample is seeded, and goes through the default
`compare`. The price of a bound is log(the true model's estimate / the lower bound).
"""

import argparse
import time
from typing import NamedTuple

import numpy as np

import lifedist as ld
from lifedist._studies.runner import run_tasks

OVERALL, EACH, PRICE = 0.93, 0.88, 2.5


class Population(NamedTuple):
    model: str
    params: dict[str, float]
    n: int
    censored: float
    shares: tuple[float, float]
    staggered: bool = False
    """Units have uniformly spread ages, as in a fleet; otherwise the test stops at one time."""


POPULATIONS = (
    Population("weibull", {"shape": 1.5, "scale": 1}, 100, 0, (0.001, 0.1)),
    Population("lognormal", {"mu": 0, "sigma": 1}, 100, 0, (0.01, 0.5)),
    Population("gamma", {"shape": 3, "rate": 1}, 15, 0, (0.01, 0.5)),
    Population("gompertz", {"shape": 2, "rate": 0.2}, 25, 0, (0.1, 0.99)),
    Population("loglogistic", {"shape": 3, "scale": 1}, 60, 0.5, (0.1, 0.9)),
    Population(
        "exponentiated_weibull", {"alpha": 0.3, "shape": 3, "scale": 1}, 80, 0.3, (0.1, 0.9)
    ),
    Population("inverse_gaussian", {"mean": 1, "shape": 2}, 50, 0.2, (0.1, 0.9)),
    Population("weibull", {"shape": 2, "scale": 1}, 1000, 0.99, (0.005, 0.1), staggered=True),
    Population("lognormal", {"mu": 0, "sigma": 1}, 2000, 0.99, (0.005, 0.1)),
    Population("cure(weibull)", {"cured": 0.6, "shape": 1.5, "scale": 1}, 150, 0.605, (0.05, 0.3)),
    Population(
        "mixture(weibull, weibull)",
        {"share_1": 0.2, "shape_1": 1.2, "scale_1": 0.1, "shape_2": 3, "scale_2": 1},
        150,
        0.2,
        (0.1, 0.5),
    ),
)


def draw(population: Population, rng: np.random.Generator) -> ld.Data:
    law = ld.model(population.model)(**population.params)
    lives = law.rvs(population.n, rng=rng)
    ends = np.full(population.n, law.isf(population.censored))
    if population.staggered:
        # Twenty cohorts, whose ages are scaled so that the same share is expected to fail.
        ages = np.resize(np.arange(1, 21) / 20, population.n)
        scales = ends[0] * np.geomspace(1, 10, 500)
        failing = law.cdf(scales[:, None] * ages[:20]).mean(axis=1)
        ends = ages * np.interp(1 - population.censored, failing, scales)
    rows, count = np.unique([np.minimum(lives, ends), lives <= ends], axis=1, return_counts=True)
    return ld.Data.right_censored(rows[0], rows[1] > 0, count=count)


def outcome(task: tuple[int, int]) -> np.ndarray:
    """For each life: whether the headline and the recommended model hold the truth; the prices of
    the headline and of the true model; and the seconds for the ranking and for the headline.
    """
    population = POPULATIONS[task[0]]
    data, shares = draw(population, np.random.default_rng(task)), population.shares
    truth = ld.model(population.model)(**population.params).ppf(shares)
    began = time.process_time()
    comparison = ld.compare(data, workers=1)
    ranked = time.process_time()
    ours = comparison.quantile(shares)
    seconds = [[ranked - began] * 2, [time.process_time() - ranked] * 2]
    picked = comparison.recommended.quantile(shares)
    known = ld.fit(population.model, data).quantile(shares)
    holds = [(b.lower <= truth) & (truth <= b.upper) for b in (ours, picked)]
    with np.errstate(divide="ignore"):
        prices = [np.log(known.estimate / b.lower) for b in (ours, known)]
    return np.array([*holds, *prices, *seconds])


def main(samples: int = 100, workers: int | None = None) -> bool:
    """Whether every target is met."""
    print(f"{'population':44}{'life':>6}{'headline':>10}{'picked':>8}{'price':>7}")
    met, everything = True, []
    for i, population in enumerate(POPULATIONS):
        tasks = [(i, seed) for seed in range(samples)]
        found = np.array([row for _, row in run_tasks(outcome, tasks, workers=workers)])
        covered, picked = found[:, :2].mean(axis=0)
        price = np.divide(*np.median(found[:, 2:4], axis=0))
        name = f"{population.model}, n = {population.n}, {population.censored:.0%} censored"
        for j, share in enumerate(population.shares):
            life = f"B{100 * share:g}"
            print(
                f"{name:44}{life:>6}{covered[j]:10.0%}{picked[j]:8.0%}{price[j]:7.2f}", flush=True
            )
        met &= bool(covered.min() >= EACH and price.max() <= PRICE)
        everything.append(found)
    pooled = np.concatenate(everything).transpose(1, 0, 2).reshape(6, -1)
    covered, picked = pooled[:2].mean(axis=1)
    print(
        f"{'all':50}{covered:10.1%}{picked:8.1%}{np.divide(*np.median(pooled[2:4], axis=1)):7.2f}"
    )
    print(f"Wanted: {OVERALL:.0%} overall, {EACH:.0%} in each, and a price of at most {PRICE}.")
    print(f"The headline adds {pooled[5].sum() / pooled[4].sum():.0%} to the ranking's time.")
    return met and covered >= OVERALL


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--workers", type=int)
    raise SystemExit(not main(**vars(parser.parse_args())))
