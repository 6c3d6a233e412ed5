"""The compiled optimiser on surfaces whose maxima are known, and its algebra beside NumPy's."""

import numpy as np
import pytest
from scipy import optimize

from lifedist._kernel import fitting
from lifedist._optimize.newton import derivatives, maximize, plain_newton


class Rosenbrock:
    """Negated, with its maximum of 0 at all ones."""

    block_size = 0

    def __call__(self, points, which, gradient):
        return -optimize.rosen(points.T), -np.array([optimize.rosen_der(p) for p in points])


class Quadratic:
    """Each label has a peak of its own. The last `block_size` coordinates' block is supplied."""

    def __init__(self, curvature, peaks, block_size=0):
        self.curvature, self.peaks, self.block_size = curvature, peaks, block_size

    def __call__(self, points, which, gradient):
        away = points - self.peaks[which]
        return -0.5 * (away @ self.curvature * away).sum(axis=1), -away @ self.curvature

    def hessian_block(self, points, which):
        block = self.curvature[-self.block_size :, -self.block_size :]
        return -np.tile(block, (len(points), 1, 1))


def quadratic(k, rows, **options):
    rng = np.random.default_rng(k)
    root = rng.normal(size=(k, k))
    return Quadratic(root @ root.T + np.eye(k), rng.normal(size=(rows, k)), **options)


def box(starts, width):
    return np.full(starts.shape, -width), np.full(starts.shape, width)


@pytest.mark.parametrize("k", [1, 2, 3, 7, 30])
@pytest.mark.parametrize("size", [1e-3, 1, 1e200])
def test_the_inverse_agrees_with_lapacks_eigensystem(k, size):
    rng = np.random.default_rng(k)
    axes = np.linalg.qr(rng.normal(size=(40, k, k)))[0]
    # Some eigenvalues are repeated, some negative, and one matrix is diagonal already.
    eigenvalues = size * rng.choice([-30, -1, 1, 1 + 1e-12, 2, 1e3], size=(40, 1, k))
    axes[0] = np.eye(k)
    matrices = axes * eigenvalues @ axes.swapaxes(1, 2)
    curvature, vectors = np.linalg.eigh(matrices)
    expected = vectors / (np.abs(curvature[:, None]) + 1e-12) @ vectors.swapaxes(1, 2)
    assert fitting.absolute_inverse(matrices) * size == pytest.approx(expected * size, abs=1e-11)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_matrix_that_is_not_finite_has_no_inverse(bad):
    matrices = np.tile(np.eye(3), (2, 1, 1))
    matrices[0, 1, 2] = matrices[0, 2, 1] = bad
    found = fitting.absolute_inverse(matrices)
    assert np.isnan(found[0]).all()
    assert found[1] == pytest.approx(np.eye(3))


def test_each_run_follows_a_curved_ridge_as_it_would_alone():
    starts, which = np.random.default_rng(0).uniform(-2, 2, (12, 3)), np.zeros(12, np.intp)
    points, values = maximize(Rosenbrock(), starts, which, *box(starts, 9.0))
    assert points == pytest.approx(np.ones((12, 3)), abs=1e-4)
    assert values == pytest.approx(0, abs=1e-8)
    alone = maximize(Rosenbrock(), starts[5:6], which[:1], *box(starts[:1], 9.0))[0]
    assert np.array_equal(alone[0], points[5])


@pytest.mark.parametrize("block_size", [0, 3])
def test_a_maximum_in_a_box_is_that_of_bounded_least_squares(block_size):
    surface, starts = quadratic(5, 20, block_size=block_size), np.zeros((20, 5))
    points, _ = maximize(surface, starts, np.arange(20), *box(starts, 0.7))
    root = np.linalg.cholesky(surface.curvature).T
    for point, peak in zip(points, surface.peaks, strict=True):
        expected = optimize.lsq_linear(root, root @ peak, (-0.7, 0.7), method="bvls").x
        assert point == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("central", [False, True])
def test_differences_give_the_hessian_even_on_a_bound(central):
    points, upper = np.array([[0.3, -1.0, 2.0], [1.0, 2.0, 0.5]]), np.full((2, 3), 2.0)
    found = derivatives(
        Rosenbrock(), points, np.zeros(2, np.intp), upper, -upper if central else None
    )
    expected = np.array([optimize.rosen_hess(point) for point in points])
    assert found[2] == pytest.approx(expected, rel=1e-4, abs=1e-4)


def test_only_runs_with_one_label_merge_and_the_highest_goes_on():
    starts, which = np.array([[-1.2, 1.0]] * 4), np.array([0, 0, 0, 1])
    starts[1:3] += [[1e-4], [2e-4]]
    merged = np.zeros(4, dtype=bool)
    points, _ = maximize(Rosenbrock(), starts, which, *box(starts, 9.0), merged=merged)
    assert (merged[:3].sum(), merged[3]) == (2, False)
    assert points[~merged] == pytest.approx(np.ones((2, 2)), abs=1e-4)


def test_plain_steps_give_back_a_start_whose_maximum_is_out_of_bounds():
    surface = Quadratic(np.array([[2.0, 1], [1, 3]]), np.array([[0.5, -0.5], [1.5, 0]]))
    starts = np.zeros((2, 2))
    points, _, lost = plain_newton(surface, starts, np.arange(2), *box(starts, 1.0))
    assert lost == [1]
    assert points == pytest.approx(np.array([[0.5, -0.5], [0, 0]]))


def test_a_surface_that_answers_for_too_few_points_is_refused():
    class Short(Rosenbrock):
        def __call__(self, points, which, gradient):
            return super().__call__(points[:1], which, gradient)

    with pytest.raises(ValueError, match="for each point"):
        maximize(Short(), np.zeros((2, 2)), np.arange(2), *box(np.zeros((2, 2)), 1.0))
