from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]
_Surface = Callable[[_Floats, _Indices, bool], tuple[_Floats, _Floats]]

def maximize(
    surface: _Surface,
    starts: _Floats,
    which: _Indices,
    lower: _Floats | None,
    upper: _Floats | None,
    iterations: int,
    tolerance: float,
    precise: bool,
    nudge: float,
    merge: bool,
) -> tuple[_Floats, _Floats, list[int], list[int]]: ...
def plain_newton(
    surface: _Surface,
    starts: _Floats,
    which: _Indices,
    lower: _Floats | None,
    upper: _Floats | None,
    nudge: float,
    given: _Floats | None,
) -> tuple[_Floats, _Floats, list[int]]: ...
def differences(
    surface: _Surface,
    points: _Floats,
    which: _Indices,
    lower: _Floats | None,
    upper: _Floats | None,
    nudge: float,
    m: int,
) -> tuple[_Floats, _Floats, _Floats]: ...
def derivatives(
    surface: _Surface,
    points: _Floats,
    which: _Indices,
    lower: _Floats | None,
    upper: _Floats | None,
    nudge: float,
) -> tuple[_Floats, _Floats, _Floats]: ...
def absolute_inverse(matrices: _Floats) -> _Floats: ...
def are_regular(
    points: _Floats,
    lower: _Floats,
    upper: _Floats,
    gradients: _Floats,
    covariances: _Floats,
    variance: float,
    rise: float,
) -> bool: ...
def propagated(covariances: _Floats, slopes: _Floats) -> _Floats: ...

class Scales:
    def __init__(self, *parameters: tuple[float, bool, bool, int | None]) -> None: ...
    def apply(self, points: _Floats, reference: _Floats, log_theta: _Floats) -> None: ...
    def pull_back(self, points: _Floats, reference: _Floats, gradient: _Floats) -> None: ...
    def stretch(self, points: _Floats, log_factor: _Floats) -> None: ...
    def unit_free(self, points: _Floats) -> None: ...
    def natural(self, unit_free: _Floats, repeats: int) -> _Floats: ...

def describe_failures(
    time: _Floats,
    order: _Indices,
    upper: _Floats,
    weights: _Floats | None,
    not_entered: _Floats | None,
    own_share: float,
    shares: _Floats,
) -> tuple[list[float], list[float], float, float]: ...
def match_spread(
    points: _Floats,
    j: int,
    power: float,
    model: _Floats,
    observed: _Floats,
    lower: _Floats,
    upper: _Floats,
) -> None: ...
def log_stretch(model: _Floats, observed: _Floats, improper: bool) -> _Floats: ...
