from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]
_Group = tuple[
    str, Program, bool, _Floats, _Floats | None, _Floats | None, _Indices, _Floats | None
]

class Formula:
    contents: tuple[object, ...]
    def __init__(
        self,
        nodes: Sequence[tuple[str, Sequence[int], Sequence[float]]],
        real: Sequence[bool],
        dummy: int,
        variable: int,
        root: int,
        divisors: Sequence[int],
        singular: Sequence[bool],
        precisely: Callable[[tuple[tuple[float, float], ...]], tuple[float, ...]],
        improper: bool = ...,
        is_density: bool = ...,
    ) -> None: ...
    def sample(self, log_variable: _Floats, values: tuple[float, ...], out: _Floats) -> None: ...

class Program:
    def __init__(
        self,
        steps: Sequence[tuple[str, Sequence[int | float | Formula]]],
        n_values: int,
        shifts: Sequence[int | float] = ...,
        ceiling: int | float | None = ...,
        improper: bool = ...,
    ) -> None: ...

class Function:
    def __init__(
        self,
        program: Program,
        quantity: str,
        increasing: bool,
        inverse: bool = ...,
        log_time: bool = ...,
        for_fit: bool = ...,
    ) -> None: ...
    def scalar(self, x: float, values: tuple[float | _Floats, ...]) -> float: ...
    def array(self, x: _Floats, values: tuple[float | _Floats, ...], out: _Floats) -> None: ...
    def jacobian(
        self, x: _Floats, values: _Floats, logged: int, out: _Floats, slopes: _Floats
    ) -> None: ...

class Likelihood:
    def __init__(
        self, groups: Sequence[_Group], n_values: int, n_samples: int, varying: Sequence[int] = ...
    ) -> None: ...
    def evaluate(
        self,
        values: _Floats,
        logged: int,
        samples: _Indices | None,
        out: _Floats,
        gradient: _Floats | None,
        by_term: _Floats | None = ...,
        scores: _Floats | None = ...,
        terms: _Floats | None = ...,
    ) -> None: ...

def lambert_w(x: _Floats, lower_branch: bool, out: _Floats) -> None: ...
def vector_math(name: str, x: _Floats, out: _Floats) -> None: ...
