"""The table for --restricted-mean and --relative-to."""

from collections.abc import Callable, Sequence
from operator import methodcaller
from typing import Any

from lifedist._report.bounds_tables import bounds_table, life_label, survival_label
from lifedist._report.covariate_patterns import CovariatePattern
from lifedist._report.table import Table


def contrast_table(
    horizons: Sequence[float],
    shares: Sequence[float],
    times: Sequence[float],
    estimate: Callable[..., Any],
    how: tuple[float, str, str],
    at: CovariatePattern | None,
    other: CovariatePattern | None,
) -> tuple[Table, list[dict[str, Any]]]:
    """Restricted means, and with `other` the differences in every figure asked for.

    `estimate` is a fit's or a comparison's, and `how` is (level, method, side).
    The rows are also given for the JSON.
    """
    level, method, side = how
    means = [(f"mean to {t:g}", methodcaller("restricted_mean", t)) for t in horizons]
    lives = [(life_label(p), methodcaller("ppf", p)) for p in shares]
    chances = [(survival_label(t), methodcaller("sf", t)) for t in times]
    here: dict[str, Any] = {"at": at.values if at else None, "level": level, "side": side}
    rows: list[Any] = [(label, *estimate(fn, **here)) for label, fn in means]
    if other:
        here["relative_to"] = other.values
        rows += [
            (f"difference in {label}", *estimate(fn, **here))
            for label, fn in lives + chances + means
        ]
    where = f", at {at.label}" if at else ""
    where += f"; differences are less the figure at {other.label}" if other else ""
    fields = [
        dict(zip(("quantity", "estimate", "lower", "upper"), row, strict=True)) for row in rows
    ]
    return bounds_table(None, rows, level, method, side, where), fields
