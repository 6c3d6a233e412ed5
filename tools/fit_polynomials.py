"""Regenerate lifedist_c/polynomials.h: python tools/fit_polynomials.py > that file."""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 60
MILLS_PIVOT = 5
SCORE_PIVOT = 7
SCORE_REACH = 42


def exp_remainder(r: mp.mpf) -> mp.mpf:
    return (mp.expm1(r) - r) / r**2 if abs(r) > 1e-20 else mp.mpf(0.5)


def atanh_remainder(square: mp.mpf) -> mp.mpf:
    s = mp.sqrt(square)
    return 2 * (mp.atanh(s) / s - 1) / square


def scaled_mills_ratio(y: mp.mpf) -> mp.mpf:
    t = MILLS_PIVOT * (1 + y) / (1 - y)
    return (1 + t) * mp.ncdf(-t) / mp.npdf(t)


def scaled_score_gap(y: mp.mpf) -> mp.mpf:
    t = SCORE_PIVOT * (1 + y) / (1 - y)
    return t * (t - mp.findroot(lambda score: mp.log(mp.ncdf(-score)) + t * t / 2, t))


def emit(name: str, what: str, f: Callable[[mp.mpf], mp.mpf], span: list[float], n: int) -> None:
    nodes = [mp.cospi((j + mp.mpf(0.5)) / n) for j in range(n)]
    xs = [(span[0] * (1 - node) + span[1] * (1 + node)) / 2 for node in nodes]
    powers = mp.matrix([[x**j for j in range(n)] for x in xs])
    coefficients = mp.lu_solve(powers, mp.matrix([f(x) for x in xs]))
    error = max(
        abs(sum(c * x**j for j, c in enumerate(coefficients)) - f(x))
        for x in mp.linspace(*span, 202)[1:-1]
    )
    print(f"\n/* {what}; error {float(error):.0e}. */\nstatic const double {name}[{n}] = {{")
    print("".join(f"    {float(c)!r},\n" for c in coefficients) + "};")


if __name__ == "__main__":
    print("/* Chebyshev interpolants, lowest power first. Written by tools/fit_polynomials.py. */")
    emit("EXP_TERMS", "(e^r - 1 - r) / r^2 for |r| <= log(2)/2", exp_remainder, [-0.347, 0.347], 11)
    emit("LOG_TERMS", "2 (atanh(s)/s - 1) / s^2, in s^2 <= 0.0295", atanh_remainder, [0, 0.0295], 7)
    print(f"\n#define MILLS_PIVOT {MILLS_PIVOT}.0")
    what = "(1 + t) times Mills' ratio, in (t - pivot) / (t + pivot)"
    emit("MILLS_TERMS", what, scaled_mills_ratio, [-1, 1], 26)
    print(f"\n#define SCORE_PIVOT {SCORE_PIVOT}.0\n#define SCORE_REACH {SCORE_REACH}.0")
    what = "t (t - the normal score whose tail is e^(-t^2/2)), in (t - pivot) / (t + pivot)"
    edge = (SCORE_REACH - SCORE_PIVOT) / (SCORE_REACH + SCORE_PIVOT)
    emit("SCORE_TERMS", what, scaled_score_gap, [-edge, edge], 24)
