"""A formula evaluated as it is printed: in doubles to look for faults, in mpmath to prove them.

Nothing is simplified, so a witness does not rest on the compiler of typed formulas. Each precise
value carries a bound on its error, and one that rounding has spoilt is never used.
"""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lifedist._models.formulas.functions import FUNCTIONS, SHAPES
from lifedist._models.formulas.precise import Number, context, precision
from lifedist._models.formulas.text import Tree, syntax_of
from lifedist._typing import Floats
from lifedist._wording import pointing_at

BITS = 256
_MORE_BITS = 1024
_TRUSTED_BITS = 100
_NEGLIGIBLE = -1e15
"""The log2 of the error of a value that underflows even here."""


class UndefinedError(Exception):
    """The formula has no real value here, beyond the doubt of rounding."""


class UnresolvedError(Exception):
    """Rounding or overflow leaves the value unknown."""


def _real(value: Any) -> Any:
    return np.where(value.imag == 0, value.real, np.nan)


_IN_DOUBLES: dict[str, Callable[..., Any]] = {
    **{own.__name__: own for own in (np.exp, np.log, np.sqrt, np.sin, np.cos, np.tan)},
    **{own.__name__: own for own in (np.sinh, np.cosh, np.tanh)},
    "ln": np.log,
    "atan": np.arctan,
    "erf": special.erf,
    "Phi": special.ndtr,
    "gamma": special.gamma,
    "beta": special.beta,
    "betainc": special.betainc,
    "lowergamma": lambda a, u: special.gammainc(a, u) * special.gamma(a),
    "uppergamma": lambda a, u: special.gammaincc(a, u) * special.gamma(a),
    "asin": np.arcsin,
    "acos": np.arccos,
    "erfinv": special.erfinv,
    "Phiinv": special.ndtri,
    "digamma": special.digamma,
    "lambertw": lambda u: _real(special.lambertw(u)),
    "lambertwm1": lambda u: _real(special.lambertw(u, -1)),
    "+": lambda *terms: reduce(np.add, terms),
    "*": lambda *factors: reduce(np.multiply, factors),
    "-": np.negative,
    "/": np.reciprocal,
    "^": np.power,
}
_CALLABLE = {name: lambda u: u for name in _IN_DOUBLES if name.isidentifier()} | FUNCTIONS
"""For the parser, which reads only the number of arguments."""
_IN_MPMATH: dict[str, Callable[..., Number]] = {
    "Phi": lambda mp, u: mp.ncdf(u),
    "Phiinv": lambda mp, u: mp.sqrt(2) * mp.erfinv(2 * u - 1),
    "betainc": lambda mp, a, b, u: mp.betainc(a, b, 0, u, regularized=True),
    "lowergamma": lambda mp, a, u: _incomplete_gammas(a, u)[0],
    "uppergamma": lambda mp, a, u: _incomplete_gammas(a, u)[1],
    "lambertwm1": lambda mp, u: mp.lambertw(u, -1),
}
"""The others have their own names there."""
_LIMITS: dict[str, Callable[..., tuple[Any, Any]]] = {
    "Phi": lambda mp: (0, 1),
    "erf": lambda mp: (-1, 1),
    "tanh": lambda mp: (-1, 1),
    "lowergamma": lambda mp, a: (None, mp.gamma(a)),
    "uppergamma": lambda mp, a: (None, 0),
}
"""As the last argument falls and rises without end. Beyond 2^24 they hold to a million bits."""


def _incomplete_gammas(a: Number, u: Number) -> tuple[Number, Number]:
    """The lower and the upper. mpmath's own can take minutes unless u is far above a."""
    mp = context()
    if not (u > 0 and 0 < a < 2000):
        raise UnresolvedError
    if u > 2 * a + mp.prec:
        upper = mp.gammainc(a, u)
        return mp.gamma(a) - upper, upper
    with mp.extraprec(int(1.5 * u) + 40):
        lower = u**a * mp.exp(-u) / a * mp.hyp1f1(1, a + 1, u)
        return lower, mp.gamma(a) - lower


