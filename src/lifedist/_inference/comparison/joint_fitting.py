"""Several models on one sample: fit them, check that none fits worse than one that it contains,
and cross-validate them.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifedist._data.sample import Sample
from lifedist._errors import LifedistError, ParameterError
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.estimability import check_estimable
from lifedist._inference.fitting.fit import Request, fit_all, fit_one
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.containment import Form, embedded, form_of, forms_within
from lifedist._typing import Floats

_AS_GOOD = 5e-7
"""Log-likelihoods this close are equal."""


@dataclass(frozen=True, eq=False)
class Shortfall:
    """A model that fits worse than one it contains."""

    index: int
    inner: Estimate
    start: Mapping[str, float]
    """The parameters and coefficients at which it equals that one."""
    loglik: float


def fit_each(sample: Sample, requests: Sequence[Request]) -> list[Estimate | LifedistError]:
    """One result for each request. The fits of common sub-models are computed once."""
    sample_sets = {r.spec.regression: SampleSet([sample], r.spec.regression) for r in requests}
    results: list[Estimate | LifedistError] = []
    for request in requests:
        try:
            check_estimable(request.spec.chain, sample)
            results.append(fit_one(request, sample_sets[request.spec.regression]))
        except LifedistError as error:
            results.append(error.with_traceback(None))
    return results


@np.errstate(all="ignore")
def shortfalls(estimates: Sequence[Estimate], sample: Sample) -> Iterator[Shortfall]:
    """The models that fit worse than one they contain. Unbounded fits take no part."""
    by_form: dict[Form, list[Estimate]] = defaultdict(list)
    for estimate in estimates:
        if estimate.status != "unbounded":
            by_form[form_of(estimate.chain)].append(estimate)
    likelihood = log_likelihood([sample])
    as_good = _AS_GOOD * (1 if sample.weight is None else sample.weight.mean())
    for index, outer in enumerate(estimates):
        # Effects on parameters do not carry over from one model to another.
        if outer.status == "unbounded" or outer.spec.regression.on_parameters:
            continue
        inside = (e for form in forms_within(form_of(outer.chain)) for e in by_form.get(form, ()))
        best = None
        for inner in sorted(inside, key=lambda e: -e.loglik):
            bar = (best or outer).loglik + as_good
            if inner.loglik <= bar:
                break
            if (params := embedded(outer.chain, inner.chain, inner.params)) is not None:
                # A limit is only approached, so the likelihood there has to be computed.
                theta = [*(params[name] for name in outer.chain.names), *inner.coef.values()]
                (loglik,) = likelihood(outer.spec).at(np.array([theta]))
                if loglik > bar:
                    best = Shortfall(index, inner, {**params, **inner.coef}, float(loglik))
        if best:
            yield best


def adopted(estimate: Estimate, shortfall: Shortfall) -> Estimate:
    """The model at the point where it equals the better one inside it, for when refitting from
    there fails. That is not a maximum, so it has no standard errors.
    """
    inner = shortfall.inner
    return replace(
        estimate,
        params={name: shortfall.start[name] for name in estimate.params},
        coef=dict(inner.coef),
        se=np.full_like(estimate.se, np.nan),
        correlation=np.full_like(estimate.correlation, np.nan),
        loglik=shortfall.loglik,
        status="boundary",
        runaway={},
        limit=inner.limit or inner,
        notes=(
            f"The best proper fit that was found is the one at which this model equals "
            f"{inner.chain.name}. Use that model, and do not quote these parameters.",
        ),
    )


def split(sample: Sample, folds: int, rng: np.random.Generator) -> Floats:
    """How many units of each row each fold holds out, as (folds, rows).

    Failures and survivors are each dealt round the folds, so that every fold gets its share.
    Clusters are dealt whole.
    """
    if sample.cluster is not None:
        if folds > sample.n_clusters:
            raise ParameterError(f"folds is {folds}, but there are {sample.n_clusters} clusters.")
        fold = rng.permutation(sample.n_clusters)[sample.cluster_index] % folds
        return sample.counts * (fold == np.arange(folds)[:, None])
    order = rng.permutation(len(sample.lower))
    order = order[np.argsort(~sample.failed[order], kind="stable")]
    dealt = np.concatenate([[0], sample.counts[order].cumsum()])
    held = np.empty((folds, len(order)))
    held[:, order] = np.diff((dealt + np.arange(folds)[:, None]) // folds, axis=1)
    return held


@np.errstate(all="ignore")
def cross_validate(sample: Sample, held: Floats, requests: Sequence[Request]) -> list[float]:
    """For each model, the log-likelihood of every fold under the fit to the others.

    It is NaN if some fold leaves no proper fit, and -inf if a fit rules out what was held back.
    """

    def part(count: Floats) -> Sample:
        own = replace(sample, count=count, idle=0).take(count > 0)
        return replace(own, count=None) if sample.count is None else own

    rests = [part(sample.counts - count) for count in held]
    training = {r.spec.regression: SampleSet(rests, r.spec.regression) for r in requests}
    testing = log_likelihood([part(count) for count in held])

    def score(request: Request) -> float:
        try:
            for rest in rests:
                check_estimable(request.spec.chain, rest)
        except LifedistError:
            return math.nan
        fits = fit_all(request, training[request.spec.regression])
        proper = [f for f in fits if isinstance(f, Estimate) and f.status != "unbounded"]
        if len(proper) < len(fits):
            return math.nan
        thetas = np.array([fit.theta for fit in proper])
        return float(testing(request.spec).at(thetas, np.arange(len(thetas))).sum())

    return list(map(score, requests))
