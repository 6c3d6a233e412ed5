# The inverse of a primitive that has none in closed form.

cdef enum:
    MAX_NEWTON_STEPS = 200


cdef void solve(Map forward, Point* p, const Argument* a, const Wide* guess) noexcept nogil:
    """Replace p.z by the z that the increasing map `forward` sends there.

    Newton's method in log z, kept inside a bracket. Lanes freeze as they converge, and one that
    never does is NaN.
    """
    cdef Wide target = p.z
    cdef mask finite = lt(vabs(target.power), HUGE_VAL)
    cdef mask active = finite
    cdef vec noise = 4.0 * DBL_EPSILON * (1.0 + vabs(target.power))
    # The bracket is kept as distances from the current z, which costs no digits.
    cdef vec below = splat(-HUGE_VAL)
    cdef vec above = splat(HUGE_VAL)
    cdef vec reach = 4.0 + vabs(guess.power)
    cdef vec miss, step, middle
    cdef mask coarse, astray
    cdef Point trial
    p.z = wide_where(finite, guess[0], target)

    for _ in range(MAX_NEWTON_STEPS):
        trial.z = p.z
        trial.slope = wide_exp(splat(0.0))
        trial.sloped = True
        trial.capped = False
        forward(&trial, a, NULL)
        miss = log_ratio(&trial.z, &target)
        below = where(lt(miss, 0.0), 0.0, below)
        above = where(gt(miss, 0.0), 0.0, above)

        step = vmin(vmax(-miss / vmax(narrow(&trial.slope), 1e-300), -reach), reach)
        reach = where(ge(vabs(step), reach), 4.0 * reach, reach)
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
        below -= step
        above -= step
        # Convergence is quadratic, so the step after one of 1e-9 would be lost in rounding.
        active = both(active, negation(either(
            le(vabs(miss), noise),
            le(vabs(step), where(astray, 1e-16, 1e-9) + 4.0 * DBL_EPSILON * vabs(p.z.power)),
        )))
        if not some(active):
            return
    p.z.power = where(active, NOT_A_NUMBER, p.z.power)
