# The gamma function, only in combinations that keep their digits at any shape.

from libc.math cimport M_PI


cdef enum:
    STIRLING_TERMS = 7
    # Stirling's series is exact to a double from here on; smaller arguments are moved up.
    STIRLING_START = 10

# B_2k / (2k (2k - 1)), the coefficient of s^(1 - 2k) in log Gamma(s).
cdef double[STIRLING_TERMS] STIRLING = [
    1.0 / 12, -1.0 / 360, 1.0 / 1260, -1.0 / 1680, 1.0 / 1188, -691.0 / 360360, 1.0 / 156
]


cdef struct LogGammaMode:
    vec height  # a log a - a - log Gamma(a): the log-density of log Gamma(a) at its mode
    vec by_shape  # its derivative in log a, which is a (log a - digamma(a))


cdef void find_log_gamma_mode(const vec* shape, LogGammaMode* peak) noexcept nogil:
    cdef vec a = shape[0]
    cdef mask small = lt(a, <double> STIRLING_START)
    cdef vec s = where(small, a + <double> STIRLING_START, a)
    cdef vec w = splat(1.0) / s
    cdef vec series = splat(0.0)
    cdef vec slope = splat(0.0)
    cdef int k
    for k in range(STIRLING_TERMS - 1, -1, -1):
        series = series * w * w + STIRLING[k]
        slope = slope * w * w + (2.0 * k + 1.0) * STIRLING[k]
    peak.height = 0.5 * log_normal(s * (0.5 / M_PI)) - series * w
    peak.by_shape = 0.5 + slope * w
    if not some(small):
        return

    cdef vec product = splat(1.0)
    cdef vec derivative = splat(0.0)
    cdef vec log_share = vlog(a * w)
    for k in range(1, STIRLING_START):
        derivative = (derivative * (a + <double> k) + product) * w
        product *= (a + <double> k) * w
    peak.height += where(
        small, (a + 1.0) * log_share + (log_normal(product) + <double> STIRLING_START), 0.0
    )
    peak.by_shape = where(
        small, 1.0 + a * (log_share + derivative / product + peak.by_shape * w), peak.by_shape
    )


cdef struct Rising:
    vec value  # log Gamma(b + a) - log Gamma(b)
    vec by_step  # its derivative in log a
    vec by_base  # and in log b


cdef void log_rising(const vec* base, const vec* step, Rising* out) noexcept nogil:
    """For a step a <= 1, to full relative precision as a goes to 0."""
    cdef vec a = step[0]
    cdef vec b = base[0]
    cdef vec growth = splat(0.0)
    cdef vec harmonic = splat(0.0)
    cdef vec harmonic_fall = splat(0.0)
    cdef vec ratio, over
    cdef int k
    for k in range(STIRLING_START):
        ratio = a / (b + <double> k)
        over = splat(1.0) / (b + a + <double> k)
        growth += ratio * (1.0 + growth)
        harmonic += a * over
        harmonic_fall += ratio * (b * over)

    # Differences of powers, u^m - w^m, are carried as such.
    cdef vec s = b + <double> STIRLING_START
    cdef vec w = splat(1.0) / s
    cdef vec u = splat(1.0) / (s + a)
    cdef vec first = -a * u * w
    cdef vec difference = first
    cdef vec w_power = w
    cdef vec series = splat(0.0)
    cdef vec digamma_rise = vlog1p(a * w) - 0.5 * first
    cdef vec digamma = log_normal(s) - 0.5 * w
    for k in range(STIRLING_TERMS):
        series += STIRLING[k] * difference
        difference = u * difference + first * w_power
        w_power *= w
        digamma_rise -= ((2.0 * k + 1.0) * STIRLING[k]) * difference
        digamma -= ((2.0 * k + 1.0) * STIRLING[k]) * w_power
        difference = u * difference + first * w_power
        w_power *= w
    out.value = (
        a * (log_normal(s + a) - log1p_gap(a * w)) - 0.5 * vlog1p(a * w) + series - vlog1p(growth)
    )
    out.by_step = a * (digamma + digamma_rise) - harmonic
    out.by_base = b * digamma_rise + harmonic_fall
