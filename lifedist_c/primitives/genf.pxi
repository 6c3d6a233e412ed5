# Prentice's generalised F distribution of w = log z, for a real q and a positive p.
#
# With delta = sqrt(q² + 2p), u = (delta + q)/2 and v = (delta - q)/2, the odds (v/u) e^(delta w)
# are those of a beta variable with the shapes 1/(delta u) and 1/(delta v).

cdef struct FShapes:
    vec delta
    vec u
    vec v
    Argument[2] beta
    Wide mode  # v/u


cdef void find_f_shapes(const Argument* a, FShapes* out) noexcept nogil:
    """The smaller of u and v comes from their product, p/2. The clips keep the shapes in range."""
    cdef vec q = vmin(vmax(a[0].value, -1e70), 1e70)
    cdef vec p = vmin(vmax(a[1].value, 1e-140), 1e140)
    out.delta = vsqrt(q * q + 2.0 * p)
    cdef vec larger = 0.5 * (out.delta + vabs(q))
    cdef vec smaller = 0.5 * p / larger
    out.u = where(lt(q, 0.0), smaller, larger)
    out.v = where(lt(q, 0.0), larger, smaller)
    set_argument(&out.beta[0], splat(1.0) / (out.delta * out.u))
    set_argument(&out.beta[1], splat(1.0) / (out.delta * out.v))
    out.mode = widen(out.v / out.u)


cdef inline void f_partials(
    const FShapes* f, vec w, vec by_odds, vec* by, double by_delta
) noexcept nogil:
    """From derivatives in the logs of the odds, the shapes and delta, to those in q and log p."""
    cdef vec by_u = -by[0] - by_odds
    cdef vec by_v = by_odds - by[1]
    cdef vec by_log_delta = by_odds * f.delta * w - by[0] - by[1] + by_delta
    by[0] = (by_u - by_v + by_log_delta * (f.u - f.v) / f.delta) / f.delta
    by[1] = (by_u * f.v + by_v * f.u + 2.0 * by_log_delta * f.u * f.v / f.delta) / f.delta


cdef void genf(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log S."""
    cdef FShapes f
    find_f_shapes(a, &f)
    cdef vec w = wide_log(&p.z)
    cdef vec past_mode = f.delta * w
    put(&p.z, f.mode.factor, f.mode.power + past_mode)
    multiply_slope(p, f.delta)
    beta_about_mode(p, f.beta, &past_mode, d)
    if d:
        f_partials(&f, w, d.log_z, d.log_z_by, 0.0)
        f_partials(&f, w, d.log_elasticity, d.log_elasticity_by, 1.0)
        d.log_z *= f.delta
        d.log_elasticity *= f.delta


cdef void genf_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """The beta's quantile has few digits of w where delta w is small, so there it is refined."""
    cdef FShapes f
    find_f_shapes(a, &f)
    cdef vec log_cdf
    cdef vec score = rough_score(p, &log_cdf)
    cdef Point odds = p[0]
    beta_inverse(&odds, f.beta, NULL)
    cdef vec past_mode = log_ratio(&odds.z, &f.mode)
    cdef mask near_normal = lt(f.delta * (1.0 + vabs(score)), 1e-3)
    cdef Wide guess = wide_exp(where(near_normal, score, past_mode / f.delta))
    cdef mask exact = both(negation(near_normal), gt(vabs(past_mode), 10.0))
    solve_some(genf, p, a, &guess, &exact)
    p.capped = odds.capped
    if odds.capped:
        p.excess = odds.excess


register("genf", genf, genf_inverse, 2)
