"""Reading a formula, and refusing one that is not what it is said to be."""

import math

import numpy as np
import pytest

import lifedist as ld
from lifedist._models.formulas.text import MAX_DEPTH, MAX_LENGTH
from tests.catalogue import EFFORT
from tests.oracle.formulas import printed, random_cdf


@pytest.mark.parametrize(
    ("text", "pointed_at", "words"),
    [
        ("1 - exp(-a x)", "x)", "operator is missing"),
        ("1 - exp(-2x)", "x)", "operator is missing"),
        ("1 - exp(-a*x", "(-a*x", "never closed"),
        ("1 - exp(-a*x))", ")", "closes nothing"),
        ("1 - exp(-a*x]", "]", r'expected "\)"'),
        ("1 - epx(-a*x)", "epx(-a*x)", "no function"),
        ("phi(log(x))", "phi(log(x))", 'Did you mean "Phi"'),
        ("1 - exp(-a(1 + x))", "a(1 + x))", r'write "a\*\("'),
        ("1 - exp(-a*x, 2)", "exp(-a*x, 2)", "takes 1 argument, not 2"),
        ("1 - exp(-a*)", ")", "expected a number"),
        ("F(x) = 1 - exp(-x)", "= 1 - exp(-x)", "only what follows"),
        ("1 - exp(-time*x)", "time*x)", "target of regression"),
        ("1 - exp(-z), z = x*z", "z", "in terms of itself"),
        ("1 - exp(-x), z = 2", "z = 2", "does not use it"),
        ("1 - exp(-z), z = x, z = 2", "z = 2", "defined twice"),
        ("1 - exp(-x/(a - a))", "/(a - a))", "divides by 0"),
        ("1 - exp(-1e999*x)", "1e999*x)", "between 1e-300 and 1e300"),
        ("1 - exp(-1e200*1e200*x)", "-1e200*1e200*x)", "beyond 1e-300 to 1e300"),
        ("1 - exp(-a*t)", "1 - exp(-a*t)", "must depend on x"),
        ("uppergamma(x, a)/gamma(x)", "x, a)/gamma(x)", "only the last argument"),
        ("__import__('os').getcwd()", "__import__('os').getcwd()", "no function"),
        ("x.real", ".real", "expected an operator"),
        ("", "", "found the end"),
    ],
)
def test_a_mistake_has_a_caret_under_it(text, pointed_at, words):
    with pytest.raises(ld.SpecError, match=words) as raised:
        ld.define_baseline("typed", text)
    *_, shown, caret = str(raised.value).split("\n")
    assert shown[caret.index("^") :] == pointed_at


@pytest.mark.parametrize(
    "text",
    [
        "1 - exp(-a*x**b)",
        "1 - e^{-a*x^b}",
        "1 \N{MINUS SIGN} exp[\N{MINUS SIGN}a\N{MIDDLE DOT}x^b]",
        "1 - exp(-z), z = a*w, w = x^b",
        "1 - 1/exp(a/x^-b)",
        "1 - 2^(-a*x^b/ln(2))",
        "1 - exp(-a*x^b^1^7*.5E1/5)",
    ],
)
def test_ways_to_write_one_formula(text):
    model = ld.define_baseline("typed", text)
    assert model.param_names == ("a", "b")
    assert model(a=0.5, b=3).sf(2) == pytest.approx(math.exp(-4), rel=1e-14)


def test_parameters_keep_their_spelling_and_order():
    model = ld.define_baseline(
        "typed", "lowergamma(gamma, Beta*x^\N{GREEK SMALL LETTER THETA})/gamma(gamma)"
    )
    assert model.param_names == ("gamma", "Beta", "\N{GREEK SMALL LETTER THETA}")


def test_e_is_eulers_number_with_a_remark_unless_it_has_bounds():
    model = ld.define_baseline("typed", "1 - e^(-a*x)")
    assert "Euler" in repr(model)
    assert any("Euler" in note for note in ld.fit(model, [1, 2, 4]).notes)
    model = ld.define_baseline("typed", "1 - e^(-x)", bounds={"e": (1, math.inf)})
    assert model(e=2).sf(3) == pytest.approx(1 / 8)
    assert "Euler" not in repr(model)


def test_length_depth_and_parameters_have_limits():
    def hazards(n):
        return " + ".join(f"a{k}*x^{k + 1}" for k in range(n))

    model = ld.define_baseline("typed", cumhazard=hazards(16))
    assert model(**dict.fromkeys(model.param_names, 1)).cumhazard(0.5) == pytest.approx(1 - 2**-16)
    with pytest.raises(ld.SpecError, match="at most 16 parameters"):
        ld.define_baseline("typed", cumhazard=hazards(17))
    with pytest.raises(ld.SpecError, match=f"at most {MAX_LENGTH} characters"):
        ld.define_baseline("typed", cumhazard="x" + " + x" * 1000)
    for deep in (
        "(" * 900 + "x" + ")" * 900,
        "-" * 900 + "x",
        "z0, " + ", ".join(f"z{k} = sin(z{k + 1})" for k in range(150)) + ", z150 = x",
    ):
        with pytest.raises(ld.SpecError, match=f"at most {MAX_DEPTH} deep"):
            ld.define_baseline("typed", cumhazard=deep)


