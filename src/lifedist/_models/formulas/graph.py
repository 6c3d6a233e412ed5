"""Expressions in a normal form, in which equal expressions are one and the same node.

Sums collect like terms, products collect like factors, and a power that is not a whole number is
exp(k log b). So 1 - (1 - u) is u and log(exp(u)) is u before anything is computed.
"""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

_LARGEST_POWER = 10_000
_MOST_BITS = 4096


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    operation: str
    operands: "tuple[Node, ...]"
    data: Any
    """A number's value, a symbol's name, a sum's weights or a product's whole powers."""
    key: bytes
    """A digest of the structure. It orders operands alike in every process."""
    symbols: frozenset[str]
    depth: int

    def __add__(self, other: "Node | int") -> "Node":
        return add(self, _as_node(other))

    def __sub__(self, other: "Node | int") -> "Node":
        return add(self, -_as_node(other))

    def __mul__(self, other: "Node | int | Fraction") -> "Node":
        return multiply(self, _as_node(other))

    def __truediv__(self, other: "Node | int") -> "Node":
        return multiply(self, whole_power(_as_node(other), -1))

    def __neg__(self) -> "Node":
        return _scaled(Fraction(-1), self)

    def __repr__(self) -> str:
        inside = ", ".join(map(repr, self.operands))
        return f"{self.operation}[{self.data}]({inside})" if inside else str(self.data)


_NODES: WeakValueDictionary[bytes, Node] = WeakValueDictionary()


def node(operation: str, *operands: Node, data: Any = None) -> Node:
    """As it is given, with no simplification."""
    content = f"{operation}:{data!r}".encode() + b"".join(own.key for own in operands)
    key = hashlib.blake2b(content, digest_size=16).digest()
    if (known := _NODES.get(key)) is not None:
        return known
    symbols = frozenset([data] if operation == "symbol" else ()).union(
        *(own.symbols for own in operands)
    )
    depth = 1 + max((own.depth for own in operands), default=0)
    return _NODES.setdefault(key, Node(operation, operands, data, key, symbols, depth))


def number(value: int | float | Fraction) -> Node:
    """A float stands for the shortest decimal that gives it."""
    exact = Fraction(repr(value)) if isinstance(value, float) else Fraction(value)
    if max(exact.numerator.bit_length(), exact.denominator.bit_length()) > _MOST_BITS:
        raise OverflowError("a number has too many digits")
    return node("number", data=exact)


def symbol(name: str) -> Node:
    return node("symbol", data=name)


def _as_node(given: Node | int | Fraction) -> Node:
    return given if isinstance(given, Node) else number(given)


ZERO, ONE, PI = number(0), number(1), node("pi", data="pi")


def terms_of(own: Node) -> list[tuple[Fraction, Node]]:
    if own.operation == "sum":
        return list(zip(own.data, own.operands, strict=True))
    return [(own.data, ONE)] if own.operation == "number" else [(Fraction(1), own)]


def factors_of(own: Node) -> tuple[Fraction, list[tuple[Node, int]]]:
    """The numerical factor, and the others with their powers."""
    (weight, term), *more = terms_of(own)
    if more:
        return Fraction(1), [(own, 1)]
    if term.operation == "product":
        return weight, list(zip(term.operands, term.data, strict=True))
    return weight, [] if term is ONE else [(term, 1)]


def _sum(weights: Mapping[Node, Fraction]) -> Node:
    terms = sorted((term for term in weights if weights[term]), key=lambda term: term.key)
    if terms in ([], [ONE]):
        return number(weights.get(ONE, 0))
    if len(terms) == 1 and weights[terms[0]] == 1:
        return terms[0]
    return node("sum", *terms, data=tuple(number(weights[term]).data for term in terms))


def add(*summands: Node) -> Node:
    weights: dict[Node, Fraction] = {}
    for summand in summands:
        for weight, term in terms_of(summand):
            weights[term] = weights.get(term, 0) + weight
    return _sum(weights)


def _scaled(factor: Fraction, own: Node) -> Node:
    return _sum({term: factor * weight for weight, term in terms_of(own)}) if factor != 1 else own


def _product(factor: Fraction, factors: list[tuple[Node, int]]) -> Node:
    powers: dict[Node, int] = {}
    for base, n in factors:
        powers[base] = powers.get(base, 0) + n
    powers = {base: n for base, n in powers.items() if n}
    exponentials = {base: n for base, n in powers.items() if base.operation == "exp"}
    if list(exponentials.values()) not in ([], [1]):
        others = [(base, n) for base, n in powers.items() if base not in exponentials]
        merged = exp(add(*(base.operands[0] * n for base, n in exponentials.items())))
        return multiply(_product(factor, others), merged)
    bases = sorted(powers, key=lambda base: base.key)
    if not bases or (len(bases) == 1 and powers[bases[0]] == 1):
        return _scaled(factor, bases[0] if bases else ONE)
    return _scaled(factor, node("product", *bases, data=tuple(powers[base] for base in bases)))


def multiply(*operands: Node) -> Node:
    factor, factors = Fraction(1), []
    for operand in operands:
        own, others = factors_of(operand)
        factor *= own
        factors += others
    return _product(factor, factors) if factor else ZERO


def distributed(own: Node, factor: Node) -> Node:
    """The product, with the factor on each term."""
    return add(*(_scaled(weight, term * factor) for weight, term in terms_of(own)))


