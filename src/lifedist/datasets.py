"""The data sets of the five published models, and four benchmarks of their literature."""

from lifedist._api.data import Data as _Data
from lifedist._api.reading import from_reading as _from_reading
from lifedist._io import datasets as _bundled
from lifedist._io.datasets import describe, names

__all__ = ["describe", "load", "names"]


def load(name: str) -> _Data:
    """A bundled data set. `describe` gives its credits.

    Parameters
    ----------
    name : str
        One of `names()`.

    Returns
    -------
    Data
        Exact times, in the printed order. Any cautions are its `remarks`.

    Raises
    ------
    DataError
        If there is no such data set.

    Examples
    --------
    >>> ld.datasets.load("kevlar").n
    76
    """
    return _from_reading(_bundled.load(name))
