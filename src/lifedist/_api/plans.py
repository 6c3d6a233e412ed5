"""Plan a test that demonstrates a reliability."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from lifedist._api.arguments import checked_count, checked_positive, checked_share
from lifedist._decisions.plans import cumhazard_needed, units_needed
from lifedist._errors import ParameterError
from lifedist._report.table import Column, PrintsAsTable, Table


@dataclass(frozen=True, repr=False)
class Plan(PrintsAsTable):
    """The result of `ld.plan`. It prints as a table.

    Attributes
    ----------
    units : int
    duration : float
        How long each unit runs.
    failures, reliability, life, level, shape
        As given.

    Examples
    --------
    >>> ld.plan(reliability=0.9, life=1000, level=0.9).units
    22
    """

    units: int
    duration: float
    failures: int
    reliability: float
    life: float
    level: float
    shape: float | None

    def to_dict(self) -> dict[str, Any]:
        """What `lifedist plan --json` prints.

        Returns
        -------
        dict

        Examples
        --------
        >>> ld.plan(reliability=0.9, life=1000).to_dict()["units"]
        29
        """
        return {"schema": 1, **asdict(self)}

    def _table(self) -> Table:
        allowed = f"no more than {self.failures} fail" if self.failures else "none fails"
        notes = [
            f"Run {self.units} unit{'s' * (self.units > 1)} to {self.duration:.6g} each. If "
            f"{allowed}, that shows with {100 * self.level:g}% confidence that at least "
            f"{100 * self.reliability:.10g}% last to {self.life:g}."
        ]
        if self.duration != self.life:
            risky = "lower" if self.duration > self.life else "higher"
            notes.append(
                f"This rests on a Weibull shape of {self.shape:g}. If the true shape is {risky}, "
                "the test shows less than it claims."
            )
        columns = Column("units", "d"), Column("duration", ".6g"), Column("failures allowed", "d")
        row = self.units, self.duration, self.failures
        return Table(columns, (row,), title="Demonstration test", notes=tuple(notes))


def plan(
    *,
    reliability: float,
    life: float,
    level: float = 0.95,
    shape: float | None = None,
    failures: int = 0,
    units: int | None = None,
    duration: float | None = None,
) -> Plan:
    """How many units to test, or for how long, to show that a share of them lasts to some age.

    Parameters
    ----------
    reliability, life : float
        The share, and the age.
    level : float
        The confidence.
    shape : float, optional
        The Weibull shape, which trades time for units. A test that runs to `life` needs none.
    failures : int
        The most that the test may have, and still pass.
    units, duration : optional
        Give one, and the plan has the other. With neither, each unit runs to `life`.

    Returns
    -------
    Plan
        With `units`, rounded up, and `duration`.

    Raises
    ------
    ParameterError
        If a value is outside its range, or `shape` is needed and missing.

    Examples
    --------
    >>> round(ld.plan(reliability=0.9, life=1000, level=0.9, shape=2, units=10).duration)
    1478
    """
    reliability, level = checked_share("reliability", reliability), checked_share("level", level)
    life = checked_positive("life", life)
    failures = checked_count("failures", failures, 0, floats=True)
    shape = None if shape is None else checked_positive("shape", shape)
    if units is not None and duration is not None:
        raise ParameterError("give units or duration, but not both: the plan finds the other.")
    if units is None:
        duration = life if duration is None else checked_positive("duration", duration)
    if shape is None and duration != life:
        raise ParameterError(
            f"shape is needed, since a test that does not run to the life of {life:g} speaks of "
            "that age only through the Weibull shape. Take it from earlier data on this failure."
        )
    power, at_life = shape or 1.0, -math.log(reliability)
    if duration is not None:
        ratio = math.exp(min(power * (math.log(duration) - math.log(life)), 700))
        units = units_needed(-at_life * ratio, level, failures)
    else:
        units = checked_count("units", units, failures + 1, floats=True)
        log_ratio = math.log(cumhazard_needed(units, level, failures) / at_life) / power
        duration = life * math.exp(log_ratio) if log_ratio < 700 else math.inf
        if not 0 < duration < math.inf:
            raise ParameterError(f"with a shape of {power:g}, no duration would show that.")
    return Plan(units, duration, failures, reliability, life, level, shape)
