from collections.abc import Sequence

_Sum = tuple[float, int, float, str]

def has_rule(primitive: str) -> bool: ...

class Series:
    def __init__(
        self,
        steps: Sequence[tuple[str, tuple[int | float, ...]]],
        n_values: int,
        shifts: Sequence[int | float],
        increasing: bool,
    ) -> None: ...
    def mixture(
        self, family: str, n_affine: int, r: float, t: float, values: tuple[float, ...]
    ) -> _Sum: ...
    def panels(self, r: float, t: float, values: tuple[float, ...], log_median: float) -> _Sum: ...
