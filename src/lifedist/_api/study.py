"""Monte Carlo studies of the estimators."""

import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from lifedist._api.config import version
from lifedist._api.distribution import Distribution
from lifedist._api.fitting import scalar_parameters
from lifedist._api.functions import Seed, generator_from
from lifedist._errors import DataError, ParameterError
from lifedist._inference.bayes.stated import stated_priors
from lifedist._likelihood.estimators import DISTANCES, METHODS, check_method
from lifedist._models.chain import with_fixed
from lifedist._models.frozen import FrozenModel
from lifedist._models.model_spec import ModelSpec
from lifedist._models.redundancy import redundancy
from lifedist._report.study_plot import plot_study
from lifedist._report.study_tables import study_flat_table, study_tables
from lifedist._report.table import FORMATS, as_html, strict_json
from lifedist._studies.plan import BAYES, Plan
from lifedist._studies.replicates import INTERVALS, Outcomes, check_priors
from lifedist._studies.sampling import CENSORED, SCHEMES, as_sample, check_ends, failures_awaited
from lifedist._studies.simulation import run_study
from lifedist._studies.summary import summarise

_LARGEST_SIZE = 10**9
_HIGHEST_CREDIBLE_LEVEL = 0.999


class Study:
    """The result of `ld.simulate`. It prints as tables.

    Examples
    --------
    >>> study = ld.simulate(ld.model("exponential")(rate=2), sizes=20, replicates=50)
    >>> print(study)
    exponential at rate=2: complete samples, 50 replicates, seed 0, fitted by mle
    ...
    """

    __slots__ = ("_cells", "_outcomes", "_plan")

    def __init__(self, plan: Plan, outcomes: Mapping[tuple[int, str], Outcomes]) -> None:
        self._plan, self._outcomes = plan, outcomes
        self._cells = [summarise(plan, *key, found) for key, found in outcomes.items()]

    def to_dict(self) -> dict[str, Any]:
        """The design and the results, as `lifedist simulate --json` prints them.

        Returns
        -------
        dict
            Strict JSON data with no timings. "results" has an entry for each size and estimator.

        Examples
        --------
        >>> study = ld.simulate(ld.model("exponential")(rate=2), sizes=20, replicates=50)
        >>> [(cell["n"], cell["method"]) for cell in study.to_dict()["results"]]
        [(20, 'mle')]
        """
        results = [asdict(cell) for cell in self._cells]
        return strict_json({"schema": 1, **self._plan.described(), "results": results})

    def table(self, *, format: str = "text") -> str:
        """The results as tables.

        Parameters
        ----------
        format : {"text", "markdown", "latex", "csv"}
            "csv" gives one wide table.

        Returns
        -------
        str

        Raises
        ------
        ParameterError
            For any other format.

        Examples
        --------
        >>> study = ld.simulate(ld.model("exponential")(rate=2), sizes=20, replicates=50)
        >>> study.table(format="csv").split(",")[:3]
        ['parameter', 'n', 'method']
        """
        _check_choice("format", format, FORMATS)
        wide = format == "csv"
        tables = [study_flat_table(self._cells)] if wide else study_tables(self._plan, self._cells)
        return "\n\n".join(map(FORMATS[format], tables))

    def replicates(self, n: int, *, method: str | None = None) -> dict[str, Any]:
        """Every replicate of one size, in order.

        Parameters
        ----------
        n : int
            One of the study's sizes.
        method : str, optional
            One of its estimators; by default the first.

        Returns
        -------
        dict
            "status" and "loglik" are arrays. "params", and the intervals' "lower" and "upper", map
            the estimated parameters to arrays. A missing value is NaN.

        Raises
        ------
        ParameterError
            If the study has no such size or estimator.

        Examples
        --------
        >>> study = ld.simulate(ld.model("exponential")(rate=2), sizes=20, replicates=50)
        >>> study.replicates(20)["params"]["rate"].shape
        (50,)
        """
        plan = self._plan
        method = plan.methods[0] if method is None else method
        _check_choice("n", n, plan.sizes)
        _check_choice("method", method, plan.methods)
        found = self._outcomes[n, method]
        tables = {"params": found.estimate, "lower": found.lower, "upper": found.upper}
        return {
            "status": found.status.copy(),
            "loglik": found.loglik.copy(),
            **{key: dict(zip(plan.truth, t.T.copy(), strict=True)) for key, t in tables.items()},
        }

    def plot(self, *, axes: Any = None, robust: bool | None = None) -> Any:
        """Draw bias, error and coverage against n.

        Parameters
        ----------
        axes : array of matplotlib.axes.Axes, optional
            Three rows, and a column for each estimated parameter.
        robust : bool, optional
            Whether to show medians in place of means. By default, if any fit is not interior.

        Returns
        -------
        ndarray of matplotlib.axes.Axes

        Examples
        --------
        >>> study = ld.simulate(ld.model("exponential")(rate=2), sizes=(20, 40), replicates=50)
        >>> study.plot().shape
        (3, 1)
        """
        return plot_study(self._plan, self._cells, axes, robust)

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        return "".join(map(as_html, study_tables(self._plan, self._cells)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Study, (self._plan, self._outcomes)


def simulate(
    distribution: Distribution,
    *,
    sizes: int | Iterable[int] = (50, 100),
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
) -> Study:
    """Draw samples from a distribution, fit its model to each, and measure the estimators.

    Parameters
    ----------
    distribution : Distribution
        The truth, with one number for each parameter.
    sizes : int or iterable of int
        The units in a sample, or the number of records.
    replicates : int
        The samples of each size.
    methods : str or iterable of str
        Estimators, as for `ld.fit`, or "bayes" for the posterior median. All get the same samples.
    scheme : {"complete", "random", "type1", "type2", "records"}, optional
        Right censoring is at "random", at a set time ("type1") or at a set failure ("type2"). The
        default is "complete", or "random" if `censoring` is given.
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
    dist = _true_distribution(distribution)
    if scheme is None:
        scheme = "complete" if censoring in (None, 0) else "random"
    held, known = scalar_parameters(dist.chain, fixed, "fixed"), (*METHODS, BAYES)
    plan = Plan(
        dist=dist,
        sizes=tuple(dict.fromkeys(_count("a size", n) for n in _several("sizes", sizes))),
        replicates=_count("replicates", replicates),
        methods=tuple(
            dict.fromkeys(_check_choice("method", m, known) for m in _several("methods", methods))
        ),
        scheme=_check_choice("scheme", scheme, SCHEMES),
        censoring=_censoring(scheme, censoring),
        fixed=held,
        interval=_check_choice("interval", interval, INTERVALS),
        level=_share("level", level, 0.95),
        seed=_seed(rng),
        priors=stated_priors(ModelSpec(dist.chain, fixed=held), priors),
    )
    check_ends(plan)
    _check_feasible(plan)
    _check_bayes(plan)
    path = None if checkpoint is None else _checkpoint_path(checkpoint, rng)
    outcomes = run_study(plan, workers=workers, client=client, checkpoint=path, release=version())
    return Study(plan, outcomes)


def _true_distribution(distribution: Distribution) -> FrozenModel:
    if not isinstance(distribution, Distribution):
        raise ParameterError(
            f"cannot simulate from {distribution!r}; give a model with values for its parameters, "
            'as in ld.model("weibull")(shape=2, scale=9), or a fit\'s .distribution.'
        )
    dist = distribution._frozen
    if dist.shape:
        raise ParameterError(
            f"{dist.chain.name}: the parameters have shape {dist.shape}; a study takes one number "
            "for each. Run a study for each set."
        )
    return dist


def _several(option: str, given: Any) -> list[Any]:
    listed = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not listed:
        raise ParameterError(f"{option} is empty; give at least one.")
    return listed


def _check_choice(option: str, given: Any, choices: Iterable[Any]) -> Any:
    if not isinstance(given, str | numbers.Real) or given not in list(choices):
        listed = ", ".join(map(str, choices))
        raise ParameterError(f"{option} is {given!r}; it must be one of {listed}.")
    return given


def _count(option: str, given: Any) -> int:
    if isinstance(given, bool) or not isinstance(given, int | np.integer) or given < 1:
        raise ParameterError(f"{option} is {given!r}; it must be a whole number from 1 up.")
    return int(given)


def _share(option: str, given: Any, example: float) -> float:
    if not isinstance(given, numbers.Real) or not 0 < float(given) < 1:
        raise ParameterError(
            f"{option} is {given!r}; it must be a share between 0 and 1, such as {example}."
        )
    return float(given)


def _censoring(scheme: str, given: float | None) -> float:
    if scheme in CENSORED:
        return _share("censoring", given, 0.2)
    if given not in (None, 0):
        raise ParameterError(
            f'censoring is {given!r}, but the scheme "{scheme}" censors nothing. Leave it out, or '
            f"choose one of {', '.join(CENSORED)}."
        )
    return 0.0


def _seed(rng: Seed) -> int:
    generator = generator_from(rng)
    return int(rng) if isinstance(rng, int | np.integer) else int.from_bytes(generator.bytes(16))


def _checkpoint_path(checkpoint: Any, rng: Seed) -> Path:
    if not isinstance(checkpoint, str | os.PathLike):
        raise ParameterError(f"checkpoint is {checkpoint!r}; it must be a file's name.")
    if rng is None:
        raise ParameterError(
            "rng is None, so no later call could resume from the checkpoint; give a seed."
        )
    return Path(checkpoint).expanduser().absolute()


def _check_feasible(plan: Plan) -> None:
    """Refuse a study in which every replicate of some size or estimator would fail."""
    chain, n = plan.dist.chain, min(plan.sizes)
    if max(plan.sizes) > _LARGEST_SIZE:
        raise ParameterError(f"a size is {max(plan.sizes):,}; the most is {_LARGEST_SIZE:,}.")
    if not plan.truth:
        raise ParameterError(f"{chain.name}: every parameter is fixed; leave one to estimate.")
    seen = failures_awaited(n, plan.censoring) if plan.scheme == "type2" else n
    # A posterior needs no failures, but a type II test must have one to stop at.
    if plan.methods == (BAYES,) and seen:
        return
    needed = redundancy(with_fixed(chain, plan.fixed)).rank
    if seen < needed:
        raise ParameterError(
            f"{chain.name}: a size of {n} gives {seen} failure times, too few for {needed} "
            "parameters. Use larger sizes, or fix some parameters."
        )
    typical = as_sample(
        plan.scheme, np.arange(1.0, 6.0), np.array([True] * 4 + [plan.scheme not in CENSORED])
    )
    for method in (method for method in plan.methods if method != BAYES):
        if plan.interval == "profile" and method in DISTANCES:
            raise ParameterError(
                f'method "{method}" has no likelihood to profile; use the interval "wald".'
            )
        try:
            check_method(method, typical)
        except DataError as error:
            raise ParameterError(f"in a study of {SCHEMES[plan.scheme]}: {error}") from None


def _check_bayes(plan: Plan) -> None:
    if BAYES not in plan.methods:
        if plan.priors:
            raise ParameterError(
                'there are priors, but only the method "bayes" uses them; add it to the methods.'
            )
        return
    if plan.methods == (BAYES,) and plan.interval == "profile":
        raise ParameterError(
            'the intervals of "bayes" are credible ones; leave out the interval "profile".'
        )
    if plan.level > _HIGHEST_CREDIBLE_LEVEL:
        raise ParameterError(
            f'level is {plan.level}; for "bayes" the most is {_HIGHEST_CREDIBLE_LEVEL}, since '
            "higher bounds would take too many draws."
        )
    if plan.priors:
        check_priors(plan)
