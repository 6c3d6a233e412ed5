"""The results of tests on fits."""

import math
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from lifedist._data.empirical import WITHOUT_POPULATION
from lifedist._data.sample import Sample, check_true_likelihood
from lifedist._errors import DataError, ParameterError
from lifedist._inference.comparison.nesting import (
    best_loglik,
    chi_square_sf,
    deviance,
    nesting,
    outside_regression,
    wald_statistic,
)
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.estimators import estimate_all
from lifedist._inference.fitting.fit import Request
from lifedist._inference.goodness_of_fit import Statistics, statistics
from lifedist._inference.resampling import Replicator
from lifedist._inference.residuals import pooled
from lifedist._models.model_spec import ModelSpec
from lifedist._report.table import Column, PrintsAsTable, Table, strict_json
from lifedist._studies import bootstrap
from lifedist._wording import listed

_TITLES = ("Kolmogorov-Smirnov", "Cramér-von Mises", "Anderson-Darling", "W*", "A*")
_FOR_PARTS = 199
"""Replicates for a test of the number of parts, if none were asked for."""
_SHORTFALL = 1e-3
"""A larger model that only tends to the simpler one may stop this far below its log-likelihood."""


@dataclass(frozen=True, repr=False)
class FitTests(PrintsAsTable):
    """The result of `Fit.gof`. A small p-value says that the model does not describe the data.

    Attributes
    ----------
    ks, cvm, ad : float
        The Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling statistics.
    w_star, a_star : float
        Chen and Balakrishnan's W* and A*, which are NaN unless the data are complete.
    ks_p, cvm_p, ad_p, w_star_p, a_star_p : float
        Their bootstrap p-values.
    replicates : int
        How many bootstrap samples could be fitted. With 0 the p-values are NaN.
    notes : tuple of str

    Examples
    --------
    >>> tests = ld.fit("weibull", ld.datasets.load("kevlar")).gof()
    >>> round(tests.ks, 3), tests.ks_p
    (0.11, nan)
    """

    ks: float
    cvm: float
    ad: float
    w_star: float
    a_star: float
    ks_p: float
    cvm_p: float
    ad_p: float
    w_star_p: float
    a_star_p: float
    replicates: int
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name.

        Returns
        -------
        dict
            Strict JSON data, with None for NaN.

        Examples
        --------
        >>> ld.fit("weibull", ld.datasets.load("kevlar")).gof().to_dict()["ks_p"] is None
        True
        """
        return strict_json(asdict(self))

    def _table(self) -> Table:
        rows = [
            (title, getattr(self, name), getattr(self, f"{name}_p"))
            for title, name in zip(_TITLES, Statistics._fields, strict=True)
        ]
        source = f", with p from {self.replicates} bootstrap refits" if self.replicates else ""
        return Table(
            (Column("test"), Column("statistic", ".4f"), Column("p", ".3g")),
            tuple(row for row in rows if not math.isnan(row[1])),
            title=f"Goodness of fit{source}",
            notes=self.notes,
        )


def fit_tests(
    estimate: Estimate, sample: Sample, replicates: int, rng: Any, workers: int | None
) -> FitTests:
    check_true_likelihood(sample, "tests of fit", "Judge the fit by its plots.")
    if sample.background is not None:
        raise DataError(f"there are no tests of fit {WITHOUT_POPULATION}")
    observed = statistics(*pooled(estimate, sample))
    notes: list[str] = []
    if not bootstrap.check_replicates(replicates, 0):
        notes.append(
            "p-values need bootstrap replicates, such as 1000: the tables in textbooks do not "
            "allow for fitted parameters, and pass models that should fail."
        )
        return FitTests(*observed, *Statistics(*[math.nan] * 5), 0, tuple(notes))
    replicator = Replicator(estimate, sample)
    p, used = bootstrap.fit_test_p_values(replicator, replicates, rng, workers)
    failures = sample.total(sample.exact)
    if (distinct := len(np.unique(sample.lower[sample.exact]))) < 0.5 * failures:
        notes.append(
            f"The {failures} failures have only {distinct} different times, and ties alone make "
            "p small. If the times were rounded, give them as intervals."
        )
    return FitTests(*observed, *p, used, tuple(notes))


@dataclass(frozen=True, repr=False)
class LikelihoodRatio(PrintsAsTable):
    """The result of `Fit.lr_test`. A small `p` says that the larger model is needed.

    Attributes
    ----------
    statistic : float
        Twice the gain in log-likelihood.
    df : int
        The number of extra parameters.
    p : float
    reference : {"chi-square", "mixture", "bootstrap", "wald", "none"}
        Where `p` comes from. With "none" it is NaN.
    notes : tuple of str

    Examples
    --------
    >>> data = ld.datasets.load("turbocharger")
    >>> ld.fit("gompertz", data).lr_test(ld.fit("exponential", data)).reference
    'mixture'
    """

    statistic: float
    df: int
    p: float
    reference: str
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name.

        Returns
        -------
        dict
            Strict JSON data, with None for NaN.

        Examples
        --------
        >>> data = ld.datasets.load("kevlar")
        >>> ld.fit("weibull", data).lr_test(ld.fit("exponential", data)).to_dict()["df"]
        1
        """
        return strict_json(asdict(self))

    def _table(self) -> Table:
        return Table(
            (Column("statistic", ".4f"), Column("df", "d"), Column("p", ".3g"), Column("from")),
            ((self.statistic, self.df, self.p, self.reference),),
            title="Wald test" if self.reference == "wald" else "Likelihood-ratio test",
            notes=self.notes,
        )