def whole_power(base: Node, n: int) -> Node:
    factor, factors = factors_of(base)
    if max(abs(factor.numerator), factor.denominator).bit_length() * abs(n) > 4 * _MOST_BITS:
        raise OverflowError("a number has too many digits")
    return _product(factor**n, [(own, k * n) for own, k in factors])


def power(base: Node, exponent: Node) -> Node:
    if exponent.operation == "number" and _is_whole_power(base, exponent.data):
        return whole_power(base, int(exponent.data))
    return exp(exponent * log(base))


def _is_whole_power(base: Node, n: Fraction) -> bool:
    """And one whose numerical factor is well within the range of a double."""
    factor = factors_of(base)[0]
    bits = max(abs(factor.numerator), factor.denominator).bit_length() - 1
    return n.denominator == 1 and abs(n) <= _LARGEST_POWER and (abs(n) == 1 or bits * abs(n) < 500)


def exp(exponent: Node) -> Node:
    terms = terms_of(exponent)
    logs = ((w, term) for w, term in terms if term.operation == "log")
    whole = [(w, term) for w, term in logs if _is_whole_power(term.operands[0], w)]
    rest = _sum({term: w for w, term in terms if (w, term) not in whole})
    inner = ONE if rest is ZERO else node("exp", rest)
    if not whole:
        return inner
    return multiply(inner, *(whole_power(term.operands[0], int(w)) for w, term in whole))


def log(own: Node) -> Node:
    factor, factors = factors_of(own)
    if exponential := next((base for base, _ in factors if base.operation == "exp"), None):
        rest = _product(factor, [(base, n) for base, n in factors if base is not exponential])
        return exponential.operands[0] + log(rest)
    if factor == 1 and len(factors) == 1 and factors[0][1] % 2:
        return node("log", factors[0][0]) * factors[0][1]
    return ZERO if own is ONE else node("log", own)


def sqrt(own: Node) -> Node:
    return power(own, number(Fraction(1, 2)))


def substituted(root: Node, replacements: Mapping[str, Node]) -> Node:
    """With symbols replaced, and in normal form again."""
    done: dict[Node, Node] = {}

    def visit(own: Node) -> Node:
        if own.symbols.isdisjoint(replacements):
            return own
        if own not in done:
            operands = [visit(operand) for operand in own.operands]
            done[own] = replacements[own.data] if not operands else _rebuilt(own, operands)
        return done[own]

    return visit(root)


def with_fractions_joined(root: Node) -> Node:
    """c + N/D becomes (c D + N)/D wherever terms then cancel, as in 1 - u/(u + v)."""
    done: dict[Node, Node] = {}

    def visit(own: Node) -> Node:
        if own.operands and own not in done:
            done[own] = _joined(_rebuilt(own, [visit(operand) for operand in own.operands]))
        return done.get(own, own)

    return visit(root)


def _joined(own: Node) -> Node:
    terms = terms_of(own)
    fraction = [_scaled(weight, term) for weight, term in terms if term is not ONE]
    if len(terms) != 2 or len(fraction) != 1:
        return own
    for divisor, n in factors_of(fraction[0])[1]:
        if n == -1 and divisor.operation == "sum":
            above = fraction[0] * divisor
            joined = above + divisor * (own - fraction[0])
            if len(terms_of(joined)) < len(terms_of(above)) + len(divisor.operands) - 1:
                return joined / divisor
    return own


def _rebuilt(own: Node, operands: list[Node]) -> Node:
    if own.operation == "sum":
        return add(*map(_scaled, own.data, operands))
    if own.operation == "product":
        return multiply(*map(whole_power, operands, own.data))
    if own.operation in ("exp", "log"):
        return (exp if own.operation == "exp" else log)(operands[0])
    return node(own.operation, *operands, data=own.data)


def descendants(root: Node) -> Iterator[Node]:
    """Each node once, the root among them."""
    seen, pending = {root}, [root]
    while pending:
        yield (own := pending.pop())
        fresh = [operand for operand in dict.fromkeys(own.operands) if operand not in seen]
        seen.update(fresh)
        pending += fresh


def split_sum(own: Node, name: str) -> tuple[Node, list[Node]]:
    """The sum of the terms that are free of a symbol, and the other terms."""
    terms = [_scaled(weight, term) for weight, term in terms_of(own)]
    return add(*(t for t in terms if name not in t.symbols)), [
        t for t in terms if name in t.symbols
    ]


def split_product(own: Node, name: str) -> tuple[Node, Node]:
    """The product of the factors that are free of a symbol, and that of the others."""
    factor, factors = factors_of(own)
    free = [(base, n) for base, n in factors if name not in base.symbols]
    return _product(factor, free), _product(Fraction(1), [f for f in factors if f not in free])


@lru_cache(maxsize=4096)
def is_positive(own: Node, real: frozenset[str]) -> bool:
    """Whether its form shows it to be, when all symbols but the `real` ones are."""
    if own.operation in ("sum", "product"):
        weights = own.data if own.operation == "sum" else [1]
        return min(weights) > 0 and all(is_positive(operand, real) for operand in own.operands)
    if own.operation == "number":
        return bool(own.data > 0)
    return own.operation in ("exp", "pi") or (own.operation == "symbol" and own.data not in real)
