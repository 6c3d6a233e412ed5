"""Raw and incomplete moments."""

import math
from typing import Any

from lifedist._measures.integrated import partial_moment
from lifedist._models.law import Law


def moment(law: Law, r: Any, t: Any = math.inf, *, method: str = "auto") -> Any:
    return partial_moment(law, r, t)