def likelihood_ratio(
    smaller: Estimate,
    small_sample: Sample,
    larger: Estimate,
    sample: Sample,
    replicates: int,
    rng: Any,
    workers: int | None,
) -> LikelihoodRatio:
    """The two fits may come in either order."""
    if smaller.df > larger.df:
        smaller, small_sample, larger, sample = larger, sample, smaller, small_sample
    bootstrap.check_replicates(replicates, 0)
    _check_comparable(smaller, small_sample, larger, sample)
    if replicates and sample.background is not None:
        raise DataError(
            "replicates cannot be drawn from a fit with a background: that would take the "
            "population's hazard at every age. Where chi-square does not apply, compare the AICs."
        )
    within = nesting(smaller, larger)
    small, large = _called(smaller), _called(larger)
    if not within.nested:
        raise ParameterError(
            f"{small} is not a special case of {large}, so a likelihood-ratio test does not "
            "apply. Compare their AIC instead."
        )
    replicates = replicates or _FOR_PARTS * (within.fewer_parts and sample.background is None)
    statistic, df = deviance(smaller, larger), larger.df - smaller.df
    notes = [f"A small p says that {small} is not enough, and {large} is needed."]
    edge = f"The simpler model lies at an edge of the larger ({listed(within.edges or ['-'])})"
    if (shortfall := best_loglik(smaller) - best_loglik(larger)) > _SHORTFALL:
        p, reference = math.nan, "none"
        notes = [
            f"The log-likelihood of {large} is {shortfall:.3g} lower than that of {small}, which "
            "it contains. So its fit is not the maximum, and there is no p. Fit it again with a "
            "start near the simpler fit."
        ]
    elif replicates:
        replicator = _under_null(smaller, small_sample, sample)
        measure = partial(bootstrap.refitted_deviance, smaller, larger)
        rows = bootstrap.bootstrap(replicator, measure, replicates, rng, workers)
        p, reference = bootstrap.p_value(statistic, rows[:, 0]), "bootstrap"
        notes.append(f"With {len(rows)} replicates, p cannot be below {1 / (1 + len(rows)):.2g}.")
    elif not within.edges:
        p, reference = chi_square_sf(statistic, df), "chi-square"
    elif within.one_plain_edge:
        p, reference = chi_square_sf(statistic, 1) / 2 if statistic > 1e-6 else 1.0, "mixture"
        notes.append(f"{edge}, so p is from an even mixture of 0 and chi-square.")
    else:
        p, reference = math.nan, "none"
        notes.append(f"{edge}, where chi-square is wrong. For p, ask for bootstrap replicates.")
    return LikelihoodRatio(statistic, df, p, reference, tuple(notes))


def _called(estimate: Estimate) -> str:
    extras = [
        *(f"{name} = {value:g}" for name, value in estimate.fixed.items()),
        *(name for name in estimate.coef if name not in estimate.fixed),
    ]
    return f"{estimate.chain.label} with {listed(extras)}" if extras else estimate.chain.label


def _check_comparable(smaller: Estimate, small: Sample, larger: Estimate, large: Sample) -> None:
    for sample in small, large:
        check_true_likelihood(sample, "a likelihood-ratio test", "Look at Wald bounds instead.")
    for estimate in smaller, larger:
        if estimate.method != "mle" or estimate.status == "unbounded":
            why = "is unbounded" if estimate.method == "mle" else f'is by "{estimate.method}"'
            raise ParameterError(
                f"the fit of {_called(estimate)} {why}; the test needs two maxima of a likelihood."
            )
    if not small.has_rows_of(large):
        raise DataError("the two fits are to different data; the test needs the same rows in both.")
    if smaller.df == larger.df:
        raise ParameterError(
            f"{_called(smaller)} and {_called(larger)} both have {larger.df} free parameters, so "
            "neither is a special case of the other. Compare their AIC instead."
        )
    if outside := outside_regression(smaller, small, larger, large):
        raise ParameterError(
            f'the simpler fit has the covariate "{outside}", which is no linear combination of the '
            "larger fit's on the same target, so they are not nested. Compare their AIC instead."
        )


def term_test(term: str, without: ModelSpec, estimate: Estimate, sample: Sample) -> LikelihoodRatio:
    """`without` is the fit's own spec, with the term's coefficients held at 0."""
    usual = f"A small p says that {term} is needed."
    if sample.pseudo_likelihood:
        dropped = [name for name in without.fixed if name not in estimate.fixed]
        statistic, df = wald_statistic(estimate, dropped), len(dropped)
        why = "With weights or clusters this is Wald's test, by the robust covariance."
        return LikelihoodRatio(statistic, df, chi_square_sf(statistic, df), "wald", (usual, why))
    (smaller,) = estimate_all(Request(without), [sample])
    if not isinstance(smaller, Estimate):
        raise smaller
    found = likelihood_ratio(smaller, sample, estimate, sample, 0, None, 1)
    return found if math.isnan(found.p) else replace(found, notes=(usual, *found.notes[1:]))


def _under_null(smaller: Estimate, small: Sample, large: Sample) -> Replicator:
    """Draws from the simpler fit. Each unit keeps its covariates in both, the simpler's first."""
    if large.design is None:
        return Replicator(smaller, small)
    design = large.design if small.design is None else np.vstack([small.design, large.design])
    return Replicator(smaller, replace(large, design=design))
