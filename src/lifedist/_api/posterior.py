"""A model's posterior."""

from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist._api.data import Data
from lifedist._api.life_measures import Replacement
from lifedist._api.model import Model
from lifedist._api.posterior_answers import PosteriorAnswers
from lifedist._api.saved_posterior import encoded
from lifedist._inference.bayes.answers import draws_of, mean_life_lacks_mean
from lifedist._inference.bayes.summaries import lacks_mean, quantiles
from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.functionals import Survival
from lifedist._io.atomic import SAVED_FIT, PathLike, write_atomically
from lifedist._models.parts import without_causes
from lifedist._report.covariate_patterns import CovariatePattern, repeated
from lifedist._report.plot_builder import FitsToDraw
from lifedist._report.posterior_plots import posterior_figure
from lifedist._report.posterior_tables import moments_of, posterior_table, priors_table
from lifedist._report.table import PrintsAsTable, Table, strict_json
from lifedist._typing import Floats
from lifedist._wording import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCHEMA = 1
"""The version of `to_dict`'s layout. Keys may be added without changing it."""
_COSTED_DRAWS = 2000
"""Each takes an integral at every age that is tried."""


class Posterior(PosteriorAnswers, PrintsAsTable):
    """The result of `ld.posterior`. Look at `converged` and `notes` before the numbers.

    Examples
    --------
    >>> p = ld.posterior("weibull", ld.datasets.load("kevlar"), rng=0)
    >>> p.converged, p.samples["shape"].shape
    (True, (4000,))
    """

    __slots__ = ("_missing_means",)
    _missing_means: list[str]

    @property
    def model(self) -> Model:
        """The model."""
        return Model(without_causes(self._draws.spec.chain))

    @property
    def data(self) -> Data:
        """The data."""
        return self._data

    @property
    def n(self) -> int:
        """The number of units."""
        return self._data.n

    @property
    def n_events(self) -> int:
        """The number of units that failed."""
        return self._data.n_events

    @property
    def samples(self) -> dict[str, Floats]:
        """Equally weighted draws of each parameter and coefficient. They cannot be changed."""
        columns = np.array(self._draws.theta.T, order="C")
        columns.flags.writeable = False
        return dict(zip(self._draws.spec.names, columns, strict=True))

    @property
    def params(self) -> dict[str, float]:
        """The parameters' posterior medians."""
        medians = self._by_name(quantiles(self._draws.theta, [0.5])[0])
        return {name: medians[name] for name in self._estimate.params}

    @property
    def coef(self) -> dict[str, float]:
        """The coefficients' posterior medians."""
        medians = self._by_name(quantiles(self._draws.theta, [0.5])[0])
        return {name: medians[name] for name in self._estimate.coef}

    @property
    def ess(self) -> dict[str, float]:
        """How many independent draws each one's samples are worth."""
        return self._by_name(self._draws.ess)

    @property
    def rhat(self) -> dict[str, float]:
        """Each one's rank-normalised split R-hat, which is near 1 if the chains agree."""
        return self._by_name(self._draws.rhat)

    @property
    def converged(self) -> bool:
        """Whether the draws passed every check. If not, the first of `notes` says why."""
        return self._draws.converged

    @property
    def priors(self) -> dict[str, str]:
        """Every prior in words, the defaults too."""
        return dict(self._draws.priors)

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, for normalised priors and densities in the data's unit."""
        return self._draws.log_evidence

    @property
    def log_evidence_se(self) -> float:
        """Its Monte Carlo standard error."""
        return self._draws.log_evidence_se

    @property
    def notes(self) -> list[str]:
        """What should not be taken on trust, in plain words. The wording may change."""
        if not hasattr(self, "_missing_means"):
            names = [name for name, own in self.samples.items() if lacks_mean(own)]
            is_proper = not self._draws.spec.chain.improper
            if is_proper and mean_life_lacks_mean(self._draws, self._fitted_sample):
                names.append("the mean life")
            self._missing_means = names
        if not self._missing_means:
            return list(self._draws.notes)
        return [
            *self._draws.notes,
            f"A posterior mean does not exist for {listed(self._missing_means, most=8)}, or the "
            "tail is too heavy for draws to find it. Use the median.",
        ]

    def summary(self) -> str:
        """The parameters, the checks, the notes and the priors: what printing it shows.

        Returns
        -------
        str
            The wording may change between releases; programs should use `to_dict`.

        Examples
        --------
        >>> print(ld.posterior("exponential", [1, 2, 3, 6], rng=0).summary())
        Posterior of exponential on 4 units: converged; 4000 draws, ...
        """
        return repr(self)

    def plot(self, *, level: float | None = 0.95, at: Any = None) -> "Figure":
        """Each free parameter's prior against its posterior, and survival beside the data.

        Parameters
        ----------
        level : float or None
            The posterior probability of the pointwise band on survival, or None for no band.
        at : mapping, optional
            The covariates' values for survival, as for `ld.plots.survival`.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> figure = ld.posterior("weibull", ld.datasets.load("kevlar"), rng=0).plot()
        >>> [ax.get_xlabel() for ax in figure.axes]
        ['shape', 'scale', 'time']
        """
        if level is not None:
            deviate(level)
        return posterior_figure(self._draws, self._to_draw().plot_data(at, level, by_group=True))

    def to_dict(self) -> dict[str, Any]:
        """The results without the draws, as `lifedist fit --bayes --json` prints them.

        Returns
        -------
        dict
            Strict JSON data, with None for a mean that does not exist.

        Examples
        --------
        >>> ld.posterior("exponential", [1, 2, 3, 6], rng=0).to_dict()["method"]
        'bayes'
        """
        moments = {name: moments_of(own) for name, own in self.samples.items()}
        return strict_json(
            {
                "schema": SCHEMA,
                "model": self.model.name,
                "method": "bayes",
                "n": self.n,
                "n_events": self.n_events,
                "draws": len(self._draws.theta),
                "params": self.params,
                "coef": self.coef,
                "mean": {name: mean for name, (mean, _) in moments.items()},
                "sd": {name: spread for name, (_, spread) in moments.items()},
                "fixed": list(self._draws.spec.fixed),
                "priors": self.priors,
                "default_priors": list(self._draws.defaults),
                "ess": self.ess,
                "rhat": self.rhat,
                "converged": self.converged,
                "log_evidence": self.log_evidence,
                "log_evidence_se": self.log_evidence_se,
                "notes": self.notes,
            }
        )

    def save(self, path: PathLike) -> None:
        """Write the draws and the data as JSON, for `ld.load_fit`.

        Parameters
        ----------
        path : str or path
            As for `Fit.save`.

        Examples
        --------
        >>> ld.posterior("exponential", [1, 2, 3, 6], rng=0).save("posterior.json")
        >>> ld.load_fit("posterior.json").converged
        True
        """
        write_atomically(path, encoded(self._draws, self._data), kind=SAVED_FIT)

    def to_arviz(self) -> Any:
        """The draws in four chains, the prior's draws and each row's log-likelihood, for ArviZ.

        Returns
        -------
        arviz.InferenceData
            From ArviZ 1.0 on, an `xarray.DataTree`.

        Raises
        ------
        ImportError
            If ArviZ is not installed. It is the extra "arviz".

        Examples
        --------
        >>> ld.posterior("exponential", [1, 2, 3, 6], rng=0).to_arviz().posterior["rate"].shape
        (4, 1000)
        """
        from lifedist._api.arviz_export import exported

        return exported(self._draws, self._data._sample)

    def _to_draw(self) -> FitsToDraw:
        return FitsToDraw([self._estimate], self._data._design, self._fitted_sample, self._draws)

    def _probability_of_lasting(
        self, share: float, time: float, at: CovariatePattern | None
    ) -> float:
        """That at least `share` of the units last to `time`."""
        lasting = draws_of(self._draws, Survival(np.array([time]), repeated(at, 1)))
        return float((lasting >= share).mean())

    def _replacement_age(
        self, at: CovariatePattern | None, planned: float, failure: float
    ) -> Replacement:
        from lifedist._decisions.replacement import best_on_average

        count = min(len(self._draws.theta), _COSTED_DRAWS)
        units = self.draws(count, at=at.values if at else None, rng=0)._frozen
        return Replacement(*best_on_average(units, planned, failure))

    def _by_name(self, values: Floats) -> dict[str, float]:
        return dict(zip(self._draws.spec.names, values.tolist(), strict=True))

    def _table(self) -> Table:
        return posterior_table(self._draws, self.n, self.confint(), self.notes)

    def _tables(self) -> list[Table]:
        return [self._table(), priors_table(self._draws)]

    def _shell_tables(self, *, brief: bool) -> list[Table]:
        return self._tables()
