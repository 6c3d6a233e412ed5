"""Models, baselines and generators of the user's own."""

import keyword
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from lifedist._api.fitting import scalar_parameters
from lifedist._api.model import Model
from lifedist._api.model import model as as_model
from lifedist._errors import SpecError
from lifedist._models.catalogue.named import MAY_BE_SHADOWED
from lifedist._models.chain import rebind, wrap
from lifedist._models.frozen import check_names
from lifedist._models.parser import BASELINES, GENERATORS, NAMED, define, wrapped
from lifedist._models.user.definitions import keywords_of, make_stage, parameters_for

Function = Callable[..., Any]
Bounds = Mapping[str, tuple[float, float]]


def define_model(
    name: str,
    spec: str | Model,
    *,
    rename: Mapping[str, str] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> Model:
    """Give a composition a name, which `ld.model`, `ld.fit` and other specs then accept.

    The model is as fast and as exact as a built-in one.

    Parameters
    ----------
    name : str
        A letter, and then letters, digits or underscores. It lasts until Python exits, and may
        replace one of your own but not a built-in one.
    spec : str or Model
        The composition.
    rename : mapping of str to str, optional
        Your names for its parameters.
    fixed : mapping of str to float, optional
        Parameters to hold at numbers.

    Returns
    -------
    Model

    Raises
    ------
    SpecError
        If `name`, `spec` or a new name cannot be used.
    ParameterError
        If a parameter is unknown, or is held outside its domain.

    Examples
    --------
    >>> spec = "kumaraswamy(weibull)"
    >>> ld.define_model("kum_ray", spec, rename={"scale": "eta"}, fixed={"shape": 2}).param_names
    ('a', 'b', 'eta')
    """
    name, inner = _checked_name(name), as_model(spec)._chain
    held = scalar_parameters(inner, fixed, "fixed")
    if not isinstance(rename, Mapping | None):
        raise SpecError(f"{name}: rename is {rename!r}; it must map present names to new ones.")
    rename = dict(rename or {})
    check_names(inner, rename)
    for old, new in rename.items():
        if old in held:
            raise SpecError(f"{name}: {old} is fixed, so it is no parameter to rename.")
        if not (isinstance(new, str) and new.isidentifier()) or keyword.iskeyword(new):
            raise SpecError(f'{name}: {old} is renamed {new!r}; it must be a name such as "lam".')
    chain = rebind(inner, name, {**rename, **held})
    if twice := [n for n in chain.names if chain.names.count(n) > 1]:
        raise SpecError(f'{name}: two parameters would be called "{twice[0]}"; rename one.')
    define(name, chain)
    return Model(chain)


def define_baseline(
    name: str,
    cdf: Any = None,
    *,
    sf: Function | None = None,
    pdf: Function | None = None,
    bounds: Bounds | None = None,
) -> Model:
    """A distribution on (0, inf) of your own, which specs then accept by its name.

    Further out than the functions resolve, a tail is extrapolated, with a warning.

    Parameters
    ----------
    name : str
        As for `define_model`.
    cdf : callable or scipy.stats.rv_continuous, optional
        A function of NumPy arrays such as ``lambda x, shape, scale: ...``, with at most six
        parameters. A SciPy distribution brings its own `sf` and `pdf`.
    sf, pdf : callable, optional
        With the same parameters. They keep the upper tail and the density exact, and `sf` may
        stand in for `cdf`.
    bounds : mapping of str to (float, float), optional
        A parameter is positive unless this gives it (-inf, inf), (1, inf) or (-1, 1).

    Returns
    -------
    Model

    Raises
    ------
    SpecError
        If at typical parameters the functions are not those of a distribution, or disagree.

    Examples
    --------
    >>> m = ld.define_baseline("linear_hazard", sf=lambda x, a, b: np.exp(-a * x - b * x**2))
    >>> round(m(a=1, b=2).hazard(0.5), 4)
    3.0
    """
    name = _checked_name(name)
    if hasattr(cdf, "cdf"):
        if sf or pdf:
            raise SpecError(f"{name}: a SciPy distribution brings its own sf and pdf.")
        keywords = _scipy_keywords(name, cdf)
        cdf, sf, pdf = cdf.cdf, cdf.sf, cdf.pdf
    else:
        keywords = _shared_keywords(name, cdf=cdf, sf=sf, pdf=pdf)
    parameters = parameters_for(name, keywords, bounds)
    chain = wrap(make_stage(name, parameters, is_generator=False, cdf=cdf, sf=sf, pdf=pdf))
    define(name, chain)
    return Model(chain)


def define_generator(
    name: str,
    cdf: Function | None = None,
    *,
    sf: Function | None = None,
    bounds: Bounds | None = None,
) -> Callable[[str | Model], Model]:
    """A generator of your own, which specs then accept, as in "name(weibull)".

    Parameters
    ----------
    name : str
        As for `define_model`.
    cdf : callable, optional
        A function such as ``lambda F, a: ...`` that rises from 0 to 1 as F does.
    sf : callable, optional
        1 - `cdf` as a function of S = 1 - F. It keeps the upper tail exact, and may stand in for
        `cdf`.
    bounds : mapping of str to (float, float), optional
        As for `define_baseline`.

    Returns
    -------
    callable
        It takes a model or its name, and gives that model inside the generator.

    Raises
    ------
    SpecError
        If at typical parameters the functions do not rise from 0 to 1, or disagree.

    Examples
    --------
    >>> log_tilt = ld.define_generator("log_tilt", lambda F, a: np.log1p(a * F) / np.log1p(a))
    >>> log_tilt("weibull").param_names
    ('a', 'shape', 'scale')
    >>> round(ld.model("log_tilt(exponential)")(a=2, rate=1).cdf(np.log(2)), 4)
    0.6309
    """
    name = _checked_name(name)
    parameters = parameters_for(name, _shared_keywords(name, cdf=cdf, sf=sf), bounds)
    stage = make_stage(name, parameters, is_generator=True, cdf=cdf, sf=sf)
    define(name, stage)

    def around(model: str | Model) -> Model:
        return Model(wrapped(stage, as_model(model)._chain))

    return around


def _checked_name(name: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise SpecError(
            f"the name is {name!r}; it must be a letter followed by letters, digits or underscores."
        )
    if name.lower() in {*BASELINES, *GENERATORS, *NAMED, "all"} - MAY_BE_SHADOWED:
        raise SpecError(f'"{name}" is a built-in name; choose another, such as "my_{name}".')
    return name.lower()


def _shared_keywords(name: str, **functions: Function | None) -> tuple[str, ...]:
    if functions["cdf"] is None and functions["sf"] is None:
        raise SpecError(f"{name}: give cdf, sf or both.")
    found = {role: keywords_of(name, f) for role, f in functions.items() if f is not None}
    if len(set(map(frozenset, found.values()))) > 1:
        listed = "; ".join(f"{role} has {', '.join(own) or 'none'}" for role, own in found.items())
        raise SpecError(f"{name}: its functions must have the same parameters, but {listed}.")
    return next(iter(found.values()))


def _scipy_keywords(name: str, distribution: Any) -> tuple[str, ...]:
    """Its shapes and its scale; none if it is frozen."""
    from scipy.stats import rv_continuous

    family = getattr(distribution, "dist", distribution)
    if not isinstance(family, rv_continuous):
        raise SpecError(
            f"{name}: a {type(family).__name__} is not a scipy.stats.rv_continuous, such as "
            "scipy.stats.nakagami. Give its functions instead."
        )
    frozen = family is not distribution
    start, end = distribution.support() if frozen else (family.a, family.b)
    if (start, end) != (0, math.inf):
        raise SpecError(
            f"{name}: the support of {family.name} is ({start:g}, {end:g}); it must be (0, inf). "
            'A threshold is added by the generator "shifted".'
        )
    return () if frozen else (*re.findall(r"\w+", family.shapes or ""), "scale")
