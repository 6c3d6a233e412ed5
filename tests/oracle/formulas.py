"""A printed formula in mpmath, read by Python's own parser, and random formulas that are CDFs."""

import contextlib
import re

import mpmath as mp


def _exp(u):
    """With too few digits an exponent can be absurd, and mpmath would not return."""
    if abs(u) > 1e30:
        raise OverflowError
    return mp.exp(u)


_FUNCTIONS = {
    "exp": _exp,
    **{name: getattr(mp, name) for name in ("log", "sqrt", "erf", "gamma", "beta")},
    **{name: getattr(mp, name) for name in ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")},
    "Phi": mp.ncdf,
    "lowergamma": lambda a, u: mp.gammainc(a, 0, u),
    "uppergamma": lambda a, u: mp.gammainc(a, u),
    "betainc": lambda a, b, u: mp.betainc(a, b, 0, u, regularized=True),
}


def printed(text, **values):
    """Its value in the present precision."""
    code = re.sub(r"(?<![\w.])(\d+\.?\d*)", r"mpf('\1')", text).replace("^", "**")
    code = re.sub(r"\b(gamma|beta)\(", r"_\1(", code)
    names = {"mpf": mp.mpf, "pi": mp.pi, "e": mp.e, **_FUNCTIONS}
    names |= {"_gamma": mp.gamma, "_beta": mp.beta}
    names |= {name: mp.mpf(value) for name, value in values.items()}
    main, *shorthand = re.split(r",\s*(?=\w+\s*=)", code)
    # A shorthand may use one that comes later.
    for assignment in shorthand * len(shorthand):
        with contextlib.suppress(NameError):
            exec(assignment, names)
    return eval(main, names)


def logs_of(cdf, x, params, tail):
    """log F, log S and the log-density, where the smaller tail is about `tail`.

    They come from the first precision that more digits confirm; None if there is none.
    """
    depth = int(-mp.log10(tail))
    for n in (60 + 2 * depth, 100 + 4 * depth):
        found = [_logs(cdf, x, params, own) for own in (n, n + 40)]
        if None not in found and all(
            abs(a - b) <= 1e-14 * abs(b) for a, b in zip(*found, strict=True)
        ):
            return [float(value) for value in found[1]]
    return None


def _logs(cdf, x, params, digits):
    with mp.workdps(digits):
        step = mp.mpf(x) * mp.mpf(10) ** -20
        try:
            low, high = (printed(cdf, x=mp.mpf(x) + side * step, **params) for side in (-1, 1))
        except ArithmeticError:
            return None
        if not all(isinstance(own, mp.mpf) for own in (low, high)) or not 0 < low < high < 1:
            return None
        middle = (low + high) / 2
        return mp.log(middle), mp.log1p(-middle), mp.log((high - low) / (2 * step))


# In each template, a and b are new positive parameters.
_CLOCKS = (
    "{a}*x",
    "(x/{a})^{b}",
    "{a}*x^{b}",
    "({a}*x + {b}*x^2)",
    "(exp({a}*x) - 1)",
    "((1 + {a}*x)^{b} - 1)",
    "log(1 + x^{a})",
    "{a}*x*exp({b}*x)",
    "sinh({a}*x)",
    "(sqrt(1 + {a}*x) - 1)",
    "x^2/({a} + x)",
)
_LAWS = (
    "1 - exp(-{z})",
    "{z}/(1 + {z})",
    "exp(-1/{z})",
    "1 - (1 + {z})*exp(-{z})",
    "1 - (1 + {z} + {z}^2/2)*exp(-{z})",
    "1 - (1 + {a} + {z})/(1 + {a})*exp(-{z})",
    "tanh({z})",
    "2/pi*atan({z})",
    "erf({z})",
    "Phi(log({z}))",
    "(exp({z}) - 1)/(exp({z}) + {a})",
    "1 - 1/cosh({z})",
    "1 - ({a}/({a} + {z}))^{b}",
    "1 - log(1 + {z})/{z}",
    "(Phi({z} - {a}) - Phi(-{a}))/(1 - Phi(-{a}))",
)
_GENERATORS = (
    "{G}^{a}",
    "1 - (1 - {G})^{a}",
    "{G}/({G} + {a}*(1 - {G}))",
    "({a}^{G} - 1)/({a} - 1)",
    "(1 - exp(-{a}*{G}))/(1 - exp(-{a}))",
    "log(1 + {a}*{G})/log(1 + {a})",
    "sin(pi*{G}/2)",
    "1 - cos(pi*{G}/2)",
    "tan(pi*{G}/4)",
    "4/pi*atan({G})",
    "{G}*(2 - {G})",
    "3*{G}^2 - 2*{G}^3",
    "{G}^{a}/({G}^{a} + (1 - {G})^{a})",
    "1 - exp(-{a}*{G}/(1 - {G}))",
    "{G}*(1 - log({G}))",
    "{G}*exp({G} - 1)",
    "({G} + {a}*{H})/(1 + {a})",
    "{G}*{H}",
    "1 - (1 - {G})*(1 - {H})",
)


def random_cdf(rng):
    """(text, parameters): a law on a rising function of x, inside up to two generators."""
    params = {}

    def filled(choices, **parts):
        template = choices[rng.integers(len(choices))]
        for letter in re.findall(r"\{([ab])\}", template):
            if letter not in parts:
                parts[letter] = f"k{len(params)}"
                params[parts[letter]] = float(10 ** rng.uniform(-0.7, 0.7))
        if "{H}" in template:
            parts["H"] = law()
        return f"({template.format(**parts)})"

    def law():
        return filled(_LAWS, z=filled(_CLOCKS))

    text = law()
    for _ in range(rng.integers(3)):
        text = filled(_GENERATORS, G=text)
    return text, params
