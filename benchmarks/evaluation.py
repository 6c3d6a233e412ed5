"""The speed and memory of the distribution functions: python -m benchmarks.evaluation."""

import math
import time
from functools import partial

import numpy as np
from scipy import stats

import lifedist as ld
from benchmarks.harness import check_same, fastest, heading, peak_bytes, report
from benchmarks.published_densities import FORMULAS
from lifedist import _kernel
from lifedist._api.distribution import Distribution
from lifedist._models.frozen import freeze
from lifedist._models.parser import parse
from lifedist._models.program import compiled, program
from lifedist._models.steps import Representation
from lifedist._typing import Floats

POINTS = 2**20
OURS = ld.model("exponentiated_weibull")(alpha=2.5, shape=1.7, scale=3.0)
SCIPY = stats.exponweib(2.5, 1.7, scale=3.0)


def per_point(seconds: list[float], points: int = POINTS) -> list[float]:
    return [1e9 * s / points for s in seconds]


def beside_scipy() -> None:
    heading("Exponentiated Weibull, ns per point", theirs="SciPy")
    x, p = OURS.rvs(POINTS, rng=1), np.random.default_rng(2).random(POINTS)
    for name, given, target in (("logpdf", x, 12), ("cdf", x, 6), ("sf", x, 6), ("ppf", p, 6)):
        ours, theirs = (partial(getattr(d, name), given) for d in (OURS, SCIPY))
        check_same(name, ours(), theirs(), atol=1e-12)
        report(name, *per_point(fastest(ours, theirs, repeats=30)), at_least=target)
        # A fresh result lands in pages that the system has first to map and clear.
        reusing = partial(ours, out=np.empty(POINTS))
        check_same(name, reusing(), theirs(), atol=1e-12)
        report(f"{name}, with out=", *per_point(fastest(reusing, theirs, repeats=10)))

    def draw_ours() -> object:
        return OURS.rvs(POINTS, rng=3)

    def draw_theirs() -> object:
        return SCIPY.rvs(POINTS, random_state=np.random.default_rng(3))

    check_same("rvs", draw_ours(), draw_theirs())
    report("rvs", *per_point(fastest(draw_ours, draw_theirs, repeats=30)), at_least=3)


def beside_numpy() -> None:
    heading("Published models' logpdf, ns per point")
    for name, formula in FORMULAS.items():
        d = ld.model(name)(**formula.params)
        x = d.rvs(POINTS, rng=1)
        rivals = [partial(f, x, **formula.params) for f in (formula.plain, formula.in_place)]
        for rival in rivals:
            check_same(name, d.logpdf(x), rival(), atol=1e-8)
        ours, plain, in_place = per_point(fastest(partial(d.logpdf, x), *rivals))
        report(f"{name}, beside plain NumPy", ours, plain, at_least=2.5)
        report(f"{name}, beside NumPy in place", ours, in_place, at_least=1.3)


def beside_vector_math() -> None:
    heading("The same, in cache, beside its exp and log calls alone")
    points = 2**13
    out = np.empty(points)
    for name, formula in FORMULAS.items():
        d = ld.model(name)(**formula.params)
        x = d.rvs(points, rng=1)
        calls = (partial(_kernel.vector_math, f, x, out) for f in ("vexp", "log_normal"))
        ours, exp, log = per_point(fastest(partial(d.logpdf, x), *calls, loops=50), points)
        work = f"{name}: {formula.exps} exp and {formula.logs} log"
        report(work, ours, formula.exps * exp + formula.logs * log, within=1.5)


def gradient_cost() -> None:
    heading("Log-likelihood of 100 points for 1000 rows, ns per point", "gradient", "alone")
    for name, formula in FORMULAS.items():
        law = freeze(parse(name), formula.params)
        x = law("ppf", np.random.default_rng(1).random(100))
        reading = compiled(law.chain).cheapest
        terms = ("density", program(law.chain, reading), reading is Representation.HAZARD, x)
        kernel = _kernel.Likelihood(
            [(*terms, None, None, np.array([0, x.size]))], len(law.values), 1
        )
        rows, out = np.tile(law.values, (1000, 1)), np.empty(1000)
        calls = [partial(kernel.evaluate, rows, 0, None, out, g) for g in (rows.copy(), None)]
        for call in calls:
            call()
            check_same(name, out, formula.plain(x, **formula.params).sum())
        report(name, *per_point(fastest(*calls, loops=3), 1000 * x.size), within=2)


def scalar_calls() -> None:
    heading("One scalar call, microseconds", theirs="SciPy")
    for name in ("logpdf", "cdf", "ppf"):
        ours, theirs = (partial(getattr(d, name), 0.7) for d in (OURS, SCIPY))
        check_same(name, ours(), theirs())
        report(name, *(1e6 * s for s in fastest(ours, theirs, loops=300)), at_least=20)


def two_threads() -> None:
    heading("2^23 points, ns per point by the wall clock", "2 threads", "1 thread")
    x = OURS.rvs(2**23, rng=1)

    def on(threads: int) -> object:
        ld.set_threads(threads)
        return OURS.logpdf(x)

    check_same("threads", on(2), on(1), rtol=0)
    seconds = fastest(partial(on, 2), partial(on, 1), repeats=15, clock=time.perf_counter)
    report("exponentiated Weibull logpdf", *per_point(seconds, x.size), at_least=1.7)


def half_in_the_tails(d: Distribution) -> Floats:
    """Ordinary points, shuffled with as many at which F or S underflows."""
    rng = np.random.default_rng(4)
    log_p = -rng.uniform(750, 1000, POINTS // 4)
    far = np.r_[d.ilogcdf(log_p), d.ilogsf(log_p)]
    far = far[(far > d.support()[0]) & (far < np.inf)]
    return rng.permutation(np.r_[d.rvs(POINTS // 2, rng=rng), np.resize(far, POINTS // 2)])


def tails() -> None:
    heading("logpdf where half the points underflow, ns per point", "tails", "ordinary")
    models = {name: ld.model(name)(**formula.params) for name, formula in FORMULAS.items()}
    for name, d in {"exponentiated_weibull": OURS, **models}.items():
        calls = (partial(d.logpdf, x) for x in (half_in_the_tails(d), d.rvs(POINTS, rng=1)))
        report(name, *per_point(fastest(*calls)), within=math.inf)


def memory() -> None:
    heading("Peak extra memory, the result included, MB", theirs="input")
    x = OURS.rvs(POINTS, rng=1)
    for work, given in (
        ("logpdf", x),
        ("logpdf of a transposed matrix", x.reshape(1024, -1).T),
        ("logpdf of integers", np.ceil(x).astype(np.int64)),
    ):
        report(work, peak_bytes(partial(OURS.logpdf, given)) / 1e6, given.nbytes / 1e6, within=2)
    report("rvs", peak_bytes(partial(OURS.rvs, POINTS, rng=1)) / 1e6, x.nbytes / 1e6, within=2)


def main() -> None:
    ld.set_threads(1)
    ld.show_config()
    beside_scipy()
    beside_numpy()
    beside_vector_math()
    scalar_calls()
    gradient_cost()
    tails()
    memory()
    two_threads()
    ld.set_threads(None)


if __name__ == "__main__":
    main()
