"""Sets of parameters from the normal approximation to a fit."""

import numpy as np

from lifedist._errors import ConvergenceError
from lifedist._inference.bounds.intervals import domains
from lifedist._inference.estimate import Estimate
from lifedist._models.frozen import FrozenModel, is_admissible
from lifedist._models.parameters import Domain
from lifedist._typing import Floats

_STEP = 1e-5
"""In standard errors."""
_ATTEMPTS = 200


@np.errstate(all="ignore")
def parameter_draws(
    estimate: Estimate, design: Floats | None, count: int, rng: np.random.Generator
) -> FrozenModel:
    """The draws are along the first axis.

    A unit's own parameters are normal on their free scales, by the delta method. So the draws do
    not depend on a covariate's origin, and one seed gives matching draws for any units.
    """
    if not np.isfinite(estimate.se).all():
        raise ConvergenceError(
            f"{estimate.chain.name}: this fit lacks standard errors, so there is no normal "
            "distribution to draw from. See its notes, and use its limit or a simpler model."
        )
    variances, axes = np.linalg.eigh(estimate.correlation)
    steps = _STEP * estimate.se[:, None] * (axes * np.sqrt(variances.clip(0))) @ axes.T
    theta, moved = estimate.theta, []
    for sign in (1, -1):
        own = np.array(
            [
                _moved(*row)
                for row in zip(domains(estimate).values(), theta, sign * steps, strict=True)
            ]
        )
        moved.append(estimate.spec.frozen(own, None if design is None else design[..., None]))
    centre, normal = estimate.spec.frozen(theta, design), rng.standard_normal((count, len(theta)))
    # A spline that falls, or shares that add up to more than 1, are drawn again.
    for _ in range(_ATTEMPTS):
        params = _drawn(centre, moved, normal)
        valid = is_admissible(centre.chain, params)
        if valid.all():
            return FrozenModel(centre.chain, params)
        again = ~valid.reshape(count, -1).all(axis=1)
        normal[again] = rng.standard_normal((np.count_nonzero(again), len(theta)))
    raise ConvergenceError(
        f"{estimate.chain.label}: most draws have a negative hazard somewhere. Use fewer knots."
    )


def _drawn(centre: FrozenModel, moved: list[FrozenModel], normal: Floats) -> tuple[Floats, ...]:
    """`moved` is the centre after a small step each way along each axis of the covariance."""
    params, shape = [], np.broadcast_shapes(centre.shape + normal.shape[1:], moved[0].shape)
    for parameter, value, ahead, behind in zip(
        centre.chain.parameters, centre.params, *(m.params for m in moved), strict=True
    ):
        # A threshold has no free scale, and is reflected at 0.
        domain = Domain.REAL if parameter.domain is Domain.THRESHOLD else parameter.domain
        slopes = (domain.to_free(ahead) - domain.to_free(behind)) / (2 * _STEP)
        slopes = np.broadcast_to(slopes, shape)
        drawn = domain.from_free(domain.to_free(value) + np.tensordot(normal, slopes, (1, -1)))
        drawn = np.where(slopes.any(axis=-1), drawn, value)
        params.append(drawn if domain is parameter.domain else np.abs(drawn))
    return tuple(params)


def _moved(domain: Domain, value: float, steps: Floats) -> Floats:
    """A positive parameter moves in its logarithm, since its standard error can be far larger."""
    return domain.moved(value, steps / (domain.slope(value) or 1))
