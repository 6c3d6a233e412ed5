import json
import math
import pickle
import signal

import numpy as np
import pytest
from scipy import stats

import lifedist as ld

X = ld.datasets.load("kevlar").lower
ONE_FAILURE = ld.Data.right_censored([5, 6, 7, 9], [1, 0, 0, 0])


def test_the_lognormal_has_its_closed_form_estimates_errors_and_criteria():
    f, logs, n = ld.fit("lognormal", X), np.log(X), len(X)
    assert f.params == pytest.approx({"mu": logs.mean(), "sigma": logs.std()}, rel=1e-9)
    assert f.se == pytest.approx({"mu": logs.std() / n**0.5, "sigma": logs.std() / (2 * n) ** 0.5})
    peer = stats.lognorm(logs.std(), scale=math.exp(logs.mean()))
    deviance = -2 * peer.logpdf(X).sum()
    assert (f.aic, f.aicc) == pytest.approx((deviance + 4, deviance + 4 + 12 / (n - 3)))
    assert (f.bic, f.hqic) == pytest.approx(deviance + np.log([n**2, math.log(n) ** 4]))
    assert f.to_dict()["ks"] == pytest.approx(stats.kstest(X, peer.cdf).statistic)


def test_a_fixed_parameter_is_held_and_not_counted():
    f = ld.fit("weibull", X, fixed={"shape": 2})
    assert f.params == pytest.approx({"shape": 2, "scale": np.mean(X**2) ** 0.5}, rel=1e-9)
    assert (f.df, f.se["shape"], f.status) == (1, 0, "interior")


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_fixed_scale_is_in_the_datas_own_unit(unit):
    f = ld.fit("weibull", X * unit, fixed={"scale": 2 * unit})
    assert f.params["shape"] == pytest.approx(stats.weibull_min.fit(X, floc=0, fscale=2)[0], 1e-4)


def test_ngew_with_no_threshold_is_the_exponentiated_weibull():
    f = ld.fit("ngew", X, fixed={"gamma": 0})
    assert f.loglik == pytest.approx(-stats.exponweib.nnlf(stats.exponweib.fit(X, floc=0), X))
    assert (f.df, f.status) == (3, "interior")


def test_every_parameter_may_be_fixed():
    f = ld.fit("exponential", X, fixed={"rate": 0.5})
    assert (f.df, f.loglik) == (0, pytest.approx(stats.expon.logpdf(X, scale=2).sum()))


@pytest.mark.parametrize("start", [{"c": 50}, {"a": 1e-30, "b": 1e30, "c": 1e-3}])
def test_a_wild_start_does_no_harm(start):
    assert ld.fit("few", X, start=start).loglik == pytest.approx(-120.823058)


def test_counts_stand_for_repeated_rows():
    values, counts = np.unique(np.ceil(X), return_counts=True)
    f = ld.fit("weibull", ld.Data([*values, 77], count=[*counts, 0]))
    shape, _, scale = stats.weibull_min.fit(np.ceil(X), floc=0)
    assert (f.n, f.params) == (len(X), pytest.approx({"shape": shape, "scale": scale}, rel=1e-4))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"data": [4.0]}, ld.DataError, "too few distinct values"),
        ({"data": [4, 4, 4]}, ld.DataError, r"every failure can be at 4 \(row 1\)"),
        ({"model": "ngew", "data": [1, 2, 3, 3]}, ld.DataError, "3 times cannot determine 4"),
        ({"data": ld.Data.right_censored([1, 2], [0, 0])}, ld.DataError, "no failures"),
        ({"model": "few", "data": ONE_FAILURE}, ld.DataError, "1 failure time cannot"),
        ({"data": 1e9 + X}, ld.DataError, "subtract the start of service"),
        ({"model": "weibull3", "data": 1e9 + X, "fixed": {"loc": 0}}, ld.DataError, "subtract"),
        ({"model": "exponential", "data": ld.Data(X, entry=X)}, ld.DataError, "past its entry"),
        ({"covariates": {"leak": np.log(X)}}, ld.DataError, "every failure time exactly"),
        ({"data": [5, 5, 9, 9], "covariates": {"lot": [*"aabb"]}}, ld.DataError, "time exactly"),
        ({"start": np.ones(2)}, ld.ParameterError, "must map names"),
        ({"data": "kevlar"}, ld.DataError, "ld.datasets.load"),
        ({"fixed": {"shap": 1}}, ld.ParameterError, 'Did you mean "shape"'),
        ({"fixed": {"shape": -1}}, ld.ParameterError, "shape is -1.0; it must be positive"),
        ({"fixed": {"shape": [1, 2]}}, ld.ParameterError, "one number"),
        ({"model": "weibull3", "fixed": {"loc": 1}}, ld.DataError, "fixed threshold"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_cause(arguments, error, message):
    with pytest.raises(error, match=message):
        ld.fit(**{"model": "weibull", "data": X, **arguments})


def test_a_survivor_beyond_the_tied_failures_of_a_group_shows_the_spread():
    data = ld.Data.right_censored([5, 5, 7, 9, 9], [1, 1, 0, 1, 1])
    assert ld.fit("weibull", data, covariates={"lot": [*"aaabb"]}).status == "interior"


def test_a_fit_is_immutable_picklable_and_strict_json():
    f = ld.fit("ngew", ld.datasets.load("glass_fibre"))
    f.params["alpha"] = f.cov[3, 3] = 0
    assert f.params["alpha"] > 1e7
    assert f.cov[3, 3] != 0
    with pytest.raises(AttributeError):
        f.loglik = 0
    text = json.dumps(f.to_dict(), allow_nan=False)
    assert json.loads(text)["se"]["alpha"] is None
    assert pickle.loads(pickle.dumps(f)).to_dict() == f.to_dict()
    assert "boundary" in repr(f)
    assert "<table>" in f._repr_html_()


@pytest.mark.posix
def test_ctrl_c_stops_a_long_fit():
    x = np.random.default_rng(0).gamma(2, size=1_000_000)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.3)
    try:
        with pytest.raises(KeyboardInterrupt):
            ld.fit("pgtlpl", x)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
