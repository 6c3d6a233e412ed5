"""Bounds on P(strength > stress), where one or both distributions were estimated."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import NormalDist
from typing import Any

import numpy as np
from scipy.special import expit, fdtri

from lifedist._api.distribution import Distribution
from lifedist._api.fit import Fit
from lifedist._api.functions import Seed, generator_from
from lifedist._api.intervals_and_tests import checked_replicates
from lifedist._api.posterior import Posterior
from lifedist._api.predictions import Bounds, checked_design, shaped_bounds
from lifedist._errors import ConvergenceError, ParameterError
from lifedist._inference.bayes.answers import check_units
from lifedist._inference.bounds.intervals import deviate, one_sided, wald_link_bounds
from lifedist._inference.bounds.joint_profile import (
    JointProfile,
    NotRegularError,
    simulated_likelihood,
)
from lifedist._inference.estimate import is_sound
from lifedist._inference.functionals import Computed
from lifedist._inference.resampling import Replicator
from lifedist._measures.reliability import stress_strength, stress_strength_logit
from lifedist._measures.rows import flatten, take
from lifedist._models.frozen import FrozenModel, is_admissible
from lifedist._models.model_spec import ModelSpec
from lifedist._studies.bootstrap import check_replicates, percentile_bounds
from lifedist._typing import Floats, Indices

_MANY_FAILURES = 200
"""With this many in each sample, calibration would move the bounds very little."""
_MOST_SIMULATED = 10_000
"""Units in a sample. With more, an unasked calibration would be slow."""
_LEAST_REPLICATES = 50

Source = Fit | Posterior


@dataclass(frozen=True, eq=False)
class _Side:
    """The strength or the stress, for one item: a known distribution, or an estimated unit."""

    known: FrozenModel | None = None
    source: Any = None
    design: Floats | None = None

    def at(self, sets: Mapping[Any, tuple[ModelSpec, Floats]]) -> FrozenModel:
        """`sets` gives some sources a spec and columns of theta. The others stay as estimated."""
        if self.known is not None:
            return self.known
        estimate = self.source._estimate
        spec, theta = sets.get(self.source, (estimate.spec, estimate.theta))
        design = self.design
        return spec.frozen(theta, design if design is None or theta.ndim == 1 else design[:, None])


@dataclass(frozen=True, eq=False)
class _Pair:
    strength: _Side
    stress: _Side

    def logit(self, sets: Mapping[Any, tuple[ModelSpec, Floats]]) -> Floats:
        dists = self.strength.at(sets), self.stress.at(sets)
        first, second = (is_admissible(dist.chain, dist.params) for dist in dists)
        return np.where(first & second, stress_strength_logit(*dists), np.nan)

    def logit_of(self, fits: Sequence[Fit], sets: Iterable[tuple[ModelSpec, Floats]]) -> Floats:
        return self.logit(dict(zip(fits, sets, strict=True)))


def estimated_bounds(
    given: Mapping[str, tuple[Any, Any]],
    level: float,
    side: str,
    method: str | None,
    replicates: int,
    rng: Seed,
    workers: int | None,
) -> Bounds:
    """`given` has the strength and then the stress, each with its covariates."""
    root = deviate(level, side)
    strengths, stresses = (_sides(name, *own) for name, own in given.items())
    try:
        both = np.broadcast(strengths, stresses)
    except ValueError:
        raise ParameterError(
            f"the shapes do not broadcast: strength {strengths.shape}, stress {stresses.shape}."
        ) from None
    pairs = [_Pair(*pair) for pair in both]
    # One fit on both sides, at different covariates, is still one set of parameters.
    sources = dict.fromkeys(own for own, _ in given.values())
    posteriors = [source for source in sources if isinstance(source, Posterior)]
    fitted = [source for source in sources if isinstance(source, Fit)]
    if not fitted:
        rows = _credible(posteriors, pairs, (level, side, method))
    elif not posteriors:
        chosen = _method(fitted, method)
        if chosen == "bootstrap":
            checked_replicates(replicates, level, side)
        fits = _Fits(fitted, root, replicates, generator_from(rng), workers)
        rows = np.array([fits.row(pair, chosen, asked=bool(method)) for pair in pairs])
    else:
        raise ParameterError(
            "one is a fit and the other a posterior, and confidence and credible bounds do not "
            "mix. Give two fits, or two posteriors."
        )
    return shaped_bounds(one_sided(rows.reshape(-1, 3), side, 1.0), both.shape)


def _sides(name: str, given: Any, at: Any) -> Any:
    """An object array, in the shape of the parameters or of the covariates."""
    if isinstance(given, Distribution):
        if at is not None:
            raise ParameterError(f"{name}_at gives covariates, but {name} is a distribution.")
        dist = given._frozen
        flat = flatten(dist, dist.shape)
        sides = [_Side(take(flat, i)) for i in range(math.prod(dist.shape))]
        return np.array(sides, dtype=object).reshape(dist.shape)
    if not isinstance(given, Source):
        raise ParameterError(
            f"{name} is of type {type(given).__name__}; it must be a distribution, such as "
            'ld.model("weibull")(shape=2, scale=9), a fit or a posterior.'
        )
    try:
        design = checked_design(given._data, at)
    except ParameterError as error:
        words = str(error).replace("in at=", f"in {name}_at=")
        raise ParameterError(f"{name}: {words}") from None
    units = np.moveaxis(design, -1, 0) if given._data._design else None
    if isinstance(given, Posterior):
        check_units(given._draws, units)
    else:
        given._check_stands_alone("set against another")
        given._check_has_failures("stress-strength reliability")
        given._check_not_held_back()
        given._estimate.check_units(units)
        if given.status == "unbounded":
            raise ParameterError(
                f"{name}: the likelihood of {given.model.name} has no maximum, so there are no "
                "bounds. Use a simpler model."
            )
    shape = design.shape[:-1]
    sides = [_Side(None, given, None if units is None else design[i]) for i in np.ndindex(shape)]
    return np.array(sides, dtype=object).reshape(shape)


def _credible(posteriors: Sequence[Posterior], pairs: Sequence[_Pair], how: Any) -> Floats:
    count, sets = max(len(p._draws.theta) for p in posteriors), {}
    # Two samplers with one seed share their random numbers, so the draws are paired afresh.
    shuffle = np.random.default_rng(0)
    for posterior in posteriors:
        theta = shuffle.permutation(posterior._draws.theta)
        sets[posterior] = posterior._draws.spec, theta[np.arange(count) % len(theta)].T
    with np.errstate(all="ignore"):
        chances = [stress_strength(p.strength.at(sets), p.stress.at(sets)) for p in pairs]
    return posteriors[0]._summarised(np.reshape(chances, (-1, count)).T, "squared", how)


def _method(fits: Sequence[Fit], asked: str | None) -> str:
    """What both fits allow. Small samples are calibrated, since the profile covers too seldom."""
    own = {fit._interval_method(asked) for fit in fits}
    if own != {"profile"} or asked:
        return next(m for m in (asked, "bootstrap", "wald") if m is not None and m in own)
    few = any(fit.n_events < _MANY_FAILURES for fit in fits)
    simple = all(_can_calibrate(fit) and fit.n <= _MOST_SIMULATED for fit in fits)
    return "calibrated" if few and simple else "profile"


def _can_calibrate(fit: Fit) -> bool:
    regular = not fit.df or not fit._profile.problem.coordinates.moving_ends
    plain = fit.method == "mle" and fit._fitted_sample.background is None
    return is_sound(fit._estimate) and plain and regular


@dataclass(frozen=True, eq=False)
class _Fits:
    """Each method gives bounds on the log odds, so that they stay between 0 and 1."""

    given: Sequence[Fit]
    root: float
    replicates: int
    rng: np.random.Generator
    workers: int | None

    def row(self, pair: _Pair, method: str, *, asked: bool) -> list[float]:
        estimate = float(stress_strength(pair.strength.at({}), pair.stress.at({})))
        if not self._free:
            return [estimate] * 3
        if not math.isfinite(centre := float(pair.logit({}))):
            raise ConvergenceError(
                f"the fitted distributions do not overlap, so the estimate is exactly {estimate:g} "
                "and has no bounds. Use models whose supports have no ends."
            )
        with np.errstate(all="ignore"):
            try:
                lower, upper = expit(getattr(self, f"_{method}")(pair, centre))
            except NotRegularError:
                if asked:
                    raise
                lower, upper = expit(self._profile(pair, centre))
        return [estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)]

    @cached_property
    def _free(self) -> list[Fit]:
        return [fit for fit in self.given if fit._profile.names]

    def _joint(self, pair: _Pair) -> JointProfile:
        profiles = [fit._profile for fit in self._free]
        return JointProfile(profiles, partial(pair.logit_of, self._free))

    def _profile(self, pair: _Pair, _: float) -> Floats:
        return self._joint(pair).bounds(self.root)

    def _calibrated(self, pair: _Pair, _: float) -> Floats:
        joint = replace(self._joint(pair), simulated=self._simulated, replicates=self.replicates)
        return joint.bounds(self.root)

    @cached_property
    def _simulated(self) -> list[Any]:
        count = check_replicates(self.replicates, _LEAST_REPLICATES)
        if not all(map(_can_calibrate, self._free)):
            raise ParameterError(
                '"calibrated" bounds need fits by "mle", with no background, threshold or ceiling. '
                'Use "profile" or "bootstrap".'
            )
        return [simulated_likelihood(fit._profile, count, self.rng) for fit in self._free]

    def _wald(self, pair: _Pair, centre: float) -> Floats:
        variance = 0.0
        for fit in self._free:

            def numbers(spec: ModelSpec, theta: Floats, _: Indices, fit: Fit = fit) -> Floats:
                return pair.logit({fit: (spec, theta)})

            design = fit._fitted_sample.design
            sizes = np.empty(0) if design is None else np.abs(design).max(axis=1)
            computed = Computed(numbers, 1, sizes, errors=fit.se | fit.coef_se)
            variance += np.ptp(wald_link_bounds(fit._estimate, computed, 0.5)) ** 2
        if not math.isfinite(variance):
            raise ConvergenceError(
                'a fit lacks standard errors, so there are no "wald" bounds. Use "profile" or '
                '"bootstrap", or the fit\'s limit.'
            )
        return centre + np.sqrt(variance) * np.array([-self.root, self.root])

    def _bootstrap(self, pair: _Pair, centre: float) -> Floats:
        logits = pair.logit_of(self._free, self._refitted)
        if np.isnan(logits).any():
            raise ConvergenceError(
                "the reliability cannot be computed for some bootstrap samples. Use simpler models."
            )
        return percentile_bounds(np.array([centre]), logits[:, None], self.root)[0]

    @cached_property
    def _refitted(self) -> list[tuple[ModelSpec, Floats]]:
        how = 0.5, "bootstrap", "both", self.replicates, self.rng, self.workers
        rows = [fit._replicated(fit._how(*how))[0] for fit in self._free]
        count = min(map(len, rows))
        each = zip(self._free, rows, strict=True)
        return [(fit._estimate.spec, theta[:count].T) for fit, theta in each]

    def _exact(self, pair: _Pair, centre: float) -> Floats:
        """By chi-square for one fit. For two, the odds are a ratio of hazards, which is an F."""
        known = [fit._known_shape() for fit in self._free]
        if len(known) == 1:
            theta = known[0].theta(known[0].totals(self.root)).T
            return np.sort(pair.logit({self._free[0]: (known[0].spec, theta)}))
        strength, stress = pair.strength.at({}), pair.stress.at({})
        times = stress("ppf", [1e-6, 0.1, 0.5, 0.9, 1 - 1e-6])
        if not np.ptp(strength("logcumhazard", times) - stress("logcumhazard", times)) < 1e-9:
            raise ParameterError(
                '"exact" bounds need proportional hazards, as of two exponentials, or two Weibulls '
                'with one known shape. Use "calibrated" or "profile".'
            )
        (r, most_r), (s, most_s) = map(_failures, self._free)
        tail = NormalDist().cdf(-self.root)
        ratios = (
            fdtri(2 * s, 2 * most_r, tail) * r / most_r,
            most_s / s / fdtri(2 * r, 2 * most_s, tail),
        )
        return centre + np.log(ratios)


def _failures(fit: Fit) -> tuple[int, int]:
    """Their number, and that for an upper bound on the hazard: one more if time ended the test."""
    sample = fit._fitted_sample
    at_a_failure = sample.failed.all() or Replicator(fit._estimate, sample).stopped_at_a_failure
    return fit.n_events, fit.n_events + (not at_a_failure)
