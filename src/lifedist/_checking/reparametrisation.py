"""A formula for one model's parameter in terms of another's, from pairs of their values."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lifedist._typing import Floats

_EXACT = 1e-6
_FORMS: dict[str, Callable[[Floats], Floats]] = {
    "{}": lambda y: y,
    "1 - {}": lambda y: 1 - y,
    "1 + {}": lambda y: y - 1,
    "{} - 1": lambda y: y + 1,
    "log({})": np.exp,
    "1/(1 + {})": lambda y: 1 / y - 1,
}
"""A parameter is sought as one of these of a product of powers. Each has its inverse."""


class _Factor(NamedTuple):
    base: str
    log: Floats
    times: str = ""
    over: str = ""
    """A parameter that multiplies its exponent, or divides it."""


@np.errstate(all="ignore")
def formula_for(values: Floats, known: Mapping[str, Floats]) -> str | None:
    """One that gives every value, from the `known` parameters at the same trials."""
    for name, own in known.items():
        for sign, text in ((1, name), (-1, f"-{name}")):
            if np.allclose(values, sign * own, rtol=_EXACT, atol=0):
                return text
    factors = [own for own in _factors(known) if np.isfinite(own.log).all()]
    for size in range(min(3, len(values) - 4) + 1):
        for form, inverse in _FORMS.items():
            logs = np.log(inverse(values))
            if np.isfinite(logs).all() and (product := _product(logs, factors, size)):
                return form.format(product)
    return None


def _factors(known: Mapping[str, Floats]) -> Iterator[_Factor]:
    for name, value in known.items():
        yield _Factor(name, np.log(value))
    for name, value in known.items():
        bases = {f"({name} - 1)": value - 1, f"(1 - {name})": 1 - value, f"(1 + {name})": 1 + value}
        yield from (_Factor(base, np.log(own)) for base, own in bases.items())
        yield _Factor(f"exp({name})", value)
        yield _Factor("2", np.log(2) / value, over=name)
    for (name, value), (other, power) in itertools.permutations(known.items(), 2):
        yield _Factor(name, np.log(value) * power, times=other)
        yield _Factor(name, np.log(value) / power, over=other)
        if name < other:
            yield _Factor(f"({name} + {other})", np.log(value + power))


def _product(logs: Floats, factors: list[_Factor], size: int) -> str | None:
    choices = list(itertools.islice(itertools.combinations(range(len(factors)), size), 20_000))
    if not choices:
        return None
    columns = np.array([own.log for own in factors] + [np.ones(len(logs))])
    designs = columns[[[*choice, -1] for choice in choices]]
    normal = designs @ designs.swapaxes(1, 2) + 1e-12 * np.eye(size + 1)
    weights = np.linalg.solve(normal, (designs @ logs)[..., None])[..., 0]
    powers = np.round(weights[:, :-1] * 12) / 12
    rest = logs - np.einsum("cf,cft->ct", powers, designs[:, :-1])
    for i in np.flatnonzero((np.ptp(rest, axis=1) < _EXACT) & powers.all(axis=1))[:1]:
        chosen = zip(choices[i], powers[i], strict=True)
        terms = [(factors[j], Fraction(power).limit_denominator(12)) for j, power in chosen]
        return _written(float(np.exp(rest[i].mean())), terms)
    return None


def _written(constant: float, terms: list[tuple[_Factor, Fraction]]) -> str:
    ratio = Fraction(constant).limit_denominator(24)
    is_simple = abs(ratio - constant) < _EXACT * constant
    top, bottom = (
        (str(ratio.numerator), str(ratio.denominator)) if is_simple else (f"{constant:.7g}", "1")
    )
    above, below = [top] * (top != "1"), [bottom] * (bottom != "1")
    for factor, power in terms:
        upper = "*".join(
            [str(abs(power.numerator))] * (abs(power.numerator) > 1)
            + [factor.times] * bool(factor.times)
        )
        lower = [str(power.denominator)] * (power.denominator > 1) + [factor.over] * bool(
            factor.over
        )
        exponent = "/".join([upper or "1", *lower])
        exponent = exponent if exponent.isidentifier() or exponent.isdigit() else f"({exponent})"
        (above if power > 0 else below).append(factor.base + f"^{exponent}" * (exponent != "1"))
    divisor = f"({'*'.join(below)})" if below[1:] else "".join(below)
    return ("*".join(above) or "1") + f"/{divisor}" * bool(divisor)
