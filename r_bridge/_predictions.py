"""Predictions, contrasts and draws for the R package. Results go by unit, and then by point."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lifedist._api.comparison import Comparison
from lifedist._api.computed import ByRow
from lifedist._api.fit import Fit
from lifedist._api.posterior import Posterior
from lifedist._api.predictions import checked_design, checked_shares, checked_times
from lifedist._errors import ParameterError
from lifedist._inference.bounds.intervals import deviate, one_sided
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.location import characteristic_life
from lifedist._typing import Floats, Indices
from lifedist.r._posteriors import credible_options, fit_or_posterior
from lifedist.r._r_lists import RList, keywords

_QUANTITIES: dict[str, Callable[[Any, Any], Any]] = {
    "survival": lambda d, x: d.sf(x),
    "quantile": lambda d, x: d.ppf(x),
    "cumhaz": lambda d, x: d.cumhazard(x),
    "hazard": lambda d, x: d.hazard(x),
    "rmst": lambda d, x: d.restricted_mean(x),
    "mean": lambda d, _: d.mean(),
    "response": lambda d, _: characteristic_life(d._frozen),
}
_FAILURES_EACH = 10
_MANY_FAILURES, _LONG_JOB = 1000, 1e6
"""With so many failures Wald's bounds are close to the profile's, and stand in for them once the
rows times the predictions pass the second."""
_UNITS_AT_ONCE = 256
"""A posterior's answer holds every draw for each unit."""

Subject = Fit | Comparison | Posterior


def _subject(recipes: RList, by: list[str] | None, without: list[str] | None) -> Subject:
    fits = list(map(fit_or_posterior, recipes.values()))
    if without and isinstance(fits[0], Posterior):
        raise ParameterError("a posterior cannot leave a cause out; without = is for ld_fit().")
    if by:
        return Comparison(fits, {}, by[0].lower(), workers=1)
    return fits[0].without(*without) if without else fits[0]


def _how(subject: Subject, options: RList, count: int) -> dict[str, Any]:
    if isinstance(subject, Posterior):
        return credible_options(options)
    how = keywords(options)
    if isinstance(subject, Comparison):
        if "method" in how:
            raise ParameterError("the models' combined bounds have a method of their own.")
        return {"level": how["level"], "side": how["side"]}
    is_long = subject.n_events >= _MANY_FAILURES and count * len(subject.data) > _LONG_JOB
    if (how.pop("wald_if_regular", False) or is_long) and _is_nearly_normal(subject):
        how.setdefault("method", "wald")
    return how


def _is_nearly_normal(fit: Fit) -> bool:
    """Whether a sound fit has enough failures for each parameter, in every category too."""
    sample = fit.data._sample
    failures = sample.weights * sample.failed
    rows = () if sample.design is None else sample.design
    is_category = [row == 1 for row in rows if np.isin(row, (0, 1)).all()]
    counts = [failures[own].sum() for own in (*is_category, *(~own for own in is_category))]
    # The reference category of a group is in none of its columns.
    counts += [failures[~np.any(is_category, axis=0)].sum()] if fit.data._design.group else []
    fewest = min(counts, default=fit.n_events)
    enough = fewest >= _FAILURES_EACH * len(fit.params) and fit.n_events >= _FAILURES_EACH * fit.df
    return bool(enough and is_sound(fit._estimate) and np.isfinite(fit._estimate.se).all())


def _points(what: str, x: Floats | None) -> Floats:
    if x is None:
        return np.ones(1)
    return (checked_shares if what == "quantile" else checked_times)(x, None)


def _as_reply(rows: Any) -> RList:
    return dict(zip(("estimate", "lower", "upper"), map(np.ravel, rows), strict=True))


def _taken(at: RList | None, rows: Any) -> RList | None:
    return at and {name: np.asarray(column)[rows] for name, column in at.items()}


@np.errstate(all="ignore")
def predict(
    recipes: RList,
    what: list[str],
    options: RList,
    interval: Floats,
    x: Floats | None = None,
    at: RList | None = None,
    by: list[str] | None = None,
    cause: list[str] | None = None,
    without: list[str] | None = None,
) -> RList:
    subject, (kind,), copies = _subject(recipes, by, without), what, np.zeros(1, dtype=np.intp)
    if not isinstance(subject, Comparison) and not subject.data._design:
        at = None
    if at:
        fit = subject[0] if isinstance(subject, Comparison) else subject
        design = checked_design(fit.data, at)
        _, first, copies = np.unique(design, axis=0, return_index=True, return_inverse=True)
        at = _taken(at, first)
    points, units = _points(kind, x), copies.max() + 1
    how = _how(subject, options, units * len(points))
    if isinstance(subject, Fit) and kind not in ("survival", "quantile"):
        subject._check_has_failures(f'"{kind}"')
    if isinstance(subject, Fit) and not interval[0]:
        how["method"] = "wald" if subject.n_events else "exact"
    if isinstance(subject, Posterior):
        found = np.empty((3, units, len(points)))
        for first_unit in range(0, units, _UNITS_AT_ONCE):
            some = slice(first_unit, first_unit + _UNITS_AT_ONCE)
            for j, point in enumerate(points):
                own = _credible(subject, kind, point, _taken(at, some), how, cause)
                found[:, some, j] = np.reshape(own, (3, -1))
    else:
        found = _bounds(subject, kind, points, at, how, bool(interval[0]), cause)
    return _as_reply(np.broadcast_to(found, (3, units, len(points)))[:, copies.ravel()])


