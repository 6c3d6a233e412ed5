"""Regenerate lifedist_c/polynomials.h: python tools/fit_polynomials.py > that file."""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 60
MILLS_PIVOT = 5
SCORE_PIVOT = 7
SCORE_REACH = 42
LOG_BINS = 20
LOG_REACH = 0.047


def exp_remainder(r: mp.mpf) -> mp.mpf:
    return (mp.expm1(r) - r) / r**2 if abs(r) > 1e-20 else mp.mpf(0.5)


def atanh_remainder(square: mp.mpf) -> mp.mpf:
    s = mp.sqrt(square)
    return 2 * (mp.atanh(s) / s - 1) / square


def log1p_remainder(r: mp.mpf) -> mp.mpf:
    return (mp.log1p(r) - r) / r**2 if abs(r) > 1e-20 else mp.mpf(-0.5)


def log_factor(j: int) -> float:
    """A c that brings m c - 1 within reach, for every m from 3/4 to 3/2 that rounds to j / bins.

    It has few bits, so that m c - 1 is exact near m = 1. It is the nearest such to 1, so that
    log c and log(m c) do not cancel.
    """
    ends = max((j - 0.5) / LOG_BINS, 0.75), min((j + 0.5) / LOG_BINS, 1.5)
    factors = [n / 32 for n in range(64) if all(abs(m * n / 32 - 1) <= LOG_REACH for m in ends)]
    return min(factors, key=lambda c: abs(c - 1))


def emit_log_tables() -> None:
    factors = [log_factor(j) for j in sorted(range(15, 31), key=lambda j: j % 16)]
    high = [mp.nint(-mp.log(c) * 2**32) / 2**32 for c in factors]
    low = [-mp.log(c) - part for c, part in zip(factors, high, strict=True)]
    print(f"\n#define LOG_BINS {LOG_BINS}.0")
    emit_array("LOG_FACTORS", "Entry round(bins m) mod 16 is a number c near 1/m", factors)
    emit_array("LOG_HIGH", "-log c, to a multiple of 2^-32", high)
    emit_array("LOG_LOW", "The rest of -log c", low)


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
    emit_array(name, f"{what}; error {float(error):.0e}", list(coefficients))


def emit_array(name: str, what: str, numbers: list[mp.mpf]) -> None:
    print(f"\n/* {what}. */\nstatic const double {name}[{len(numbers)}] = {{")
    print("".join(f"    {float(number)!r},\n" for number in numbers) + "};")


if __name__ == "__main__":
    print("/* Chebyshev interpolants, lowest power first. Written by tools/fit_polynomials.py. */")
    emit("EXP_TERMS", "(e^r - 1 - r) / r^2 for |r| <= log(2)/2", exp_remainder, [-0.347, 0.347], 11)
    emit("LOG_TERMS", "2 (atanh(s)/s - 1) / s^2, in s^2 <= 0.0295", atanh_remainder, [0, 0.0295], 7)
    what = f"(log(1 + r) - r) / r^2 for |r| <= {LOG_REACH}"
    emit("LOG1P_TERMS", what, log1p_remainder, [-LOG_REACH, LOG_REACH], 9)
    emit_log_tables()
    print(f"\n#define MILLS_PIVOT {MILLS_PIVOT}.0")
    what = "(1 + t) times Mills' ratio, in (t - pivot) / (t + pivot)"
    emit("MILLS_TERMS", what, scaled_mills_ratio, [-1, 1], 26)
    print(f"\n#define SCORE_PIVOT {SCORE_PIVOT}.0\n#define SCORE_REACH {SCORE_REACH}.0")
    what = "t (t - the normal score whose tail is e^(-t^2/2)), in (t - pivot) / (t + pivot)"
    edge = (SCORE_REACH - SCORE_PIVOT) / (SCORE_REACH + SCORE_PIVOT)
    emit("SCORE_TERMS", what, scaled_score_gap, [-edge, edge], 24)
