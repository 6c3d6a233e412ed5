"""Posteriors for the R package. R keeps one as the text of its saved form, with every draw."""

import json
from functools import lru_cache
from typing import Any

import numpy as np

from lifedist._api import bayes
from lifedist._api.posterior import Posterior
from lifedist._api.saved_posterior import decoded, encoded
from lifedist._inference.bounds.intervals import domains
from lifedist._report.posterior_tables import moments_of
from lifedist._typing import Floats
from lifedist.r._r_lists import RList, data_from, keywords, numbers
from lifedist.r._recipes import fit_of, model_and_regression, offsets_of, on_free_scale


def fit_or_posterior(recipe: RList) -> Any:
    return _restored(recipe["posterior"][0]) if "posterior" in recipe else fit_of(recipe)


@lru_cache(maxsize=8)
def _restored(text: str) -> Posterior:
    return Posterior(*decoded(json.loads(text)))


def credible_options(options: RList) -> dict[str, Any]:
    """A posterior's answers take no workers and no replicates."""
    return {n: value for n, value in keywords(options).items() if n in ("level", "side", "method")}


def posterior(
    model: list[str] | RList,
    lifetimes: RList,
    options: RList,
    regression: RList | None = None,
    priors: RList | None = None,
    fixed: RList | None = None,
) -> RList:
    chosen, effects = model_and_regression(model, regression)
    how = keywords(options)
    found = bayes.posterior(
        chosen,
        data_from(lifetimes),
        priors={
            name: own[0] if isinstance(own, list) else tuple(own.tolist())
            for name, own in (priors or {}).items()
        },
        draws=how["draws"],
        rng=how["rng"],
        fixed=numbers(fixed),
        **effects,
    )
    return _described(found)


def _described(found: Posterior) -> RList:
    draws, ranges = found._draws, domains(found._estimate)
    offsets = offsets_of(draws.spec)

    def shown(values: Any) -> dict[str, Any]:
        return {name: value for name, value in dict(values).items() if name not in offsets}

    samples, medians = shown(found.samples), shown(found.params | found.coef)
    free = [on_free_scale(ranges[name], own)[0] for name, own in samples.items()]
    means, spreads = np.transpose([moments_of(own) for own in samples.values()])
    return {
        "saved": encoded(draws, found.data),
        "model": found.model.name,
        "params": found.params,
        "coef": shown(found.coef),
        "fixed": shown(draws.spec.fixed),
        "draws": samples,
        "prior_draws": shown(zip(draws.spec.names, draws.prior_theta.T, strict=True)),
        "logarithmic": [ranges[name].logarithmic for name in samples],
        "mean": means,
        "sd": spreads,
        "cov": _covariance(list(samples.values())),
        "free": [on_free_scale(ranges[name], value)[0] for name, value in medians.items()],
        "free_cov": _covariance(free),
        "ess": shown(found.ess),
        "rhat": shown(found.rhat),
        "n": found.n,
        "n_events": found.n_events,
        "converged": found.converged,
        "log_evidence": found.log_evidence,
        "log_evidence_se": found.log_evidence_se,
        "priors": found.priors,
        "default_priors": draws.defaults,
        "causes": draws.spec.chain.causes or None,
        "notes": found.notes,
    }


@np.errstate(all="ignore")
def _covariance(columns: list[Floats]) -> Floats:
    """NaN beside a number whose tail is too heavy for a variance, and 0 beside a fixed one."""
    centred = np.array([np.where((own == own[0]).all(), 0.0, own - own.mean()) for own in columns])
    centred[[np.isnan(moments_of(own)[1]) for own in centred]] = np.nan
    return centred @ centred.T / (centred.shape[1] - 1)
