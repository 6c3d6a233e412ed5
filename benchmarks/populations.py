"""Two-part fits against the truth and against their peers, and structure found by chance."""

import warnings
from collections import Counter
from functools import partial

import numpy as np
from scipy import stats

import lifedist as ld
from benchmarks.harness import fastest, heading, report
from lifedist._studies.runner import run_tasks
from tests.population_cases import plain_weibull, two_parts

SAMPLES = 200


def against_truth(seed: int) -> str:
    case = two_parts(seed)
    try:
        fit = ld.fit(case.model, case.data)
    except ld.DataError:
        return "too few failures"
    if fit.loglik < case.true_loglik - 1e-6:
        print(f"seed {seed}: {case.model} loses by {case.true_loglik - fit.loglik:.3g}", flush=True)
        return "LOSES"
    return fit.status


def recommended(seed: int) -> str:
    name = ld.compare(plain_weibull(seed), workers=1).recommended.model.name
    return name if name.startswith(("cure", "mixture", "competing")) else "no structure"


def two_batches(seed: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    life = np.where(rng.random(300) < 0.3, 400 * rng.weibull(1.5, 300), 5000 * rng.weibull(4, 300))
    end = rng.uniform(3000, 9000, 300)
    return np.minimum(life, end), life < end


def loglik(time: np.ndarray, failed: np.ndarray, share: float, *parts: float) -> float:
    laws = stats.weibull_min([[parts[1]], [parts[3]]], scale=[[parts[0]], [parts[2]]])
    return np.log([share, 1 - share] @ np.where(failed, laws.pdf(time), laws.sf(time))).sum()


def ours(time: np.ndarray, failed: np.ndarray) -> float:
    return ld.fit("mixture(weibull, weibull)", ld.Data.right_censored(time, failed)).loglik


def by_surpyval(time: np.ndarray, failed: np.ndarray) -> float:
    import surpyval

    fit = surpyval.MixtureModel(surpyval.Weibull, 2)
    fit.fit(x=time, c=(~failed).astype(int))
    return loglik(time, failed, fit.w[0], *np.ravel(fit.params))


def by_reliability(time: np.ndarray, failed: np.ndarray) -> float:
    from reliability.Fitters import Fit_Weibull_Mixture

    quiet = {"show_probability_plot": False, "print_results": False}
    fit = Fit_Weibull_Mixture(time[failed], time[~failed], **quiet)
    return loglik(time, failed, fit.proportion_1, fit.alpha_1, fit.beta_1, fit.alpha_2, fit.beta_2)


def beside_peers() -> None:
    heading("A censored mixture of two Weibulls, 300 rows, ms")
    seconds, gains = [], []
    for seed in range(10):
        calls = [partial(fit, *two_batches(seed)) for fit in (ours, by_surpyval, by_reliability)]
        own, *theirs = (call() for call in calls)
        gains.append(own - max(theirs))
        seconds.append(fastest(*calls, repeats=2))
    own, *theirs = 1e3 * np.median(seconds, axis=0)
    for name, peer in zip(("surpyval", "reliability"), theirs, strict=True):
        report(f"the median of 10 samples; {name}", own, peer, at_least=10)
    print(f"Our log-likelihood less the better peer's: {min(gains):.2g} to {max(gains):.2g}")


def main() -> None:
    ld.set_threads(1)
    warnings.simplefilter("ignore")
    beside_peers()
    for title, task in ("Two-part fits", against_truth), ("On plain Weibull samples", recommended):
        counts = Counter(found for _, found in run_tasks(task, range(SAMPLES), workers=None))
        print(f"{title}: {dict(counts)}", flush=True)


if __name__ == "__main__":
    main()
