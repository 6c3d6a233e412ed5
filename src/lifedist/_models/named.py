"""Compositions that have a name, and parameter names, of their own."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Named:
    name: str
    title: str
    spec: str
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
)
