"""Fits and inference for the R package."""

import uuid
from collections import OrderedDict
from dataclasses import asdict
from typing import Any

import numpy as np

from lifedist._api import comparison, fitting
from lifedist._api.fit import Fit
from lifedist._data.empirical import Empirical, empirical_survival
from lifedist._data.sample import informative
from lifedist._inference.estimate import CRITERIA
from lifedist._inference.residuals import adjusted
from lifedist._typing import Floats
from lifedist.r._r_lists import RList, data_from, numbers

_KEPT = 32
_RECENT: OrderedDict[str, Fit] = OrderedDict()
"""Recent fits by key. R keeps only a fit's `recipe`, its key and arguments, to refit it from."""


def fit(**recipe: Any) -> RList:
    return _described(_fitted(**recipe))


def compare(
    lifetimes: RList,
    by: list[str],
    models: list[str] | None = None,
    covariates: RList | None = None,
) -> RList:
    ranked = comparison.compare(data_from(lifetimes), models, by=by[0], covariates=covariates)
    fits = {found.model.name: _described(found) for found in ranked}
    return {"fits": fits, "failures": ranked.failures, "text": repr(ranked)}


def confint(recipe: RList, options: RList) -> RList:
    return _cached_fit(recipe).confint(**_keywords(options))


def predict(
    recipe: RList, what: list[str], x: Floats, options: RList, at: RList | None = None
) -> RList:
    """For each row of `at`, at every x."""
    found = _cached_fit(recipe)
    rows = at and {name: column[:, None] for name, column in at.items()}
    function = found.quantile if what == ["quantile"] else found.survival
    return function(x, at=rows, **_keywords(options))._asdict()


def gof(recipe: RList, options: RList) -> RList:
    return asdict(_cached_fit(recipe).gof(**_keywords(options)))


def lr_test(recipe: RList, other: RList, options: RList) -> RList:
    return asdict(_cached_fit(recipe).lr_test(_cached_fit(other), **_keywords(options)))


def curves(recipe: RList) -> RList:
    """What to plot. With covariates, each time is adjusted to their mean."""
    found = _cached_fit(recipe)
    estimate, sample = found._estimate, informative(found.data._sample)
    dist = estimate.given(sample.mean_design)
    sample = adjusted(estimate, sample, sample.mean_design)
    curve = None if sample.records else empirical_survival(sample)
    origin, end = (0.0, sample.lower.max()) if curve is None else (curve.origin, curve.end)
    time = np.linspace(origin, end, 401)[1:]
    # Under late entry the empirical curve is conditional on the first entry, so the fit's is too.
    cumhazard = dist("cumhazard", time) - dist("cumhazard", origin)
    return {
        "time": time,
        "survival": np.exp(-cumhazard),
        "cumhazard": cumhazard,
        "hazard": dist("hazard", time),
        "empirical": curve and _staircase(curve),
    }


def _staircase(curve: Empirical) -> RList:
    corners = np.column_stack([curve.start, curve.time]).ravel()
    low, high = curve.band()
    curves = {"survival": curve.survival, "low": low, "high": high}
    return {
        "kind": curve.kind,
        "time": np.concatenate([[curve.origin], corners, [curve.end]]),
        **{name: np.append(1, values).repeat(2) for name, values in curves.items()},
    }


def _keywords(options: RList) -> dict[str, Any]:
    # Worker processes would outlive an R that ends without telling Python.
    keywords: dict[str, Any] = {"workers": 1}
    for name, (value,) in options.items():
        whole = name in ("replicates", "rng") and value.is_integer()
        keywords[name] = int(value) if whole else value if isinstance(value, str) else float(value)
    return keywords


def _fitted(
    model: list[str],
    lifetimes: RList,
    method: list[str],
    covariates: RList | None = None,
    fixed: RList | None = None,
    start: RList | None = None,
) -> Fit:
    return fitting.fit(
        model[0],
        data_from(lifetimes),
        method=method[0],
        fixed=numbers(fixed),
        start=numbers(start),
        covariates=covariates,
    )


def _cached_fit(recipe: RList) -> Fit:
    (key,) = recipe.pop("key")
    found = _RECENT.pop(key) if key in _RECENT else _fitted(**recipe)
    _keep(found, key)
    return found


def _keep(found: Fit, key: str) -> str:
    _RECENT[key] = found
    if len(_RECENT) > _KEPT:
        _RECENT.popitem(last=False)
    return key


def _described(found: Fit) -> RList:
    estimate, limit = found._estimate, found.limit
    return {
        "key": _keep(found, uuid.uuid4().hex),
        "model": found.model.name,
        "method": found.method,
        "params": found.params,
        "coef": found.coef,
        "fixed": estimate.fixed,
        "se": estimate.se,
        "cov": found.cov,
        "loglik": found.loglik,
        "df": found.df,
        "n": found.n,
        "n_events": found.n_events,
        "criteria": {name: estimate.criterion(name) for name in CRITERIA},
        "status": found.status,
        "runaway": found.runaway,
        "unidentified": dict(enumerate(found.unidentified)),
        "limit": limit and _described(limit),
        "notes": found.notes,
    }
