"""The generators: maps from one probability F, with S = 1 - F, to another."""

import math

from lifedist._models.chain import Stage
from lifedist._models.parameters import Domain, Parameter, shape
from lifedist._models.steps import (
    AS_REAL,
    MINUS_LOG,
    ONE_PLUS,
    SHARE,
    Derived,
    Representation,
    convert_to,
    divide,
    dual_power,
    interpret_as,
    multiply,
    power,
    raise_to,
    step,
)

_ON_ODDS = convert_to(Representation.ODDS)
_HAZARD = interpret_as(Representation.HAZARD)
_THETA_AND_ALPHA = (shape("theta"), shape("alpha"))

_DUS = (_ON_ODDS, step("truncated_exponential", -1.0))
_KAVYA_MANOHARAN = (_ON_ODDS, step("truncated_exponential", 1.0))
_ODD_WEIBULL = (_ON_ODDS, raise_to("b"), multiply("a"), _HAZARD)
_GARIMA = (multiply("beta"), step("lindley", Derived("beta", ONE_PLUS)), _HAZARD)
# With t = tan(pi F/4) of odds o, sin(pi F/2) = 2t/(1 + t^2) has the odds 2o(1 + o).
SINE = (_ON_ODDS, step("tangent"), multiply(2.0), step("transmuted", 1.0), divide(2.0))

