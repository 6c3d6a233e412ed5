"""The stresses of an accelerated test: covariates that act on time by a life-stress law."""

from typing import Any, NamedTuple

import numpy as np

from lifedist._data.design import Covariate, Design
from lifedist._data.formula import evaluated
from lifedist._typing import Floats, Indices

_LAWS = ("arrhenius", "log")
_MOST_LEVELS = 24
"""With more combinations than this, the covariates were observed, and not set."""


class Stress(NamedTuple):
    covariate: Covariate
    law: str
    coefficient: str

    def transformed(self, values: Any) -> Floats:
        """On the scale in which log life is a straight line."""
        return evaluated((self.law, "stress"), {"stress": np.asarray(values, dtype=np.float64)})


def stresses_of(design: Design) -> tuple[Stress, ...]:
    """There are none unless covariates act only on time."""
    if [target for target, _ in design.blocks] != ["time"]:
        return ()
    known, found = {covariate.name: covariate for covariate in design}, []
    for term in design.blocks[0][1]:
        factor, *others = term.factors
        if not others and factor.kind == "value" and isinstance(factor.expression, tuple):
            law, column, *_ = factor.expression
            if law in _LAWS and column in known:
                found.append(Stress(known[column], law, term.names[0]))
    return tuple(found)


def levels_of(design: Design) -> tuple[list[dict[str, Any]], Indices] | None:
    """The combinations of covariates in the data, and each row's. None if there are many."""
    codes = np.array([np.unique(c.values, return_inverse=True)[1] for c in design])
    if codes.max() >= _MOST_LEVELS:
        return None
    _, first, level = np.unique(codes, axis=1, return_index=True, return_inverse=True)
    if len(first) > _MOST_LEVELS:
        return None
    return [{c.name: c.values[row].item() for c in design} for row in first], level.ravel()
