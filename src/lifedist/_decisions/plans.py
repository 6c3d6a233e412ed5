"""Demonstration tests: the units or the time that show a reliability, by the binomial law."""

import math

from scipy import special

from lifedist._errors import ParameterError

_MOST_UNITS = 2**53


def units_needed(log_survival: float, level: float, failures: int) -> int:
    """The fewest that a design with this chance of lasting the test would seldom get through."""
    share = -math.expm1(log_survival)
    # Rounding must not add a unit to a test that reaches the level exactly.
    least = level - 1e-12 * min(level, 1 - level)

    def suffice(units: int) -> bool:
        return bool(special.betainc(failures + 1, units - failures, share) >= least)

    few, enough = failures, failures + 1
    while not suffice(enough):
        few, enough = enough, 2 * enough
        if enough > _MOST_UNITS:
            raise ParameterError(
                "no number of units could show that: at the stated reliability only "
                f"{share:.3g} of them would fail in so short a test. Lengthen the duration."
            )
    while enough - few > 1:
        middle = (few + enough) // 2
        few, enough = (few, middle) if suffice(middle) else (middle, enough)
    return enough


def cumhazard_needed(units: int, level: float, failures: int) -> float:
    """The cumulative hazard that each of these units must be run to."""
    return -math.log1p(-special.betaincinv(failures + 1, units - failures, level))
