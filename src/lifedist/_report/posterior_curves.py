"""A posterior as a curve to draw: pointwise medians, with credible bands."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lifedist._inference.bayes.answers import check_units
from lifedist._inference.bayes.posterior import PosteriorDraws
from lifedist._inference.bayes.summaries import credible_bounds, quantiles
from lifedist._report.covariate_patterns import CovariatePattern
from lifedist._report.plot_data import Band, Curve
from lifedist._typing import Floats

_MOST_DRAWS = 4000


@dataclass(frozen=True, eq=False)
class PointwiseMedian:
    """Called as a distribution is. Unlike means, the medians of the tails and of the quantiles
    all describe one curve, which lies inside its band.
    """

    draws: PosteriorDraws
    at: CovariatePattern | None

    def __call__(self, function: str, x: ArrayLike) -> Floats:
        return quantiles(self._values(function, x), [0.5])[0].reshape(np.shape(x))

    def band(self, function: str, level: float, t: Floats) -> Band:
        low, high = credible_bounds(self._values(function, t), level, "both", "equal").T
        return low, high

    @np.errstate(all="ignore")
    def _values(self, function: str, x: ArrayLike) -> Floats:
        theta = self.draws.theta[:: -(-len(self.draws.theta) // _MOST_DRAWS)]
        design = self.at.design[:, None] if self.at else None
        unit = self.draws.spec.distribution(theta.T[:, :, None], design)
        return unit(function, np.ravel(np.asarray(x, dtype=np.float64)))


def posterior_curve(
    draws: PosteriorDraws, label: str, at: CovariatePattern | None, level: float | None
) -> Curve:
    check_units(draws, at.design[:, None] if at else None)
    median = PointwiseMedian(draws, at)
    label += "" if draws.converged else " (not converged)"
    if level is None:
        return Curve(median, label)
    return Curve(median, label, *(partial(median.band, f, level) for f in ("sf", "hazard")))
