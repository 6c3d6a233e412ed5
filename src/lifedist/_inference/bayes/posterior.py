"""From a model, a sample and priors to the posterior's draws, as plain data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from lifedist._data.binning import LARGE
from lifedist._data.sample import Sample
from lifedist._errors import ConvergenceError, LifedistError, ParameterError
from lifedist._inference.bayes import notes
from lifedist._inference.bayes.chains import (
    Particles,
    Target,
    effective_share,
    relative,
    resampled,
    together,
)
from lifedist._inference.bayes.diagnostics import ess_and_rhat
from lifedist._inference.bayes.prior import Prior, PriorDraws
from lifedist._inference.bayes.proposal import Proposal
from lifedist._inference.bayes.sampler import Run, is_converged, sample
from lifedist._inference.bayes.space import Positions, Space
from lifedist._inference.bayes.tempering import tempered
from lifedist._inference.bayes.terms import Stated
from lifedist._inference.fitting.estimability import check_estimable
from lifedist._inference.fitting.search import search
from lifedist._models.model_spec import ModelSpec
from lifedist._optimize.newton import derivatives
from lifedist._optimize.starts import has_one_maximum
from lifedist._typing import Floats

_PILOT = 400
_NEARLY_NORMAL = 0.4
"""The worth of the draws from the normal approximation, above which no tempering is needed."""
_MANY = 6
_PRIOR_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class PosteriorDraws:
    spec: ModelSpec
    theta: Floats
    """As (draws, parameters and coefficients), the fixed ones too. Four chains, end to end."""
    loglik: Floats
    log_posterior: Floats
    """Up to a constant, in the sampled space."""
    prior_theta: Floats
    priors: Mapping[str, str]
    """In words, by what each is on."""
    defaults: tuple[str, ...]
    """The priors that the user did not give."""
    ess: Floats
    rhat: Floats
    log_evidence: float
    log_evidence_se: float
    converged: bool
    notes: tuple[str, ...]


@np.errstate(all="ignore")
def posterior_draws(
    spec: ModelSpec,
    data: Sample,
    stated: Mapping[str, Stated],
    count: int,
    rng: np.random.Generator,
) -> PosteriorDraws:
    """Takes a sample of informative rows."""
    if not spec.free.names:
        raise ParameterError(f"{spec.chain.name}: every parameter is fixed, so none has a prior.")
    space = Space(spec.free, data, _latest_start(spec, data, stated))
    prior = Prior(space, stated)
    particles = int(_particles(space) * np.clip(count / 4000, 0.4, 4))
    drawn = prior.draw(max(particles, _PRIOR_DRAWS if count >= 2000 else 0), rng)
    run = _sampled(prior, drawn, particles, count, rng)
    at = Positions(space, run.draws.positions)
    theta = at.theta
    ess, rhat = np.transpose([ess_and_rhat(own) for own in theta.T])
    faults = list(notes.about_edges(at))
    if not is_converged(run, ess.min(), rhat.max(), count):
        faults.append(notes.not_converged(space.spec.names, ess, rhat, run))
    return PosteriorDraws(
        spec=spec,
        theta=_with_fixed(spec, theta),
        loglik=run.draws.loglik,
        log_posterior=run.draws.log_prior + run.draws.loglik,
        prior_theta=_with_fixed(spec, drawn.theta[:_PRIOR_DRAWS]),
        priors={term.name: term.words for term in prior.terms},
        defaults=tuple(term.name for term in prior.terms if term.is_default),
        ess=_with_fixed(spec, ess[None], float(count))[0],
        rhat=_with_fixed(spec, rhat[None], 1.0)[0],
        log_evidence=run.log_evidence - drawn.log_mass,
        log_evidence_se=math.hypot(run.error, drawn.error),
        converged=not faults,
        notes=(*faults, *notes.about_spikes(at), *notes.about_priors(prior, at, stated, drawn)),
    )


def _particles(space: Space) -> int:
    """For the usual number of draws. Shapes and parts make modes, and coefficients seldom do."""
    shapes = min(space.coordinates.k, 2) if space.spec.chain.spline else space.coordinates.k
    return max(1000, min(250 * shapes**2, 6000), min(200 * space.size, 4000))


def _with_fixed(spec: ModelSpec, free: Floats, filler: float | None = None) -> Floats:
    columns = dict(zip(spec.free.names, free.T, strict=True))
    fixed = {n: np.full(len(free), filler or value) for n, value in spec.fixed.items()}
    return np.column_stack([(columns | fixed)[name] for name in spec.names])


def _latest_start(spec: ModelSpec, data: Sample, stated: Mapping[str, Stated]) -> float:
    """With no failures, only its prior bounds a threshold."""
    free = [name for name in spec.free.chain.shifts if isinstance(name, str)]
    if data.failed.any() or not free:
        return 0.0
    if spec.regression.stretches.any():
        raise ParameterError(
            f"{spec.chain.name}: with no failures, nothing says how covariates move the threshold "
            f"{free[0]}. Fix it, or leave the covariates out."
        )
    ends = (stated[name].marginal.ppf(np.array(1 - 1e-6)) for name in free if name in stated)
    return max((1.001 * float(np.exp(end)) for end in ends), default=float(data.lower.max()))


def _target(prior: Prior, positions: Floats) -> Particles:
    at = Positions(prior.space, positions)
    log_prior = prior.log_density(at)
    return Particles(positions, log_prior, at.log_likelihood(log_prior > -np.inf))


def _relative_to(reference: Proposal, target: Target, positions: Floats) -> Particles:
    """The same posterior, as if the reference were its prior."""
    found, density = target(positions), reference.evaluate(positions).log_density
    return Particles(positions, density, found.log_prior + found.loglik - density)


def _sampled(
    prior: Prior, drawn: PriorDraws, particles: int, count: int, rng: np.random.Generator
) -> Run:
    space, target = prior.space, partial(_target, prior)
    normal = _normal_approximation(space, drawn)
    is_large = len(space.sample.lower) > LARGE
    if normal and (is_large or has_one_maximum(space.problem)):
        from_normal = partial(_relative_to, normal, target)
        pilot = from_normal(normal.draw(_PILOT, rng))
        worth = effective_share(pilot.loglik)
        if worth > _NEARLY_NORMAL:
            start = pilot.take(resampled(relative(pilot.loglik), _PILOT, rng))
            first = normal if worth > 0.7 else None
            return sample(target, target(start.positions), count, rng, first, normal)
        # In many dimensions the way from the prior is long, and draws lose their spread on it.
        if worth > 0 and (is_large or space.size > _MANY):
            start = from_normal(normal.draw(particles, rng))
            start = start.take(np.flatnonzero(start.loglik > -np.inf))
            start = tempered(from_normal, start, particles, rng)
            return sample(target, target(start.positions), count, rng, hint=normal)
    start = _possible(prior, drawn, particles, rng)
    return sample(target, tempered(target, start, particles, rng), count, rng, hint=normal)


def _possible(prior: Prior, drawn: PriorDraws, count: int, rng: np.random.Generator) -> Particles:
    """Draws from the prior under which the data are possible."""
    parts: list[Particles] = []
    for attempt in range(30):
        found = _target(prior, (prior.draw(count, rng) if attempt else drawn).positions[:count])
        parts.append(found.take(np.flatnonzero(found.loglik > -np.inf)))
        if sum(len(part.loglik) for part in parts) >= count / 2:
            break
    start = together(parts)
    if len(start.loglik) < 20:
        raise ConvergenceError(
            f"{prior.space.spec.chain.name}: the data are impossible under nearly all of the "
            "prior. Check the priors, their unit of time, and any fixed values."
        )
    return start


def _normal_approximation(space: Space, drawn: PriorDraws) -> Proposal | None:
    """At the maximum of the likelihood, which the fitting search finds more surely than draws."""
    problem, first = space.problem, np.zeros(1, np.intp)
    try:
        check_estimable(space.spec.chain, space.sample)
        point = search(space.spec.chain, problem.sample_set).points
        information = derivatives(problem, point, first, problem.bounds(first)[1])[2][0]
        mean = space.positions(point).clip(-1e6, 1e6)
        mean[:, space.coordinates.closed] = mean[:, space.coordinates.closed].clip(-3, 20)
        slopes = space.point_slopes(mean)[0]
        spread = np.diff(np.quantile(drawn.positions, [0.16, 0.84], axis=0), axis=0)[0] / 2
        curvatures, axes = np.linalg.eigh(information * np.outer(slopes * spread, slopes * spread))
        covariance = (axes / (np.abs(curvatures) + 1)) @ axes.T * np.outer(spread, spread)
        found = Proposal.around(mean[0], covariance)
    except (LifedistError, np.linalg.LinAlgError):
        return None
    return found if np.isfinite(found.factors).all() and np.isfinite(mean).all() else None
