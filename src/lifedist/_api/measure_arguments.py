"""The checks that the measures share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.functions import DistributionFunctions, Numbers
from lifedist._errors import ParameterError
from lifedist._models.frozen import as_floats, check_broadcast
from lifedist._typing import Flags, Floats


def plain(result: Any) -> Numbers:
    return result if isinstance(result, np.ndarray) and result.ndim else float(result)


def require(name: str, values: Floats, valid: Callable[[Floats], Flags], wording: str) -> None:
    bad = ~(valid(values) | np.isnan(values))
    if bad.any():
        at = [int(i) for i in np.argwhere(bad)[0]]
        raise ParameterError(
            f"{name}{at or ''} is {float(values[tuple(at)])!r}; it must be {wording}."
        )


class MeasureArguments(DistributionFunctions):
    """Checks a measure's arguments against the parameters."""

    __slots__ = ()

    def _arguments(self, **given: ArrayLike) -> list[Floats]:
        dist = self._frozen
        arrays = {name: as_floats(value, name) for name, value in given.items()}
        check_broadcast(dist.chain, arrays | dict(zip(dist.chain.names, dist.params, strict=True)))
        return list(arrays.values())
