"""Sound manuscripts whose figures come from SciPy, and slips to plant in them."""

import json
import math
import re
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats


class Family(NamedTuple):
    frozen: object
    """SciPy's distribution, from the parameters."""
    truth: dict
    formulas: dict
    bounds: str = ""


def family(frozen, truth, sf, pdf, shorthand="", bounds="", **others):
    texts = {"cdf": f"1 - {sf}", "sf": sf, "pdf": pdf, "hazard": f"({pdf})/({sf})"}
    texts = {kind: text + f", {shorthand}" * bool(shorthand) for kind, text in texts.items()}
    return Family(frozen, truth, texts | others, bounds)


FAMILIES = {
    "weibull": family(
        lambda k, s: stats.weibull_min(k, scale=s),
        {"k": 1.7, "s": 40},
        "exp(-(x/s)^k)",
        "k/s*(x/s)^(k - 1)*exp(-(x/s)^k)",
        quantile="s*(-log(1 - p))^(1/k)",
        mean="s*gamma(1 + 1/k)",
    ),
    "lomax": family(
        lambda a, s: stats.lomax(a, scale=s),
        {"a": 1.6, "s": 3},
        "(1 + x/s)^(-a)",
        "a/s*(1 + x/s)^(-a - 1)",
        quantile="s*((1 - p)^(-1/a) - 1)",
        mean="s/(a - 1)",
    ),
    "fisk": family(
        lambda b, s: stats.fisk(b, scale=s),
        {"b": 3, "s": 12},
        "1/(1 + (x/s)^b)",
        "b/s*(x/s)^(b - 1)/(1 + (x/s)^b)^2",
        quantile="s*(p/(1 - p))^(1/b)",
        mean="s*pi/b/sin(pi/b)",
    ),
    "frechet": family(
        lambda a, s: stats.invweibull(a, scale=s),
        {"a": 2.5, "s": 0.7},
        "(1 - exp(-(s/x)^a))",
        "a/x*(s/x)^a*exp(-(s/x)^a)",
        quantile="s*(-log(u))^(-1/a)",
        mean="s*gamma(1 - 1/a)",
    ),
    "gompertz": family(
        lambda c, b: stats.gompertz(c, scale=1 / b),
        {"c": 0.2, "b": 0.5},
        "exp(-c*(exp(b*x) - 1))",
        "c*b*exp(b*x)*exp(-c*(exp(b*x) - 1))",
        quantile="log(1 - log(1 - p)/c)/b",
    ),
    "lognormal": family(
        lambda m, s: stats.lognorm(s, scale=math.exp(m)),
        {"m": 1.5, "s": 0.6},
        "Phi((m - log(x))/s)",
        "exp(-(log(x) - m)^2/(2*s^2))/(x*s*sqrt(2*pi))",
        bounds="{ m = [-inf, inf] }",
        quantile="exp(m + s*Phiinv(p))",
        mean="exp(m + s^2/2)",
    ),
    "gamma": family(
        lambda a, r: stats.gamma(a, scale=1 / r),
        {"a": 2.4, "r": 0.3},
        "uppergamma(a, r*x)/gamma(a)",
        "r^a*x^(a - 1)*exp(-r*x)/gamma(a)",
        mean="a/r",
    ),
    "gupta_kundu": family(
        lambda a, r: stats.exponweib(a, 1, scale=1 / r),
        {"a": 3, "r": 0.05},
        "(1 - (1 - exp(-r*x))^a)",
        "a*r*exp(-r*x)*(1 - exp(-r*x))^(a - 1)",
        quantile="-log(1 - p^(1/a))/r",
        mean="(digamma(a + 1) - digamma(1))/r",
    ),
    "burr": family(
        lambda c, k, s: stats.burr12(c, k, scale=s),
        {"c": 4, "k": 0.7, "s": 5},
        "(1 + (x/s)^c)^(-k)",
        "c*k/s*(x/s)^(c - 1)*(1 + (x/s)^c)^(-k - 1)",
        quantile="s*((1 - p)^(-1/k) - 1)^(1/c)",
        mean="s*k*beta(k - 1/c, 1 + 1/c)",
    ),
    "rayleigh": family(
        lambda s: stats.rayleigh(scale=s),
        {"s": 220},
        "exp(-x^2/(2*s^2))",
        "x/s^2*exp(-x^2/(2*s^2))",
        quantile="s*sqrt(-2*log(1 - p))",
        mean="s*sqrt(pi/2)",
    ),
    "half_logistic": family(
        lambda r: stats.halflogistic(scale=1 / r),
        {"r": 1.4},
        "2/(1 + exp(r*x))",
        "2*r*exp(r*x)/(1 + exp(r*x))^2",
        quantile="log((1 + p)/(1 - p))/r",
        mean="2*log(2)/r",
    ),
    "half_cauchy": family(
        lambda s: stats.halfcauchy(scale=s),
        {"s": 8},
        "(1 - 2/pi*atan(x/s))",
        "2/(pi*s*(1 + (x/s)^2))",
        quantile="s*tan(pi*p/2)",
    ),
    "exponential_power": family(
        lambda b, s: stats.exponpow(b, scale=s),
        {"b": 1.3, "s": 60},
        "exp(1 - exp((x/s)^b))",
        "b/s*(x/s)^(b - 1)*exp(1 + (x/s)^b - exp((x/s)^b))",
        quantile="s*log(1 - log(1 - p))^(1/b)",
    ),
    "fatigue": family(
        lambda a, s: stats.fatiguelife(a, scale=s),
        {"a": 0.6, "s": 15},
        "Phi((sqrt(s/x) - sqrt(x/s))/a)",
        "(sqrt(x/s) + sqrt(s/x))/(2*a*x*sqrt(2*pi))*exp(-(x/s + s/x - 2)/(2*a^2))",
        mean="s*(1 + a^2/2)",
    ),
    "half_normal": family(
        lambda s: stats.halfnorm(scale=s),
        {"s": 0.04},
        "(1 - erf(x/(s*sqrt(2))))",
        "sqrt(2/pi)/s*exp(-x^2/(2*s^2))",
        quantile="s*sqrt(2)*erfinv(p)",
        mean="s*sqrt(2/pi)",
    ),
}
FORMULA_SLIPS = {
    "sign": [(r" - ", " + "), (r"\(-", "("), (r" \+ ", " - "), (r"/", "/-")],
    "factor": [(r"(?<![\w^])[^\Wxpu]\*", ""), (r"/[^\Wxpu]\b", "")],
    "exponent": [
        (r"\^(\w)\b", r"^(\1 + 1)"),
        (r"\^\(", "^(1 + "),
        (r"(?<!\w)([xpurs])\b", r"\1^2"),
    ],
}


