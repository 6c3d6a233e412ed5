"""What a spec means, from the papers and the documented rules, with nothing taken from lifedist.

A model is a list of stages, innermost first. Each is a name from `stages.py` and, for each of its
arguments, the model's parameter that supplies it or the number at which it is held.
"""

import functools
import inspect
import json
import re

from tests.oracle.stages import BASELINES, GENERATORS


def stage(name, **supplied):
    """An argument that is not supplied is the model's parameter of the same name."""
    function, inputs = (BASELINES[name], 1) if name in BASELINES else (GENERATORS[name], 2)
    arguments = list(inspect.signature(function).parameters)[inputs:]
    assert set(supplied) <= set(arguments), (name, supplied)
    return name, {argument: supplied.get(argument, argument) for argument in arguments}


def kp_weibull(lam="lam", beta="beta"):
    """Hussain and Abbas: k (1 - e^-z)/(k - e^-z), with z = lam x^beta."""
    return [stage("weibull_rate", rate=lam, shape=beta), stage("kp")]


def topp_leone_power_lomax(c="c"):
    """Thiamsorn and Suksaengrakcharoen: 1 - (1 - H^2)^a, with H = 1 - (1 + x^c/d)^-b."""
    return [stage("power_lomax", c=c), stage("topp_leone_ii")]


# Bashiru, Khalaf and Isa: 1 - exp(-(gamma/beta)(v^-beta - 1)), with v = 1 - exp(-(lam/x)^2).
GOIRA = [stage("inverse_rayleigh"), stage("gompertz_g")]

NAMED = {
    # Eliwa and El-Dawoody: (1 - e^-z)^alpha, with z = ((x - gamma)/theta)^beta.
    "ngew": [
        stage("weibull", shape="beta", scale="theta"),
        stage("exponentiated"),
        stage("shifted", loc="gamma"),
    ],
    # Farooq and others: (1 - e^-z) exp(-e^-z/a), with z = b x^c.
    "few": [stage("weibull_rate", rate="b", shape="c"), stage("flexible")],
    "kpw": kp_weibull(),
    "kp_weibull1": kp_weibull(lam=1),
    "kp_exponential": kp_weibull(beta=1),
    "kp_rayleigh": kp_weibull(beta=2),
    "tlpl": topp_leone_power_lomax(),
    "tll": topp_leone_power_lomax(c=1),
    "pgtlpl": [*topp_leone_power_lomax(), stage("power_garima")],
    "pgtll": [*topp_leone_power_lomax(c=1), stage("power_garima")],
    "garima_tlpl": [*topp_leone_power_lomax(), stage("garima")],
    "garima_tll": [*topp_leone_power_lomax(c=1), stage("garima")],
    "goira": GOIRA,
    "tlegoira": [*GOIRA, stage("topp_leone_exponentiated")],
    "tlgoira": [*GOIRA, stage("topp_leone")],
    "teegoira": [*GOIRA, stage("truncated_exponentiated_exponential")],
    "begoira": [*GOIRA, stage("beta", a="theta", b="alpha")],
    "kugoira": [*GOIRA, stage("kumaraswamy", a="theta", b="alpha")],
    "eggoira": [*GOIRA, stage("exponentiated_generalized")],
    "wegoira": [*GOIRA, stage("weibull_x")],
    "weibull3": [stage("weibull"), stage("shifted")],
    "exponentiated_weibull": [stage("weibull"), stage("exponentiated")],
    "generalized_exponential": [stage("exponential"), stage("exponentiated")],
    "generalized_exponential3": [stage("exponential"), stage("exponentiated"), stage("shifted")],
    "generalized_rayleigh": [stage("rayleigh"), stage("exponentiated")],
    "generalized_burr_x": [stage("weibull"), stage("exponentiated")],
    "burr_x": [stage("weibull", shape=2, scale=1), stage("exponentiated")],
    "burr_x2": [stage("weibull", shape=2), stage("exponentiated")],
    "inverse_weibull": [stage("frechet")],
    "levy": [stage("inverse_gamma", shape=0.5)],
    "olbh": [stage("burr_hatke"), stage("odd_lindley")],
    "oebh": [stage("burr_hatke"), stage("odd_exponential")],
    "apie": [stage("inverse_exponential"), stage("alpha_power")],
    "aifw": [stage("inverse_flexible_weibull")],
    "mo_logistic_exponential": [
        stage("logistic_exponential"),
        stage("marshall_olkin", tilt="theta"),
    ],
    "exponentiated_lomax": [stage("lomax"), stage("exponentiated", alpha="a")],
    "kumaraswamy_lomax": [stage("lomax"), stage("kumaraswamy")],
    "weibull_lomax": [stage("lomax"), stage("odd_weibull")],
}


@functools.cache
def stages_of(spec):
    """Of a name, or of "generator(spec)". An outer parameter that clashes takes _2, then _3."""
    outer, _, inside = spec.partition("(")
    if outer == "spline":
        knots, scale = re.fullmatch(r"knots=(.*), scale=(\w+)\)", inside).groups()
        knots = json.loads(knots)
        supplied = {f"knot{j}": knot for j, knot in enumerate(knots)}
        return [
            (f"{scale}_spline", supplied | {f"gamma{j}": f"gamma{j}" for j in range(len(knots))})
        ]
    if not inside:
        return NAMED.get(spec) or [stage(spec)]
    inner = stages_of(inside.removesuffix(")"))
    taken, renamed = parameters_of(inner), {}
    for argument in stage(outer)[1]:
        renamed[argument], number = argument, 2
        while renamed[argument] in taken:
            renamed[argument], number = f"{argument}_{number}", number + 1
    return [*inner, stage(outer, **renamed)]


def parameters_of(stages):
    return {s for _, supplied in stages for s in supplied.values() if isinstance(s, str)}
