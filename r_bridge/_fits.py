"""Fits, tests and each row's own results, for the R package."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from lifedist._api import comparison, significance
from lifedist._inference.location import characteristic_life, location_residuals
from lifedist._typing import Floats
from lifedist.r._posteriors import credible_options, fit_or_posterior
from lifedist.r._r_lists import RList, data_from, keywords, own_names
from lifedist.r._recipes import described, digest, fit_of, fitted, offsets_of, regression_keywords


def fit(**recipe: Any) -> RList:
    return described(fitted(**recipe), digest(recipe))


def refit(recipe: RList) -> RList:
    origin = digest(recipe)
    return described(fit_of(recipe), origin)


def compare(
    lifetimes: RList,
    by: list[str],
    models: list[str] | None = None,
    regression: RList | None = None,
) -> RList:
    ranked = comparison.compare(
        data_from(lifetimes),
        models and list(map(own_names, models)),
        by=by[0],
        **regression_keywords(regression, None),
    )
    origin = digest({"lifetimes": lifetimes, "regression": regression})
    fits = {found.model.name: described(found, origin) for found in ranked}
    return {"fits": fits, "failures": ranked.failures}


def ranking(recipes: RList, by: list[str], failures: RList | None = None) -> RList:
    reasons = {name: reason for name, (reason,) in (failures or {}).items()}
    fits = map(fit_of, recipes.values())
    return {"text": repr(comparison.Comparison(fits, reasons, by[0].lower(), workers=1))}


def confint(recipe: RList, options: RList) -> RList:
    how = credible_options(options) if "posterior" in recipe else keywords(options)
    found = fit_or_posterior(recipe)
    offsets = offsets_of(found._estimate.spec)
    return {n: ends for n, ends in found.confint(**how).items() if n not in offsets}


def gof(recipe: RList, options: RList) -> RList:
    return asdict(fit_of(recipe).gof(**keywords(options)))


def lr_test(recipe: RList, other: RList, options: RList) -> RList:
    return asdict(fit_of(recipe).lr_test(fit_of(other), **keywords(options)))


def term_test(recipe: RList, names: list[str]) -> RList:
    found = fit_of(recipe)
    estimate = found._estimate
    smaller = replace(estimate.spec, fixed={**estimate.fixed, **dict.fromkeys(names, 0.0)})
    return asdict(significance.term_test(names[0], smaller, estimate, found._fitted_sample))


def fitted_lives(recipe: RList) -> RList:
    found = fit_of(recipe)
    found._check_has_failures("fitted values")
    estimate, sample = found._estimate, found.data._sample
    lives = characteristic_life(estimate.spec.frozen(estimate.theta, sample.design))
    return {"values": np.broadcast_to(lives, len(sample.lower))}


def residuals(recipe: RList, kind: list[str], seed: Floats) -> RList:
    """The response and the deviance are survreg's."""
    found = fit_of(recipe)
    found._check_has_failures("residuals")
    if kind[0] in ("response", "deviance"):
        return {"values": location_residuals(found._estimate, found.data._sample, kind[0])}
    return {"values": found.residuals(kind[0], rng=int(seed[0]))}


def lives(recipe: RList, cumhazards: Floats) -> RList:
    """The ages at which each row reaches these, row by row and then again."""
    found = fit_of(recipe)
    found._check_has_failures("sample to draw from it")
    given = found._estimate.given(found.data._sample.design)
    return {"values": given("ilogsf", -cumhazards.reshape(-1, len(found.data)))}


def membership(recipe: RList) -> RList:
    found = fit_of(recipe)
    chain, shares = found._estimate.chain, found.membership()
    names = chain.causes or [f"part_{i + 1}" for i in range(shares.shape[1])]
    return dict(zip(names, shares.T, strict=True))
