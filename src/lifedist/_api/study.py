"""Monte Carlo studies of the estimators."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from lifedist._api.arguments import checked_choice
from lifedist._api.config import version
from lifedist._api.distribution import Distribution
from lifedist._api.functions import Seed
from lifedist._api.study_design import checkpoint_path, study_plans
from lifedist._likelihood.estimators import method_named
from lifedist._report.study_plot import plot_study
from lifedist._report.study_tables import paper_tables, study_flat_table, study_tables
from lifedist._report.table import as_csv, as_html, as_text, strict_json, writer
from lifedist._studies.plan import Plan
from lifedist._studies.ranks import MEANS, MEDIANS, ranking
from lifedist._studies.replicates import Outcomes
from lifedist._studies.simulation import run_study
from lifedist._studies.summary import summarise

LAYOUTS = {"default": study_tables, "paper": paper_tables}


class Study:
    """The result of `ld.simulate`. It prints as tables.

    Examples
    --------
    >>> study = ld.simulate(ld.model("exponential")(rate=2), sizes=20, replicates=50)
    >>> print(study)
    exponential at rate=2: complete samples, 50 replicates, seed 0, fitted by mle
    ...
    """

    __slots__ = ("_cells", "_outcomes", "_plan", "_plans")

    def __init__(
        self, plans: Sequence[Plan], outcomes: Mapping[tuple[int, int, str], Outcomes]
    ) -> None:
        self._plans, self._plan, self._outcomes = plans, plans[0], outcomes
        self._cells = [summarise(plans[key[0] - 1], *key, own) for key, own in outcomes.items()]

    def to_dict(self) -> dict[str, Any]:
        """The design and the results, as `lifedist simulate --json` prints them.

        Returns
        -------
        dict
            Strict JSON data with no timings. "results" has an entry for each setting, size and
            estimator. With several settings, "model" and "params" are only under "settings".

        Examples
        --------
        >>> study = ld.simulate(ld.model("exponential")(rate=2), sizes=20, replicates=50)
        >>> [(cell["n"], cell["method"]) for cell in study.to_dict()["results"]]
        [(20, 'mle')]
        """
        designs = [plan.described() for plan in self._plans]
        settings = [{key: design[key] for key in ("model", "params")} for design in designs]
        shared = {k: v for k, v in designs[0].items() if not (designs[1:] and k in settings[0])}
        results = [asdict(cell) for cell in self._cells]
        ranks = {
            name: asdict(ranking(self._cells, measures))
            for name, measures in (("means", MEANS), ("medians", MEDIANS))
        }
        return strict_json(
            {"schema": 1, **shared, "results": results, "settings": settings, "ranks": ranks}
        )

    def table(self, *, format: str = "text", columns: str = "default") -> str:
        """The results as tables.

        Parameters
        ----------
        format : {"text", "markdown", "latex", "csv", "html"}
            "csv" gives one wide table, with every figure. "latex" cuts long tables into pages.
        columns : {"default", "paper"}
            "paper" gives a column to each estimator, with its errors and their ranks.

        Returns
        -------
        str

        Raises
        ------
        ParameterError
            For any other format or columns.

        Examples
        --------
        >>> study = ld.simulate(ld.model("exponential")(rate=2), sizes=20, replicates=50)
        >>> study.table(format="csv").split(",")[:3]
        ['parameter', 'n', 'method']
        """
        write = writer(format)
        checked_choice("columns", columns, LAYOUTS)
        if write is as_csv:
            return write(study_flat_table(self._plans, self._cells))
        tables = LAYOUTS[columns](self._plans, self._cells)
        if write is as_text and columns == "default" and len(self._plans) == 1:
            # These are not split into blocks, since scripts may read their rows.
            tables = [replace(table, keys=None) for table in tables]
        return "\n\n".join(map(write, tables))

    def replicates(self, n: int, *, method: str | None = None, setting: int = 1) -> dict[str, Any]:
        """Every replicate of one size, in order.

        Parameters
        ----------
        n : int
            One of the study's sizes.
        method : str, optional
            One of its estimators; by default the first.
        setting : int
            One of its settings, counted from 1 as in the tables.

        Returns
        -------
        dict
            "status" and "loglik" are arrays. "params", and the intervals' "lower" and "upper", map
            the estimated parameters to arrays. A missing value is NaN.

        Raises
        ------
        ParameterError
            If the study has no such size, estimator or setting.

        Examples
        --------
        >>> study = ld.simulate(ld.model("exponential")(rate=2), sizes=20, replicates=50)
        >>> study.replicates(20)["params"]["rate"].shape
        (50,)
        """
        plan = self._plan_of(setting)
        method = plan.methods[0] if method is None else method_named(method)
        checked_choice("n", n, plan.sizes)
        checked_choice("method", method, plan.methods)
        found = self._outcomes[setting, n, method]
        tables = {"params": found.estimate, "lower": found.lower, "upper": found.upper}
        return {
            "status": found.status.copy(),
            "loglik": found.loglik.copy(),
            **{key: dict(zip(plan.truth, t.T.copy(), strict=True)) for key, t in tables.items()},
        }

    def plot(
        self, *, axes: Any = None, robust: bool | None = None, setting: int | None = None
    ) -> Any:
        """Draw bias, error and coverage against n.

        Parameters
        ----------
        axes : array of matplotlib.axes.Axes, optional
            Three rows for each setting, and a column for each estimated parameter.
        robust : bool, optional
            Whether to show medians in place of means. By default, if any fit is not interior.
        setting : int, optional
            The one setting to draw, counted from 1. By default all, one under another.

        Returns
        -------
        ndarray of matplotlib.axes.Axes

        Examples
        --------
        >>> study = ld.simulate(ld.model("exponential")(rate=2), sizes=(20, 40), replicates=50)
        >>> study.plot().shape
        (3, 1)
        """
        plans = self._plans if setting is None else [self._plan_of(setting)]
        cells = [cell for cell in self._cells if setting in (None, cell.setting)]
        return plot_study(plans, cells, axes, robust)

    def _plan_of(self, setting: int) -> Plan:
        checked_choice("setting", setting, range(1, len(self._plans) + 1))
        return self._plans[int(setting) - 1]

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        return "".join(map(as_html, study_tables(self._plans, self._cells)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Study, (self._plans, self._outcomes)


def simulate(
    distribution: Distribution | Iterable[Distribution],
    *,
    sizes: int | Iterable[int] | None = None,
    replicates: int = 1000,
    methods: str | Iterable[str] = ("mle",),
    scheme: str | None = None,
    censoring: float | None = None,
    fixed: Mapping[str, float] | None = None,
    interval: str = "wald",
    level: float = 0.95,
    rng: Seed = 0,
    workers: int | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    priors: Mapping[str, Any] | None = None,
    removed: Iterable[int] | Iterable[Iterable[int]] | None = None,
    stop: float | None = None,
) -> Study:
    """Draw samples from a distribution, fit its model to each, and measure the estimators.

    Parameters
    ----------
    distribution : Distribution or list of them
        The truth, with one number for each parameter. Each of a list is a setting, which gets the
        results that it would in a study of its own.
    sizes : int or iterable of int, optional
        The units in a sample, or the number of records: 50 and 100, unless `removed` decides them.
    replicates : int
        The samples of each size.
    methods : str or iterable of str
        Estimators, as for `ld.fit`, or "bayes" for the posterior median. All get the same samples.
    scheme : {"complete", "random", "type1", "type2", "records", "progressive", "hybrid"}, optional
        Right censoring is at "random", at a set time ("type1") or at a set failure ("type2"). The
        default is "complete"; or "random", "progressive" or "hybrid" if `censoring`, `removed` or
        `stop` is given.
    censoring : float, optional
        The share of units to censor.
    fixed : mapping of str to float, optional
        Parameters to hold in the fits.
    interval : {"wald", "profile"}
        The intervals whose coverage is measured. Those of "bayes" are credible, with equal tails.
    level : float
        Their confidence.
    rng : int, numpy.random.Generator or None
        Decides every sample. None draws a seed, which the results show.
    workers : int, optional
        Processes; by default one for each core, if the study is long enough to gain.
    client : distributed.Client, optional
        A Dask cluster to run on. The results are the same there, and for any `workers`.
    checkpoint : str or path, optional
        A file of finished batches, from which the same call resumes after an interruption.
    priors : mapping, optional
        For the method "bayes", as for `ld.posterior`.
    removed : list of int, or a list of such lists, optional
        For "progressive" and "hybrid": the survivors withdrawn at each failure. Each list makes
        one size, which is its length plus its sum.
    stop : float, optional
        For "hybrid": the time at which the test ends, if the last failure has not come by then.

    Returns
    -------
    Study

    Raises
    ------
    ParameterError
        If an option is invalid, or every replicate of some size or estimator would fail.

    Examples
    --------
    >>> truth = ld.model("weibull")(shape=2, scale=100)
    >>> study = ld.simulate(truth, sizes=20, replicates=100)
    >>> round(float(study.replicates(20)["params"]["shape"].mean()), 2)
    2.17
    """
    plans = study_plans(
        distribution,
        sizes=sizes,
        replicates=replicates,
        methods=methods,
        scheme=scheme,
        censoring=censoring,
        fixed=fixed,
        interval=interval,
        level=level,
        rng=rng,
        priors=priors,
        removed=removed,
        stop=stop,
    )
    path = None if checkpoint is None else checkpoint_path(checkpoint, rng)
    outcomes = run_study(plans, workers=workers, client=client, checkpoint=path, release=version())
    return Study(plans, outcomes)
