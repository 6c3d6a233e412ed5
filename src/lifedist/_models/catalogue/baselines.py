"""The baselines: distributions that take a time to a probability."""

import math

from lifedist._models.chain import Stage
from lifedist._models.parameters import Domain, Parameter, rate, scale, shape, time_exponent
from lifedist._models.steps import Representation, divide, interpret_as, multiply, raise_to, step

_HAZARD = interpret_as(Representation.HAZARD)
_REVERSED = interpret_as(Representation.REVERSED)
_ODDS = interpret_as(Representation.ODDS)
_SHAPE_AND_SCALE = (time_exponent("shape"), scale("scale", exponent="shape"))
_FLEXIBLE_WEIBULL = (Parameter("a", unit=1), rate("b"))
_MU_AND_SIGMA = (
    Parameter("mu", Domain.REAL, typical=(-2, 2), unit=1),
    Parameter("sigma", typical=(0.2, 3), precision_power=-1),
)
_Q = Parameter("q", Domain.REAL, typical=(-1.5, 1.5), limiting=100, signed=True)
_STANDARDISED = (step("divide_by_exp", "mu"), step("root", "sigma"))

BASELINES = (
    Stage(
        name="exponential",
        cdf="1 - exp(-rate*x)",
        parameters=(rate("rate"),),
        steps=(multiply("rate"), _HAZARD),
    ),
    Stage(
        name="weibull",
        cdf="1 - exp(-(x/scale)^shape)",
        parameters=_SHAPE_AND_SCALE,
        steps=(divide("scale"), raise_to("shape"), _HAZARD),
        source="Weibull (1951)",
    ),
    Stage(
        name="weibull_rate",
        cdf="1 - exp(-rate*x^shape)",
        parameters=(
            Parameter("rate", unit=-1, exponent="shape", absorbs_exponent=True),
            time_exponent("shape"),
        ),
        steps=(raise_to("shape"), multiply("rate"), _HAZARD),
        source="Weibull (1951)",
    ),
    Stage(
        name="rayleigh",
        cdf="1 - exp(-b*x^2)",
        parameters=(Parameter("b", unit=-2),),
        steps=(step("square"), multiply("b"), _HAZARD),
    ),
    Stage(
        name="gamma",
        cdf="lowergamma(shape, rate*x)/gamma(shape)",
        parameters=(shape("shape", (0.3, 10)), rate("rate")),
        steps=(multiply("rate"), step("gamma", "shape"), _HAZARD),
    ),
    Stage(
        name="lognormal",
        cdf="Phi((log(x) - mu)/sigma)",
        parameters=_MU_AND_SIGMA,
        steps=(*_STANDARDISED, step("normal"), _HAZARD),
    ),
    Stage(
        name="loglogistic",
        cdf="1 - 1/(1 + (x/scale)^shape)",
        parameters=_SHAPE_AND_SCALE,
        steps=(divide("scale"), raise_to("shape"), _ODDS),
    ),
    Stage(
        name="gompertz",
        cdf="1 - exp(-(rate/shape)*(exp(shape*x) - 1))",
        parameters=(rate("shape"), Parameter("rate", typical=(0.01, 5), unit=-1)),
        steps=(multiply("shape"), step("expm1"), divide("shape"), multiply("rate"), _HAZARD),
        source="Gompertz (1825)",
    ),
    Stage(
        name="gompertz_real",
        cdf="1 - exp(-(rate/shape)*(exp(shape*x) - 1))",
        parameters=(Parameter("shape", Domain.REAL, (-1, 1), unit=-1, signed=True), rate("rate")),
        steps=(step("gompertz", "shape"), multiply("rate"), _HAZARD),
        source="Gompertz (1825)",
        improper=True,
    ),
    Stage(
        name="lomax",
        cdf="1 - (1 + x/scale)^-shape",
        parameters=(shape("shape", (0.3, 10)), scale("scale")),
        steps=(divide("scale"), step("log1p"), multiply("shape"), _HAZARD),
        source="Lomax (1954)",
    ),
    Stage(
        name="power_lomax",
        cdf="1 - (1 + x^c/d)^-b",
        parameters=(
            shape("b", (0.3, 10)),
            time_exponent("c"),
            Parameter("d", unit=1, exponent="c", absorbs_exponent=True),
        ),
        steps=(raise_to("c"), divide("d"), step("log1p"), multiply("b"), _HAZARD),
    ),
    Stage(
        name="frechet",
        cdf="exp(-(x/scale)^-shape)",
        parameters=_SHAPE_AND_SCALE,
        steps=(divide("scale"), raise_to("shape"), step("reciprocal"), _REVERSED),
        source="Fréchet (1927)",
    ),
    Stage(
        name="inverse_rayleigh",
        cdf="exp(-(lam/x)^2)",
        parameters=(scale("lam"),),
        steps=(step("reciprocal"), multiply("lam"), step("square"), _REVERSED),
    ),
    Stage(
        name="power_function",
        cdf="(x/scale)^shape for x <= scale",
        parameters=(time_exponent("shape"), scale("scale")),
        steps=(divide("scale"), step("minus_log"), multiply("shape"), _REVERSED),
        ceiling="scale",
    ),
    Stage(
        name="inverse_exponential",
        cdf="exp(-lam/x)",
        parameters=(scale("lam"),),
        steps=(step("reciprocal"), multiply("lam"), _REVERSED),
    ),
    Stage(
        name="inverse_gamma",
        cdf="uppergamma(shape, scale/x)/gamma(shape)",
        parameters=(shape("shape", (0.3, 10)), scale("scale")),
        steps=(step("reciprocal"), multiply("scale"), step("gamma", "shape"), _REVERSED),
    ),
    Stage(
        name="generalized_gamma",
        cdf="lowergamma(k, (x/scale)^shape)/gamma(k)",
        parameters=(*_SHAPE_AND_SCALE, shape("k")),
        steps=(divide("scale"), raise_to("shape"), step("gamma", "k"), _HAZARD),
        source="Stacy (1962)",
    ),
    Stage(
        name="gengamma",
        cdf="(1 - s)/2 + s*lowergamma(k, k*(x/exp(mu))^(q/sigma))/gamma(k), k = 1/q^2, "
        "s = q/sqrt(q^2)",
        parameters=(*_MU_AND_SIGMA, _Q),
        steps=(*_STANDARDISED, step("gengamma", "q"), _HAZARD),
        source="Prentice (1974)",
    ),
    Stage(
        name="genf",
        cdf="betainc(a, b, F), d = sqrt(q^2 + 2*p), a = 2/(d*(d + q)), b = 2/(d*(d - q)), "
        "F = 1/(1 + (b/a)*(x/exp(mu))^(-d/sigma))",
        parameters=(*_MU_AND_SIGMA, _Q, Parameter("p", limiting=1e4)),
        steps=(*_STANDARDISED, step("genf", "q", "p"), _HAZARD),
        source="Prentice (1975)",
    ),
    Stage(
        name="inverse_gaussian",
        cdf="Phi(r*(x/mean - 1)) + exp(2*shape/mean)*Phi(-r*(x/mean + 1)), r = sqrt(shape/x)",
        parameters=(scale("mean"), Parameter("shape", typical=(0.2, 20), unit=1)),
        steps=(divide("mean"), step("inverse_gaussian", "mean", "shape"), _HAZARD),
        source="Tweedie (1957)",
    ),
    Stage(
        name="birnbaum_saunders",
        cdf="Phi((sqrt(x/scale) - sqrt(scale/x))/shape)",
        parameters=(Parameter("shape", typical=(0.2, 3), precision_power=-1), scale("scale")),
        steps=(divide("scale"), step("birnbaum_saunders", "shape"), _HAZARD),
        source="Birnbaum and Saunders (1969)",
    ),
    Stage(
        name="burr_xii",
        cdf="1 - (1 + (x/scale)^c)^-k",
        parameters=(time_exponent("c"), shape("k", (0.3, 10)), scale("scale", exponent="c")),
        steps=(divide("scale"), raise_to("c"), step("log1p"), multiply("k"), _HAZARD),
        source="Burr (1942)",
    ),
    Stage(
        name="burr_hatke",
        cdf="1 - exp(-lam*x)/(1 + x)",
        parameters=(shape("lam", (0.05, 5)),),
        steps=(step("burr_hatke", "lam"), _HAZARD),
    ),
    Stage(
        name="lindley",
        cdf="1 - (1 + theta*x/(1 + theta))*exp(-theta*x)",
        parameters=(shape("theta", (0.05, 5)),),
        steps=(multiply("theta"), step("lindley", "theta"), _HAZARD),
        source="Lindley (1958)",
    ),
    Stage(
        name="logistic_exponential",
        cdf="1 - 1/(1 + (exp(lam*x) - 1)^alpha)",
        parameters=(time_exponent("alpha"), rate("lam")),
        steps=(multiply("lam"), step("expm1"), raise_to("alpha"), _ODDS),
        source="Lan and Leemis (2008)",
    ),
    Stage(
        name="flexible_weibull",
        cdf="1 - exp(-exp(b*x - a/x))",
        parameters=_FLEXIBLE_WEIBULL,
        steps=(step("flexible_weibull", "a", "b"), _HAZARD),
        source="Bebbington, Lai and Zitikis (2007)",
    ),
    Stage(
        name="inverse_flexible_weibull",
        cdf="exp(-exp(a/x - b*x))",
        parameters=_FLEXIBLE_WEIBULL,
        steps=(step("flexible_weibull", "a", "b"), step("reciprocal"), _REVERSED),
    ),
    # The form usually printed lacks the "- 1" and puts mass below 0. This conditions on x > 0.
    Stage(
        name="exponential_lomax",
        cdf="1 - exp(-lam*((1 + x/scale)^shape - 1))",
        parameters=(shape("lam", (0.05, 5)), shape("shape"), scale("scale")),
        steps=(
            divide("scale"),
            step("log1p"),
            multiply("shape"),
            step("expm1"),
            multiply("lam"),
            _HAZARD,
        ),
    ),
)

WIDER = {
    "generalized_gamma": ("gengamma", "k", math.inf),
    "gompertz": ("gompertz_real", "shape", 0.0),
}
"""Baselines that are half of a family: the whole, and the parameter and value where they end."""

ONE_MAXIMUM = frozenset(
    {
        "exponential",
        "frechet",
        "gamma",
        "gompertz",
        "gompertz_real",
        "inverse_exponential",
        "inverse_gamma",
        "inverse_rayleigh",
        "loglogistic",
        "lognormal",
        "power_function",
        "rayleigh",
        "weibull",
        "weibull_rate",
    }
)
"""Baselines whose likelihood has a single maximum, so that one start is enough."""
