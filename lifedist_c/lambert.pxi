# Lambert's W, in forms that neither overflow nor cancel.

cdef extern from *:
    """
    #define INVERSE_E_HIGH 0.36787944117144233
    #define INVERSE_E_LOW -1.2428753672788363e-17
    """
    const double INVERSE_E_HIGH, INVERSE_E_LOW, M_E


cdef inline vec halley_step(vec y, vec log_x) noexcept nogil:
    cdef vec w = vexp(y)
    cdef vec over = splat(1.0) / (1.0 + w)
    cdef vec newton = (y + w - log_x) * over
    return y - newton / (1.0 - 0.5 * newton * (w * over))


cdef vec log_w_of_exp(vec log_x) noexcept nogil:
    """log W0(e^log_x), the log of Wright's omega: the y with y + e^y = log_x."""
    # Winitzki's approximation, within 2%, then Halley's method.
    cdef vec soft = vmax(log_x, 0.0) + vlog1p(vexp(-vabs(log_x)))
    cdef vec y = where(lt(log_x, -30.0), log_x, vlog(soft * (1.0 - vlog1p(soft) / (2.0 + soft))))
    return halley_step(halley_step(y, log_x), log_x)


cdef vec lower_w_offset(vec depth) noexcept nogil:
    """-1 - W_-1(-e^(-1 - depth)): the d >= 0 with d - log(1 + d) = depth."""
    cdef vec near = vsqrt(2.0 * depth)
    cdef vec d = where(
        lt(depth, 3.0),
        near * (1.0 + near * (1.0 / 3.0 + near * (1.0 / 36.0))),
        depth + vlog1p(depth + vlog1p(depth)),
    )
    for _ in range(3):
        d -= (log1p_gap(d) - depth / d) * (1.0 + d)
    return where(gt(depth, 0.0), d, 0.0)


cdef vec branch_depth(vec x) noexcept nogil:
    """-log(-e x), with all its digits as x nears the branch point -1/e."""
    cdef vec distance = vmax((x + INVERSE_E_HIGH) + INVERSE_E_LOW, 0.0)
    return where(lt(x, -0.25), -vlog1p(-M_E * distance), -1.0 - vlog(-x))


cdef vec lower_w(vec x) noexcept nogil:
    cdef vec w = where(eq(x, 0.0), -HUGE_VAL, -1.0 - lower_w_offset(branch_depth(x)))
    return where(both(ge(x, -INVERSE_E_HIGH), le(x, 0.0)), w, NOT_A_NUMBER)


cdef vec principal_w(vec x) noexcept nogil:
    # Near the branch point, W = -1 - d for the negative root of d - log(1 + d) = depth.
    cdef vec depth = branch_depth(x)
    cdef vec near = -vsqrt(2.0 * depth)
    cdef vec d = near * (1.0 + near * (1.0 / 3.0 + near * (1.0 / 36.0)))
    cdef vec small = x / (1.0 + x)
    cdef vec image
    for _ in range(4):
        d -= (log1p_gap(d) - depth / d) * (1.0 + d)
        image = x * vexp(-small)
        small -= (small - image) / (1.0 + image)
    cdef vec large = vexp(log_w_of_exp(vlog(x)))
    large -= (large - vlog(x / large)) * (large / (1.0 + large))

    cdef vec w = where(lt(x, -0.25), where(gt(depth, 0.0), -1.0 - d, -1.0), small)
    w = where(gt(x, 0.5), where(lt(x, HUGE_VAL), large, x), w)
    return where(ge(x, -INVERSE_E_HIGH), w, NOT_A_NUMBER)


def lambert_w(const double[::1] x, bint lower_branch, double[::1] out):
    """Write W(x) to `out`: NaN where the branch is not real."""
    cdef Py_ssize_t start = 0, n = x.shape[0]
    cdef vec block
    if out.shape[0] != n:
        raise ValueError("x and out differ in length")
    with nogil:
        while start < n:
            block = read_block(&x[start], n - start)
            block = lower_w(block) if lower_branch else principal_w(block)
            write_block(&out[start], n - start, block)
            start += LANES
