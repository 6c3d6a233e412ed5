import math

import mpmath
import pytest
from scipy import stats

import lifedist as ld
from lifedist._checking.expression import Expression, UndefinedError, UnresolvedError
from lifedist._checking.published import paper
from lifedist._models.registry import DEFINED
from tests.checking.manuscripts import errors

WEIBULL = "1 - exp(-(x/s)^k)"
TRANSMUTED = "(1 + lam)*G - lam*G^2, G = 1 - exp(-r*x)"
quickly = pytest.mark.usefixtures("without_advice")


def only(result, check):
    (finding,) = (own for own in result.findings if own.check == check)
    return finding


def bundled(name):
    return {kind: own.text for kind, own in paper(name).definition.formulas.items()}


def test_a_value_that_rounding_has_spoilt_is_never_given():
    found = Expression("(1 - (1 - x))^0.5").precise({"x": 1e-150})
    assert float(found) == pytest.approx(1e-75, rel=1e-14, abs=0)
    with pytest.raises(UnresolvedError):
        Expression("(1 - (1 - exp(-x)))^0.001").precise({"x": 5000.0})
    with pytest.raises(UndefinedError):
        Expression("log(1 - x)").precise({"x": 2.0})


@quickly
@pytest.mark.parametrize(
    ("cdf", "bounds", "words"),
    [
        ("1 - exp(a*x)", "", "outside [0, 1]"),
        ("exp(-a*x)", "", "falls"),
        ("(1 - exp(-a*x))/(1 + a)", "", "not to 1"),
        ("x - x", "", "tends to 0 "),
        ("1/(1 + exp(-a*x))", "", "tends to 0.5"),
        ("(1 - exp(a*x))^b", "", "no real value"),
        ("1 - exp(-a*x + c*x^b)", "", "outside [0, 1]"),
        (TRANSMUTED, "lam = [-1, 1.05]", "lam = 1.0"),
    ],
)
def test_an_invalid_cdf_is_a_finding(check, cdf, bounds, words):
    result = check(cdf=cdf, bounds=bounds)
    assert errors(result) == {"cdf"}
    assert words in only(result, "cdf").message


@quickly
@pytest.mark.parametrize(
    "model",
    [
        {"cdf": TRANSMUTED, "bounds": "lam = [-1, 1]"},
        {"cdf": "1 - (1 - x^a)^b", "quantile": "(1 - (1 - p)^(1/b))^(1/a)"},
        {"cdf": "1 - (m/x)^a", "pdf": "a*m^a/x^(a + 1)", "mean": "a*m/(a - 1)"},
        {"cdf": "1 - (1 + log(1 + x))^(-a)"},
        {
            "cdf": "(a^G - 1)/(a - 1), G = 1 - exp(-x)",
            "pdf": "log(a)*a^(1 - exp(-x))/exp(x)/(a - 1)",
        },
        {"cdf": "1 - (1 + k*x)^(-1/k)", "hazard": "1/(1 + k*x)", "bounds": "k = [-inf, inf]"},
        {"cdf": "1 - exp(-(x/s)^2)", "mean": "0.8862*s"},
        {"cdf": "1.582*(1 - exp(-G)), G = 1 - exp(-r*x)"},
    ],
)
def test_an_unusual_but_sound_model_is_not_accused(check, model):
    result = check(**model)
    assert result.ok, result
    assert {own.check for own in result.passed} >= model.keys() - {"bounds", "cdf"}


@quickly
def test_a_witness_can_be_repeated(check):
    found = only(check(cdf=WEIBULL, pdf="k/s*(x/s)^k*exp(-(x/s)^k)"), "pdf").evidence
    k, s, x = found["params"]["k"], found["params"]["s"], found["x"]
    assert found["implied"] == pytest.approx(stats.weibull_min.pdf(x, k, scale=s), rel=1e-12)
    assert found["printed"] == pytest.approx(found["implied"] * x / s, rel=1e-12)


@quickly
def test_a_mean_is_confirmed_through_tails_with_huge_normal_scores(check):
    result = check(cdf="Phi((sqrt(x/s) - sqrt(s/x))/a)", mean="s*(1 - a^2/2)")
    found = only(result, "mean").evidence
    expected = stats.fatiguelife.mean(found["params"]["a"], scale=found["params"]["s"])
    assert found["implied"] == pytest.approx(expected, rel=1e-8)


@quickly
def test_a_mean_that_never_exists_is_found(check):
    assert "infinite" in only(check(cdf="exp(-s/x)", mean="s"), "mean").message


@quickly
def test_formulas_that_inherit_a_fault_are_not_accused_again(check):
    result = check(cdf="1 - 2*exp(-r*x)", sf="2*exp(-r*x)", pdf="r*exp(-r*x)", mean="1/r")
    assert errors(result) == {"cdf"}
    assert "shares its fault" in str(result).replace("\n  ", " ")
    assert {"pdf", "mean"} <= {own.check for own in result.passed}


