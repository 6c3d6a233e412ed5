"""From a formula's text to an expression. The text is parsed, and nothing in it is run."""

import difflib
import inspect
import itertools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from lifedist._errors import SpecError
from lifedist._models.formulas import graph
from lifedist._models.formulas.functions import FUNCTIONS, SHAPES
from lifedist._models.formulas.graph import Node
from lifedist._wording import listed, pointing_at, printable

MAX_LENGTH = 4000
MAX_DEPTH = 50
"""Of brackets and operations inside each other, with the shorthand written out."""
MAX_PARAMETERS = 16
VARIABLE = "#"
"""The name of the variable's symbol, which no parameter can have."""

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*|\*\*|\S")
_SAME_AS = {
    "**": "^",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
    "\N{GREEK SMALL LETTER PI}": "pi",
    ";": ",",
}
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_OPERATORS: dict[str, Callable[..., Node]] = {"+": graph.add, "*": graph.multiply, "^": graph.power}
_TARGETS = ("time", "hazard", "odds")

Functions = Mapping[str, Callable[..., object]]


class Tree(NamedTuple):
    token: str
    at: int
    branches: "tuple[Tree, ...]" = ()


@dataclass(frozen=True)
class Parsed:
    expression: Node
    names: tuple[str, ...]
    """The parameters, in order of first use."""
    uses_euler: bool


def parse_formula(text: str, variables: Mapping[str, Node], e_is_parameter: bool) -> Parsed:
    if len(text) > MAX_LENGTH:
        problem = f"a formula may have at most {MAX_LENGTH} characters, and this has {len(text)}."
        raise pointing_at(
            text, MAX_LENGTH, problem + ' Name a repeated part, as in "..., z = a*x".'
        )
    parser = _Parser(text)
    main, shorthand = parser.whole()
    constants = {"pi": graph.PI} | ({} if e_is_parameter else {"e": graph.exp(graph.ONE)})
    for name, (at, _) in shorthand.items():
        if name in variables or name == "pi":
            raise pointing_at(text, at, f'"{name}" has a meaning already; choose another name.')
    known = {*variables, *constants, *shorthand}
    places = {name: at for name, at in parser.names.items() if name not in known}
    for count, (name, at) in enumerate(places.items()):
        if name in _TARGETS:
            problem = f'"{name}" is a target of regression, so no parameter can have that name.'
            raise pointing_at(text, at, problem)
        if count == MAX_PARAMETERS:
            raise pointing_at(text, at, f"a formula may have at most {MAX_PARAMETERS} parameters.")

    builder = _Builder(text, {**constants, **variables}, {n: t for n, (_, t) in shorthand.items()})
    expression = builder.built(main, 0)
    for name, (at, _) in shorthand.items():
        if name not in builder.expanded:
            raise pointing_at(text, at, f'"{name}" is defined, but the formula does not use it.')
    uses_euler = "e" in parser.names and "e" not in (*places, *shorthand)
    return Parsed(expression, tuple(places), uses_euler)


def syntax_of(text: str, functions: Functions = FUNCTIONS) -> tuple[Tree, dict[str, Tree]]:
    """The formula as it is written, and each shorthand."""
    main, shorthand = _Parser(text, functions).whole()
    return main, {name: tree for name, (_, tree) in shorthand.items()}


def letters_in(text: str) -> set[str]:
    """The names that are not those of functions, even if the text has mistakes."""
    pairs = itertools.pairwise([*_TOKEN.findall(text), ""])
    return {token for token, following in pairs if token.isidentifier() and following != "("}


