"""A family of distributions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.distribution import Distribution
from lifedist._api.functions import Numbers
from lifedist._data.design import category_label
from lifedist._data.sample import Sample
from lifedist._errors import ParameterError, SpecError
from lifedist._models.chain import Chain, unheld
from lifedist._models.evaluate import PUBLIC_FUNCTIONS
from lifedist._models.frozen import (
    FrozenModel,
    as_floats,
    check_broadcast,
    check_names,
    freeze,
    is_admissible,
)
from lifedist._models.parser import parse
from lifedist._models.parts import for_causes, without_causes
from lifedist._models.redundancy import redundancy


class Model:
    """A family of lifetime distributions, from `ld.model`. Call it with parameters to get one.

    Examples
    --------
    >>> m = ld.model("lehmann_ii(weibull)")
    >>> m.param_names, m.df, m.unidentified
    (('b', 'shape', 'scale'), 2, [('b', 'scale')])
    """

    __slots__ = ("_chain",)

    def __init__(self, chain: Chain) -> None:
        self._chain = chain

    @property
    def name(self) -> str:
        """The name or composition by which `ld.model` knows it."""
        return self._chain.name

    @property
    def param_names(self) -> tuple[str, ...]:
        """The parameters' names: the outermost generator's first, the baseline's last."""
        return self._chain.names

    @property
    def df(self) -> int:
        """How many parameters data could determine: a redundant one does not count."""
        return redundancy(self._chain).rank

    @property
    def unidentified(self) -> list[tuple[str, ...]]:
        """Groups of parameters that act only in combination, which no data can tell apart."""
        return list(redundancy(self._chain).groups)

    def __call__(self, /, *positional: Any, **params: ArrayLike) -> Distribution:
        """The distribution with these parameters.

        Parameters
        ----------
        *positional
            Refused with a `TypeError`, since papers disagree on the order of parameters.
        **params : array_like
            Each of `param_names`. Arrays broadcast.

        Returns
        -------
        Distribution

        Raises
        ------
        ParameterError
            If a parameter is missing, unknown or outside its domain.

        Examples
        --------
        >>> ld.model("weibull")(shape=2, scale=100)
        <Distribution weibull: shape=2, scale=100>
        """
        if positional:
            example = ", ".join(f"{name}=..." for name in self.param_names)
            raise TypeError(f"{self.name}: papers disagree on order, so give names: {example}")
        return Distribution(freeze(self._chain, params))

    def evaluate(self, function: str, x: ArrayLike, /, **params: ArrayLike) -> Numbers:
        """A function at x, with NaN wherever a parameter is outside its domain.

        This is for optimisers and samplers, which try such values.

        Parameters
        ----------
        function : str
            The name of a distribution's density, tail, hazard or quantile, such as "logpdf".
        x : array_like
            Its argument.
        **params : array_like
            Each of `param_names`. They broadcast against `x`.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ParameterError
            If the function is unknown, or a parameter is missing or unknown.

        Examples
        --------
        >>> ld.model("exponential").evaluate("logsf", 2, rate=[3, -1]).round(4).tolist()
        [-6.0, nan]
        """
        chain = self._chain
        if function not in PUBLIC_FUNCTIONS:
            known = ", ".join(PUBLIC_FUNCTIONS)
            raise ParameterError(f"no function {function!r}; there are {known}.")
        check_names(chain, params, complete=True)
        points = as_floats(x, f"the argument of {function}")
        given = {name: as_floats(params[name], f"{chain.name}: {name}") for name in chain.names}
        check_broadcast(chain, {"the argument": points, **given})
        usable: list[Any] = []
        for parameter, value in zip(chain.parameters, given.values(), strict=True):
            valid = parameter.domain.contains(value)
            if not np.all(valid):
                points = np.where(valid, points, np.nan)
                value = np.where(valid, value, parameter.domain.from_kernel(1.0))
            usable.append(value if value.ndim else float(value))
        if chain.spline or chain.parts:
            points = np.where(is_admissible(chain, list(given.values())), points, np.nan)
        result = FrozenModel(chain, tuple(usable))(function, points)
        return result if result.ndim else float(result)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and _contents(other._chain) == _contents(self._chain)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        groups = " and ".join(f"({', '.join(group)})" for group in self.unidentified)
        remark = f"; {self.df} identifiable, with {groups} confounded" if groups else ""
        remarks = dict.fromkeys(own.remark for own in self._chain.formula_stages)
        remark += "".join(f". {words}" for words in remarks if words)
        return f"<Model {self.name}: {', '.join(self.param_names)}{remark}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._chain,)


def _contents(chain: Chain) -> tuple[object, ...]:
    return chain.name, chain.names, chain.layers


def model(spec: str | Model) -> Model:
    """The model with this name or composition.

    Parameters
    ----------
    spec : str or Model
        A name from `ld.catalogue` or of your own, alone or inside generators, in any case.

    Returns
    -------
    Model

    Raises
    ------
    SpecError
        If `spec` is malformed or has an unknown name.

    Examples
    --------
    >>> ld.model("ngew")
    <Model ngew: alpha, beta, theta, gamma>
    >>> ld.model("kumaraswamy(weibull)")
    <Model kumaraswamy(weibull): a, b, shape, scale>
    """
    return spec if isinstance(spec, Model) else Model(parse(spec))


def chain_for(given: str | Model | Mapping[Any, str | Model], sample: Sample) -> Chain:
    """The model of these data. If they name causes, it is competing risks with a part for each."""
    causes = sample.causes
    if isinstance(given, Mapping):
        named = {category_label(cause): model(own)._chain for cause, own in given.items()}
        if not causes:
            raise SpecError("the model is given for each cause, but the data name none: cause=.")
        if named.keys() != set(causes):
            raise SpecError(
                f"models are given for {', '.join(named) or 'no cause'}, but the data's causes "
                f"are {', '.join(causes)}. Give one for each."
            )
        parts = [named[cause] for cause in causes]
    else:
        parts = [whole := without_causes(model(given)._chain)]
        if not sample.by_cause:
            return whole
        is_joined = whole.layers[-1].stage.join == "competing" and len(whole.parts) == len(causes)
        parts = list(whole.parts) if is_joined and not unheld(whole)[1] else parts * len(causes)
    return for_causes(parts, causes) if sample.by_cause else parts[0]
