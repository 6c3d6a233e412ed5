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
from lifedist._models.formula_definition import Definition
from lifedist._models.formulas.text import letters_in
from lifedist._models.frozen import check_names
from lifedist._models.own_stage import own_stage
from lifedist._models.parser import BASELINES, GENERATORS, NAMED, define, wrapped

Given = str | Callable[..., Any] | None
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
    sf: Given = None,
    pdf: Given = None,
    hazard: Given = None,
    cumhazard: Given = None,
    quantile: Given = None,
    support: tuple[float, float] = (0, math.inf),
    bounds: Bounds | None = None,
    improper: bool = False,
) -> Model:
    """A distribution of your own, from a formula as it is printed. Specs then accept its name.

    Parameters
    ----------
    name : str
        As for `define_model`.
    cdf : str, callable or scipy.stats.rv_continuous, optional
        A formula in x, whose other names are the parameters. Or a function of NumPy arrays, such
        as ``lambda x, shape, scale: ...``, which is traced to a formula if it can be. One that
        cannot be is called as it is, and its far tails are extrapolated, with a warning.
    sf, pdf, hazard, cumhazard, quantile : str or callable, optional
        Another function in place of the CDF; the quantile function is in p. Give one formula.
        Python functions for `cdf`, `sf` and `pdf` may be given together.
    support : (float, float), default (0, inf)
    bounds : mapping of str to (float, float), optional
        A parameter is positive unless this gives it another range.
    improper : bool, default False
        Allow a CDF that stops short of 1, so that some units never fail.

    Returns
    -------
    Model

    Raises
    ------
    SpecError
        If the text has a mistake, or at some parameters is not what it is said to be.

    Examples
    --------
    >>> m = ld.define_baseline("linear_hazard", "1 - exp(-a*x - b*x^2)")
    >>> round(m(a=1, b=2).hazard(0.5), 4)
    3.0
    """
    name = _checked_name(name)
    given = {"cdf": cdf, "sf": sf, "pdf": pdf, "hazard": hazard}
    given |= {"cumhazard": cumhazard, "quantile": quantile}
    ends, ranges = _pair(name, "support is", support), _ranges(name, bounds)
    blank = Definition(name, "", support=ends, bounds=ranges, improper=bool(improper))
    chain = wrap(own_stage(blank, given))
    define(name, chain)
    return Model(chain)


def define_generator(
    name: str,
    cdf: Given = None,
    *,
    sf: Given = None,
    bounds: Bounds | None = None,
    improper: bool = False,
) -> Callable[[str | Model], Model]:
    """A generator of your own, which specs then accept, as in "name(weibull)".

    Parameters
    ----------
    name : str
        As for `define_model`.
    cdf : str or callable, optional
        A formula in the inner CDF, written G or F, and in S = 1 - F. It must rise from 0 to 1 as
        F does. Or a function such as ``lambda F, a: ...``, as for `define_baseline`.
    sf : str or callable, optional
        1 - `cdf`, in its place. A Python function takes S, and may be given with `cdf`.
    bounds : mapping of str to (float, float), optional
    improper : bool, default False
        As for `define_baseline`.

    Returns
    -------
    callable
        It takes a model or its name, and gives that model inside the generator.

    Raises
    ------
    SpecError
        If the text has a mistake, or at some parameters does not rise from 0 to 1.

    Examples
    --------
    >>> log_tilt = ld.define_generator("log_tilt", "log(1 + a*G)/log(1 + a)")
    >>> log_tilt("weibull").param_names
    ('a', 'shape', 'scale')
    >>> round(ld.model("log_tilt(exponential)")(a=2, rate=1).cdf(np.log(2)), 4)
    0.6309
    """
    name = _checked_name(name)
    ranges = _ranges(name, bounds)
    blank = Definition(name, "", is_generator=True, bounds=ranges, improper=bool(improper))
    stage = own_stage(blank, {"cdf": cdf, "sf": sf})
    define(name, stage)

    def around(model: str | Model) -> Model:
        return Model(wrapped(stage, as_model(model)._chain))

    return around


def define_formula(
    name: str, kind: str, text: str, support: Any, bounds: Bounds | None, improper: bool
) -> bool:
    """For the shell and R, where a formula in G and not x is a generator. Returns whether it is."""
    letters = letters_in(text)
    options: dict[str, Any] = {kind: text, "bounds": bounds, "improper": improper}
    if is_generator := kind in ("cdf", "sf") and "x" not in letters and bool(letters & {*"GFS"}):
        define_generator(name, **options)
    else:
        define_baseline(name, **options, support=support)
    return is_generator


def _checked_name(name: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise SpecError(
            f"the name is {name!r}; it must be a letter followed by letters, digits or underscores."
        )
    if name.lower() in {*BASELINES, *GENERATORS, *NAMED, "all"} - MAY_BE_SHADOWED:
        raise SpecError(f'"{name}" is a built-in name; choose another, such as "my_{name}".')
    return name.lower()


def _pair(name: str, what: str, given: Any) -> tuple[float, float]:
    try:
        low, high = map(float, [] if isinstance(given, str) else given)
    except (TypeError, ValueError):
        raise SpecError(f"{name}: {what} {given!r}; give two numbers, (low, high).") from None
    return low, high


def _ranges(name: str, bounds: Bounds | None) -> tuple[tuple[str, float, float], ...]:
    if not isinstance(bounds, Mapping | None):
        raise SpecError(f"{name}: bounds is {bounds!r}; it must map names to (low, high).")
    pairs = (bounds or {}).items()
    return tuple((own, *_pair(name, f"the bounds of {own} are", ends)) for own, ends in pairs)