@quickly
def test_the_papers_slips_go_when_they_are_corrected(check):
    few = bundled("few")
    witness = only(check(**few), "cdf").evidence
    a, b, c = (witness["params"][name] for name in "abc")
    inner = -mpmath.expm1(-b * witness["x"] ** c)
    assert witness["value"] == pytest.approx(float(inner * mpmath.exp(inner / a)))
    assert check(**few | {"cdf": few["cdf"].replace("G/a", "(G - 1)/a")}).ok

    pgtlpl = bundled("pgtlpl")
    main, shorthand = pgtlpl["quantile"].split(",", 1)
    result = check(**pgtlpl | {"quantile": f"({main})^(1/c),{shorthand}"})
    assert result.ok
    assert "quantile" in {own.check for own in result.passed}


@quickly
def test_slips_of_the_kinds_that_the_errata_describe_are_found(check):
    # KP-Weibull's survival function and hazard, with F in place of 1 - F.
    kpw, shorthand = bundled("kpw"), ", F = 1 - exp(-lam*x^beta)"
    hazard = "k*lam*beta*x^(beta - 1)*(1 - F)/(({})*(k - 1 + F))" + shorthand
    for tail, expected in (("F", {"sf", "hazard"}), ("1 - F", set())):
        more = {"sf": f"(k - 1)*({tail})/(k - 1 + F){shorthand}", "hazard": hazard.format(tail)}
        assert errors(check(**kpw, **more, bounds="k = [1, inf]")) == expected
    # NGEW's mean with the sign of its threshold reversed, at beta = 1, where it has a closed form.
    cdf, mean = "(1 - exp(-(x - g)/t))^a", "t*(digamma(a + 1) - digamma(1)) {} g"
    assert errors(check(cdf=cdf, mean=mean.format("-"))) == {"mean"}
    assert check(cdf=cdf, mean=mean.format("+")).ok
    # TLEGoIRa's CDF with a power's sign lost.
    tlegoira = bundled("tlegoira")
    assert errors(check(**tlegoira | {"cdf": tlegoira["cdf"].replace("-beta", "beta")})) == {"cdf"}


def test_kp_weibull_is_marshall_olkin_weibull(check):
    result = check(name="kpw", cdf=bundled("kpw")["cdf"], bounds="k = [1, inf]")
    found = only(result, "novelty")
    assert result.ok
    assert "Marshall-Olkin" in found.message
    assert found.evidence["parameters"] == {
        "tilt": "1 - 1/k",
        "shape": "beta",
        "scale": "1/lam^(1/beta)",
    }
    k, lam, beta = found.evidence["params"].values()
    expected = {"tilt": 1 - 1 / k, "shape": beta, "scale": lam ** (-1 / beta)}
    assert found.evidence["same_as"] == pytest.approx(expected, rel=1e-6)


def test_redundant_parameters_are_named_and_the_family_is_recognised(check):
    result = check(cdf="1 - exp(-a*x^k)^b")
    found = only(result, "identifiability")
    assert (found.evidence["parameters"], found.evidence["rank"]) == (["a", "b"], 2)
    first, second = found.evidence["params"], found.evidence["same_as"]
    assert first["a"] != second["a"]
    assert math.isclose(first["a"] * first["b"], second["a"] * second["b"])
    assert only(result, "novelty").evidence["model"] == "weibull"


@quickly
@pytest.mark.parametrize(
    ("cdf", "rank"),
    [
        ("1 - exp(-x/s)^b", 1),
        ("(1 - exp(-t*(r*x)^k))^a", 3),
        ("1 - exp(-((r*x)^k/a)^t)", 2),
        ("1 - 1/(1 + (x^k/s)^a)", 2),
    ],
)
def test_every_redundant_parameter_is_counted(check, cdf, rank):
    assert only(check(cdf=cdf), "identifiability").evidence["rank"] == rank


def test_a_new_model_is_not_called_old_and_its_name_stays_in_its_file(check):
    before = dict(DEFINED)
    result = check(name="weibull", cdf="1 - exp(-a*x - b*x^3)")
    assert result.findings == []
    assert before == DEFINED
    assert ld.model("weibull").param_names == ("shape", "scale")


@quickly
@pytest.mark.parametrize("rounded", ["1.72", "1.718", "1.71828"])
def test_a_cdf_that_misses_one_by_a_rounded_constant_accuses_nothing(check, rounded):
    """The constant is e - 1, with which the mean and the likelihood are computed."""

    def density(x, theta):
        return theta * mpmath.exp(1 - theta * x - mpmath.exp(-theta * x)) / (mpmath.e - 1)

    times = ld.datasets.load("kevlar").lower.tolist()

    def loglik(theta):
        return sum(mpmath.log(density(x, theta)) for x in times)

    theta = float(mpmath.findroot(lambda own: mpmath.diff(loglik, own), 0.65))
    mean = float(mpmath.quad(lambda x: x * density(x, 1), [0, 5, mpmath.inf]))
    result = check(
        '[[application]]\ndata = "kevlar"\n[[application.fit]]\nmodel = "m"\n'
        f"estimates = {{ theta = {theta:.4f} }}\nprinted = {-float(loglik(theta)):.4f}",
        cdf=f"(exp(1 - exp(-theta*x)) - 1)/{rounded}",
        mean=f"{mean:.4f}/theta",
    )
    assert not result.findings
    assert any("rounded constant" in own.message for own in result.not_checked)