def _bounds(
    subject: Fit | Comparison,
    kind: str,
    points: Floats,
    at: RList | None,
    how: dict[str, Any],
    bounded: bool,
    cause: list[str] | None,
) -> Floats:
    """As (estimate and bounds, units, points)."""
    column = _taken(at, np.s_[:, None])
    best = subject[0] if isinstance(subject, Comparison) else subject
    if kind == "incidence":
        assert cause
        return np.array(best.incidence(points[None], cause[0], at=column, **how))
    if kind == "lp":
        if target := _target_other_than_time(best._estimate):
            return _linear_predictor(subject, target, at, how)
        return np.log(_bounds(subject, "response", points, at, how, bounded, None))
    if kind in ("survival", "quantile") and (bounded or best is not subject or not best.n_events):
        return np.array(getattr(subject, kind)(points[None], at=column, **how))

    quantity = _QUANTITIES[kind]
    units = len(next(iter(at.values()))) if at else 1
    values = np.broadcast_to(quantity(best.given(column), points[None]), (units, len(points)))
    found = np.array([values] * 3)
    for j, point in enumerate(points if bounded or best is not subject else ()):
        # These are positive, so their bounds are found for their logarithms.
        (rows,) = ((values[:, j] > 0) & (values[:, j] < np.inf)).nonzero()
        found[1:, values[:, j] == np.inf, j] = [[np.nan], [np.inf]]
        if len(rows):
            logs = subject.estimate(partial(_log_of, quantity, point), at=_taken(at, rows), **how)
            found[:, rows, j] = np.exp(logs).reshape(3, -1)
    return found


def _credible(
    subject: Posterior,
    kind: str,
    point: float,
    at: RList | None,
    how: dict[str, Any],
    cause: list[str] | None,
) -> Any:
    """The estimate and the bounds, each for every unit."""
    if kind in ("survival", "quantile", "incidence"):
        return getattr(subject, kind)(point, *(cause or ()), at=at, **how)
    if kind == "lp" and (target := _target_other_than_time(subject._estimate)):
        design, own = _predictor_design(subject, target, at)
        settings = how["level"], how["side"], how.get("method")
        rows = subject._summarised(subject._draws.theta[:, own] @ design.T, "absolute", settings)
        return one_sided(rows, how["side"], np.inf, -np.inf).T
    if kind == "lp":
        return subject.estimate(partial(_log_of, _QUANTITIES["response"], point), at=at, **how)
    # None of these is negative, so that is where an open lower end lies.
    return np.maximum(subject.estimate(lambda d: _QUANTITIES[kind](d, point), at=at, **how), 0)


def _target_other_than_time(estimate: Estimate) -> str | None:
    """The hazard or the odds, if the linear predictor acts on one of those."""
    targets = estimate.spec.regression.targets
    acted_on = [target for target in targets if target in ("hazard", "odds")]
    return acted_on[0] if acted_on and "time" not in targets else None


def _predictor_design(
    subject: Fit | Posterior, target: str, at: RList | None
) -> tuple[Floats, Indices]:
    """A row for each unit, and where the target's coefficients are in theta."""
    regression = subject._estimate.spec.regression
    (own,) = (regression.owners == regression.targets.index(target)).nonzero()
    design = checked_design(subject.data, at)[:, regression.rows[own]]
    return design, len(subject._estimate.params) + own


def _log_of(quantity: Callable[[Any, Any], Any], point: float, dist: Any) -> Any:
    return np.log(quantity(dist, point))


def _linear_predictor(
    subject: Fit | Comparison, target: str, at: RList | None, how: dict[str, Any]
) -> Floats:
    """With Wald's bounds."""
    if isinstance(subject, Comparison):
        raise ParameterError("each model has a linear predictor of its own; use combined = FALSE.")
    estimate, (design, own) = subject._estimate, _predictor_design(subject, target, at)
    value, cov = design @ estimate.theta[own], estimate.cov[np.ix_(own, own)]
    reach = deviate(how["level"], how["side"]) * np.sqrt(((design @ cov) * design).sum(axis=1))
    rows = np.column_stack([value, value - reach, value + reach])
    return one_sided(rows, how["side"], np.inf, -np.inf).T[:, :, None]


def contrast(
    recipes: RList,
    what: list[str],
    options: RList,
    at: RList,
    relative_to: RList,
    contrast: list[str],
    average: Floats,
    x: Floats | None = None,
    by: list[str] | None = None,
) -> RList:
    """With `average`, both settings have a value for each row of the data."""
    subject, (kind,) = _subject(recipes, by, None), what
    if kind not in _QUANTITIES or kind == "response":
        raise ParameterError(f'a contrast cannot be of the type "{kind}".')
    if average[0]:
        at, relative_to = (
            {name: ByRow(np.asarray(column)) for name, column in own.items()}
            for own in (at, relative_to)
        )
    found = [
        subject.estimate(
            partial(lambda point, d: _QUANTITIES[kind](d, point), point),
            at=at,
            relative_to=relative_to,
            contrast=contrast[0],
            average=bool(average[0]),
            **_how(subject, options, 1),
        )
        for point in _points(kind, x)
    ]
    return _as_reply(np.reshape(found, (len(found), 3, -1)).transpose(1, 2, 0))


def draws(recipe: RList, options: RList, at: RList | None = None) -> RList:
    """Draw by draw, and then by unit."""
    how = keywords(options)
    return fit_or_posterior(recipe).draws(how["n"], at=at, rng=how["rng"]).params
