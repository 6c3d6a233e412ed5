"""The nine data sets that the five published models were first fitted to."""

from lifedist._api.data import Data as _Data
from lifedist._api.reading import from_reading as _from_reading
from lifedist._io import datasets as _bundled
from lifedist._io.datasets import describe, names

__all__ = ["describe", "load", "names"]


def load(name: str) -> _Data:
    """A bundled data set. `names()` lists them, and `describe(name)` gives the credits."""
    return _from_reading(_bundled.load(name))
