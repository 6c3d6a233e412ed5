"""The worst error against mpmath for each model and function: python -m benchmarks.accuracy.

Shapes and scales are drawn from 1e-2 to 1e2, and probabilities from 1e-300 to 1 - 1e-300. Errors
are relative; for a log-density or log-hazard, to max(1, |value|). Some of a large error may be
the problem's own, so the last column divides each by the larger of 1e-13 and what rounding the
inputs alone would cause. The tests allow 10 there.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import mpmath as mp
import numpy as np
from scipy import stats

import lifedist as ld
from lifedist._models.parser import BASELINES, GENERATORS
from tests import oracle
from tests.catalogue import PUBLISHED, draw_parameters, seeded

Params = dict[str, float]
FLOORS = {"logpdf": 1, "loghazard": 1, "logcdf": 1e-305, "logsf": 1e-305}
FUNCTIONS = (*FLOORS, "ppf", "isf")

IN_SCIPY: dict[str, Callable[..., Any]] = {
    "ngew": lambda alpha, beta, theta, gamma: stats.exponweib(alpha, beta, gamma, theta),
    "exponentiated(weibull)": lambda alpha, shape, scale: stats.exponweib(alpha, shape, 0, scale),
    "shifted(weibull)": lambda loc, shape, scale: stats.weibull_min(shape, loc, scale),
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "rayleigh": lambda b: stats.rayleigh(scale=(2 * b) ** -0.5),
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "gompertz": lambda shape, rate: stats.gompertz(rate / shape, scale=1 / shape),
    "lomax": lambda shape, scale: stats.lomax(shape, scale=scale),
    "frechet": lambda shape, scale: stats.invweibull(shape, scale=scale),
    "power_function": lambda shape, scale: stats.powerlaw(shape, scale=scale),
    "inverse_gamma": lambda shape, scale: stats.invgamma(shape, scale=scale),
    "generalized_gamma": lambda shape, scale, k: stats.gengamma(k, shape, scale=scale),
    "inverse_gaussian": lambda mean, shape: stats.invgauss(mean / shape, scale=shape),
    "birnbaum_saunders": lambda shape, scale: stats.fatiguelife(shape, scale=scale),
    "burr_xii": lambda c, k, scale: stats.burr12(c, k, scale=scale),
}


def cases(spec: str, draws: int) -> Iterator[tuple[Params, str, float, float]]:
    """Parameters, a quantile function, a probability, and our quantile if a double holds it."""
    rng = seeded("benchmark", spec)
    for _ in range(draws):
        params = draw_parameters(spec, rng, (1e-2, 1e2))
        d = ld.model(spec)(**params)
        low, high = d.support()
        for inverse in ("ppf", "isf"):
            deep, far = 10 ** -rng.uniform(20, 300), 10 ** -rng.uniform(1, 20)
            for p in (1e-300, deep, far, rng.uniform(0.1, 0.5)):
                x = getattr(d, inverse)(p)
                if max(low * (1 + 1e-12), 1e-305) < x < min(high * (1 - 1e-12), 1e305):
                    yield params, inverse, p, x


def logit(spec: str, params: Params, x: Any) -> Any:
    f, s = oracle.tails(spec, params, x)
    return mp.log(f) - mp.log(s)


def exact_quantile(spec: str, params: Params, target: Any, near: float) -> tuple[Any, Any]:
    """The x with this logit, by Newton's method in log x, and the logit's slope there."""
    x, nudge = mp.mpf(near), mp.mpf(10) ** -30
    for _ in range(6):
        here = logit(spec, params, x)
        slope = (logit(spec, params, x * (1 + nudge)) - here) / nudge
        step = (target - here) / slope
        x *= mp.exp(step)
        if abs(step) < 1e-14:
            return x, slope
    raise AssertionError(f"{spec}, {params}: mpmath finds no quantile near {near}")


def error_of(distribution: Any, name: str, given: float, expected: Any) -> float:
    try:
        if name == "loghazard" and not hasattr(distribution, name):
            result = distribution.logpdf(given) - distribution.logsf(given)
        else:
            result = getattr(distribution, name)(given)
    except ArithmeticError:
        return np.inf
    if not np.isfinite(result):
        return np.inf
    return float(abs(float(result) - expected) / max(abs(expected), FLOORS.get(name, 0)))


@mp.workdps(oracle.DIGITS)
def worst_errors(spec: str, draws: int) -> tuple[dict[str, float], dict[str, float], float]:
    """Ours and SciPy's by function, and our worst multiple of what the inputs allow."""
    ours: dict[str, float] = defaultdict(float)
    theirs: dict[str, float] = defaultdict(float)
    multiple = 0.0
    for params, inverse, p, x in cases(spec, draws):
        d = ld.model(spec)(**params)
        rival = IN_SCIPY[spec](**params) if spec in IN_SCIPY else None
        target = mp.log(p / (1 - mp.mpf(p))) * (1 if inverse == "ppf" else -1)
        quantile, slope = exact_quantile(spec, params, target, x)
        for name in (*FLOORS, inverse):
            function = getattr(oracle, name) if name in FLOORS else logit
            given, expected = (x, function(spec, params, x)) if name in FLOORS else (p, quantile)
            error = error_of(d, name, given, expected)
            ours[name] = max(ours[name], error)
            if rival is not None:
                theirs[name] = max(theirs[name], error_of(rival, name, given, expected))
            inherent = 0.0
            if error > 1e-13:
                size = max(abs(expected), FLOORS[name]) if name in FLOORS else slope
                inherent = float(oracle.rounding_effect(function, spec, params, x) / size)
            multiple = max(multiple, error / max(1e-13, inherent))
    return ours, theirs, multiple


def row(label: str, errors: dict[str, float]) -> str:
    return f"{label:45}" + "".join(
        f"{errors[name]:11.0e}" if name in errors else f"{'-':>11}" for name in FUNCTIONS
    )


def main(draws: int = 10) -> None:
    print(f"{'':45}" + "".join(f"{name:>11}" for name in (*FUNCTIONS, "multiple")))
    for spec in (*PUBLISHED, *BASELINES, *(f"{name}(weibull)" for name in GENERATORS)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            ours, theirs, multiple = worst_errors(spec, draws)
        print(f"{row(spec, ours)}{multiple:11.2f}", flush=True)
        if theirs:
            print(row("  SciPy", theirs))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=10, help="sets of parameters for each model")
    main(parser.parse_args().draws)