class _Parser:
    def __init__(self, text: str, functions: Functions = FUNCTIONS) -> None:
        self.text, self.functions, self.position, self.depth = text, functions, 0, 0
        self.tokens = [(_SAME_AS.get(m[0], m[0]), m.start()) for m in _TOKEN.finditer(text)]
        self.tokens.append(("", len(text)))
        self.names: dict[str, int] = {}
        """Those that are not functions, each with the place of its first use."""

    @property
    def token(self) -> str:
        return self.tokens[self.position][0]

    def take(self) -> tuple[str, int]:
        self.position += 1
        return self.tokens[self.position - 1]

    def error(self, problem: str) -> SpecError:
        return pointing_at(self.text, self.tokens[self.position][1], problem)

    def expected(self, wanted: str) -> SpecError:
        found = f'"{printable(self.token[:40])}"' if self.token else "the end"
        return self.error(f"expected {wanted}, found {found}.")

    def whole(self) -> tuple[Tree, dict[str, tuple[int, Tree]]]:
        if re.match(r"\s*\w+\s*(\([^()]*\))?\s*=", self.text):
            raise pointing_at(self.text, self.text.index("="), 'give only what follows the "=".')
        main, shorthand = self.sum(), dict[str, tuple[int, Tree]]()
        while self.token == ",":
            self.take()
            if not self.token.isidentifier():
                raise self.expected('a shorthand, such as "z = a*x"')
            if self.token in shorthand:
                raise self.error(f'"{self.token}" is defined twice.')
            name, at = self.take()
            if self.token != "=":
                raise self.expected('"="')
            self.take()
            shorthand[name] = at, self.sum()
        if self.token in _BRACKETS.values():
            raise self.error(f'this "{self.token}" closes nothing.')
        if self.token:
            raise self.expected("an operator or the end")
        return main, shorthand

    def sum(self) -> Tree:
        at, terms = self.tokens[self.position][1], [self.product()]
        while self.token in ("+", "-"):
            sign, place = self.take()
            terms.append(Tree(sign, place, (self.product(),)))
        return Tree("+", at, tuple(terms)) if terms[1:] else terms[0]

    def product(self) -> Tree:
        at, factors = self.tokens[self.position][1], [self.signed()]
        while self.token in ("*", "/"):
            sign, place = self.take()
            factors.append(Tree(sign, place, (self.signed(),)))
        if self.token in _BRACKETS or self.token.isidentifier() or _is_number(self.token):
            raise self.error('an operator is missing here. Write every product with "*".')
        return Tree("*", at, tuple(factors)) if factors[1:] else factors[0]

    def signed(self) -> Tree:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.error(_TOO_DEEP)
        if self.token in ("+", "-"):
            found = Tree(*self.take(), (self.signed(),))
        else:
            found = self.atom()
            if self.token == "^":
                found = Tree(*self.take(), (found, self.signed()))
        self.depth -= 1
        return found

    def atom(self) -> Tree:
        if self.token in _BRACKETS:
            return self.bracketed(False)[0]
        if _is_number(self.token):
            mantissa = self.token.lower().partition("e")[0]
            if not (1e-300 <= float(self.token) <= 1e300 or float(mantissa) == 0):
                raise self.error("a number must be 0, or lie between 1e-300 and 1e300.")
            return Tree(mantissa, self.take()[1]) if not float(mantissa) else Tree(*self.take())
        if not self.token.isidentifier():
            raise self.expected('a number, a name or "("')
        name, at = self.take()
        if self.token == "(" or (self.token in _BRACKETS and name in self.functions):
            return self.call(name, at)
        self.names.setdefault(name, at)
        return Tree(name, at)

    def call(self, name: str, at: int) -> Tree:
        if name not in self.functions:
            by_lower = {own.lower(): own for own in self.functions}
            nearest = difflib.get_close_matches(name[:40].lower(), by_lower, n=1, cutoff=0.7)
            hint = f'Did you mean "{by_lower[nearest[0]]}"?' if nearest else ""
            known = listed(self.functions)
            hint = hint or f'For a product, write "{name[:40]}*(". There are {known}.'
            raise pointing_at(self.text, at, f'there is no function "{name[:40]}". {hint}')
        arguments = self.bracketed(True)
        wanted = len(inspect.signature(self.functions[name]).parameters)
        if len(arguments) != wanted:
            problem = f"{name} takes {wanted} argument{'s' * (wanted > 1)}, not {len(arguments)}."
            hint = f' For a product, write "{name}*(".' * (name == "beta")
            raise pointing_at(self.text, at, problem + hint)
        return Tree(name, at, arguments)

    def bracketed(self, several: bool) -> tuple[Tree, ...]:
        opening, at = self.take()
        inside = [self.sum()]
        while several and self.token == ",":
            self.take()
            inside.append(self.sum())
        if not self.token:
            raise pointing_at(self.text, at, f'this "{opening}" is never closed.')
        if self.token != _BRACKETS[opening]:
            raise self.expected(f'"{_BRACKETS[opening]}"')
        self.take()
        return tuple(inside)


_TOO_DEEP = f"a formula may be nested at most {MAX_DEPTH} deep."


def _is_number(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


class _Builder:
    def __init__(self, text: str, known: dict[str, Node], shorthand: dict[str, Tree]) -> None:
        self.text, self.known, self.shorthand = text, known, shorthand
        self.expanded: dict[str, Node | None] = {}

    def built(self, tree: Tree, depth: int) -> Node:
        if depth > 4 * MAX_DEPTH:
            raise pointing_at(self.text, tree.at, _TOO_DEEP)
        if not tree.branches and not _is_number(tree.token):
            return self.named(tree, depth)
        operands = [self.built(branch, depth + 1) for branch in tree.branches]
        for shape, branch in zip(
            operands[: SHAPES.get(tree.token, 0)], tree.branches, strict=False
        ):
            if VARIABLE in shape.symbols:
                problem = f"only the last argument of {tree.token} may depend on the variable."
                raise pointing_at(self.text, branch.at, problem)
        try:
            found = _applied(tree.token, operands)
        except ZeroDivisionError:
            raise pointing_at(self.text, tree.at, "this divides by 0.") from None
        except OverflowError:
            raise pointing_at(self.text, tree.at, "this makes too large a number.") from None
        if found.depth > 2 * MAX_DEPTH:
            raise pointing_at(self.text, tree.at, _TOO_DEEP)
        if any(w and abs(_log10(w)) > 300 for w, _ in graph.terms_of(found)):
            raise pointing_at(self.text, tree.at, "this makes a number beyond 1e-300 to 1e300.")
        return found

    def named(self, tree: Tree, depth: int) -> Node:
        name = tree.token
        if name not in self.shorthand:
            return self.known.get(name) or graph.symbol(name)
        if name not in self.expanded:
            self.expanded[name] = None
            self.expanded[name] = self.built(self.shorthand[name], depth + 1)
        if (found := self.expanded[name]) is None:
            raise pointing_at(self.text, tree.at, f'"{name}" is defined in terms of itself.')
        return found


def _log10(value: Fraction) -> float:
    return math.log10(abs(value.numerator)) - math.log10(value.denominator)


def _applied(token: str, operands: list[Node]) -> Node:
    if not operands:
        return graph.number(Fraction(token))
    if token == "-":
        return -operands[0]
    if token == "/":
        return graph.whole_power(operands[0], -1)
    return (FUNCTIONS | _OPERATORS)[token](*operands)
