"""One small data set of each kind."""

import numpy as np

import lifedist as ld

_rng = np.random.default_rng(8)
LIVES = 100 * _rng.weibull(1.8, 60)
_VISITS = 200 * _rng.random(60)
_FLOOR = 25 * np.floor(LIVES / 25)
_LATE = LIVES[LIVES > 40]

KINDS = {
    "complete": ld.Data(LIVES),
    "right-censored": ld.Data.right_censored(np.minimum(LIVES, _VISITS), LIVES < _VISITS),
    "heavily censored": ld.Data.right_censored([3, 8, 9, 12], [1, 1, 1, 0], count=[1, 2, 1, 9000]),
    "intervals": ld.Data.intervals(_FLOOR, _FLOOR + 25),
    "inspected once": ld.Data.intervals(
        np.where(LIVES < _VISITS, 0, _VISITS), np.where(LIVES < _VISITS, _VISITS, np.inf)
    ),
    "truncated": ld.Data(_LATE, entry=20 + 20 * _rng.random(len(_LATE))),
    "records": ld.Data.records([1.2, 2.9, 3.1, 5.5, 7.0]),
    "two failures": ld.Data([4, 9]),
    "nine decades": ld.Data(np.exp(4 * _rng.standard_normal(50))),
    "narrow and tiny": ld.Data(1e-9 * (1000 + _rng.standard_normal(30))),
}

STRESS = np.repeat([2.0, 3.0, 4.0], 20)
STRESSED = ld.Data(LIVES * np.exp(-0.5 * STRESS))
