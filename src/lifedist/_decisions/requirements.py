"""A required life or reliability, and whether the data show it."""

import math
import re
from typing import NamedTuple

from lifedist._errors import ParameterError

_NUMBER = r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"
_LIFE = re.compile(rf"\s*[BL]{_NUMBER}>?={_NUMBER}", re.IGNORECASE)
_SURVIVAL = re.compile(rf"\s*[SR]\s*\({_NUMBER}\)\s*>?={_NUMBER}(%?)\s*", re.IGNORECASE)


class Requirement(NamedTuple):
    """At most a `share` of the units may fail by `time`."""

    share: float
    time: float
    of_life: bool
    """Whether it was put as a B-life, and not as the chance of lasting."""

    @property
    def least(self) -> float:
        """Of the life, or of the chance."""
        return self.time if self.of_life else 1 - self.share


class Judgement(NamedTuple):
    """Each bound is one-sided."""

    requirement: Requirement
    estimate: float
    lower: float
    upper: float

    @property
    def verdict(self) -> str:
        least = self.requirement.least
        return "met" if self.lower >= least else "not met" if self.upper < least else "not shown"


def parse_requirement(text: str) -> Requirement:
    if found := _LIFE.fullmatch(text):
        asked = Requirement(float(found[1]) / 100, float(found[2]), True)
    elif found := _SURVIVAL.fullmatch(text):
        asked = Requirement(1 - float(found[2]) / (100 if found[3] else 1), float(found[1]), False)
    if not (found and 0 < asked.share < 1 and 0 < asked.time < math.inf):
        raise ParameterError(
            f'the requirement "{text}" cannot be read. Write B10=8000 for at most 10% failed by '
            '8000, or "S(8000)=0.9" for at least 90% lasting so long, with no thousands commas.'
        )
    return asked
