"""Typed formulas beside their built-in twins, and beside the same density in plain NumPy.

Run as `python -m benchmarks.formulas`.
"""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy import exp, log

import lifedist as ld
from benchmarks.harness import fastest, heading, report
from lifedist._models.registry import BASELINES, GENERATORS
from lifedist._typing import Floats

POINTS = 1 << 20

DENSITIES: dict[str, tuple[dict[str, float], Callable[..., Floats]]] = {
    "modified_weibull": (
        {"a": 0.0624, "b": 0.3548, "lam": 0.0233},
        lambda x, a, b, lam: (
            a * (b + lam * x) * x ** (b - 1) * exp(lam * x - a * x**b * exp(lam * x))
        ),
    ),
    "additive_weibull": (
        {"a": 0.01178, "b": 8.2, "c": 0.0162, "d": 0.702},
        lambda x, a, b, c, d: (
            (a * b * (a * x) ** (b - 1) + c * d * (c * x) ** (d - 1))
            * exp(-((a * x) ** b) - (c * x) ** d)
        ),
    ),
    "power_lindley": (
        {"a": 3.868, "b": 0.05},
        lambda x, a, b: a * b**2 / (b + 1) * (1 + x**a) * x ** (a - 1) * exp(-b * x**a),
    ),
    "xgamma": (
        {"theta": 0.0407},
        lambda x, theta: theta**2 / (1 + theta) * (1 + theta * x**2 / 2) * exp(-theta * x),
    ),
    "gompertz_makeham": (
        {"lam": 0.01, "alpha": 0.001, "beta": 0.08},
        lambda x, lam, alpha, beta: (
            (lam + alpha * exp(beta * x)) * exp(-lam * x - alpha / beta * (exp(beta * x) - 1))
        ),
    ),
}
"""As papers print them."""


def uses_variable_once(text: str) -> bool:
    return "=" not in text and len(re.findall(r"\b[xFS]\b", text)) == 1


def beside_twins() -> None:
    heading("logpdf of a formula that uses x once, ns a point; its twin")
    for name, stage in {**BASELINES, **GENERATORS}.items():
        if stage.shift or stage.ceiling or not uses_variable_once(stage.cdf):
            continue
        bounds = {p.name: (p.domain.low, p.domain.high) for p in stage.parameters}
        if name in BASELINES:
            typed = ld.define_baseline("typed", stage.cdf, bounds=bounds, improper=stage.improper)
        else:
            typed = ld.define_generator("typed", stage.cdf, bounds=bounds)("weibull")
        twin = ld.model(name if name in BASELINES else f"{name}(weibull)")
        params = dict.fromkeys(twin.param_names, 1.3)
        x = twin(**params).rvs(POINTS // 4, rng=0)
        seconds = fastest(*(partial(model(**params).logpdf, x) for model in (typed, twin)))
        report(name, *(own * 1e9 / len(x) for own in seconds), within=1.5)


def log_of(density: Callable[..., Floats], x: Floats, params: dict[str, float]) -> Floats:
    return log(density(x, **params))


def beside_numpy() -> None:
    heading("logpdf of any other, ns a point; plain NumPy")
    for name, (params, density) in DENSITIES.items():
        d = ld.model(name)(**params)
        x = d.rvs(POINTS, rng=0)
        plain = partial(log_of, density, x, params)
        np.testing.assert_allclose(d.logpdf(x), plain(), rtol=1e-9, atol=1e-11)
        seconds = fastest(partial(d.logpdf, x), plain)
        report(name, *(own * 1e9 / POINTS for own in seconds), within=2)


def fits() -> None:
    heading("Fits, ms; the exponentiated Weibull's")
    for source in ("aarset", "carbon_fibre", "bladder_cancer"):
        data = ld.datasets.load(source)
        for name in ("power_lindley", "modified_weibull"):
            seconds = fastest(*(partial(ld.fit, m, data) for m in (name, "exponentiated_weibull")))
            report(f"{name} on {source}", *(own * 1e3 for own in seconds), within=5)


def main() -> None:
    ld.set_threads(1)
    beside_twins()
    beside_numpy()
    fits()


if __name__ == "__main__":
    main()
