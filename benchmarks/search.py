"""The search over the catalogue, and the cost of own models: python -m benchmarks.search."""

import time
from collections import Counter

import numpy as np
from scipy import stats

import lifedist as ld
from benchmarks.harness import check_same, fastest, heading, report

BUDGET = 2 * 30 / 400
"""Seconds of CPU for each model, if 400 are to take 30 s on two cores."""


def whole_catalogue(times: np.ndarray) -> None:
    began = time.process_time()
    comparison = ld.compare(times, "all", workers=1)
    spent = time.process_time() - began
    count = len(comparison) + len(comparison.failures)
    (peer,) = fastest(lambda: stats.exponweib.fit(times, floc=0), repeats=3)
    heading(f"{count} models on {len(times)} times, ms of CPU for each")
    report("beside 400 models in 30 s on two cores", 1e3 * spent / count, 1e3 * BUDGET, within=1)
    report("beside one climb of SciPy's exponweib.fit", 1e3 * spent / count, 1e3 * peer)

    began = time.perf_counter()
    ld.compare(times, "all")
    print(f"{spent:.1f} s of CPU; {time.perf_counter() - began:.1f} s by the clock on all cores")
    verdicts = Counter(fit.status for fit in comparison) + Counter(failed=len(comparison.failures))
    print(", ".join(f"{number} {verdict}" for verdict, number in verdicts.most_common()))


def own_models(times: np.ndarray) -> None:
    # np.asarray keeps them from being traced to formulas.
    ld.define_baseline(
        "from_cdf", lambda x, shape, scale: -np.expm1(-((np.asarray(x) / scale) ** shape))
    )
    ld.define_baseline("from_scipy", stats.weibull_min)
    ld.define_generator("own_tilt", lambda F, tilt: np.asarray(F) / (F + tilt * (1 - F)))
    heading("Fits of models written in Python, ms", "own", "built in")
    for own, twin in (
        ("from_cdf", "weibull"),
        ("from_scipy", "weibull"),
        ("own_tilt(weibull)", "marshall_olkin(weibull)"),
        ("kumaraswamy(from_scipy)", "kumaraswamy(weibull)"),
    ):
        check_same(own, ld.fit(own, times).loglik, ld.fit(twin, times).loglik, rtol=1e-6)
        ours, theirs = fastest(*(lambda m=m: ld.fit(m, times) for m in (own, twin)), repeats=2)
        report(own, 1e3 * ours, 1e3 * theirs)


def main() -> None:
    times = 100 * np.random.default_rng(0).weibull(1.5, 100)
    whole_catalogue(times)
    own_models(times)


if __name__ == "__main__":
    main()
