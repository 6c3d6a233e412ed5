# Rules that combine several series: maps of the odds, sums of terms, and tails of densities.

cdef void accumulate(Expansion* e, const Expansion* other, double times) noexcept nogil:
    """log z += times · other.log_z."""
    cdef int n
    e.error += fabs(times) * (other.error + DBL_EPSILON * (2.0 + fabs(other.log_z[0])))
    e.error += DBL_EPSILON * fabs(e.log_z[0])
    e.roughness = fmax(e.roughness, other.roughness)
    for n in range(TERMS):
        e.log_z[n] += times * other.log_z[n]


cdef void split_odds(const Expansion* e, Expansion* cdf, Expansion* sf) noexcept nogil:
    """F = z/(1 + z) and S = 1/(1 + z)."""
    cdf[0] = sf[0] = e[0]
    reciprocal(cdf, NULL)
    add_constant(cdf, 0.0)
    reciprocal(cdf, NULL)
    add_constant(sf, 0.0)
    reciprocal(sf, NULL)


cdef void transmuted(Expansion* e, const double* a) noexcept nogil:
    """z (1 + l + z)/(1 + (1 - l) z)."""
    cdef Expansion above = e[0], below = e[0]
    if a[0] > -1.0:
        add_constant(&above, log1p(a[0]))
    accumulate(e, &above, 1.0)
    if a[0] < 1.0:
        add_to_log(&below, log1p(-a[0]))
        add_constant(&below, 0.0)
        accumulate(e, &below, -1.0)


cdef void one_minus_exp(Expansion* e) noexcept nogil:
    """1 - e^-z."""
    cdef double[TERMS] z, rest
    if least(e.log_z) > log(FAR):
        series_scale(e.log_z, 0.0)
    elif not greatest(e.log_z) < -FAR:
        exponential(e, e.log_z, z)
        to_one_minus_exp(e, z, rest)
        series_log(rest, log1mexp(z[0]), e.log_z)


cdef void mirrored(Expansion* e, double a, Rule for_positive) noexcept nogil:
    """A map of the odds that is the identity at a = 0, and in which -a exchanges F with S."""
    cdef double size = fabs(a)
    if a != 0.0:
        series_scale(e.log_z, a / size)
        for_positive(e, &size)
        series_scale(e.log_z, a / size)


cdef void truncated_decay(Expansion* e, const double* a) noexcept nogil:
    """(e^(a F) - 1)/(1 - e^(-a S))."""
    cdef Expansion cdf, sf
    split_odds(e, &cdf, &sf)
    multiply(&cdf, a)
    expm1_rule(&cdf, NULL)
    multiply(&sf, a)
    one_minus_exp(&sf)
    e[0] = cdf
    e.error *= 1.0 + a[0]
    accumulate(e, &sf, -1.0)


cdef void truncated_exponential(Expansion* e, const double* a) noexcept nogil:
    mirrored(e, a[0], truncated_decay)


cdef void logarithmic_decay(Expansion* e, const double* a) noexcept nogil:
    """log(1 + c/(1/z + e^-a)) / log(1 + c e^a/(1 + z)), with c = 1 - e^-a."""
    cdef Expansion below = e[0]
    reciprocal(e, NULL)
    add_constant(e, -a[0])
    reciprocal(e, NULL)
    add_to_log(e, log1mexp(a[0]))
    log1p_rule(e, NULL)
    add_constant(&below, 0.0)
    reciprocal(&below, NULL)
    add_to_log(&below, log1mexp(a[0]) + a[0])
    log1p_rule(&below, NULL)
    accumulate(e, &below, -1.0)


cdef void logarithmic(Expansion* e, const double* a) noexcept nogil:
    mirrored(e, a[0], logarithmic_decay)


cdef void quarter_sine(Expansion* e) noexcept nogil:
    """sin(pi z/4)."""
    cdef double[TERMS] angle, sine, cosine
    cdef int n, j
    add_to_log(e, log(M_PI_4))
    if greatest(e.log_z) < -FAR:
        return
    exponential(e, e.log_z, angle)
    sine[0], cosine[0] = sin(angle[0]), cos(angle[0])
    for n in range(1, TERMS):
        sine[n] = cosine[n] = 0.0
        for j in range(1, n + 1):
            sine[n] += j * angle[j] * cosine[n - j] / n
            cosine[n] -= j * angle[j] * sine[n - j] / n
    set_to(e, sine)


