"""The baselines that are formulas, with their sources' own letters."""

import math

from lifedist._models.formula_definition import Definition


def _entry(
    name: str, letters: str, cdf: str, source: str = "", end: float = math.inf
) -> Definition:
    return Definition(name, cdf, support=(0.0, end), order=tuple(letters.split()), source=source)


BASELINES = (
    _entry(
        "modified_weibull", "a b lam", "1 - exp(-a*x^b*exp(lam*x))", "Lai, Xie and Murthy (2003)"
    ),
    _entry("additive_weibull", "a b c d", "1 - exp(-(a*x)^b - (c*x)^d)", "Xie and Lai (1996)"),
    _entry("chen", "lam b", "1 - exp(lam*(1 - exp(x^b)))", "Chen (2000)"),
    _entry(
        "nadarajah_haghighi",
        "alpha lam",
        "1 - exp(1 - (1 + lam*x)^alpha)",
        "Nadarajah and Haghighi (2011)",
    ),
    _entry(
        "power_lindley",
        "a b",
        "1 - (1 + b*x^a/(b + 1))*exp(-b*x^a)",
        "Ghitany, Al-Mutairi, Balakrishnan and Al-Enezi (2013)",
    ),
    _entry(
        "xgamma",
        "theta",
        "1 - (1 + theta + theta*x + theta^2*x^2/2)/(1 + theta)*exp(-theta*x)",
        "Sen, Maiti and Chandra (2016)",
    ),
    _entry(
        "gompertz_makeham",
        "lam alpha beta",
        "1 - exp(-lam*x - alpha/beta*(exp(beta*x) - 1))",
        "Makeham (1860)",
    ),
    _entry("unit_beta", "a b", "betainc(a, b, x)", end=1.0),
    _entry("unit_kumaraswamy", "a b", "1 - (1 - x^a)^b", "Kumaraswamy (1980)", end=1.0),
    _entry(
        "unit_weibull",
        "a b",
        "exp(-a*(-log(x))^b)",
        "Mazucheli, Menezes and Ghitany (2018)",
        end=1.0,
    ),
)