def neg_loglik(frozen, time, failed):
    return -(frozen.logpdf(time[failed]).sum() + frozen.logsf(time[~failed]).sum())


def sound(name, seed, *, digits=4, censored=False, unit=1.0, n=80):
    """A manuscript as a dict, with its data."""
    own, rng = FAMILIES[name], np.random.default_rng(seed)
    time = unit * own.frozen(**own.truth).rvs(n, random_state=rng)
    end = np.quantile(time, 0.75) if censored else np.inf
    time, failed = np.minimum(time, end), time < end
    # The scale is s, or the rate is r or b, or the log of the scale is m.
    key = "m" if "m" in own.truth else next(k for k in "srb" if k in own.truth)
    start = dict(own.truth)
    start[key] = (
        start[key] + math.log(unit)
        if key == "m"
        else start[key] * unit ** (1 if key == "s" else -1)
    )

    def natural(free):
        return {k: v if k == "m" else math.exp(v) for k, v in zip(start, free, strict=True)}

    def objective(free):
        return neg_loglik(own.frozen(**natural(free)), time, failed)

    free = [v if k == "m" else math.log(v) for k, v in start.items()]
    best = optimize.minimize(objective, free, method="BFGS", options={"gtol": 1e-3})
    row = {
        "printed": round(float(best.fun), digits - 1),
        "estimates": {k: float(f"{v:.{digits}g}") for k, v in natural(best.x).items()},
        "aic": round(2 * float(best.fun) + 2 * len(start), digits - 1),
        "bic": round(2 * float(best.fun) + len(start) * math.log(n), digits - 1),
    }
    return {"name": name, "formulas": dict(own.formulas), "row": row, "data": (time, failed)}


def planted(manuscript, check, slip, rng):
    """A copy with one slip that this check should find."""
    formulas, row = dict(manuscript["formulas"]), dict(manuscript["row"])
    if check in formulas:
        ways = FORMULA_SLIPS[slip] + FORMULA_SLIPS["exponent"]
        pattern, new = next(way for way in ways if re.search(way[0], formulas[check]))
        match = rng.choice(list(re.finditer(pattern, formulas[check])))
        text = formulas[check]
        formulas[check] = text[: match.start()] + match.expand(new) + text[match.end() :]
    elif check == "arithmetic":
        row["aic"] = round(row["aic"] - 2, 4)
    else:
        name = rng.choice(list(row["estimates"]))
        moved = row["estimates"] | {name: float(f"{1.3 * row['estimates'][name]:.6g}")}
        value = neg_loglik(FAMILIES[manuscript["name"]].frozen(**moved), *manuscript["data"])
        if check == "optimum":
            row = {"printed": round(float(value), 4), "estimates": moved}
        elif slip == "sign":
            row["printed"] = -row["printed"]
        elif slip == "factor":
            row["estimates"] = moved
        else:
            row["printed"] = round(row["printed"] + 0.9, 4)
    return manuscript | {"formulas": formulas, "row": row}


def written(manuscript, folder):
    rows = (f"{float(t)!r},{int(f)}" for t, f in zip(*manuscript["data"], strict=True))
    (folder / "times.csv").write_text("\n".join(["time,event", *rows]))
    name, row = manuscript["name"], dict(manuscript["row"])
    estimates = ", ".join(f"{k} = {v!r}" for k, v in row.pop("estimates").items())
    bounds = manuscript.get("bounds", FAMILIES[name].bounds if name in FAMILIES else "")
    lines = [
        f'[model]\nname = "{name}"',
        *(f"{kind} = {json.dumps(text)}" for kind, text in manuscript["formulas"].items()),
        f"bounds = {bounds}" * bool(bounds),
        '[[application]]\ndata = "times.csv"\nfigure = "-log L"',
        f'[[application.fit]]\nmodel = "{name}"\nestimates = {{ {estimates} }}',
        *(f"{key} = {value!r}" for key, value in row.items()),
    ]
    (folder / "manuscript.toml").write_text("\n".join(lines))
    return folder / "manuscript.toml"


def errors(result):
    return {finding.check for finding in result.findings} - {"novelty", "fit_test"}
