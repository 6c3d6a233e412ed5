"""How much a printed number may have lost in rounding."""

from collections.abc import Iterable
from decimal import Decimal


def last_place(printed: Decimal) -> float:
    """One unit of the last digit."""
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)


def rounding(printed: Decimal, beside: Iterable[Decimal], least_digits: int) -> float:
    """A whole unit of the last digit that counts, since some authors truncate.

    The zeros that end 1200 or 1200.0 may only fill places. Such a number is taken to have as many
    digits as the longest `beside` it, and at least `least_digits`.
    """
    unit = last_place(printed)
    if not printed or printed != printed.to_integral_value() or not 0.1 <= unit <= 1:
        return unit
    digits = max(least_digits, *(len(n.normalize().as_tuple().digits) for n in (printed, *beside)))
    return max(unit, 10.0 ** (printed.adjusted() + 1 - digits))
