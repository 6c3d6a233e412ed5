"""A joint prior is a product of terms, one for each coordinate."""

from collections.abc import Callable
from typing import NamedTuple

from lifedist._inference.bayes.marginals import Marginal
from lifedist._inference.bayes.space import Positions
from lifedist._typing import Floats

Quantity = Callable[[Positions], tuple[Floats, Floats]]
"""Gives a number on its free scale, and the slope of that in the term's own coordinate."""


class Stated(NamedTuple):
    """A prior that the user gave."""

    marginal: Marginal
    words: str
    share: float | None = None
    """For a B-life: the share that has failed by then."""


class Term(NamedTuple):
    name: str
    marginal: Marginal
    words: str
    quantity: Quantity | None = None
    """What has that distribution. By default it is the coordinate itself."""
    is_default: bool = True