def test_shorthand_that_doubles_at_each_step_stays_small():
    steps = ", ".join(f"z{k} = z{k + 1}*(1 + z{k + 1})/(2 + z{k + 1})" for k in range(25))
    d = ld.define_baseline("typed", cumhazard=f"z0, {steps}, z25 = x")()
    z = 1e3
    for _ in range(25):
        z = z * (1 + z) / (2 + z)
    assert d.cumhazard(1e3) == pytest.approx(z, rel=1e-12)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"cdf": "1 - exp(a*x)"}, r"with a=[\d.]+, it is -[\d.]+ at x = [\d.]+, outside \[0, 1\]"),
        ({"cdf": "exp(-a*x)"}, r"it falls at x = "),
        ({"sf": "1 - exp(-a*x)"}, r"it rises at x = "),
        ({"cdf": "x^a"}, r"outside \[0, 1\].*support="),
        ({"cdf": "1 - (1 - x)^a"}, r"no real value at x = 1\.\d"),
        ({"cdf": "(1 - exp(-x))/2"}, r"tends to 0\.5 as x tends to inf, not to 1.*improper=True"),
        ({"cdf": "1 - exp(-a*(1 + x)^b)"}, r"as x tends to 0, not to 0"),
        ({"cdf": "Phi((x - m)/s)"}, r"as x tends to 0, not to 0"),
        ({"cdf": "(1 + lam)*G - lam*G^2, G = 1 - exp(-x)"}, r"with lam=[1-9].*bounds="),
        ({"cumhazard": "x + 2*sin(x)"}, r"it falls at x = 2\."),
        ({"hazard": "a - x"}, r"negative|outside"),
        ({"hazard": "a/x"}, r"integral from the start of the support is infinite"),
        ({"hazard": "exp(-x^2)"}, r"its CDF tends to 0\.5877"),
        ({"pdf": "2*exp(-x)"}, r"integrates to 2, not to 1"),
        ({"pdf": "x^(a - 1)*exp(-x)"}, r"integrates to"),
        ({"pdf": "1/(1 + x)"}, r"integral is infinite"),
        ({"quantile": "a*p"}, r"as p tends to 1, not to inf"),
        ({"quantile": "log(p/(1 - p))"}, r"outside \[0, inf\]"),
        ({"cdf": "x/2", "support": (0, 1)}, r"tends to 0\.5 as x tends to 1"),
        ({"cdf": "log(-1 - x)"}, r"no real value"),
        ({"cdf": "x", "support": (-1, 1)}, r"must start at 0 or later"),
        ({"cdf": "x", "support": 1}, r"give two numbers"),
        ({"cdf": "x^a", "support": (0, 1), "bounds": {"a": (2, 1)}}, r"first must be below"),
        ({"cdf": "x^a", "support": (0, 1), "bounds": {"b": (0, 1)}}, r"bounds names 'b'"),
        ({"cdf": "1 - exp(-x)", "pdf": "exp(-x)"}, r"one formula says everything"),
        ({}, r"give cdf, sf, pdf"),
    ],
)
def test_an_invalid_formula_is_refused_with_the_place_and_the_parameters(given, words):
    with pytest.raises(ld.SpecError, match=words):
        ld.define_baseline("typed", **given)


def test_an_invalid_generator_is_refused():
    with pytest.raises(ld.SpecError, match=r"tends to 0\.\d+ as G tends to 1"):
        ld.define_generator("typed", "1 - exp(-a*G)")


@pytest.mark.parametrize(
    "given",
    [
        {"cdf": "1 - 1/(1 + log(1 + log(1 + x)))"},
        {"cdf": "(exp(1 - exp(-x)) - 1)/1.718281828459045"},
        {"cdf": "1 - exp(-(x/1e6)^200)"},
        {"cdf": "sin(x)^a", "support": (0, math.pi / 2)},
        {"cumhazard": "x + sin(x)"},
        {"hazard": "a*(x - b)^2"},
        {"hazard": "2 + sin(log(x))"},
        {"hazard": "a"},
        {"pdf": "1", "support": (0, 1)},
    ],
)
def test_an_awkward_but_valid_formula_is_not(given):
    model = ld.define_baseline("typed", **given)
    d = model(**dict.fromkeys(model.param_names, 1.5))
    assert d.cdf(d.ppf([0.1, 0.5])) == pytest.approx([0.1, 0.5], rel=1e-10)


def test_parameters_beyond_those_tried_give_nan_where_the_formula_is_no_cdf():
    d = ld.define_baseline("typed", cumhazard="x + a*sin(x)/1000")(a=3000)
    assert np.isnan(d.pdf(math.pi))


_PIECES = [*"+-*/^(),= 0.1xae#'", "exp(", "log(", "**", "1e300", "Phi", "gamma", "\n", "\0", "²"]


@pytest.mark.parametrize("seed", range(4 * EFFORT))
def test_damaged_text_gives_a_spec_error_or_the_formula_that_it_now_is(seed):
    rng, refused = np.random.default_rng(seed), 0
    for _ in range(60):
        characters = list(random_cdf(rng)[0][:150])
        for _ in range(rng.integers(1, 3)):
            at = rng.integers(len(characters))
            characters[at : at + rng.integers(2)] = [_PIECES[rng.integers(len(_PIECES))]]
        text = "".join(characters)
        try:
            model = ld.define_baseline("typed", text)
        except ld.SpecError:
            refused += 1
            continue
        params = dict.fromkeys(model.param_names, 1.25)
        expected = float(printed(" ".join(text.split()), x=0.7, **params))
        assert model(**params).cdf(0.7) == pytest.approx(expected, rel=1e-9, abs=1e-14), text
    assert refused > 30
