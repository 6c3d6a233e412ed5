"""A model with values for its parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lifedist._api.functions import Numbers
from lifedist._api.measures import Measures
from lifedist._models.folding import distributions_of_parts


class Distribution(Measures):
    """A lifetime distribution, made by calling a model with its parameters.

    Arguments and parameters broadcast against each other, and scalars give a float. Outside the
    support the density is 0. NaN gives NaN, as does a probability outside [0, 1].

    A measure that diverges is inf, and one that is undefined, such as inf/inf, is NaN. An
    integral that does not settle raises `ConvergenceError`.

    Examples
    --------
    >>> d = ld.model("weibull")(shape=[1, 2], scale=100)
    >>> d.cumhazard([[50], [200]]).round(2).tolist()
    [[0.5, 0.25], [2.0, 4.0]]
    """

    __slots__ = ()

    @property
    def params(self) -> dict[str, Numbers]:
        """The parameters by name."""
        dist = self._frozen
        copies = (p if isinstance(p, float) else p.copy() for p in dist.params)
        return dict(zip(dist.chain.names, copies, strict=True))

    @property
    def parts(self) -> "tuple[Distribution, ...]":
        """Those of a mixture or of competing risks, or the distribution inside a cure model.

        Any other distribution is its own only part.
        """
        return tuple(map(Distribution, distributions_of_parts(self._frozen)))

    def table(
        self,
        measures: str | Iterable[str] | Mapping[str, Any] = "mean, var, skewness, kurtosis",
        *,
        format: str = "text",
    ) -> str:
        """A table of measures, with a row for each set of parameters.

        Parameters
        ----------
        measures : str, iterable of str, or mapping
            Names of methods, with any arguments, as in ``"mean, moment(2), ppf(0.25)"``. A mapping
            gives the columns' titles, each with such a name or a function of a distribution.
        format : {"text", "markdown", "latex", "csv", "html"}
            "csv" has every digit.

        Returns
        -------
        str
            A measure that cannot be given for some rows is blank there, with a note.

        Raises
        ------
        ParameterError
            If a measure or the format is unknown, or no row has that measure.

        Examples
        --------
        >>> print(ld.model("weibull")(shape=[1, 2], scale=1).table("mean, ppf(0.9), gini"))
        Measures of weibull at scale = 1
        <BLANKLINE>
        shape    mean  ppf(0.9)    gini
        -----  ------  --------  ------
            1  1.0000    2.3026  0.5000
            2  0.8862    1.5174  0.2929
        """
        from lifedist._api.measure_tables import measure_table
        from lifedist._report.table import writer

        return writer(format)(measure_table(self, measures))

    def to_scipy(self) -> Any:
        """The same distribution for SciPy, whose `probplot` and the like then accept it.

        Returns
        -------
        frozen scipy.stats.rv_continuous

        Examples
        --------
        >>> np.round(ld.model("weibull")(shape=2, scale=100).to_scipy().interval(0.9), 1).tolist()
        [22.6, 173.1]
        """
        from lifedist._api.scipy_adapter import Adapter

        return Adapter(self._frozen.chain)(*self._frozen.params)

    def __repr__(self) -> str:
        shown = (
            f"{name}={value:.6g}"
            if isinstance(value, float)
            else f"{name}={np.array2string(value, threshold=6, precision=6, separator=', ')}"
            for name, value in self.params.items()
        )
        return f"<Distribution {self._frozen.chain.name}: {', '.join(shown)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Distribution, (self._frozen,)