GENERATORS = (
    Stage(
        name="shifted",
        cdf="F(x - loc)",
        parameters=(Parameter("loc", Domain.THRESHOLD, typical=(0, 2), unit=1),),
        steps=(),
        neutral={"loc": 0},
        shift="loc",
    ),
    Stage(
        name="exponentiated",
        cdf="F^alpha",
        parameters=(shape("alpha", (0.1, 10)),),
        steps=power("alpha"),
        neutral={"alpha": 1},
        source="Lehmann (1953)",
    ),
    Stage(
        name="marshall_olkin",
        cdf="F/(F + tilt*S)",
        parameters=(shape("tilt", (0.05, 20)),),
        steps=(_ON_ODDS, divide("tilt")),
        neutral={"tilt": 1},
        source="Marshall and Olkin (1997)",
    ),
    Stage(
        name="kp",
        cdf="k*F/(k - 1 + F)",
        parameters=(Parameter("k", Domain.ABOVE_ONE, typical=(0.02, 5)),),
        # Marshall-Olkin with tilt (k - 1)/k. SHARE is given k - 1, which is exact near k = 1.
        steps=(_ON_ODDS, divide(Derived("k", SHARE))),
        neutral={"k": math.inf},
        source="Hussain and Abbas",
    ),
    Stage(
        name="kumaraswamy",
        cdf="1 - (1 - F^a)^b",
        parameters=(shape("a"), shape("b")),
        steps=(*power("a"), *dual_power("b")),
        neutral={"a": 1, "b": 1},
        source="Cordeiro and de Castro (2011)",
    ),
    Stage(
        name="beta",
        cdf="betainc(a, b, F)",
        parameters=(shape("a"), shape("b")),
        steps=(_ON_ODDS, step("beta", "a", "b"), _HAZARD),
        neutral={"a": 1, "b": 1},
        source="Eugene, Lee and Famoye (2002)",
    ),
    Stage(
        name="transmuted",
        cdf="(1 + lam)*F - lam*F^2",
        parameters=(Parameter("lam", Domain.WITHIN_ONE, typical=(-1, 1)),),
        steps=(_ON_ODDS, step("transmuted", "lam")),
        neutral={"lam": 0},
        source="Shaw and Buckley (2007)",
    ),
    Stage(
        name="topp_leone",
        cdf="(1 - S^2)^theta",
        parameters=(shape("theta", (0.1, 10)),),
        steps=(*dual_power(2.0), *power("theta")),
        source="Topp and Leone (1955)",
    ),
    Stage(
        name="topp_leone_ii",
        cdf="1 - (1 - F^2)^a",
        parameters=(shape("a"),),
        steps=(*power(2.0), *dual_power("a")),
    ),
    Stage(
        name="flexible",
        cdf="F*exp(-S/a)",
        parameters=(shape("a", (0.05, 10)),),
        steps=(convert_to(Representation.REVERSED), step("flexible", "a")),
        neutral={"a": math.inf},
        source="Farooq, Atif, Shafiq and Abiad (2024)",
    ),
    Stage(
        name="gompertz_g",
        cdf="1 - exp(-(gamma/beta)*(S^-beta - 1))",
        parameters=(shape("gamma", (0.05, 5)), shape("beta")),
        steps=(*dual_power("beta"), step("expm1"), multiply("gamma"), divide("beta")),
        neutral={"gamma": 1, "beta": 0},
    ),
    Stage(
        name="power_garima",
        cdf="1 - (1 + z/(2 + beta))*exp(-z), z = beta*(F^alpha/(1 - F^alpha))^lam",
        parameters=(shape("alpha"), shape("beta", (0.02, 5)), shape("lam")),
        steps=(*power("alpha"), _ON_ODDS, raise_to("lam"), *_GARIMA),
        source="Thiamsorn and Suksaengrakcharoen (2022)",
    ),
    Stage(
        name="garima",
        cdf="1 - (1 + z/(2 + beta))*exp(-z), z = beta*F^alpha/(1 - F^alpha)",
        parameters=(shape("alpha"), shape("beta", (0.02, 5))),
        steps=(*power("alpha"), _ON_ODDS, *_GARIMA),
    ),
    Stage(
        name="lehmann_ii",
        cdf="1 - S^b",
        parameters=(shape("b", (0.1, 10)),),
        steps=dual_power("b"),
        neutral={"b": 1},
        source="Lehmann (1953)",
    ),
    Stage(
        name="exponentiated_generalized",
        cdf="(1 - S^theta)^alpha",
        parameters=_THETA_AND_ALPHA,
        steps=(*dual_power("theta"), *power("alpha")),
        neutral={"theta": 1, "alpha": 1},
        source="Cordeiro, Ortega and da Cunha (2013)",
    ),
    Stage(
        name="topp_leone_exponentiated",
        cdf="(1 - (1 - F^alpha)^2)^theta",
        parameters=_THETA_AND_ALPHA,
        steps=(*power("alpha"), *dual_power(2.0), *power("theta")),
    ),
    Stage(
        name="kyurkchiev",
        cdf="2*F/(1 + F)",
        parameters=(),
        steps=(_ON_ODDS, multiply(2.0)),
    ),
    Stage(
        name="half_logistic",
        cdf="(1 - S^lam)/(1 + S^lam)",
        parameters=(shape("lam"),),
        steps=(*dual_power("lam"), _ON_ODDS, divide(2.0)),
        source="Cordeiro, Alizadeh and Marinho (2016)",
    ),
    Stage(
        name="alpha_power",
        cdf="(alpha^F - 1)/(alpha - 1)",
        parameters=(shape("alpha", (0.02, 50)),),
        steps=(_ON_ODDS, step("truncated_exponential", Derived("alpha", MINUS_LOG))),
        neutral={"alpha": 1},
        source="Mahdavi and Kundu (2017)",
    ),
    Stage(
        name="truncated_exponentiated_exponential",
        cdf="((1 - exp(-theta*F))/(1 - exp(-theta)))^alpha",
        parameters=_THETA_AND_ALPHA,
        steps=(_ON_ODDS, step("truncated_exponential", Derived("theta", AS_REAL)), *power("alpha")),
        neutral={"theta": 0, "alpha": 1},
    ),
    Stage(
        name="dus",
        cdf="(exp(F) - 1)/(e - 1)",
        parameters=(),
        steps=_DUS,
        source="Kumar, Singh and Singh (2015)",
    ),
    Stage(
        name="generalized_dus",
        cdf="(exp(F^alpha) - 1)/(e - 1)",
        parameters=(shape("alpha"),),
        steps=(*power("alpha"), *_DUS),
        source="Maurya, Kaushik, Singh and Singh (2017)",
    ),
    Stage(
        name="kavya_manoharan",
        cdf="(1 - exp(-F))*e/(e - 1)",
        parameters=(),
        steps=_KAVYA_MANOHARAN,
        source="Kavya and Manoharan (2021)",
    ),
    Stage(
        name="kavya_manoharan_weibull",
        cdf="(1 - exp(-W))*e/(e - 1), W = 1 - exp(-a*(F/S)^b)",
        parameters=(shape("a"), shape("b")),
        steps=(*_ODD_WEIBULL, *_KAVYA_MANOHARAN),
    ),
    Stage(
        name="logarithmic",
        cdf="1 - log(2 - F)/log(2)",
        parameters=(),
        steps=(_ON_ODDS, step("logarithmic", math.log(2))),
    ),
    Stage(
        name="sine",
        cdf="sin(pi*F/2)",
        parameters=(),
        steps=SINE,
        source="Kumar, Singh and Singh (2015)",
    ),
    Stage(
        name="new_sine",
        cdf="sin(pi*F*(F + 1)/4)",
        parameters=(),
        steps=(_ON_ODDS, step("transmuted", -0.5), *SINE),
    ),
    Stage(
        name="tangent",
        cdf="tan(pi*F/4)",
        parameters=(),
        steps=(_ON_ODDS, step("tangent")),
    ),
    Stage(
        name="minimum_guarantee",
        cdf="exp(1 - 1/F)",
        parameters=(),
        steps=(convert_to(Representation.ODDS_AGAINST), interpret_as(Representation.REVERSED)),
    ),
    Stage(
        name="weibull_x",
        cdf="1 - exp(-(-log(S)/alpha)^theta)",
        parameters=_THETA_AND_ALPHA,
        steps=(convert_to(Representation.HAZARD), divide("alpha"), raise_to("theta")),
        neutral={"theta": 1, "alpha": 1},
        source="Alzaatreh, Lee and Famoye (2013)",
    ),
    Stage(
        name="gamma_g",
        cdf="lowergamma(a, -log(S))/gamma(a)",
        parameters=(shape("a"),),
        steps=(convert_to(Representation.HAZARD), step("gamma", "a")),
        neutral={"a": 1},
        source="Zografos and Balakrishnan (2009)",
    ),
    Stage(
        name="odd_weibull",
        cdf="1 - exp(-a*(F/S)^b)",
        parameters=(shape("a"), shape("b")),
        steps=_ODD_WEIBULL,
        source="Bourguignon, Silva and Cordeiro (2014)",
    ),
    Stage(
        name="odd_exponential",
        cdf="1 - exp(-a*F/S)",
        parameters=(shape("a", (0.05, 5)),),
        steps=(_ON_ODDS, multiply("a"), _HAZARD),
    ),
    Stage(
        name="odd_lindley",
        cdf="1 - (1 + z/(1 + a))*exp(-z), z = a*F/S",
        parameters=(shape("a", (0.05, 5)),),
        steps=(_ON_ODDS, multiply("a"), step("lindley", "a"), _HAZARD),
        source="Gomes-Silva and others (2017)",
    ),
    Stage(
        name="odd_loglogistic",
        cdf="F^a/(F^a + S^a)",
        parameters=(shape("a"),),
        steps=(_ON_ODDS, raise_to("a")),
        neutral={"a": 1},
        source="Gleaton and Lynch (2006)",
    ),
)
