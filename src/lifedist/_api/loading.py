"""Open a saved fit or posterior."""

from collections.abc import Mapping
from typing import Any

from lifedist._api import saved_fit, saved_posterior
from lifedist._api.fit import Fit
from lifedist._api.posterior import Posterior
from lifedist._api.saved_files import POSTERIOR, opened
from lifedist._io.atomic import PathLike


def load_fit(path: PathLike) -> Fit | Posterior:
    """Read what `Fit.save` or `Posterior.save` wrote. Nothing in the file is run.

    Parameters
    ----------
    path : str or path
        The saved fit.

    Returns
    -------
    Fit or Posterior
        With its data, so it gives bounds, tests and plots as before.

    Raises
    ------
    DataError
        If the file cannot be read, is damaged, is no saved fit, or is from a newer release.
    SpecError
        If it needs a model of your own that is not defined as it was.

    Examples
    --------
    >>> fit = ld.fit("weibull", ld.datasets.load("kevlar"))
    >>> fit.save("kevlar-fit.json")
    >>> ld.load_fit("kevlar-fit.json").params == fit.params
    True
    """
    return opened(path, _result)


def _result(content: Mapping[str, Any]) -> Fit | Posterior:
    if content["format"] == POSTERIOR:
        return Posterior(*saved_posterior.decoded(content))
    return Fit(*saved_fit.decoded(content))
