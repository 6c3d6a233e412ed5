"""From the text of a regression formula to its terms. The text is parsed, never run."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from lifedist._errors import SpecError
from lifedist._typing import Floats
from lifedist._wording import pointing_at

Expression: TypeAlias = float | str | tuple[Any, ...]
"""A number, a column's name, or an operation's name followed by its operands."""

_KELVIN_PER_EV, _ZERO_CELSIUS = 11604.518, 273.15
_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "I": np.positive,
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "arrhenius": lambda c: _KELVIN_PER_EV / np.where(c > -_ZERO_CELSIUS, c + _ZERO_CELSIUS, np.nan),
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_BASES = ("C", "offset", "poly", "ns")
_TOKEN = re.compile(r"`[^`]+`|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[^\W\d][\w.]*|\*\*|\S")
_LONGEST, _DEEPEST, _MOST_TERMS, _HIGHEST_DEGREE = 5000, 30, 200, 20


@dataclass(frozen=True)
class Factor:
    """One variable of a term."""

    kind: str
    """Either "value", or one of C, offset, poly and ns."""
    expression: Expression
    degree: int = 0
    label: str = field(default="", compare=False)


Term = tuple[Factor, ...]


def parse_terms(text: str) -> list[Term]:
    """Main effects first, then interactions of two, and so on."""
    if not isinstance(text, str):
        raise SpecError(f'a formula is text such as "arm + age", not {text!r:.60}.')
    if len(text) > _LONGEST:
        raise SpecError(f"the formula has {len(text)} characters; it may have {_LONGEST}.")
    parser = _Parser(text)
    parser.take("~")
    terms = parser.terms()
    parser.expect("")
    if mixed := [t for t in terms if len(t) > 1 and any(f.kind == "offset" for f in t)]:
        raise SpecError(f'an offset cannot be in an interaction, as it is in "{label(mixed[0])}".')
    return sorted(filter(None, terms), key=len)


def label(term: Term) -> str:
    return ":".join(factor.label for factor in term)


def columns_in(expression: Expression) -> Iterator[str]:
    if isinstance(expression, str):
        yield expression
    elif isinstance(expression, tuple):
        for operand in expression[1:]:
            yield from columns_in(operand)


@np.errstate(all="ignore")
def evaluated(expression: Expression, columns: Mapping[str, Any]) -> Any:
    if not isinstance(expression, tuple):
        return columns[expression] if isinstance(expression, str) else expression
    name, *operands = expression
    return (_FUNCTIONS | _OPERATORS)[name](*(evaluated(operand, columns) for operand in operands))


class _Parser:
    """Recursive descent. Between terms the operators are a formula's; inside a call, arithmetic."""

    def __init__(self, text: str) -> None:
        self.text, self.at, self.depth = text, 0, 0
        self.tokens = [(m[0], m.start()) for m in _TOKEN.finditer(text)] + [("", len(text))]

    def terms(self) -> list[Term]:
        found: list[Term] = []
        sign = self.take("-", "+") or "+"
        while sign:
            at, more = self.at, self._crossed("*")
            if sign == "-" and () in more:
                raise self.error("the intercept is one of the model's parameters, and stays.", at)
            dropped = set(map(frozenset, more)) if sign == "-" else None
            found = [t for t in found if frozenset(t) not in dropped] if dropped else found + more
            sign = self.take("+", "-")
        return self._distinct(found)

    def _crossed(self, operator: str) -> list[Term]:
        """a * b is a + b + a:b, and a colon binds more tightly."""
        operand = self._primary if operator == ":" else lambda: self._crossed(":")
        found = operand()
        while self.take(operator):
            right = operand()
            products = [tuple(dict.fromkeys(a + b)) for b in right for a in found]
            found = self._distinct([*found, *right, *products] if operator == "*" else products)
        return found

    def _distinct(self, terms: list[Term]) -> list[Term]:
        first: dict[frozenset[Factor], Term] = {}
        for term in terms:
            first.setdefault(frozenset(term), term)
        if len(first) > _MOST_TERMS:
            raise self.error(f"that makes more than {_MOST_TERMS} terms.")
        return list(first.values())

    def _primary(self) -> list[Term]:
        if self.tokens[self.at][0] == "(":
            return self._bracketed(self.terms)
        if self.take("1"):
            return [()]
        if self.tokens[self.at][0] == "0":
            raise self.error("the intercept is one of the model's parameters, and stays.")
        start, (name, place) = self.at, self.tokens[self.at]
        if name in _BASES and self.tokens[self.at + 1][0] == "(":
            self.at += 1
            kind, (expression, degree) = name, self._bracketed(lambda: self._arguments(name))
        else:
            kind, expression, degree = "value", self._atom(), 0
        if not any(columns_in(expression)):
            raise self.error("a term must use a column.", start)
        if kind == "C" and not isinstance(expression, str):
            raise self.error("C takes the name of one column.", start)
        words = " ".join(self.text[place : self.tokens[self.at][1]].split()).replace("`", "")
        words = re.sub(r" ?, ?", ", ", words) if degree else words
        return [(Factor(kind, expression, degree, words),)]

    def _arguments(self, name: str) -> tuple[Expression, int]:
        expression = self._arithmetic()
        if name not in ("poly", "ns"):
            return expression, 0
        self.expect(",")
        if self.take("df" if name == "ns" else "degree"):
            self.expect("=")
        degree = self.tokens[self.at][0]
        if not (degree.isdecimal() and 1 <= int(degree) <= _HIGHEST_DEGREE):
            raise self.error(f"{name} takes a whole number from 1 to {_HIGHEST_DEGREE} here.")
        self.at += 1
        return expression, int(degree)

    def _arithmetic(self, operators: str = "+-") -> Expression:
        operand = self._power if operators == "*/" else lambda: self._arithmetic("*/")
        found, length = operand(), 0
        while operator := self.take(*operators):
            if (length := length + 1) > _DEEPEST:
                raise self.error("this expression is too long.")
            found = (operator, found, operand())
        return found

    def _power(self) -> Expression:
        if self.take("-"):
            return ("*", -1.0, self._nested(self._power))
        base = self._bracketed(self._arithmetic) if self.tokens[self.at][0] == "(" else self._atom()
        return ("^", base, self._nested(self._power)) if self.take("^", "**") else base

    def _atom(self) -> Expression:
        token = self.tokens[self.at][0]
        if not re.match(r"`.+`|\.?\w", token):
            raise self.error(f"expected a column's name, found {_shown(token)}.")
        self.at += 1
        if re.match(r"\.?\d", token):
            return float(token)
        if self.tokens[self.at][0] != "(":
            return token.strip("`")
        if token not in _FUNCTIONS:
            known = ", ".join((*_FUNCTIONS, *_BASES))
            problem = "cannot be inside a function" if token in _BASES else f"is none of {known}"
            raise self.error(f'the function "{token}" {problem}.', self.at - 1)
        return (token, self._bracketed(self._arithmetic))

    def _bracketed(self, inner: Callable[[], Any]) -> Any:
        self.expect("(")
        found = self._nested(inner)
        self.expect(")")
        return found

    def _nested(self, inner: Callable[[], Any]) -> Any:
        if self.depth == _DEEPEST:
            raise self.error(f"this is nested more than {_DEEPEST} deep.")
        self.depth += 1
        found = inner()
        self.depth -= 1
        return found

    def take(self, *wanted: str) -> str:
        token = self.tokens[self.at][0]
        self.at += token in wanted
        return token if token in wanted else ""

    def expect(self, wanted: str) -> None:
        if (token := self.tokens[self.at][0]) != wanted:
            hints = {
                "~": " Give only the right-hand side; the times are in the data.",
                **dict.fromkeys(("^", "**", "/"), " For arithmetic use I(...), as in I(age^2)."),
            }
            spaced = " Put a name with spaces in backticks." * token.isidentifier()
            raise self.error(
                f"expected {_shown(wanted)}, found {_shown(token)}.{hints.get(token, spaced)}"
            )
        self.at += bool(wanted)

    def error(self, problem: str, at: int | None = None) -> SpecError:
        return pointing_at(
            self.text, self.tokens[self.at if at is None else at][1], f"formula: {problem}"
        )


def _shown(token: str) -> str:
    return f'"{token[:40]}"' if token else "the end"
