# The quadratic rank transmutation G = (1 + l) F - l F^2, on the odds.
#
# Exchanging F with S turns l into -l, so only odds up to 1 need a formula.

cdef inline mask fold_odds(Point* p) noexcept nogil:
    """Replace odds above 1 by their reciprocal, and say which they were."""
    cdef mask folded = gt(narrow(&p.z), 1.0)
    invert_some(&p.z, folded)
    return folded


cdef void transmuted(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """z (1 + l + z)/(1 + (1 - l) z)."""
    cdef mask folded = fold_odds(p)
    cdef vec sign = where(folded, -1.0, 1.0)
    cdef vec lam = sign * a.value
    cdef vec z = vmax(narrow(&p.z), 1e-300)
    cdef vec above = (1.0 + lam) + z
    cdef vec over = splat(1.0) / (1.0 + (1.0 - lam) * z)
    cdef Wide factor = wide_where(le(lam, -1.0), p.z, wide_of(above, splat(0.0)))
    assign(&p.z, p.z.factor * factor.factor * over, p.z.power + factor.power)
    invert_some(&p.z, folded)
    if not p.with_slope:
        return
    cdef vec share = z / above
    cdef vec elasticity = share + over
    multiply_slope(p, elasticity)
    if d:
        d.log_z = elasticity
        d.log_elasticity = sign * (share * (1.0 - share) - over * (1.0 - over)) / elasticity
        d.log_z_by[0] = splat(1.0) / above + z * over
        d.log_elasticity_by[0] = sign * (z * over * over - share / above) / elasticity


cdef void transmuted_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    cdef mask folded = fold_odds(p)
    cdef vec lam = where(folded, -a.value, a.value)
    cdef vec image = narrow(&p.z)
    cdef vec linear = (1.0 + lam) - (1.0 - lam) * image
    cdef vec larger = 0.5 * (vabs(linear) + vsqrt(linear * linear + 4.0 * image))
    cdef mask square_law = le(lam, -1.0)
    cdef Wide result = wide_where(
        gt(linear, 0.0), wide_of(p.z.factor / larger, p.z.power), wide_of(larger, splat(0.0))
    )
    result = wide_where(
        square_law,
        wide_of(vsqrt(p.z.factor) * (vsqrt(image) + vsqrt(1.0 + image)), 0.5 * p.z.power),
        result,
    )
    assign(&p.z, result.factor, result.power)
    invert_some(&p.z, folded)


register("transmuted", transmuted, transmuted_inverse, 1)
