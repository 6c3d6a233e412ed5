"""Moments 1 to 4 of the exponentiated Weibull, beside SciPy's `moment` and a hand-written `quad`.

The target is 300 times the speed of the first, and more than that of the second, at 1e-12.
"""

import math
import time
import warnings
from collections.abc import Callable

import mpmath as mp
from scipy import integrate, stats

import lifedist as ld

ORDERS = (1, 2, 3, 4)
REPEATS = 5
CASES = ((2.0, 1.5), (2.5, 1.5), (0.3, 3.0), (4.7, 0.6), (262.0, 0.542))
"""alpha and shape. The binomial series ends at the first, and cancels at the last."""

Moments = Callable[[], list[float]]


def contenders(alpha: float, shape: float) -> tuple[Moments, Moments, Moments]:
    model = ld.model("exponentiated_weibull")

    def ours() -> list[float]:
        d = model(alpha=alpha, shape=shape, scale=1.0)
        return [d.moment(r) for r in ORDERS]

    def scipy_moment() -> list[float]:
        return [stats.exponweib.moment(r, alpha, shape) for r in ORDERS]

    def weighted_density(x: float, r: int) -> float:
        z = x**shape
        return x ** (r - 1) * alpha * shape * z * math.exp(-z) * (-math.expm1(-z)) ** (alpha - 1)

    def by_hand() -> list[float]:
        options = {"epsabs": 0, "epsrel": 1e-12, "limit": 200}
        return [integrate.quad(weighted_density, 0, math.inf, (r,), **options)[0] for r in ORDERS]

    return ours, scipy_moment, by_hand


@mp.workdps(25)
def exact(alpha: float, shape: float) -> list[float]:
    def moment(r: int) -> float:
        def weighted(z: mp.mpf) -> mp.mpf:
            return z ** (mp.mpf(r) / shape) * alpha * mp.exp(-z) * (-mp.expm1(-z)) ** (alpha - 1)

        return float(mp.quad(weighted, [0, 1, 4, 8, 16, 50, mp.inf]))

    return [moment(r) for r in ORDERS]


def cpu_seconds(work: Moments) -> float:
    start, calls = time.process_time(), 0
    while (elapsed := time.process_time() - start) < 0.02:
        work()
        calls += 1
    return elapsed / calls


def main() -> None:
    print(f"{'':14}{'lifedist':>18}{'exponweib.moment':>26}{'quad':>26}")
    print(f"{'alpha':>7}{'shape':>7}{'time':>10}{'error':>8}", end="")
    print(f"{'time':>10}{'error':>8}{'ratio':>8}" * 2)
    for alpha, shape in CASES:
        works, truth = contenders(alpha, shape), exact(alpha, shape)
        with warnings.catch_warnings(action="ignore"):
            errors = [max(abs(a / b - 1) for a, b in zip(w(), truth, strict=True)) for w in works]
            runs = [[cpu_seconds(work) for work in works] for _ in range(REPEATS)]
        times = [min(column) for column in zip(*runs, strict=True)]
        line = f"{alpha:7g}{shape:7g}{times[0] * 1e6:8.0f}us{errors[0]:8.0e}"
        for seconds, error in zip(times[1:], errors[1:], strict=True):
            line += f"{seconds * 1e6:8.0f}us{error:8.0e}{seconds / times[0]:8.1f}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
