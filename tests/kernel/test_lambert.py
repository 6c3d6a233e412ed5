import mpmath as mp
import numpy as np
import pytest

from lifedist._models.evaluate import lambert_w

BRANCH_POINT = float(mp.exp(-1))
NEGATIVE = np.concatenate(
    [
        -BRANCH_POINT + np.logspace(-16, -1, 60),
        -np.logspace(-320, -1, 60),
        np.linspace(-0.36, -0.01, 60),
    ]
)
POSITIVE = np.concatenate([np.logspace(-320, 308, 120), np.linspace(0.01, 5, 60)])


@pytest.mark.parametrize(("branch", "x"), [(0, POSITIVE), (0, NEGATIVE), (-1, NEGATIVE)])
def test_both_branches_match_mpmath(branch, x):
    with mp.workdps(50):
        expected = [float(mp.lambertw(v, branch).real) for v in x]
    np.testing.assert_allclose(lambert_w(x, branch), expected, rtol=2e-15)


def test_the_ends_of_the_branches():
    x = np.array([-1, -BRANCH_POINT, 0, np.inf, np.nan])
    np.testing.assert_array_equal(lambert_w(x, 0), [np.nan, -1, 0, np.inf, np.nan])
    np.testing.assert_array_equal(lambert_w(x, -1), [np.nan, -1, -np.inf, np.nan, np.nan])
