"""Whether a fit to many rows is the maximum of all of them, though bins may suggest its starts.

Run as `python -m benchmarks.large_samples`. Each seeded fit is held to two floors: the likelihood
at the true parameters, and the search run on every row from every start.
"""

import argparse
import math
import time
from unittest import mock

import numpy as np

import lifedist as ld
from lifedist._studies.runner import run_tasks

TRUTHS = {
    "weibull": {"shape": 1.5, "scale": 1},
    "lognormal": {"mu": 0, "sigma": 1.5},
    "gamma": {"shape": 0.6, "rate": 1},
    "gompertz": {"shape": 0.7, "rate": 0.3},
    "lomax": {"shape": 2, "scale": 1},
    "birnbaum_saunders": {"shape": 3, "scale": 1},
    "inverse_gaussian": {"mean": 1, "shape": 0.5},
    "weibull3": {"shape": 2.5, "scale": 1, "loc": 0.5},
    "burr_xii": {"c": 2, "k": 1.5, "scale": 1},
    "exponentiated_weibull": {"alpha": 0.4, "shape": 3, "scale": 1},
    "generalized_gamma": {"k": 2, "shape": 0.8, "scale": 1},
    "marshall_olkin(weibull)": {"tilt": 5, "shape": 0.8, "scale": 1},
}
TOLERANCE = 1e-3


def draw(model: str, rng: np.random.Generator) -> tuple[ld.Data, dict[str, np.ndarray], float]:
    """A sample, its covariates, and its log-likelihood at the truth."""
    law = ld.model(model)(**TRUTHS[model])
    n = round(math.exp(rng.uniform(math.log(1500), math.log(20_000))))
    columns = {"x": rng.normal(size=n), "rare": 1.0 * (rng.random(n) < 0.03)}
    columns = dict(list(columns.items())[: rng.choice([0, 1, 1, 2])])
    stretch = np.exp(sum(columns.values(), np.zeros(n)))
    failed_before_entry = rng.uniform(0.5, 0.95, n) * (rng.random() < 0.5)
    entry = np.where(failed_before_entry > 0, law.ppf(failed_before_entry), 0) * stretch
    life = law.isf((1 - failed_before_entry) * rng.random(n)) * stretch
    end = entry + np.quantile(life - entry, rng.choice([0.1, 0.5, 1.0]))
    time_seen, failed = np.minimum(life, end), life <= end
    base = time_seen / stretch
    terms = np.where(failed, law.logpdf(base) - np.log(stretch), law.logsf(base))
    data = ld.Data.right_censored(time_seen, failed, entry=entry)
    return data, columns, float((terms - law.logsf(entry / stretch)).sum())


def shortfalls(task: tuple[str, int]) -> tuple[float, float, float, float]:
    """How far the fit is below each floor, and the seconds with and without binning."""
    model, seed = task
    data, columns, truth = draw(model, np.random.default_rng([seed, *model.encode()]))
    began = time.process_time()
    fit = ld.fit(model, data, covariates=columns or None)
    between = time.process_time()
    with mock.patch("lifedist._likelihood.sample_set.LARGE", math.inf):
        whole = ld.fit(model, data, covariates=columns or None)
    ended = time.process_time()
    return truth - fit.loglik, whole.loglik - fit.loglik, between - began, ended - between


def main(seeds: int = 20, workers: int | None = None) -> bool:
    """Whether no fit lost."""
    tasks = [(model, seed) for model in TRUTHS for seed in range(seeds)]
    found = dict(run_tasks(shortfalls, tasks, workers=workers))
    rows = np.array([found[i] for i in range(len(tasks))])
    lost = ~(rows[:, :2] <= TOLERANCE)
    for i in np.flatnonzero(lost.any(axis=1)):
        print(f"  {tasks[i]} is {rows[i, 0]:.4f} below the truth, {rows[i, 1]:.4f} below the whole")
    print(
        f"Of {len(tasks)} fits, {lost[:, 0].sum()} lose to the true parameters and "
        f"{lost[:, 1].sum()} to the search without binning, which takes "
        f"{rows[:, 3].sum() / rows[:, 2].sum():.1f} times as long."
    )
    return not lost.any()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--workers", type=int)
    raise SystemExit(not main(**vars(parser.parse_args())))
