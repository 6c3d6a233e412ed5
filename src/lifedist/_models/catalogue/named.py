"""Compositions that have a name, and parameter names, of their own."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Named:
    name: str
    title: str
    composition: str
    """A composition, or another name from this list."""
    changes: Mapping[str, str | float] = field(default_factory=dict)
    """For parameters of that composition: a new name, or the number at which it is held."""
    order: tuple[str, ...] = ()
    """The order of the parameters, where it is not the composition's."""
    source: str = ""


PUBLISHED = (
    Named(
        "ngew",
        "new generalised exponentiated Weibull",
        "shifted(exponentiated(weibull))",
        {"shape": "beta", "scale": "theta", "loc": "gamma"},
        order=("alpha", "beta", "theta", "gamma"),
        source="Eliwa and El-Dawoody (2024)",
    ),
    Named(
        "few",
        "flexible exponential Weibull",
        "flexible(weibull_rate)",
        {"rate": "b", "shape": "c"},
        source="Farooq, Atif, Shafiq and Abiad (2024)",
    ),
    Named(
        "kpw",
        "KP-Weibull",
        "kp(weibull_rate)",
        {"rate": "lam", "shape": "beta"},
        source="Hussain and Abbas",
    ),
    Named(
        "pgtlpl",
        "power Garima Topp-Leone power Lomax",
        "power_garima(topp_leone_ii(power_lomax))",
        source="Thiamsorn and Suksaengrakcharoen (2022)",
    ),
    Named(
        "tlegoira",
        "Topp-Leone exponentiated Gompertz inverse Rayleigh",
        "topp_leone(exponentiated(gompertz_g(inverse_rayleigh)))",
        source="Bashiru, Khalaf and Isa (c. 2024)",
    ),
)

OTHERS = (
    Named(
        "weibull3", "three-parameter Weibull", "shifted(weibull)", order=("shape", "scale", "loc")
    ),
    Named(
        "exponentiated_weibull",
        "exponentiated Weibull",
        "exponentiated(weibull)",
        source="Mudholkar and Srivastava (1993)",
    ),
    Named("generalized_exponential", "generalised exponential", "exponentiated(exponential)"),
    Named("generalized_rayleigh", "generalised Rayleigh", "exponentiated(rayleigh)"),
    Named("burr_x", "Burr type X, with no scale", "generalized_rayleigh", {"b": 1}),
    Named("kp_weibull1", "KP one-parameter Weibull, with no scale", "kpw", {"lam": 1}),
    Named("kp_exponential", "KP exponential", "kpw", {"beta": 1}),
    Named("kp_rayleigh", "KP Rayleigh", "kpw", {"beta": 2}),
    Named("pgtll", "power Garima Topp-Leone Lomax", "pgtlpl", {"c": 1}),
    Named("garima_tlpl", "Garima Topp-Leone power Lomax", "pgtlpl", {"lam": 1}),
    Named("garima_tll", "Garima Topp-Leone Lomax", "pgtlpl", {"lam": 1, "c": 1}),
    Named("tlpl", "Topp-Leone power Lomax", "topp_leone_ii(power_lomax)"),
    Named("tll", "Topp-Leone Lomax", "tlpl", {"c": 1}),
    Named("tlgoira", "Topp-Leone Gompertz inverse Rayleigh", "tlegoira", {"alpha": 1}),
    Named("goira", "Gompertz inverse Rayleigh", "gompertz_g(inverse_rayleigh)"),
    Named("inverse_weibull", "inverse Weibull, or Fréchet", "frechet"),
    Named(
        "generalized_exponential3",
        "three-parameter generalised exponential",
        "shifted(generalized_exponential)",
        order=("alpha", "rate", "loc"),
        source="Gupta and Kundu (1999)",
    ),
    Named("generalized_burr_x", "generalised Burr type X", "exponentiated_weibull"),
    Named("burr_x2", "Burr type X, with a scale", "exponentiated_weibull", {"shape": 2}),
    Named("levy", "Lévy", "inverse_gamma", {"shape": 0.5}),
    Named("olbh", "odd Lindley Burr-Hatke", "odd_lindley(burr_hatke)"),
    Named("oebh", "odd exponential Burr-Hatke", "odd_exponential(burr_hatke)"),
    Named("apie", "alpha power inverse exponential", "alpha_power(inverse_exponential)"),
    Named("aifw", "inverse flexible Weibull", "inverse_flexible_weibull"),
    Named(
        "mo_logistic_exponential",
        "Marshall-Olkin logistic-exponential",
        "marshall_olkin(logistic_exponential)",
        {"tilt": "theta"},
        order=("alpha", "lam", "theta"),
    ),
    Named("exponentiated_lomax", "exponentiated Lomax", "exponentiated(lomax)", {"alpha": "a"}),
    Named("kumaraswamy_lomax", "Kumaraswamy Lomax", "kumaraswamy(lomax)"),
    Named("weibull_lomax", "Weibull Lomax", "odd_weibull(lomax)"),
    Named(
        "teegoira",
        "truncated exponentiated exponential Gompertz inverse Rayleigh",
        "truncated_exponentiated_exponential(goira)",
    ),
    Named("begoira", "beta Gompertz inverse Rayleigh", "beta(goira)", {"a": "theta", "b": "alpha"}),
    Named(
        "kugoira",
        "Kumaraswamy Gompertz inverse Rayleigh",
        "kumaraswamy(goira)",
        {"a": "theta", "b": "alpha"},
    ),
    Named(
        "eggoira",
        "exponentiated generalised Gompertz inverse Rayleigh",
        "exponentiated_generalized(goira)",
    ),
    Named("wegoira", "Weibull Gompertz inverse Rayleigh", "weibull_x(goira)"),
)

CLASSIC = (
    "exponential",
    "weibull",
    "weibull3",
    "exponentiated_weibull",
    "gamma",
    "lognormal",
    "loglogistic",
    "gompertz",
    "lomax",
    "gengamma",
    "gompertz_real",
)

LISTS = {
    "tsd14": (
        "exponential",
        "weibull",
        "gompertz_real",
        "lognormal",
        "loglogistic",
        "gamma",
        "gengamma",
    ),
}
"""Names that stand for several models in a comparison."""

MAY_BE_SHADOWED = frozenset({"genf", "gengamma", "gompertz_real", *LISTS})
"""Names added since the first release. A user's definition may have had one before, so it wins."""
