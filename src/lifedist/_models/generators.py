"""The generators: maps from one probability F, with S = 1 - F, to another."""

import math

from lifedist._models.chain import Stage
from lifedist._models.parameters import Domain, Parameter, shape
from lifedist._models.steps import (
    ONE_PLUS,
    SHARE,
    Linked,
    Reading,
    divide,
    dual_power,
    multiply,
    power,
    raise_to,
    read_as,
    stands_for,
    step,
)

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
        cdf="F/(F + tilt S)",
        parameters=(shape("tilt", (0.05, 20)),),
        steps=(read_as(Reading.ODDS), divide("tilt")),
        neutral={"tilt": 1},
        source="Marshall and Olkin (1997)",
    ),
    Stage(
        name="kp",
        cdf="k F/(k - 1 + F)",
        parameters=(Parameter("k", Domain.ABOVE_ONE, typical=(0.02, 5)),),
        # Marshall-Olkin with tilt (k - 1)/k. Links see k - 1, which keeps its digits near k = 1.
        steps=(read_as(Reading.ODDS), divide(Linked("k", SHARE))),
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
        cdf="I_F(a, b)",
        parameters=(shape("a"), shape("b")),
        steps=(read_as(Reading.ODDS), step("beta", "a", "b"), stands_for(Reading.HAZARD)),
        neutral={"a": 1, "b": 1},
        source="Eugene, Lee and Famoye (2002)",
    ),
    Stage(
        name="transmuted",
        cdf="(1 + lam) F - lam F^2",
        parameters=(Parameter("lam", Domain.WITHIN_ONE, typical=(-1, 1)),),
        steps=(read_as(Reading.ODDS), step("transmuted", "lam")),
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
        cdf="F exp(-S/a)",
        parameters=(shape("a", (0.05, 10)),),
        steps=(read_as(Reading.REVERSED), step("flexible", "a")),
        neutral={"a": math.inf},
        source="Farooq, Atif, Shafiq and Abiad (2024)",
    ),
    Stage(
        name="gompertz_g",
        cdf="1 - exp(-(gamma/beta)(S^-beta - 1))",
        parameters=(shape("gamma", (0.05, 5)), shape("beta")),
        steps=(*dual_power("beta"), step("expm1"), multiply("gamma"), divide("beta")),
        neutral={"gamma": 1, "beta": 0},
    ),
    Stage(
        name="power_garima",
        cdf="1 - (1 + z/(2 + beta)) exp(-z), z = beta (F^alpha/(1 - F^alpha))^lam",
        parameters=(shape("alpha"), shape("beta", (0.02, 5)), shape("lam")),
        steps=(
            *power("alpha"),
            read_as(Reading.ODDS),
            raise_to("lam"),
            multiply("beta"),
            step("lindley", Linked("beta", ONE_PLUS)),
            stands_for(Reading.HAZARD),
        ),
        source="Thiamsorn and Suksaengrakcharoen (2022)",
    ),
)
