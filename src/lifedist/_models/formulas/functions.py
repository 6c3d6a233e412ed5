"""The functions that a formula may use, in terms of the few that the kernel has.

The normal, gamma and beta laws enter as their cumulative hazards, which hold both tails. Each
takes a logarithm first: the normal score, the log of the gamma variate, or the log odds.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import factorial

from lifedist._models.formulas.graph import ONE, PI, Node, exp, log, node, number, sqrt

HAZARDS = ("normal_hazard", "gamma_hazard", "beta_hazard")
SERIES_TERMS = 28

TAYLOR: dict[str, Callable[[int], Fraction]] = {
    "expm1": lambda k: Fraction(k > 0, factorial(k)),
    "log1p": lambda k: Fraction((-1) ** (k + 1), k) if k else Fraction(0),
    "sin": lambda k: Fraction((k % 2) * (-1) ** (k // 2), factorial(k)),
    "cos": lambda k: Fraction((1 - k % 2) * (-1) ** (k // 2), factorial(k)),
    "atan": lambda k: Fraction((k % 2) * (-1) ** (k // 2), k or 1),
    # The integral of exp(-t²) from 0.
    "gauss": lambda k: Fraction((k % 2) * (-1) ** (k // 2), (k or 1) * factorial(k // 2)),
}
"""The coefficient of u^k in each function's series at 0."""

sin, cos, atan, log_gamma = (partial(node, name) for name in ("sin", "cos", "atan", "log_gamma"))


def remainder(function: str, order: int, u: Node) -> Node:
    """The function's series from its first term of this order or more."""
    return node("remainder", u, data=(function, order + (not TAYLOR[function](order))))


def gauss_by_hazard(u: Node) -> Node:
    return sqrt(PI) * (number(0.5) - exp(-node("normal_hazard", sqrt(number(2)) * u)))


def log_density(hazard: Node, at: Node) -> Node:
    """Of the variable that this cumulative hazard takes."""
    shapes = hazard.operands[1:]
    if not shapes:
        return -(at * at + log(PI * 2)) / 2
    if len(shapes) == 1:
        return shapes[0] * at - exp(at) - log_gamma(shapes[0])
    return shapes[0] * at - (shapes[0] + shapes[1]) * log(exp(at) + 1) - log(_beta(*shapes))


def _gamma(a: Node) -> Node:
    return exp(log_gamma(a))


def _beta(a: Node, b: Node) -> Node:
    return _gamma(a) * _gamma(b) / _gamma(a + b)


def _upper_share(a: Node, u: Node) -> Node:
    return exp(-node("gamma_hazard", log(u), a))


def _erf(u: Node) -> Node:
    return node("gauss", u) * 2 / sqrt(PI)


FUNCTIONS: dict[str, Callable[..., Node]] = {
    "exp": exp,
    "log": log,
    "ln": lambda u: log(u),
    "sqrt": sqrt,
    "sin": lambda u: sin(u),
    "cos": lambda u: cos(u),
    "tan": lambda u: sin(u) / cos(u),
    "atan": lambda u: atan(u),
    "sinh": lambda u: (exp(u) - exp(-u)) / 2,
    "cosh": lambda u: (exp(u) + exp(-u)) / 2,
    "tanh": lambda u: ONE - number(2) / (exp(u * 2) + 1),
    "erf": _erf,
    "Phi": lambda u: ONE - exp(-node("normal_hazard", u)),
    "gamma": _gamma,
    "lowergamma": lambda a, u: _gamma(a) * (ONE - _upper_share(a, u)),
    "uppergamma": lambda a, u: _gamma(a) * _upper_share(a, u),
    "beta": _beta,
    "betainc": lambda a, b, u: ONE - exp(-node("beta_hazard", log(u / (ONE - u)), a, b)),
}
SHAPES = {"lowergamma": 1, "uppergamma": 1, "betainc": 2}
"""How many of a function's first arguments must be free of the variable."""
