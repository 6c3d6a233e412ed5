"""The baselines that are formulas, with their sources' own letters."""

from lifedist._models.formula_definition import Definition

_UNIT = (0.0, 1.0)

BASELINES = (
    Definition(
        "modified_weibull", "1 - exp(-a*x^b*exp(lam*x))", source="Lai, Xie and Murthy (2003)"
    ),
    Definition("additive_weibull", "1 - exp(-(a*x)^b - (c*x)^d)", source="Xie and Lai (1996)"),
    Definition("chen", "1 - exp(lam*(1 - exp(x^b)))", source="Chen (2000)"),
    Definition(
        "nadarajah_haghighi",
        "1 - exp(1 - (1 + lam*x)^alpha)",
        order=("alpha", "lam"),
        source="Nadarajah and Haghighi (2011)",
    ),
    Definition(
        "power_lindley",
        "1 - (1 + b*x^a/(b + 1))*exp(-b*x^a)",
        order=("a", "b"),
        source="Ghitany, Al-Mutairi, Balakrishnan and Al-Enezi (2013)",
    ),
    Definition(
        "xgamma",
        "1 - (1 + theta + theta*x + theta^2*x^2/2)/(1 + theta)*exp(-theta*x)",
        source="Sen, Maiti and Chandra (2016)",
    ),
    Definition(
        "gompertz_makeham",
        "1 - exp(-lam*x - alpha/beta*(exp(beta*x) - 1))",
        source="Makeham (1860)",
    ),
    Definition("unit_beta", "betainc(a, b, x)", support=_UNIT),
    Definition("unit_kumaraswamy", "1 - (1 - x^a)^b", support=_UNIT, source="Kumaraswamy (1980)"),
    Definition(
        "unit_weibull",
        "exp(-a*(-log(x))^b)",
        support=_UNIT,
        source="Mazucheli, Menezes and Ghitany (2018)",
    ),
)