cdef void tangent(Expansion* e, const double* a) noexcept nogil:
    """sin(pi F/4)/(sqrt(2) sin(pi S/4))."""
    cdef Expansion cdf, sf
    split_odds(e, &cdf, &sf)
    quarter_sine(&cdf)
    quarter_sine(&sf)
    e[0] = cdf
    accumulate(e, &sf, -1.0)
    add_to_log(e, -0.5 * M_LN2)


cdef void burr_hatke(Expansion* e, const double* a) noexcept nogil:
    """a z + log(1 + z)."""
    cdef double[TERMS] z, result
    cdef int n
    if greatest(e.log_z) < -FAR:
        add_to_log(e, log1p(a[0]))
    elif least(e.log_z) + log(a[0]) > FAR + 7.0:
        multiply(e, a)
    else:
        to_log1p(e, result)
        exponential(e, e.log_z, z)
        for n in range(TERMS):
            result[n] += a[0] * z[n]
        set_to(e, result)


cdef void flexible_weibull(Expansion* e, const double* a) noexcept nogil:
    """exp(b z - a/z), for the arguments (a, b)."""
    cdef double[TERMS] rising, falling
    cdef double units = 2.0 + fabs(e.log_z[0])
    cdef int n
    exponential(e, e.log_z, rising)
    reciprocal(e, NULL)
    exponential(e, e.log_z, falling)
    for n in range(TERMS):
        e.log_z[n] = a[1] * rising[n] - a[0] * falling[n]
    e.error += units * DBL_EPSILON * (a[1] * rising[0] + a[0] * falling[0])


cdef void from_density(Expansion* e, const double* log_density, Tail tail) noexcept nogil:
    """-log S, for a log z with this log-density, and this tail at the centre."""
    cdef double[TERMS] slope, relative, change, share, log_tail
    series_derivative(e.log_z, slope)
    series_exp(log_density, exp(log_density[0] - tail.log), relative)
    track_truncation(e, relative, relative[0])
    series_product(relative, slope, change)
    series_scale(change, -1.0 if tail.upper else 1.0)
    series_integral(change, 1.0, share)
    series_log(share, tail.log, log_tail)
    # An error at the centre grows, relative to the tail, as the tail falls across the panel.
    cdef double error = 2.0 * tail.error * exp(size_from(log_tail, 1))
    series_scale(log_tail, -1.0)
    set_to(e, log_tail)
    if not tail.upper:
        complement(e, NULL)
    e.error += error * fmax(1.0, -1.0 / tail.log)


cdef void normal(Expansion* e, const double* a) noexcept nogil:
    cdef double[TERMS] log_density
    series_product(e.log_z, e.log_z, log_density)
    log_density[0] += log(2.0 * M_PI)
    series_scale(log_density, -0.5)
    from_density(e, log_density, normal_tail(e.log_z[0]))


cdef void birnbaum_saunders(Expansion* e, const double* a) noexcept nogil:
    """The normal distribution of (sqrt(z) - 1/sqrt(z))/a."""
    cdef double[2] weights = [1.0 / a[0], 1.0 / a[0]]
    square_root(e, NULL)
    flexible_weibull(e, weights)
    e.error *= 1.0 + fabs(e.log_z[0])
    normal(e, NULL)


cdef void gamma(Expansion* e, const double* a) noexcept nogil:
    cdef double[TERMS] z, log_density
    cdef int n
    value_of(e, z)
    for n in range(TERMS):
        log_density[n] = a[0] * e.log_z[n] - z[n]
    log_density[0] -= lgamma(a[0])
    from_density(e, log_density, gamma_tail(a[0], z[0], e.log_z[0]))


cdef void beta(Expansion* e, const double* a) noexcept nogil:
    cdef Expansion cdf, sf
    cdef double[TERMS] log_density
    cdef int n
    split_odds(e, &cdf, &sf)
    e.roughness = fmax(cdf.roughness, sf.roughness)
    for n in range(TERMS):
        log_density[n] = a[0] * cdf.log_z[n] + a[1] * sf.log_z[n]
    log_density[0] -= log_beta(a[0], a[1])
    from_density(e, log_density, beta_tail(a[0], a[1], cdf.log_z[0], sf.log_z[0]))


register("transmuted", transmuted)
register("truncated_exponential", truncated_exponential)
register("logarithmic", logarithmic)
register("tangent", tangent)
register("burr_hatke", burr_hatke)
register("flexible_weibull", flexible_weibull)
register("normal", normal)
register("birnbaum_saunders", birnbaum_saunders)
register("gamma", gamma)
register("beta", beta)
