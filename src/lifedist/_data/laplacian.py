"""Linear systems in the Laplacian of a weighted graph whose nodes lie along a line."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from lifedist._typing import Floats, Indices

_BAND = 16
"""Edges up to this long are factorised exactly."""
_WIDEST_BAND = 64
"""Or up to this long, if that is all of them and so no iterations are needed."""
_KNOTS = 300
"""The size of the coarse system, which stands for the longer edges."""


def solve_laplacian(low: Indices, high: Indices, weight: Floats, right: Floats) -> Floats:
    """Edge i joins the nodes low[i] < high[i]. Node 0 is held at 0; `right` is for the others.

    Conjugate gradients, preconditioned by the sum of two exact solutions: of the band, and among
    piecewise linear functions. With either alone, the iterations grow with the size.
    """
    size = len(right)
    shape = size, size
    degree = np.bincount(low, weight, size + 1)[1:] + np.bincount(high, weight, size + 1)[1:]
    degree = degree * (1 + 1e-14)  # Rounding must not make the matrix indefinite.
    inner = low > 0
    low, high, weight = low[inner] - 1, high[inner] - 1, weight[inner]

    length = high - low
    width = max(length.max(), _BAND) if length.max() <= _WIDEST_BAND else _BAND
    short = length <= width
    band = -np.bincount((length * size + low)[short], weight[short], (width + 1) * size)
    band[:size] = degree
    fine = linalg.cholesky_banded(band.reshape(-1, size), lower=True, check_finite=False), True
    if short.all():
        return linalg.cho_solve_banded(fine, right, check_finite=False)

    edges = sparse.csr_array((weight, (low, high)), shape=shape)
    laplacian = sparse.diags_array(degree, format="csr") - edges - edges.T
    hats = _hat_functions(size, min(_KNOTS, size // 4))
    transposed = hats.T.tocsr()
    coarse = linalg.lu_factor((transposed @ laplacian @ hats).toarray())

    def precondition(residual: Floats) -> Floats:
        smooth = hats @ linalg.lu_solve(coarse, transposed @ residual, check_finite=False)
        return smooth + linalg.cho_solve_banded(fine, residual, check_finite=False)

    inverse = LinearOperator(shape, precondition, dtype=float)
    return cg(laplacian, right, rtol=1e-4, maxiter=500, M=inverse)[0]


def _hat_functions(size: int, knots: int) -> sparse.csr_array:
    """The matrix that interpolates linearly from evenly spaced knots to every node."""
    position = np.linspace(0, knots - 1, size)
    before = np.minimum(position.astype(np.intp), knots - 2)
    shares = np.column_stack([before + 1 - position, position - before]).ravel()
    columns = np.column_stack([before, before + 1]).ravel()
    return sparse.csr_array((shares, columns, 2 * np.arange(size + 1)), shape=(size, knots))
