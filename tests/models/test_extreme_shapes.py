"""The incomplete gamma and beta functions and the inverse Gaussian, far from ordinary shapes."""

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import lifedist as ld
from lifedist._models.evaluate import jacobian
from lifedist._models.parser import parse
from tests import oracle

BETA_PRIME = "beta(loglogistic)"


def beta_prime(a, b):
    return {"a": a, "b": b, "shape": 1.0, "scale": 1.0}


def log_tail_by_quadrature(spec, params, x, upper):
    """The log of the tail away from the mode, and its derivative in the first shape's log."""
    a, x = mp.mpf(params["shape" if spec == "gamma" else "a"]), mp.mpf(x)
    if spec == "gamma":
        constant, centre, spread = mp.loggamma(a), mp.digamma(a), a**-0.5
    else:
        b = mp.mpf(params["b"])
        constant, centre = mp.log(mp.beta(a, b)), mp.digamma(a) - mp.digamma(a + b)
        spread = mp.sqrt(1 / a + 1 / b)

    def parts(t):
        if spec == "gamma":
            return mp.log(t), -t
        return -mp.log1p(1 / t), -b * mp.log1p(t)

    def log_density(t):
        first, rest = parts(t)
        return a * first + rest - constant

    def both(s):
        t = x * mp.exp(s if upper else -s)
        return mp.exp(log_density(t) - height) * mp.mpc(1, a * (parts(t)[0] - centre))

    height, edges = log_density(x), [0, spread / 50]
    while both(edges[-1]).real > 1e-20:
        edges.append(2 * edges[-1])
    total = mp.quad(both, edges, method="gauss-legendre", maxdegree=4)
    return height + mp.log(total.real), total.imag / total.real


@pytest.mark.parametrize(
    ("spec", "params"),
    [
        *(("gamma", {"shape": a, "rate": 1.0}) for a in (199.0, 201.0, 1e5, 1e8, 1e14)),
        *((BETA_PRIME, beta_prime(*ab)) for ab in ((201, 203), (199, 1e9), (1e12, 3), (1e8, 1e11))),
    ],
    ids=str,
)
@mp.workdps(45)
def test_large_shapes_match_quadrature(spec, params):
    d = ld.model(spec)(**params)
    values = np.array([list(params.values())], dtype=float)
    for upper, inverse, log_tail in ((True, d.isf, d.logsf), (False, d.ppf, d.logcdf)):
        for p in (0.4, 2e-3, 1e-3, 1e-100):
            x = inverse(p)
            expected, by_shape = log_tail_by_quadrature(spec, params, x, upper)
            steepness = x * np.exp(d.logpdf(x) - log_tail(x))
            # What one rounding of log x does to the tail's log.
            noise = 2.0**-53 * (1 + abs(np.log(x))) * steepness
            assert log_tail(x) == pytest.approx(float(expected), rel=1e-14, abs=4 * noise)
            assert abs(expected - np.log(p)) / steepness < 1e-12
            name = "logcumhazard" if upper else "logcumreversed"
            slope = jacobian(parse(spec), name, np.array([x]), values)[1][0, 0, 0]
            assert slope == pytest.approx(float(by_shape / expected), rel=1e-12 + 10 * noise)


