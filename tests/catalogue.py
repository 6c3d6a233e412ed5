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
EVERY_MODEL = [*NAMED, *BASELINES, *(f"{generator}(weibull)" for generator in GENERATORS)]


def seeded(*keys):
    return np.random.default_rng(zlib.crc32(repr(keys).encode()))


def random_chain(rng, depth):
    spec = rng.choice(sorted(BASELINES))
    for generator in rng.choice(sorted(GENERATORS), depth):
        spec = f"{generator}({spec})"
    return spec


LONGER_CHAINS = [random_chain(seeded(n, i), n) for n in (2, 3) for i in range(12 + 3 * EFFORT)]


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
