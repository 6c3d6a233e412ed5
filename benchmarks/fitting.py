"""Fitting, beside SciPy, lifelines, surpyval, reliability and R's survreg."""

import contextlib
import io
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import lifedist as ld
from benchmarks.harness import check_same, fastest, heading, peak_bytes, report
from benchmarks.r_bridge import time_survreg
from lifedist.r import RUnavailableError

Times = NDArray[np.float64]
Flags = NDArray[np.bool_]
WeibullFit = Callable[[Times, Flags], float]
"""Takes times and whether each is a failure; gives the fitted shape."""

CLASSIC = ("exponential", "weibull", "gamma", "lognormal", "loglogistic")


def censored_weibull(n: int, share: float) -> tuple[Times, Flags]:
    """Shape 1.7 and scale 3, with about this share censored at independent times."""
    rng = np.random.default_rng(n)
    life = 3 * rng.weibull(1.7, n)
    seen = 3 * (1 / share - 1) ** (1 / 1.7) * rng.weibull(1.7, n) if share else np.inf
    return np.minimum(life, seen), life <= seen


def ours(time: Times, failed: Flags) -> float:
    data = time if failed.all() else ld.Data.right_censored(time, failed)
    return ld.fit("weibull", data).params["shape"]


def peers() -> dict[str, WeibullFit]:
    import lifelines
    import surpyval
    from reliability.Fitters import Fit_Weibull_2P

    def by_scipy(time: Times, failed: Flags) -> float:
        data = time if failed.all() else stats.CensoredData.right_censored(time, ~failed)
        return stats.weibull_min.fit(data, floc=0)[0]

    def by_reliability(time: Times, failed: Flags) -> float:
        censored = None if failed.all() else time[~failed]
        quiet = {"show_probability_plot": False, "print_results": False}
        return Fit_Weibull_2P(failures=time[failed], right_censored=censored, **quiet).beta

    return {
        "SciPy": by_scipy,
        "lifelines": lambda time, failed: lifelines.WeibullFitter().fit(time, failed).rho_,
        "surpyval": lambda time, failed: surpyval.Weibull.fit(time, c=1 - failed).params[1],
        "reliability": by_reliability,
    }


def weibull(n: int, share: float, repeats: int, target: float) -> None:
    time, failed = censored_weibull(n, share)
    others = peers()
    for name, fit in others.items():
        check_same(f"the Weibull shape by {name}", ours(time, failed), fit(time, failed), rtol=1e-3)
    calls = [lambda fit=fit: fit(time, failed) for fit in (ours, *others.values())]
    own, *theirs = fastest(*calls, repeats=repeats, loops=max(1, 1000 // n))
    best, name = min(zip(theirs, others, strict=True))
    work = f"Weibull, n = {n:g}, {share:.0%} censored; {name} is fastest"
    report(work, own * 1e3, best * 1e3, at_least=target)
    try:
        seconds, loglik = time_survreg(time, failed, repeats=repeats)
    except RUnavailableError as error:
        print(f"survreg was not timed: {error}")
        return
    data = ld.Data.right_censored(time, failed)
    check_same("survreg's log-likelihood", ld.fit("weibull", data).loglik, loglik)
    report("  the same; R's survreg", own * 1e3, seconds * 1e3, at_least=1 if n < 1e3 else target)


def exponentiated_weibull() -> None:
    rng = np.random.default_rng(0)
    own = theirs = 0.0
    for _ in range(30):
        x = stats.exponweib.rvs(2.5, 1.7, scale=3, size=100, random_state=rng)
        calls = (
            lambda x=x: ld.fit("exponentiated_weibull", x).loglik,
            lambda x=x: -stats.exponweib.nnlf(stats.exponweib.fit(x, floc=0), x),
        )
        assert calls[0]() >= calls[1]() - 1e-7, "SciPy found a higher likelihood"
        seconds = fastest(*calls, repeats=3)
        own, theirs = own + seconds[0] / 30, theirs + seconds[1] / 30
    report(
        "exponentiated Weibull, n = 100, mean of 30; SciPy", own * 1e3, theirs * 1e3, at_least=12
    )


def default_comparison() -> None:
    data = ld.datasets.load("kevlar")
    times = data.lower
    own, theirs = fastest(
        lambda: ld.compare(data, workers=1), lambda: stats.exponweib.fit(times, floc=0), repeats=9
    )
    report("compare, kevlar; one SciPy exponentiated Weibull", own * 1e3, theirs * 1e3, within=5)


def ranking() -> None:
    import surpyval

    time, failed = censored_weibull(70, 0.8)
    their_names = ["Exponential", "Weibull", "Gamma", "LogNormal", "LogLogistic"]
    classic = [*CLASSIC, "weibull3", "exponentiated_weibull", "gompertz", "lomax"]

    def by_us(models: list[str]) -> float:
        return ld.compare(ld.Data.right_censored(time, failed), models)[0].aic

    def by_surpyval(**options: list[str]) -> float:
        with contextlib.redirect_stdout(io.StringIO()):
            return surpyval.fit_best(time, c=1 - failed, metric="aic", **options).aic()

    check_same("the best AIC", by_us(list(CLASSIC)), by_surpyval(include=their_names), rtol=1e-6)
    seconds = fastest(
        lambda: by_us(classic),
        by_surpyval,
        lambda: by_us(list(CLASSIC)),
        lambda: by_surpyval(include=their_names),
        repeats=3,
    )
    own, theirs, own_five, their_five = (s * 1e3 for s in seconds)
    report("nine classic models, 70 rows; surpyval's default", own, theirs, at_least=100)
    report("five models that both have; surpyval", own_five, their_five)


def regression() -> None:
    rng, n = np.random.default_rng(0), 20_000
    lives = ld.model("exponentiated_weibull")(alpha=2, shape=1.3, scale=1).rvs(n, rng=rng)
    columns, ends = rng.normal(size=(10, n)), rng.exponential(3, n)

    def fitter(count: int) -> Callable[[], ld.Fit]:
        time = lives * np.exp(0.2 * columns[:count].sum(axis=0))
        data = ld.Data.right_censored(np.minimum(time, ends), time < ends)
        covariates = {f"x{j}": column for j, column in enumerate(columns[:count])}
        return lambda: ld.fit("exponentiated_weibull", data, covariates=covariates)

    check_same("the coefficients", list(fitter(10)().coef.values()), 0.2, atol=0.03)
    ten, one = (1e3 * seconds for seconds in fastest(fitter(10), fitter(1), repeats=5))
    report("EW, n = 20,000, censored: 10 covariates; one", ten, one, within=2)


def memory() -> None:
    time, failed = censored_weibull(1_000_000, 0.5)
    heading("Peak memory, MB", theirs="input")
    size = time.nbytes + failed.nbytes
    report("Weibull, n = 1e6", peak_bytes(lambda: ours(time, failed)) / 1e6, size / 1e6, within=6)


def main() -> None:
    ld.set_threads(1)
    warnings.simplefilter("ignore")
    heading("Fitting, ms")
    weibull(100, 0, repeats=9, target=8)
    exponentiated_weibull()
    default_comparison()
    ranking()
    regression()
    weibull(1_000_000, 0.5, repeats=2, target=20)
    memory()


if __name__ == "__main__":
    main()
