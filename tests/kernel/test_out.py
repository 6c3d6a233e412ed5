"""`out` receives what a fresh result would hold, wherever it lies."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lifedist as ld
from lifedist._models import parser, registry
from lifedist._models.evaluate import _PIECE, PUBLIC_FUNCTIONS, evaluate

WEIBULL = ld.model("weibull")(shape=1.5, scale=2.0)
LARGE = 2 * _PIECE + 38


@pytest.fixture(scope="module")
def kinds():
    before = dict(registry.DEFINED)
    # np.asarray keeps the function from being traced.
    called = ld.define_baseline("out_called", lambda x, rate: -np.expm1(-rate * np.asarray(x)))
    typed = ld.define_baseline("out_typed", "1 - exp(-a*x^b*exp(lam*x))")
    mixture = ld.model("mixture(weibull, exponential)")
    yield {
        "built-in": WEIBULL,
        "called": called(rate=2.0),
        "typed": typed(a=0.5, b=1.2, lam=0.3),
        "mixture": mixture(share_1=0.3, shape_1=2, scale_1=1, rate_2=3),
        "order statistic": WEIBULL.order_statistic(2, 5),
    }
    registry.DEFINED.clear()
    registry.DEFINED.update(before)
    parser._parse.cache_clear()


def points(n):
    """Valid as times and as probabilities."""
    return np.random.default_rng(n).random(n)


@pytest.mark.parametrize("name", PUBLIC_FUNCTIONS)
@pytest.mark.parametrize("kind", ["built-in", "called", "typed", "mixture", "order statistic"])
def test_every_function_of_every_kind_of_model_fills_out_or_its_argument(kinds, kind, name):
    function = getattr(kinds[kind], name)
    x = np.log(points(40)) if name.startswith("ilog") else np.r_[0.0, points(39)]
    expected, out = function(x), np.full(40, 7.0)
    assert function(x, out=out) is out
    assert_array_equal(out, expected)
    assert function(x, out=x) is x
    assert_array_equal(x, expected)


def test_a_python_function_has_its_density_at_0_when_the_argument_is_overwritten(kinds):
    x = np.array([0.0, 1.0])
    expected = stats.expon(scale=0.5).pdf(x)
    assert_allclose(kinds["called"].pdf(x.astype(int)), expected, rtol=1e-5)
    assert_allclose(kinds["called"].pdf(x, out=x), expected, rtol=1e-5)


# From 2 n numbers to an argument and an `out`, of n each.
PLACES = {
    "apart": lambda a, n: (a[:n], a[n:]),
    "the same": lambda a, n: (a[:n], a[:n]),
    "one ahead": lambda a, n: (a[:n], a[1 : n + 1]),
    "one behind": lambda a, n: (a[1 : n + 1], a[:n]),
    "out reversed": lambda a, n: (a[:n], a[:n][::-1]),
    "argument reversed": lambda a, n: (a[:n][::-1], a[:n]),
    "interleaved": lambda a, n: (a[::2], a[1::2]),
    "argument strided": lambda a, n: (a[::2], a[:n]),
    "argument transposed": lambda a, n: (a[:n].reshape(2, -1).T, a[:n].reshape(-1, 2)),
    "out transposed": lambda a, n: (a[:n].reshape(-1, 2), a[n:].reshape(2, -1).T),
    "its first row": lambda a, n: (a[: n // 2], a[:n].reshape(2, -1)),
    "its first element": lambda a, n: (a[:1], a[:n]),
    "unaligned": lambda a, n: (a[:n], np.zeros(8 * n + 1, np.uint8)[1:].view(np.float64)),
}


@pytest.mark.parametrize("name", ["logpdf", "ppf"])
@pytest.mark.parametrize("size", [300, LARGE])
@pytest.mark.parametrize("place", PLACES)
def test_out_may_have_any_layout_and_overlap_the_argument(place, size, name):
    x, out = PLACES[place](points(2 * size), size)
    expected = getattr(stats.weibull_min(1.5, scale=2.0), name)(x)
    assert getattr(WEIBULL, name)(x, out=out) is out
    assert_allclose(out, np.broadcast_to(expected, out.shape), rtol=1e-12)


def test_out_may_overlap_the_parameters():
    numbers, x = 1 + points(301), points(300)
    shapes = numbers[:-1].copy()
    expected = stats.weibull_min.cdf(x, shapes)
    chain = WEIBULL._frozen.chain
    assert_allclose(evaluate(chain, "cdf", x, (numbers[:-1], 1.0), out=numbers[1:]), expected)
    d = ld.model("weibull")(shape=shapes, scale=1)
    assert_allclose(d.cdf(x, out=shapes), expected)
    assert_allclose(d.cdf(x), expected)


@pytest.mark.parametrize("shape", [(), (1,), (3,), (2, 3), (0,)])
def test_a_scalar_is_broadcast_to_out(shape):
    out = np.empty(shape)
    assert WEIBULL.sf(2.0, out=out) is out
    assert_allclose(out, np.full(shape, np.exp(-1)))


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("size", [None, (4, 3)])
def test_rvs_draws_the_same_lives_into_out(kinds, size, order):
    for d in (*kinds.values(), ld.model("weibull")(shape=[1, 2, 3], scale=1)):
        out = np.empty((4, 3), order=order)
        assert d.rvs(size, rng=5, out=out) is out
        assert_array_equal(out, d.ppf(np.random.default_rng(5).random((4, 3))))


def test_a_contiguous_out_needs_no_other_array():
    x, out = points(LARGE), np.empty(LARGE)
    WEIBULL.cdf(x)
    tracemalloc.start()
    WEIBULL.cdf(x, out=out), WEIBULL.cdf(x, out=x), WEIBULL.rvs(rng=0, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 10


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ([0.0] * 3, "of type list"),
        (np.ma.zeros(3), "of type MaskedArray"),
        (np.zeros(3, np.float32), "dtype float32"),
        (np.zeros(3, np.dtype(float).newbyteorder()), "dtype .f8"),
        (np.broadcast_to(0.0, 3), "read-only"),
        (np.zeros(2), r"shape \(2,\).* \(3,\)"),
        (np.zeros((3, 1)), r"shape \(3, 1\).* \(3,\)"),
        (np.zeros(()), r"shape \(\).* \(3,\)"),
    ],
)
def test_an_unfit_out_is_refused_and_left_alone(out, message):
    three = ld.model("weibull")(shape=[1, 2, 3], scale=1)
    for call in (
        lambda: WEIBULL.pdf([1, 2, 3], out=out),
        lambda: three.ppf(0.5, out=out),
        lambda: three.rvs(out=out),
    ):
        with pytest.raises(ld.ParameterError, match=message):
            call()
    assert not np.any(out)


@pytest.mark.parametrize("size", [4, (3, 1), (), "3"])
def test_rvs_refuses_a_size_that_is_not_the_shape_of_out(size):
    with pytest.raises(ld.ParameterError, match="must agree"):
        WEIBULL.rvs(size, out=np.empty(3))
