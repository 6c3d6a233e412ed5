"""The table that ranks several fits."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from lifedist._inference.estimate import Estimate
from lifedist._report.table import Column, Table

_KEY = {
    "boundary": "boundary: the best fit is at an edge of the model, so some parameters are void.",
    "unbounded": "unbounded: the likelihood has no maximum, so the model cannot be ranked.",
    "not identified": "not identified: very different parameters fit equally well.",
}


def ranking_table(
    estimates: Sequence[Estimate], ks: Sequence[float], failures: Mapping[str, str], by: str
) -> Table:
    best = estimates[0].criterion(by)
    rows: list[tuple[Any, ...]] = [
        (e.chain.name, e.df, e.loglik, e.criterion(by), e.criterion(by) - best, d, verdict(e))
        for e, d in zip(estimates, ks, strict=True)
    ]
    columns = (
        Column("model"),
        Column("k", "d"),
        Column("loglik", ".2f"),
        Column(by.upper(), ".2f"),
        Column("diff", ".2f"),
        Column("KS", ".3f"),
        Column("verdict"),
    )
    key = [words for term, words in _KEY.items() if any(term in row[-1] for row in rows)]
    rows += [(name, None, math.nan, math.nan, math.nan, math.nan, "failed") for name in failures]
    return Table(columns, tuple(rows), notes=(*key, *failures.values()))


def verdict(estimate: Estimate) -> str:
    limit = f", tends to {estimate.limit.chain.name}" if estimate.limit else ""
    return estimate.status + limit + (", not identified" if estimate.unidentified else "")
