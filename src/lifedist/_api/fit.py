"""A fitted model."""

import math
from typing import TYPE_CHECKING, Any

from lifedist._api.accelerated import accelerated_answers, is_accelerated
from lifedist._api.data import Data
from lifedist._api.distribution import Distribution
from lifedist._api.forecasts import Forecasts
from lifedist._api.model import Model
from lifedist._api.saved_fit import encoded
from lifedist._inference.estimate import CRITERIA
from lifedist._inference.goodness_of_fit import ks_distance
from lifedist._inference.residuals import pooled
from lifedist._io.atomic import SAVED_FIT, PathLike, write_atomically
from lifedist._models.parts import without_causes
from lifedist._report.covariate_patterns import pattern_at
from lifedist._report.data_range import follow_up_cautions
from lifedist._report.page_figures import overview_figure
from lifedist._report.plot_builder import FitsToDraw
from lifedist._report.populations import structure_in_words, suffixes_in_words
from lifedist._report.summaries import fit_table
from lifedist._report.table import PrintsAsTable, Table, strict_json
from lifedist._typing import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCHEMA = 1
"""The version of `to_dict`'s layout. Keys may be added without changing it."""


class Fit(Forecasts, PrintsAsTable):
    """The result of `ld.fit`. Look at `status` and `notes` before the parameters.

    Examples
    --------
    >>> fit = ld.fit("weibull", ld.datasets.load("kevlar"))
    >>> fit.status, fit.n, fit.df, round(fit.aic, 2)
    ('interior', 76, 2, 249.05)
    """

    __slots__ = ()

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return Model(without_causes(self._estimate.chain))

    @property
    def data(self) -> Data:
        """The data that it was fitted to."""
        return self._data

    @property
    def method(self) -> str:
        """The estimator, by the name that `ld.fit` takes, such as "mle"."""
        return self._estimate.method

    @property
    def distribution(self) -> Distribution:
        """The fitted distribution, at covariates of 0."""
        self._check_has_failures("estimate of its measures")
        self._estimate.check_units(None)
        return Distribution(self._estimate.dist)

    @property
    def params(self) -> dict[str, float]:
        """Every parameter by name, the fixed ones too."""
        values = self._estimate.reported_values
        return {name: values[name] for name in self._estimate.params}

    @property
    def se(self) -> dict[str, float]:
        """Standard errors: 0 for a fixed parameter, NaN for one that the data do not determine."""
        return dict(zip(self._estimate.params, self._estimate.se.tolist(), strict=False))

    @property
    def coef(self) -> dict[str, float]:
        """Each term's coefficient: on the logarithm of the lifetime, or on the target it names."""
        return dict(self._estimate.coef)

    @property
    def coef_se(self) -> dict[str, float]:
        """The coefficients' standard errors."""
        errors = self._estimate.se[len(self._estimate.params) :]
        return dict(zip(self._estimate.coef, errors.tolist(), strict=True))

    @property
    def cov(self) -> Floats:
        """The covariance matrix of `params` and then `coef`."""
        return self._estimate.cov

    @property
    def loglik(self) -> float:
        """The log-likelihood at `params`."""
        return self._estimate.loglik

    @property
    def df(self) -> int:
        """The number of free parameters, not counting any that are redundant."""
        return self._estimate.df

    @property
    def n(self) -> int:
        """The number of units."""
        return self._estimate.n

    @property
    def n_events(self) -> int:
        """The number of units that failed."""
        return self._estimate.n_events

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 df - 2 loglik. Lower is better."""
        return self._estimate.criterion("aic")

    @property
    def aicc(self) -> float:
        """AIC corrected for a small sample, which the papers call CAIC."""
        return self._estimate.criterion("aicc")

    @property
    def bic(self) -> float:
        """Schwarz's criterion, df log n - 2 loglik."""
        return self._estimate.criterion("bic")

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion, 2 df log log n - 2 loglik."""
        return self._estimate.criterion("hqic")

    @property
    def status(self) -> str:
        """The verdict: "interior" (a regular maximum), "boundary" or "unbounded"."""
        return self._estimate.status

    @property
    def runaway(self) -> dict[str, float]:
        """For a boundary fit: each parameter at or heading for an edge, and where that is."""
        return dict(self._estimate.runaway)

    @property
    def unidentified(self) -> list[tuple[str, ...]]:
        """Groups of parameters that the model or the data cannot tell apart."""
        return list(self._estimate.unidentified)

    @property
    def limit(self) -> "Fit | None":
        """For a boundary fit: the fit of the simpler model that it tends to, if that is known."""
        limit = self._estimate.limit
        return None if limit is None else Fit(limit, self._data)

    @property
    def notes(self) -> list[str]:
        """The verdict in plain words. The wording may change between releases."""
        return [*self._estimate.notes, *self._cautions()]

    def summary(self) -> str:
        """The estimates, their standard errors and the verdict: what printing the fit shows.

        Returns
        -------
        str
            The wording may change between releases; programs should use `to_dict`.

        Examples
        --------
        >>> print(ld.fit("exponential", [1, 2, 3, 6]).summary())
        exponential on 4 units: interior; log-likelihood -8.3944, ...
        rate       0.333333       0.167
        """
        return repr(self)

    def _tables(self) -> list[Table]:
        if not is_accelerated(self):
            return [self._table()]
        how = {"level": 0.95, "method": self._interval_method(None)}
        return [self._table(), *accelerated_answers(self, None, how).tables]

    def to_dict(self) -> dict[str, Any]:
        """The results, as `lifedist fit --json` prints them. To load a fit again, use `save`.

        Returns
        -------
        dict
            Strict JSON data, with None for NaN.

        Examples
        --------
        >>> results = ld.fit("weibull", ld.datasets.load("kevlar")).to_dict()
        >>> results["model"], round(results["loglik"], 2)
        ('weibull', -122.52)
        """
        limit = self.limit
        return strict_json(
            {
                "schema": SCHEMA,
                "model": self.model.name,
                "method": self.method,
                "n": self.n,
                "n_events": self.n_events,
                "params": self.params,
                "se": self.se,
                "fixed": list(self._estimate.fixed),
                "coef": self.coef,
                "coef_se": self.coef_se,
                "loglik": self.loglik,
                "df": self.df,
                **{name: self._estimate.criterion(name) for name in CRITERIA},
                "ks": self._ks(),
                "status": self.status,
                # As text, since JSON has no infinity.
                "runaway": {name: repr(goal) for name, goal in self.runaway.items()},
                "unidentified": self.unidentified,
                **({"causes": list(causes)} if (causes := self._estimate.chain.causes) else {}),
                "limit": limit and limit.to_dict(),
                "notes": self.notes,
            }
        )

    def plot(self) -> "Figure":
        """The six panels of `ld.plots.overview`, which set the fit beside the data.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> figure = ld.fit("weibull", ld.datasets.load("kevlar")).plot()
        >>> len(figure.axes)
        6
        """
        self._check_has_failures("plot of it beside the data")
        fits = FitsToDraw([self._estimate], self._data._design, self._fitted_sample)
        return overview_figure(fits, at=None, level=0.95)

    def save(self, path: PathLike) -> None:
        """Write the fit and its data as JSON, for `ld.load_fit`.

        Parameters
        ----------
        path : str or path
            A new file, or an earlier saved fit. It is left either whole or untouched.

        Raises
        ------
        ParameterError
            If `path` cannot be written, or is a file of another kind, which may hold data.

        Examples
        --------
        >>> ld.fit("weibull", ld.datasets.load("kevlar")).save("kevlar-fit.json")
        >>> ld.load_fit("kevlar-fit.json").n
        76
        """
        self._check_stands_alone("saved")
        write_atomically(path, encoded(self._estimate, self._data), kind=SAVED_FIT)

    def _ks(self) -> float:
        if self._data._sample.background is not None or not self.n_events:
            return math.nan
        return ks_distance(*pooled(self._estimate, self._data._sample))

    def _cautions(self) -> tuple[str, ...]:
        """About the data, whatever the model."""
        return tuple(follow_up_cautions(self._estimate, self._fitted_sample))

    def _table(self) -> Table:
        found = structure_in_words(self._estimate, self._fitted_sample)
        return fit_table(
            self._estimate,
            self._ks(),
            (*suffixes_in_words(self._estimate), *found, *self._cautions()),
            pattern_at(self._data._design, None),
        )

    def _shell_tables(self, *, brief: bool) -> list[Table]:
        """The shell adds an accelerated test's itself, at the conditions that it was given."""
        return [self._table()]
