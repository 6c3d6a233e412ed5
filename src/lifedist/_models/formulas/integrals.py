"""The cumulative hazard of a model that is given by its hazard or its density."""

from lifedist._models.formulas.graph import (
    ONE,
    ZERO,
    Node,
    add,
    exp,
    factors_of,
    log,
    node,
    power,
    split_product,
    split_sum,
    substituted,
    symbol,
    terms_of,
)
from lifedist._models.formulas.text import VARIABLE

DOWN, UP = -1, 1


def integral(integrand: Node, direction: int) -> Node:
    """Over the logarithm of the variable, from where it is to one end.

    Positive terms are integrated apart, since each is likely to have one peak where their sum has
    several.
    """
    free, varying = split_product(integrand, VARIABLE)
    _, factors = factors_of(varying)
    for base, n in factors:
        if n == 1 and base.operation == "sum" and min(base.data) > 0 and _are_peaks(base):
            others = varying / base
            parts = (integral(term * others * w, direction) for w, term in terms_of(base))
            return free * add(*parts)
    return free * node("integral", varying, data=direction)


def _are_peaks(own: Node) -> bool:
    """Whether any term has an exponential of its own, without which a sum is smooth."""
    factors = (base for _, term in terms_of(own) for base, _ in factors_of(term)[1])
    return any(base.operation == "exp" and VARIABLE in base.symbols for base in factors)


def hazard_of_density(below: Node, above: Node | None) -> Node:
    """From the probabilities on either side, whichever has more digits."""
    from_below = -node("log1p", -below)
    return from_below if above is None else node("best", from_below, -log(above))


def antiderivative(own: Node, start: Node) -> Node | None:
    """The integral from `start`, if every term is a power or an exponential of a line."""
    free, terms = split_sum(own, VARIABLE)
    parts = [free * (symbol(VARIABLE) - start)]
    for term in terms:
        factor, varying = split_product(term, VARIABLE)
        found = (antiderivative if varying.operation == "sum" else _of_term)(varying, start)
        if found is None:
            return None
        parts.append(factor * found)
    return add(*parts)


def _of_term(own: Node, start: Node) -> Node | None:
    (base, n), *more = factors_of(own)[1]
    if more:
        return None
    if base.operation != "exp":
        return _of_power(base, ONE * n, start)
    if slope := _slope(base.operands[0]):
        return (own - substituted(own, {VARIABLE: start})) / slope
    free, (term, *others) = split_sum(base.operands[0], VARIABLE)
    exponent, logarithm = split_product(term, VARIABLE)
    if others or logarithm.operation != "log":
        return None
    found = _of_power(logarithm.operands[0], exponent, start)
    return found and exp(free) * found


def _of_power(line: Node, exponent: Node, start: Node) -> Node | None:
    if (slope := _slope(line)) is None:
        return None
    first, raised = substituted(line, {VARIABLE: start}), exponent + 1
    if first is ZERO and raised.operation == "number" and raised.data <= 0:
        return None
    if raised is ZERO:
        return log(line / first) / slope
    at_start = ZERO if first is ZERO else power(first, raised)
    return (power(line, raised) - at_start) / (raised * slope)


def _slope(own: Node) -> Node | None:
    """If it is a line in the variable."""
    if own is symbol(VARIABLE):
        return ONE
    slopes = []
    for term in split_sum(own, VARIABLE)[1]:
        factor, varying = split_product(term, VARIABLE)
        if varying is own or (slope := _slope(varying)) is None:
            return None
        slopes.append(factor * slope)
    return add(*slopes)