class Bounded(NamedTuple):
    value: Number
    error: float
    """log2 of a bound on the absolute error."""

    @property
    def size(self) -> float:
        return float(context().mag(self.value)) if self.value else -math.inf

    @property
    def has_digits(self) -> bool:
        return self.error < self.size - 20


class Expression:
    def __init__(self, text: str, e_is_parameter: bool = False) -> None:
        self.text = text
        self.main, self.shorthand = syntax_of(text, _CALLABLE)
        self.constants = {"pi"} | (set() if e_is_parameter else {"e"})
        self.constants -= set(self.shorthand)
        leaves = list(dict.fromkeys(self._leaves(self.main, (), set())))
        self.names = tuple(n for n in leaves if n.isidentifier() and n not in self.constants)
        digits = [len(Decimal(n).normalize().as_tuple().digits) for n in leaves if "." in n]
        self.tolerance = max([1e-9, *(min(10.0 ** (2 - d), 0.02) for d in digits if d > 2)])
        """Relative. It allows for a rounded constant, such as 0.5772."""
        self._is_slow = any(name in text for name in SHAPES)
        self.has_rounded_constant = any(d > 2 for d in digits)

    def _leaves(self, tree: Tree, within: tuple[str, ...], seen: set[str]) -> list[str]:
        if tree.branches:
            return [leaf for own in tree.branches for leaf in self._leaves(own, within, seen)]
        if tree.token not in self.shorthand:
            return [tree.token]
        if tree.token in within or len(within) > 20:
            problem = "is defined in terms of itself" if tree.token in within else "lies too deep"
            raise pointing_at(self.text, tree.at, f'"{tree.token}" {problem}.')
        if tree.token in seen:
            return []
        seen.add(tree.token)
        return self._leaves(self.shorthand[tree.token], (*within, tree.token), seen)

    def _walk(
        self, known: dict[str, Any], leaf: Callable[[str], Any], apply: Callable[..., Any]
    ) -> Any:
        def visit(tree: Tree) -> Any:
            token = tree.token
            if tree.branches:
                return apply(token, *map(visit, tree.branches))
            if token not in known:
                known[token] = visit(own) if (own := self.shorthand.get(token)) else leaf(token)
            return known[token]

        known = {name: value for name, value in known.items() if name not in self.shorthand}
        return visit(self.main)

    @np.errstate(all="ignore")
    def rough(self, values: Mapping[str, Any]) -> Floats:
        known = {name: np.asarray(value, dtype=np.float64) for name, value in values.items()}
        found = self._walk(
            known,
            lambda token: np.float64({"pi": math.pi, "e": math.e}.get(token, token)),
            lambda token, *operands: _IN_DOUBLES[token](*operands),
        )
        return np.broadcast_to(found, np.broadcast_shapes(*(v.shape for v in known.values())))

    def precise(self, values: Mapping[str, Any], scale: float = 0.0) -> Number:
        """To 30 digits of itself or of `scale`. A float stands for its shortest decimal."""
        for bits in (BITS,) if self._is_slow else (BITS, _MORE_BITS):
            with precision(bits):
                try:
                    known = {name: _rounded(as_printed(v)) for name, v in values.items()}
                    found = self._walk(known, _leaf, _applied)
                except (UnresolvedError, ArithmeticError, ValueError, context().NoConvergence):
                    continue
                size = max(found.size, math.log2(scale) if scale else -math.inf)
                if found.error <= size - _TRUSTED_BITS:
                    return found.value
        raise UnresolvedError


def as_printed(value: Any) -> Number:
    return context().mpf(repr(float(value)) if isinstance(value, float) else value)


def _rounded(value: Number, error: float = -math.inf) -> Bounded:
    mp = context()
    return Bounded(value, max(error, float(mp.mag(value)) - mp.prec) + 1 if value else error)


def _leaf(token: str) -> Bounded:
    mp = context()
    return _rounded(+getattr(mp, token) if token in ("pi", "e") else mp.mpf(token))


