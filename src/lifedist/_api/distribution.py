"""A model with values for its parameters."""

from typing import Any

import numpy as np

from lifedist._api.functions import Numbers
from lifedist._api.measures import Measures


class Distribution(Measures):
    """A lifetime distribution, made by calling a model: `ld.model("weibull")(shape=2, scale=9)`.

    Arguments and parameters broadcast against each other. Scalars give a float.
    """

    __slots__ = ()

    @property
    def params(self) -> dict[str, Numbers]:
        """The parameters by name."""
        dist = self._frozen
        copies = (p if isinstance(p, float) else p.copy() for p in dist.params)
        return dict(zip(dist.chain.names, copies, strict=True))

    def to_scipy(self) -> Any:
        """The same law as a frozen `scipy.stats.rv_continuous`, for `probplot` and the like."""
        from lifedist._api.scipy_adapter import Adapter

        return Adapter(self._frozen.chain)(*self._frozen.params)

    def __repr__(self) -> str:
        shown = (
            f"{name}={value:.6g}"
            if isinstance(value, float)
            else f"{name}={np.array2string(value, threshold=6, precision=6, separator=', ')}"
            for name, value in self.params.items()
        )
        return f"<Distribution {self._frozen.chain.name}: {', '.join(shown)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Distribution, (self._frozen,)
