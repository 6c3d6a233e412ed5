"""Any model's functions in mpmath. Densities are numerical derivatives of the CDF."""

import mpmath as mp

from tests.oracle.compositions import stages_of
from tests.oracle.stages import BASELINES, GENERATORS, SPLINES, log_of

DIGITS = 70
ROUNDING = 2.0**-53


def _stages(spec, params):
    for name, supplied in stages_of(spec):
        yield name, {n: mp.mpf(params[s] if isinstance(s, str) else s) for n, s in supplied.items()}


def _past_shift(spec, params, x):
    return mp.mpf(x) - sum(own["loc"] for name, own in _stages(spec, params) if name == "shifted")


def _tails(spec, params, t):
    (baseline, own), *generators = _stages(spec, params)
    tails_at = BASELINES.get(baseline) or SPLINES[baseline]
    f, s = tails_at(t, **own) if 0 < t < mp.inf else (mp.mpf(t > 0), mp.mpf(t <= 0))
    for name, own in generators:
        if f and s:
            f, s = GENERATORS[name](f, s, **own)
    return f, s


@mp.workdps(DIGITS)
def tails(spec, params, x):
    """(F, S) at x."""
    return _tails(spec, params, _past_shift(spec, params, x))


@mp.workdps(DIGITS)
def logcdf(spec, params, x):
    return log_of(*tails(spec, params, x))


@mp.workdps(DIGITS)
def logsf(spec, params, x):
    return log_of(*reversed(tails(spec, params, x)))


def _log_rate(spec, params, x):
    """log |d/dx| of the log of the smaller tail, and (F, S)."""
    t = _past_shift(spec, params, x)
    f, s = _tails(spec, params, t)
    step = t * mp.mpf(10) ** -25
    above, below = (_tails(spec, params, t + sign * step)[int(s < f)] for sign in (1, -1))
    return mp.log(abs(mp.log(above) - mp.log(below)) / (2 * step)), f, s


@mp.workdps(DIGITS)
def logpdf(spec, params, x):
    rate, f, s = _log_rate(spec, params, x)
    return rate + mp.log(min(f, s))


@mp.workdps(DIGITS)
def loghazard(spec, params, x):
    rate, f, s = _log_rate(spec, params, x)
    return rate if s < f else rate + mp.log(f / s)


@mp.workdps(DIGITS)
def rounding_effect(function, spec, params, x):
    """How far function(spec, params, x) can move when each input is rounded to a double."""
    nudge = 1 + mp.mpf(10) ** -20
    value = function(spec, params, x)
    moved = [function(spec, params, x * nudge)]
    moved += [function(spec, {**params, name: v * nudge}, x) for name, v in params.items()]
    return sum(abs(other - value) for other in moved) * 10**20 * ROUNDING


@mp.workdps(DIGITS)
def loglik(spec, params, lower, upper=None, entry=None, count=None):
    """Rows with upper == lower are exact; the others failed in (lower, upper]."""
    upper = lower if upper is None else upper
    total = 0
    for i, (low, high) in enumerate(zip(lower, upper, strict=True)):
        if low == high:
            term = logpdf(spec, params, low)
        else:
            (f_low, s_low), (f_high, s_high) = tails(spec, params, low), tails(spec, params, high)
            term = mp.log(f_high - f_low if f_low < s_low else s_low - s_high)
        if entry is not None:
            term -= logsf(spec, params, entry[i])
        total += term * (1 if count is None else float(count[i]))
    return total
