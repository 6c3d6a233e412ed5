import numpy as np
import pytest

import lifedist as ld

# The two lots are exponential with means of 4 and 2, so far out only the first is left.
FIT = ld.fit("exponential", [2, 4, 6, 1, 2, 3], covariates={"lot": list("aaabbb")})


def averaged(fn):
    return FIT.estimate(fn, average=True, method="wald").estimate


@pytest.mark.parametrize("p", [0.999, 0.5, 1e-3, 1e-15, 1e-100])
def test_the_upper_quantile_of_an_average_keeps_the_digits_of_a_small_share(p):
    # With u = exp(-t/4), survival is (u + u²)/2.
    u = 4 * p / (1 + np.sqrt(1 + 8 * p))
    assert averaged(lambda d: d.isf(p)) == pytest.approx(-4 * np.log(u), rel=1e-7)


@pytest.mark.parametrize(("age", "left"), [(0, 3), (4 * np.log(2), 10 / 3), (4000, 4)])
def test_the_mean_residual_life_of_an_average_outlasts_the_underflow_of_survival(age, left):
    assert averaged(lambda d: d.mean_residual_life(age)) == pytest.approx(left, rel=1e-7)
