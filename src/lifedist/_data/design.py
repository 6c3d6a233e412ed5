"""From columns of numbers or labels, and the terms of formulas, to a design matrix."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifedist._data.bases import Basis, Columns, indicators, numeric
from lifedist._data.formula import Factor, Term, columns_in, label, parse_terms
from lifedist._errors import DataError
from lifedist._models.regression import Predictor, Regression
from lifedist._typing import Floats

MOST_CATEGORIES = 50


@dataclass(frozen=True, eq=False)
class Covariate:
    name: str
    values: NDArray[Any]
    """Floats, or strings if there are categories."""
    categories: tuple[str, ...] | None = None
    """The first is the reference. Each of the others gets a coefficient."""


class CodedTerm(NamedTuple):
    factors: Term
    bases: tuple[Basis, ...]
    skipped: int = 0
    """1 if its first column is left out, because its columns add up to the intercept."""

    @property
    def is_offset(self) -> bool:
        return self.factors[0].kind == "offset"

    @property
    def names(self) -> tuple[str, ...]:
        parts = [[b.factor.label + suffix for suffix in b.suffixes] for b in reversed(self.bases)]
        return tuple(":".join(reversed(names)) for names in product(*parts))[self.skipped :]

    def rows(self, columns: Columns) -> list[Floats]:
        parts = product(*(basis(columns) for basis in reversed(self.bases)))
        return [reduce(np.multiply, factors) for factors in parts][self.skipped :]


@dataclass(frozen=True, eq=False)
class Design:
    """How columns become the rows of a design matrix, for the fitted data and for new units."""

    covariates: tuple[Covariate, ...] = ()
    blocks: tuple[tuple[str | None, tuple[CodedTerm, ...]], ...] = ()
    """Each target with its terms. None stands for every free parameter of the model."""
    formula: Mapping[str, str] | None = None
    group: str | None = None
    weights: Floats = field(default_factory=lambda: np.empty(0))
    """How many units each row of the covariates stands for."""

    def __iter__(self) -> Iterator[Covariate]:
        return iter(self.covariates)

    def __bool__(self) -> bool:
        return bool(self.blocks)

    def matrix(self, at: Columns | None = None) -> Floats:
        """Of the covariates' own values, or of those `at`, which broadcast."""
        columns = {c.name: c.values for c in self.covariates} if at is None else at
        rows = [row for _, terms in self.blocks for term in terms for row in term.rows(columns)]
        return np.array(np.broadcast_arrays(*rows), dtype=np.float64)

    def regression(self, free: Sequence[str] = ()) -> Regression:
        """For a model with these free parameters."""
        predictors, offsets, first = [], [], 0
        for target, terms in self.blocks:
            names = [name for term in terms for name in term.names]
            for own in free if target is None else [target]:
                predictors.append(Predictor(own, tuple(named(own, n) for n in names), first))
                offsets += [(named(own, t.names[0]), 1.0) for t in terms if t.is_offset]
            first += len(names)
        return Regression(tuple(predictors), tuple(offsets))

    def droppable(self, regression: Regression) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Each term that is in no interaction, with its coefficients."""
        blocks = dict(self.blocks)
        for target in regression.targets:
            terms = [t for t in blocks.get(target) or blocks[None] if not t.is_offset]
            for term in terms:
                if not any(set(term.factors) < set(other.factors) for other in terms):
                    yield (
                        named(target, label(term.factors)),
                        tuple(named(target, n) for n in term.names),
                    )


def category_label(cell: Any) -> str:
    """The same for 150 and 150.0."""
    return f"{float(cell):.15g}" if isinstance(cell, float | np.floating) else str(cell)


def named(target: str, name: str) -> str:
    return name if target == "time" else f"{target}({name})"


def terms_by_target(
    formula: Mapping[str, str] | None, group: str | None, columns: Iterable[str]
) -> dict[str | None, list[Term]]:
    """With neither a formula nor a group, each of the columns acts on time."""
    if formula is None and group is None:
        return {"time": [(Factor("value", name, label=name),) for name in columns]}
    found: dict[str | None, list[Term]] = {
        t: parse_terms(text) for t, text in (formula or {}).items()
    }
    return found if group is None else found | {None: [(Factor("C", group, label=group),)]}


def columns_used(terms: Mapping[str | None, list[Term]]) -> dict[str, bool]:
    """Each with whether it is to be taken as categories, whatever it holds."""
    used: dict[str, bool] = {}
    for factor in (factor for own in terms.values() for term in own for factor in term):
        for name in columns_in(factor.expression):
            used[name] = used.get(name, False) or factor.kind == "C"
    return used


def make_design(
    covariates: Sequence[Covariate],
    weights: Floats,
    formula: Mapping[str, str] | None = None,
    group: str | None = None,
) -> Design:
    """A categorical factor is coded by contrasts if its term is there without it, as in R."""
    known = {covariate.name: covariate for covariate in covariates}
    columns = {name: covariate.values for name, covariate in known.items()}
    categorical = [name for name in known if known[name].categories]

    def coded(term: Term, present: set[frozenset[Factor]]) -> CodedTerm:
        bases, complete = [], 0
        for factor in term:
            labelled = [name for name in columns_in(factor.expression) if known[name].categories]
            if not labelled:
                bases.append(numeric(factor, columns, weights))
                continue
            if factor.expression != labelled[0] or factor.kind not in ("value", "C"):
                raise DataError(
                    f'{factor.label} needs numbers, but "{labelled[0]}" has categories.'
                )
            by_contrasts = frozenset(term) - {factor} in present
            complete += not by_contrasts
            bases.append(indicators(factor, (known[labelled[0]].categories or ())[by_contrasts:]))
        return CodedTerm(term, tuple(bases), int(complete == len(term)))

    blocks = []
    for target, terms in terms_by_target(formula, group, known).items():
        present = {frozenset[Factor](), *map(frozenset, terms)}
        own = []
        for term in terms:
            own.append(coded(term, present))
            # Summed over its categories, a term also spans itself without that factor.
            labelled = [b.factor for b in own[-1].bases if b.factor.expression in categorical]
            for size in range(len(labelled)):
                present |= {frozenset(term) - {*out} for out in combinations(labelled, size + 1)}
        blocks += [(target, tuple(own))] if terms else []
    return Design(tuple(covariates), tuple(blocks), formula, group, weights)
