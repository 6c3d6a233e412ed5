"""Other forms of an expression, which keep their digits as one symbol goes to 0 or to infinity.

At such an end every expression is its *lead*, the term that dominates there, plus a *rest*. Each
operation has a rule for the rest that subtracts nothing, such as expm1 for exp. Where the leads
of a sum cancel, the sum of the rests is another form of it, and may be expanded in its turn.

Every rule is an identity. Numbers only choose among the rules, and show which leads cancel.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from lifedist._models.formulas.functions import (
    HAZARDS,
    TAYLOR,
    atan,
    cos,
    gauss_by_hazard,
    log_density,
    remainder,
    sin,
)
from lifedist._models.formulas.graph import (
    ONE,
    PI,
    ZERO,
    Node,
    add,
    distributed,
    exp,
    factors_of,
    log,
    multiply,
    node,
    number,
    split_product,
    split_sum,
    sqrt,
    substituted,
    whole_power,
)
from lifedist._models.formulas.precise import Evaluator, Number, context

BITS = 400
"""The precision in which an Expansion must be used."""
_PROBES = (20, 40)
"""Powers of ten that stand for the way to an end."""
_ROUNDING = 2e-15
"""Leads that cancel to this are taken to cancel, as with pi written out in digits."""
_MAY_CANCEL = ("sum", "log", "sin", "cos")
_LOGARITHMIC = 1e4
"""At the far probe, no logarithm is larger and no power is smaller."""


@dataclass
class _Split:
    lead: Node
    find_rest: Callable[[], Node] = lambda: ZERO
    find_other_form: Callable[[], Node | None] | None = None
    cancels: bool = False

    @cached_property
    def rest(self) -> Node:
        return self.find_rest()


class Expansion:
    """`trials` are values for all the symbols. The first of them decides what dominates."""

    def __init__(
        self, name: str, side: int, trials: Sequence[Mapping[str, float]], orders: int
    ) -> None:
        self.name, self.orders = name, orders
        self.splits: dict[Node, _Split] = {}
        self.trials = [Evaluator(trial) for trial in trials]
        self.probes = [
            Evaluator(
                {**trials[0], name: context().mpf(10) ** (side * k)}, self._without_cancelling
            )
            for k in _PROBES
        ]
        self.anchor = number(Fraction(3) ** side)
        self.near_anchor = [Evaluator({**trials[0], name: k**side}) for k in (3.0, 4.7)]

    def other_form(self, own: Node) -> Node | None:
        if own.operation not in (*_MAY_CANCEL, "product"):
            return None
        find = self._split(own).find_other_form
        return find() if find else None

    def lead(self, own: Node) -> Node:
        return self._split(own).lead

    def rest(self, own: Node) -> Node:
        return self._split(own).rest

    def _without_cancelling(self, own: Node) -> Node:
        may_cancel = own.operation in _MAY_CANCEL
        return self.lead(own) if may_cancel and self._split(own).cancels else own

    def _split(self, own: Node) -> _Split:
        if own not in self.splits:
            # It stays its own lead if there is no rule, or if the rules come back to it.
            self.splits[own] = _Split(own)
            if self.name in own.symbols and (found := self._by_rule(own)):
                self.splits[own] = found
        return self.splits[own]

    def _by_rule(self, own: Node) -> _Split | None:
        rules = {"sum": self._sum, "product": self._product, "exp": self._exp, "log": self._log}
        if own.operation in rules:
            return rules[own.operation](own)
        if own.operation in HAZARDS:
            return self._hazard(own)
        if own.operation == "remainder":
            return self._series(own.data[0], own.data[1], own.operands[0])
        return self._function(own) if own.operation in TAYLOR else None

    def _as(self, form: Node, cancels: bool = False) -> _Split | None:
        """The split of an equal expression."""
        if cancels and not self.orders:
            return None
        self.orders -= cancels
        lead = self.lead(form)
        self.orders += cancels
        return _Split(lead, lambda: self.rest(form), (lambda: form) if cancels else None, cancels)

    def _growth(self, own: Node) -> float:
        """Positive if it grows towards the end, negative if it shrinks, and otherwise 0."""
        if self.name not in own.symbols:
            return 0
        near, far = (abs(probe(own)) for probe in self.probes)
        return int(far > near * (1 + 1e-10)) - int(far < near * (1 - 1e-10))

    def _constant(self, own: Node) -> Node | None:
        """The same expression without the symbol, if it does not depend on it."""
        if self.name not in own.symbols:
            return own
        if self._growth(own):
            return None
        values = [at(own) for at in (*self.near_anchor, self.probes[0])]
        if all(abs(value - values[0]) < 1e-50 * abs(values[0]) for value in values):
            return substituted(own, {self.name: self.anchor})
        return None

    def _values(self, parts: Sequence[Node]) -> list[list[Number]]:
        return [[trial(part) for part in parts] for trial in self.trials]

    def _cancel(self, *parts: Node) -> bool:
        rows = self._values(parts)
        return all(abs(sum(row)) <= _ROUNDING * sum(map(abs, row)) / 2 for row in rows)

    def _sum(self, own: Node) -> _Split | None:
        free, terms = split_sum(own, self.name)
        if free is ZERO and len(terms) == 1:
            return self._product(own)
        terms += [] if free is ZERO else [free]
        leads = {term: lead for term in terms if (lead := self.lead(term)) is not ZERO}
        if not leads:
            return None
        top, *others = leads.values()
        for lead in others:
            top = lead if self._growth(lead / top) > 0 else top
        scale = split_product(top, self.name)[1]
        ratios = {term: self._constant(lead / scale) for term, lead in leads.items()}
        group = {term: ratio for term, ratio in ratios.items() if ratio is not None}

        def rest() -> Node:
            return add(*(self.rest(term) if term in group else term for term in terms))

        if not group:
            return None
        if len(group) > 1 and self._cancel(*group.values()):
            return self._as(rest(), cancels=True)
        lead = add(*group.values()) * scale
        rows = self._values(list(group.values())) if len(group) > 1 else []
        # At some parameters these leads nearly cancel, which is best left to the parameters alone.
        opposed = any(min(row) < 0 < max(row) for row in rows)
        return _Split(lead, rest, (lambda: lead + rest()) if opposed else None)

    def _product(self, own: Node) -> _Split | None:
        factor, factors = factors_of(own)
        if any(self.lead(base) is ZERO for base, _ in factors):
            return None
        wholes = [whole_power(base, n) for base, n in factors]
        leads = [whole_power(self.lead(base), n) for base, n in factors]

        def rest() -> Node:
            rests = (self._rest_of_power(base, n) for base, n in factors)
            # Multiplied out, so that terms which are equal cancel exactly.
            terms = (
                distributed(r, multiply(*leads[:i], *wholes[i + 1 :])) for i, r in enumerate(rests)
            )
            return add(*terms) * factor

        def with_leads_divided_out() -> Node | None:
            """For u/(c + u) and its like, where u may be too large to have any digits."""
            varying = [(b, n) for b, n in factors if self.name in self.lead(b).symbols]
            if not varying or (constant := self._constant(lead)) is None:
                return None
            ratios = (whole_power(distributed(b, ONE / self.lead(b)), n) for b, n in factors)
            return multiply(constant, *ratios)

        lead = multiply(*leads) * factor
        return _Split(lead, rest, with_leads_divided_out)

    def _rest_of_power(self, base: Node, n: int) -> Node:
        lead, rest = self.lead(base), self.rest(base)
        if rest is ZERO or n == 1:
            return rest
        if n < 0:
            return distributed(self._rest_of_power(base, -n), -whole_power(base * lead, n))
        if n > 4:
            return whole_power(lead, n) * node("expm1", node("log1p", rest / lead) * n)
        return rest * add(*(whole_power(base, k) * whole_power(lead, n - 1 - k) for k in range(n)))

    def _lasting_and_vanishing(self, own: Node, steps: int = 4) -> tuple[Node, Node]:
        """Two parts of it, of which the second tends to 0."""
        lead = self.lead(own)
        if self._growth(lead) < 0:
            return ZERO, own
        large = self.name in lead.symbols and not abs(self.probes[1](lead)) < _LOGARITHMIC
        if lead is own or large or not steps:
            return own, ZERO
        lasting, vanishing = self._lasting_and_vanishing(self.rest(own), steps - 1)
        return (own, ZERO) if vanishing is ZERO else (lead + lasting, vanishing)

    def _exp(self, own: Node) -> _Split | None:
        lasting, vanishing = self._lasting_and_vanishing(own.operands[0])
        if vanishing is ZERO:
            return None
        return _Split(exp(lasting), lambda: exp(lasting) * node("expm1", vanishing))

    def _log(self, own: Node) -> _Split | None:
        (u,) = own.operands
        lead = self.lead(u)
        if lead is u or lead is ZERO or self.rest(u) is ZERO:
            return None
        constant = self._constant(lead)
        if constant is not None and self._cancel(constant, -ONE):
            return self._as(node("log1p", self.rest(u)), cancels=True)
        return self._as(log(constant or lead) + node("log1p", self.rest(u) / lead))

    def _series(self, function: str, order: int, u: Node) -> _Split:
        first = whole_power(u, order) * TAYLOR[function](order)
        return _Split(
            self.lead(first), lambda: self.rest(first) + remainder(function, order + 1, u)
        )

    def _function(self, own: Node) -> _Split | None:
        function, (u,) = own.operation, own.operands
        lead = self.lead(u)
        if self._growth(lead) < 0:
            return self._series(function, 0 if function == "cos" else 1, u)
        if function == "gauss":
            return self._as(gauss_by_hazard(u))
        start = self._constant(lead)
        if function == "atan":
            return self._as(self._atan(u, start))
        if start is None or function not in ("sin", "cos"):
            return None
        # The value and the slope at the end.
        value, slope = (sin(start), cos(start)) if function == "sin" else (cos(start), -sin(start))
        value, slope = (ZERO if self._cancel(v, ONE, -ONE) else v for v in (value, slope))
        return self._as(value * cos(self.rest(u)) + slope * sin(self.rest(u)), value is ZERO)

    def _atan(self, u: Node, start: Node | None) -> Node:
        """Half angles, because those forms hold on the whole line."""
        if start is not None:
            run = sqrt((u * u + 1) * (start * start + 1)) + u * start + 1
            return atan(start) + atan(self.rest(u) / run) * 2
        sign = 1 if self.probes[1](self.lead(u)) > 0 else -1
        return (PI / 2 - atan(ONE / (u * sign + sqrt(u * u + 1))) * 2) * sign

    def _hazard(self, own: Node) -> _Split | None:
        """Near a point within the law, the probability gained is an integral of its density."""
        argument, *shapes = own.operands
        start, width = self._lasting_and_vanishing(argument)
        if width is ZERO or any(self.name in given.symbols for given in (start, *shapes)):
            return None
        at_start = node(own.operation, start, *shapes)

        def by_rule(rule: Sequence[tuple[float, float]]) -> Node:
            places = ((start + width * number(t), number(weight)) for t, weight in rule)
            return width * add(*(w * exp(log_density(own, at) + at_start) for at, w in places))

        gained = node("estimate", by_rule(_gauss_legendre(4)), by_rule(_gauss_legendre(3)))
        return _Split(at_start, lambda: -node("log1p", -gained))


def _gauss_legendre(n: int) -> list[tuple[float, float]]:
    from numpy.polynomial.legendre import leggauss

    return [(float(x + 1) / 2, float(w) / 2) for x, w in zip(*leggauss(n), strict=True)]
