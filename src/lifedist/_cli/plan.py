"""`lifedist plan`."""

from typing import Annotated

from lifedist._cli.options import AsJson, option
from lifedist._cli.printing import print_json


def command(
    *,
    reliability: Annotated[float, option("SHARE", "The share that must last, such as 0.9.")],
    life: Annotated[float, option("TIME", "The age that they must reach.")],
    level: Annotated[float, option("SHARE", "The confidence.")] = 0.95,
    shape: Annotated[float | None, option("NUMBER", "The Weibull shape, if known.")] = None,
    failures: Annotated[int, option("N", "The most that the test may have.")] = 0,
    units: Annotated[int | None, option("N", "The units on test; finds the duration.")] = None,
    duration: Annotated[float | None, option("TIME", "Of the test; finds the units.")] = None,
    as_json: AsJson = False,
) -> None:
    """Plan a test that demonstrates a reliability.

    \b
    Examples:
      lifedist plan --reliability 0.9 --life 1000
      lifedist plan --reliability 0.9 --life 1000 --shape 2 --units 10
    """
    from lifedist._api.plans import plan

    found = plan(
        reliability=reliability,
        life=life,
        level=level,
        shape=shape,
        failures=failures,
        units=units,
        duration=duration,
    )
    if as_json:
        print_json(found.to_dict())
    else:
        print(found)