@pytest.mark.parametrize(
    ("spec", "params"),
    [
        *(("gamma", {"shape": a, "rate": 1.0}) for a in (1e-30, 1e-8, 0.999, 1.0)),
        *((BETA_PRIME, beta_prime(*ab)) for ab in ((1e-8, 1e-12), (1e-9, 3), (111, 4e-10))),
        *(("inverse_gaussian", {"mean": 1.0, "shape": k}) for k in (1e-16, 1e-3, 0.05)),
        ("transmuted(weibull)", {"lam": 1.0, "shape": 3.0, "scale": 1.0}),
        ("transmuted(weibull)", {"lam": -1.0, "shape": 3.0, "scale": 1.0}),
        ("alpha_power(weibull)", {"alpha": 1e200, "shape": 3.0, "scale": 1.0}),
        ("alpha_power(weibull)", {"alpha": 1 + 1e-12, "shape": 3.0, "scale": 1.0}),
    ],
    ids=str,
)
def test_the_edges_of_a_domain_keep_both_tails(spec, params):
    d = ld.model(spec)(**params)
    for x in (1e-200, 1e-9, 0.3, 1.9, 2.1, 60.0, 5e4, 1e20):
        for name in ("logcdf", "logsf", "logpdf", "loghazard"):
            if x > 1e5 and name == "loghazard":
                continue
            expected = float(getattr(oracle, name)(spec, params, x))
            floor = 0 if name in ("logcdf", "logsf") else 1e-12
            assert getattr(d, name)(x) == pytest.approx(expected, rel=1e-12, abs=floor), (name, x)


@pytest.mark.parametrize(
    ("spec", "params", "limit"),
    [
        ("gamma", {"shape": 7, "rate": 3}, 3),
        ("beta(exponential)", {"a": 0.3, "b": 5, "rate": 3}, 15),
        ("inverse_gaussian", {"mean": 2, "shape": 5}, 5 / 8),
        ("birnbaum_saunders", {"shape": 2, "scale": 5}, 1 / 40),
        ("inverse_flexible_weibull", {"a": 2, "b": 5}, 5),
        ("burr_hatke", {"lam": 0.2}, 0.2),
    ],
)
def test_a_hazard_reaches_its_limit(spec, params, limit):
    hazard = ld.model(spec)(**params).hazard([1e20, 1e150, 1e300, np.inf])
    np.testing.assert_allclose(hazard, limit, rtol=1e-11)


@pytest.mark.parametrize("shape", [1e-30, 0.3, 1.0, 7.5, 1e9])
@mp.workdps(45)
def test_the_gamma_density_is_exact_without_its_tail(shape):
    x = np.array([1e-300, 1e-9, 0.4, 1, 1.00001, 30, 1e8, 1e290]) * max(shape, 1)
    a = mp.mpf(shape)
    expected = [float((a - 1) * mp.log(t) - t - mp.loggamma(a)) for t in x]
    by_shape = [float(a * (mp.log(t) - mp.digamma(a))) for t in x]
    found, slopes = jacobian(parse("gamma"), "logpdf", x, np.array([[shape, 1.0]]))
    np.testing.assert_allclose(found[0], expected, rtol=1e-13, atol=2.0**-52 * 700)
    np.testing.assert_allclose(slopes[0, 0], by_shape, rtol=1e-12)
    np.testing.assert_allclose(slopes[0, 1], shape - x, rtol=1e-12)


def test_the_gamma_density_has_its_limits_at_both_ends():
    gamma = ld.model("gamma")(shape=[0.5, 1, 2], rate=1e10)
    np.testing.assert_allclose(gamma.pdf(0), [np.inf, 1e10, 0], rtol=1e-11)
    assert (gamma.logpdf([[1e300], [np.inf], [-1]]) == -np.inf).all()
    inverse = ld.model("inverse_gamma")(shape=2, scale=1)
    assert (inverse.logpdf([0, 1e-320, np.inf]) == -np.inf).all()


@pytest.mark.parametrize("shape", [1e-5, 1e-6, 2.5e-7, 1e-7, 1e-8])
def test_a_steep_law_is_inverted_to_the_last_digits(shape):
    score = 2 - np.geomspace(0.01, 4000, 4000)
    log_p, expected = special.log_ndtr(score), np.exp(2 * np.arcsinh(shape * score / 2))
    d = ld.model("birnbaum_saunders")(shape=shape, scale=1)
    np.testing.assert_allclose(d.ilogcdf(log_p), expected, rtol=2e-15)
    np.testing.assert_allclose(d.ilogsf(log_p), 1 / expected, rtol=2e-15)
