# The inverse of a primitive that has none in closed form.

cdef enum:
    MAX_NEWTON_STEPS = 200


cdef void solve(Map forward, Point* p, const Argument* a, const Wide* guess) noexcept nogil:
    """Replace p.z by the z that the increasing map `forward` sends there.

    Newton's method in log z, kept inside a bracket. Lanes freeze as they converge, and one that
    never does is NaN.
    """
    cdef Wide target = p.z
    cdef mask active = lt(vabs(target.power), HUGE_VAL)
    cdef vec noise = 4.0 * DBL_EPSILON * (1.0 + vabs(target.power))
    cdef vec below, above, reach, miss, step, middle, last
    cdef mask coarse, astray
    cdef Point trial
    # The bracket is kept as distances from the current z, which costs no digits.
    keep(&below, -HUGE_VAL)
    keep(&above, HUGE_VAL)
    keep(&reach, 4.0 + vabs(guess.power))
    put_where(&p.z, active, guess)

    for _ in range(MAX_NEWTON_STEPS):
        put(&trial.z, p.z.factor, p.z.power)
        put(&trial.slope, splat(1.0), splat(0.0))
        trial.with_slope = True
        trial.capped = False
        forward(&trial, a, NULL)
        miss = log_ratio(&trial.z, &target)
        keep(&below, where(lt(miss, 0.0), 0.0, below))
        keep(&above, where(gt(miss, 0.0), 0.0, above))

        step = vmin(vmax(-miss / vmax(narrow(&trial.slope), 1e-300), -reach), reach)
        keep(&reach, where(ge(vabs(step), reach), 4.0 * reach, reach))
        middle = 0.5 * (below + above)
        astray = negation(both(gt(step, 0.9 * below), lt(step, 0.9 * above)))
        step = where(both(astray, lt(vabs(middle), HUGE_VAL)), middle, step)
        active = both(active, negation(le(vabs(miss), 0.25 * noise)))
        step = where(active, step, 0.0)

        coarse = gt(vabs(step), 1e-4)
        assign(
            &p.z,
            where(coarse, p.z.factor, p.z.factor + p.z.factor * step * (1.0 + 0.5 * step)),
            where(coarse, p.z.power + step, p.z.power),
        )
        keep(&below, below - step)
        keep(&above, above - step)
        # The next step would be about step · miss, or step squared if that is more. Once it
        # is lost in rounding there is no need to take it.
        last = splat(1e-16) / where(astray, 1.0, vmin(vmax(vabs(miss), 1e-7), 1.0))
        active = both(active, negation(either(
            le(vabs(miss), noise),
            le(vabs(step), last + 4.0 * DBL_EPSILON * vabs(p.z.power)),
        )))
        if not some(active):
            return
    p.z.power = where(active, NOT_A_NUMBER, p.z.power)


cdef void solve_some(
    Map forward, Point* p, const Argument* a, const Wide* guess, const mask* exact
) noexcept nogil:
    """`solve`, but for the lanes whose guess is the answer."""
    cdef Wide start = wide_where(exact[0], wide_exp(splat(0.0)), guess[0])
    p.z.power = where(exact[0], HUGE_VAL, p.z.power)
    solve(forward, p, a, &start)
    p.z = wide_where(exact[0], guess[0], p.z)
