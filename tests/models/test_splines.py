"""Splines as models: their names, the parameters that they refuse, and their measures."""

import pickle

import mpmath as mp
import numpy as np
import pytest

import lifedist as ld
from lifedist._models import parser, registry
from tests import monotone, oracle
from tests.catalogue import SPLINES, draw_parameters, seeded

KNOTS = [0.2, 0.7, 1.5, 4]
MODEL = ld.model(f"spline(knots={KNOTS})")


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        ("spline", "spline(k=2, scale=hazard)"),
        ("Spline( scale = ODDS, k=0 )", "spline(k=0, scale=odds)"),
        ("beta(spline(knots=[1e-3,2.50,7]))", "beta(spline(knots=[0.001, 2.5, 7], scale=hazard))"),
    ],
)
def test_a_name_rebuilds_its_model(spec, name):
    model = ld.model(spec)
    assert model.name == name
    assert model == ld.model(name) == pickle.loads(pickle.dumps(model))


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("spline(2)", "takes k, knots and scale"),
        ("spline(k=-1)", "whole number"),
        ("spline(k=11)", "from 0 to 10"),
        ("spline(k=1, k=2)", "given twice"),
        ("spline(scale=probit)", "'probit'"),
        ("spline(knots=[1])", "two or more"),
        ("spline(knots=[1, x])", "two or more"),
        ("spline(knots=[-1, 2])", "not their logarithms"),
        ("spline(knots=[1, nan])", "positive and finite"),
        ("spline(knots=[1, 2, 2])", "must increase"),
        ("spline(k=2, knots=[1, 2, 3])", "leave k out"),
        ("spline(weibull)", "not a generator"),
        ("splines", 'Did you mean "spline"'),
    ],
)
def test_a_bad_spec_says_what_is_wrong(spec, words):
    with pytest.raises(ld.SpecError, match=words):
        ld.model(spec)


def test_commas_inside_brackets_do_not_split_a_list():
    specs = ["weibull", "beta(spline(knots=[1, 2, 3], scale=odds))", "spline(k=1, scale=normal)"]
    assert parser.split(" , ".join(specs)) == specs


def test_a_spline_with_no_knots_gives_no_numbers():
    model, params = ld.model("spline(k=0)"), {"gamma0": 0, "gamma1": 1}
    assert model.df == 2
    for use in (lambda: model(**params), lambda: model.evaluate("cdf", 1, **params)):
        with pytest.raises(ld.SpecError, match="no knots until it is fitted"):
            use()


def test_the_largest_spline_fits_the_kernel_inside_ten_generators():
    for generator in parser.GENERATORS:
        spec = f"{generator}(" * 10 + f"spline(knots={list(range(1, 13))}, scale=normal)" + ")" * 10
        d = ld.model(spec)(**draw_parameters(spec, seeded(spec)))
        assert d.order_statistic(2, 3).cdf(np.inf) == 1


def test_a_definition_may_take_the_name(monkeypatch):
    monkeypatch.setitem(registry.DEFINED, "spline", None)
    try:
        ld.define_model("spline", "weibull")
        assert ld.model("beta(spline)").param_names == ("a", "b", "shape", "scale")
        assert ld.model("spline(k=0)").param_names == ("gamma0", "gamma1")
        ld.define_generator("spline", cdf=lambda p, power: p**power)
        assert ld.model("spline(exponential)").param_names == ("power", "rate")
    finally:
        parser._parse.cache_clear()


def test_exactly_the_parameters_with_a_negative_hazard_are_refused():
    gammas = seeded("refused").normal([0, 1, 0, 0], [1, 1, 0.5, 0.5], (300, 4))
    least = (gammas @ monotone.basis(KNOTS, monotone.grid(KNOTS, 2000), slope=True).T).min(axis=1)
    ends = gammas @ monotone.basis(KNOTS, np.array([0.1, 5]), slope=True).T
    assert ((least < 0) & (ends > 0).all(axis=1)).any()
    for row, slope in zip(gammas, least, strict=True):
        params = dict(zip(MODEL.param_names, row, strict=True))
        if slope > 0:
            MODEL(**params)
        else:
            with pytest.raises(ld.ParameterError, match="hazard negative"):
                MODEL(**params)
    found = MODEL.evaluate("sf", 1.0, **dict(zip(MODEL.param_names, gammas.T, strict=True)))
    assert np.isnan(found).tolist() == (least < 0).tolist()


def test_a_generator_that_gamma0_absorbs_is_redundant():
    assert ld.model("lehmann_ii(spline(k=9))").df == 11
    assert ld.model("lehmann_ii(spline(k=9, scale=odds))").df == 12


@pytest.mark.parametrize("spec", SPLINES[:3])
def test_measures_are_accurate_across_the_knots(spec):
    params, knots = draw_parameters(spec, seeded(spec)), parser.parse(spec).spline.knots
    area = mp.quad(lambda t: oracle.tails(spec, params, t)[1], [0, *knots, 9])
    assert ld.model(spec)(**params).restricted_mean(9) == pytest.approx(float(area), rel=1e-10)
