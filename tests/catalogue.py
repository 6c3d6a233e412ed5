"""The models that catalogue-wide tests walk, and seeded parameters for them."""

import zlib

import numpy as np

from lifedist._models import named
from lifedist._models.parameters import Domain
from lifedist._models.spec import BASELINES, GENERATORS, NAMED, parse

PUBLISHED = [entry.name for entry in named.PUBLISHED]
EVERY_MODEL = [*NAMED, *BASELINES, *(f"{generator}(weibull)" for generator in GENERATORS)]


def seeded(*keys):
    return np.random.default_rng(zlib.crc32(repr(keys).encode()))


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
