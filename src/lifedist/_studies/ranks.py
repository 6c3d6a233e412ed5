"""The estimators ranked as papers rank them. The least error has rank 1."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from lifedist._studies.summary import Accuracy, Scenario

Measures = Mapping[str, Callable[[Accuracy], float]]

MEANS: Measures = {
    "abs_bias": lambda own: abs(own.bias),
    "mse": lambda own: own.mse,
    "mre": lambda own: own.mre,
}
MEDIANS: Measures = {
    "abs_median_bias": lambda own: abs(own.median_bias),
    "median_abs_error": lambda own: own.median_abs_error,
}
_TIE = 1e-6
"""Errors that agree this closely differ only by the search's tolerance."""


@dataclass(frozen=True)
class Ranked:
    """One measure of one parameter's error, by estimator."""

    measure: str
    parameter: str
    values: Mapping[str, float]
    ranks: Mapping[str, float]


@dataclass(frozen=True)
class Partial:
    """For one setting and one size: the sums of the estimators' ranks, and their ranks."""

    setting: int
    n: int
    errors: Sequence[Ranked]
    sums: Mapping[str, float]
    ranks: Mapping[str, float]


@dataclass(frozen=True)
class Ranking:
    partial: Sequence[Partial]
    sums: Mapping[str, float]
    """Of the partial ranks."""
    overall: Mapping[str, float]


def ranking(scenarios: Sequence[Scenario], measures: Measures) -> Ranking:
    groups = defaultdict(list)
    for scenario in scenarios:
        groups[scenario.setting, scenario.n].append(scenario)
    partial = [_partial(group, measures) for group in groups.values()]
    sums = _sums([own.ranks for own in partial])
    return Ranking(partial, sums, ranks(sums))


def _partial(group: Sequence[Scenario], measures: Measures) -> Partial:
    errors = []
    for measure, of in measures.items():
        for name, accuracy in group[0].parameters.items():
            if measure != "mre" or accuracy.true:
                values = {s.method: of(s.parameters[name]) for s in group}
                errors.append(Ranked(measure, name, values, ranks(values, _TIE)))
    sums = _sums([own.ranks for own in errors])
    return Partial(group[0].setting, group[0].n, errors, sums, ranks(sums))


def ranks(values: Mapping[str, float], tolerance: float = 0.0) -> dict[str, float]:
    """Ties share the mean of their ranks, and a missing value comes last."""
    own = {key: math.inf if math.isnan(value) else value for key, value in values.items()}

    def share_ahead(other: float, value: float) -> float:
        return 0.5 if math.isclose(other, value, rel_tol=tolerance) else float(other < value)

    return {k: 0.5 + sum(share_ahead(other, v) for other in own.values()) for k, v in own.items()}


def _sums(rows: Sequence[Mapping[str, float]]) -> dict[str, float]:
    return {method: sum(row[method] for row in rows) for method in rows[0]}
