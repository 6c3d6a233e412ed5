"""Cure models, mixtures and competing risks in mpmath, from their definitions."""

import mpmath as mp

from tests.oracle import DIGITS, logpdf, tails
from tests.oracle.stages import GENERATORS, exp, expm1


def split(inside):
    parts, depth = [""], 0
    for character in inside:
        depth += (character == "(") - (character == ")")
        parts += [""] if character == "," and not depth else []
        parts[-1] += character
    return [part.strip(", ") for part in parts]


@mp.workdps(DIGITS)
def law(spec, params, x):
    """(F, S, density) at x."""
    outer, _, inside = spec.partition("(")
    if not any(word in spec for word in ("cure", "mixture", "competing")):
        f, s = tails(spec, params, x)
        return f, s, exp(logpdf(spec, params, x)) if f and s else mp.mpf(0)
    if outer in ("mixture", "competing"):
        return _joined(outer, split(inside[:-1]), params, x)
    f, s, density = law(inside[:-1], params, x)
    if outer == "exponentiated":
        alpha = mp.mpf(params["alpha"])
        return *GENERATORS[outer](f, s, alpha), alpha * f ** (alpha - 1) * density
    cured = mp.mpf(params["cured"])
    if outer == "cure":
        return (1 - cured) * f, cured + (1 - cured) * s, (1 - cured) * density
    assert outer == "promotion_cure"
    return -expm1(f * mp.log(cured)), cured**f, -mp.log(cured) * cured**f * density


def _joined(join, specs, params, x):
    laws = [
        law(spec, {n[:-2]: v for n, v in params.items() if n.endswith(f"_{i}")}, x)
        for i, spec in enumerate(specs, 1)
    ]
    if join == "mixture":
        shares = [mp.mpf(params[f"share_{i}"]) for i in range(1, len(specs))]
        return tuple(mp.fdot([*shares, 1 - sum(shares)], each) for each in zip(*laws, strict=True))
    f, s, density = laws[0]
    for their_f, their_s, theirs in laws[1:]:
        f, s, density = f + s * their_f, s * their_s, density * their_s + s * theirs
    return f, s, density