def _applied(token: str, *operands: Bounded) -> Bounded:
    first = operands[0]
    if token in ("+", "*"):
        return reduce(_sum if token == "+" else _product, operands)
    if token == "-":
        return Bounded(-first.value, first.error)
    if token == "/":
        if not first.has_digits:
            raise UnresolvedError
        return _rounded(1 / first.value, first.error - 2 * first.size + 3)
    if token in ("^", "sqrt"):
        return _power(first, operands[1] if operands[1:] else _leaf("0.5"))
    if token in ("log", "ln"):
        return _log(first)
    return _exp(first) if token == "exp" else _function(token, operands)


def _sum(a: Bounded, b: Bounded) -> Bounded:
    return _rounded(a.value + b.value, max(a.error, b.error) + 1)


def _product(a: Bounded, b: Bounded) -> Bounded:
    return _rounded(a.value * b.value, max(a.error + max(b.size, b.error), b.error + a.size) + 2)


def _exp(u: Bounded) -> Bounded:
    if u.size > 50 and u.value < 0 and u.has_digits:
        return Bounded(context().zero, _NEGLIGIBLE)
    if u.size > 50 or u.error > -20:
        raise UnresolvedError
    value = context().exp(u.value)
    return _rounded(value, context().mag(value) + u.error + 1)


def _log(u: Bounded) -> Bounded:
    if not u.has_digits:
        raise UnresolvedError
    if u.value < 0:
        raise UndefinedError
    return _rounded(context().log(u.value), u.error - u.size + 2)


def _power(base: Bounded, exponent: Bounded) -> Bounded:
    if not base.has_digits:
        if not (exponent.has_digits and exponent.value > 0):
            raise UnresolvedError
        return Bounded(context().zero, (max(base.size, base.error) + 1) * float(exponent.value))
    if exponent.size < 12 and exponent.error < -_TRUSTED_BITS and context().isint(exponent.value):
        value = base.value ** int(exponent.value)
        relative = base.error - base.size + max(exponent.size, 0) + 2
        return _rounded(value, context().mag(value) + relative)
    return _exp(_product(exponent, _log(base)))


def _function(name: str, operands: tuple[Bounded, ...]) -> Bounded:
    """The error is that which moving the arguments by theirs brings about."""
    mp = context()
    if name in _LIMITS and operands[-1].size > 24 and operands[-1].has_digits:
        below, above = _LIMITS[name](mp, *(own.value for own in operands[:-1]))
        if (limit := above if operands[-1].value > 0 else below) is None:
            raise UndefinedError
        if all(own.has_digits and own.size < 12 for own in operands[:-1]):
            error = max([-1e6, *(own.error + mp.mag(limit) + 12 for own in operands[:-1] if limit)])
            return _rounded(mp.mpf(limit), error)
    # mpmath can take minutes over special functions of huge numbers.
    too_large = name != "atan" and max(own.size for own in operands) > 24
    if too_large or not all(own.has_digits or own.error < -_TRUSTED_BITS for own in operands):
        raise UnresolvedError
    if name in SHAPES and operands[-1].has_digits and operands[-1].value < 0:
        raise UndefinedError
    function: Callable[..., Number] = _IN_MPMATH.get(
        name, lambda mp, *given: getattr(mp, name)(*given)
    )
    value = function(mp, *(own.value for own in operands))
    moved = function(
        mp, *(own.value - mp.ldexp(1, int(max(own.error, _NEGLIGIBLE)) + 2) for own in operands)
    )
    if isinstance(value, mp.mpc) and abs(value.imag) > 1e-10 * abs(value):
        is_sure = operands[-1].has_digits and abs(moved - value) < 1e-20 * abs(value)
        raise UndefinedError if is_sure else UnresolvedError
    if not (mp.isfinite(value) and mp.isfinite(moved)):
        raise UnresolvedError
    change = abs(moved - value) + abs(mp.im(value))
    return _rounded(mp.re(value), float(mp.mag(change)) + 1 if change else -math.inf)
