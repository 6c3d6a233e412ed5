"""lifedist's models as functions in the embedded R."""

import re
from functools import cache
from typing import Any

from lifedist._api.model import Model, model
from lifedist._errors import ParameterError
from lifedist.r import _service
from lifedist.r._embedded import callback, source
from lifedist.r._locate import HERE, PACKAGE


def expose(*models: str | Model, name: str | None = None) -> tuple[str, ...]:
    """Give the embedded R all that `library(lifedist)` would, and d/p/q/r/h/H for these models.

    Parameters
    ----------
    *models : str or Model
        "weibull" and "gamma" mask R's own functions of those names.
    name : str, optional
        What R is to call a single model.

    Returns
    -------
    tuple of str
        The name of each in R. By default "kumaraswamy(weibull)" is "kumaraswamy_weibull".

    Raises
    ------
    ParameterError
        If `name` is not letters, digits, dots and underscores, or is not for exactly one model.
    RUnavailableError
        If R or rpy2 is missing.

    Examples
    --------
    >>> import lifedist.r
    >>> from rpy2 import robjects
    >>> lifedist.r.expose("kumaraswamy(weibull)", name="kw")
    ('kw',)
    >>> round(robjects.r("pkw(log(2), a = 2, b = 1, shape = 1, scale = 1)")[0], 4)
    0.25
    """
    specs = [model(spec).name for spec in models]
    if name is not None and len(specs) != 1:
        raise ParameterError(f"name is {name!r}, so there must be one model, not {len(specs)}.")
    if name is not None and not (isinstance(name, str) and re.fullmatch(r"[\w.]+", name, re.A)):
        raise ParameterError(f"name is {name!r}; it must be letters, digits, dots and underscores.")
    helpers, evaluate, serve = _bridge()
    helpers["attach_package"](str(PACKAGE), evaluate, serve)
    naming = () if name is None else (name,)
    return tuple(helpers["attach_model"](spec, *naming)[0] for spec in specs)


@cache
def _bridge() -> tuple[Any, Any, Any]:
    return (
        source(HERE / "attach.R"),
        callback(lambda spec, fn, x, values: _service.evaluate(spec[0], fn[0], x, values)),
        callback(lambda name, arguments: _service.serve(name[0], arguments)),
    )
