"""The models that catalogue-wide tests walk, and seeded parameters for them."""

import os
import zlib

import numpy as np

from lifedist._models.catalogue import named
from lifedist._models.parameters import Domain
from lifedist._models.parser import BASELINES, GENERATORS, NAMED, parse

# LIFEDIST_TEST_EFFORT=20 runs a sweep twenty times as long.
EFFORT = int(os.environ.get("LIFEDIST_TEST_EFFORT", "1"))

PUBLISHED = [entry.name for entry in named.PUBLISHED]
SPLINES = [
    "spline(knots=[0.2, 0.7, 1.5, 4], scale=hazard)",
    "spline(knots=[0.1, 2, 6], scale=odds)",
    "spline(knots=[0.3, 0.5, 1, 1.2, 5], scale=normal)",
    "kumaraswamy(spline(knots=[0.1, 1, 3], scale=hazard))",
]
EVERY_MODEL = [*NAMED, *BASELINES, *SPLINES, *(f"{generator}(weibull)" for generator in GENERATORS)]


def seeded(*keys):
    return np.random.default_rng(zlib.crc32(repr(keys).encode()))


def random_chain(rng, depth):
    spec = rng.choice(sorted(BASELINES))
    for generator in rng.choice(sorted(GENERATORS), depth):
        spec = f"{generator}({spec})"
    return spec


LONGER_CHAINS = [random_chain(seeded(n, i), n) for n in (2, 3) for i in range(12 + 3 * EFFORT)]


def failed_by(d, shares):
    """The quantiles of the units that fail, which for most models are all."""
    return d.ppf(np.asarray(shares) * d.cdf(np.inf))


def draw_parameters(spec, rng, span=None):
    """Log-uniform over `span`, or over each parameter's typical range."""
    params = {}
    for parameter in parse(spec).parameters:
        if parameter.domain.logarithmic:
            value = parameter.domain.low + np.exp(rng.uniform(*np.log(span or parameter.typical)))
        elif parameter.domain is Domain.THRESHOLD and rng.random() < 0.5:
            value = 0.0
        else:
            value = rng.uniform(*parameter.typical)
        params[parameter.name] = float(value)
    return params
