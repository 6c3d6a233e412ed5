"""The tables and sentences that describe data and one fit."""

import math
from typing import Any

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate
from lifedist._likelihood.estimators import ALL_METHODS
from lifedist._report.covariate_patterns import CovariatePattern
from lifedist._report.effects import meanings, ratios
from lifedist._report.table import Column, Table, as_life, rounded
from lifedist._wording import listed


def describe_sample(sample: Sample) -> str:
    parts = [_outcomes(sample)]
    if sample.causes:
        names = (*enumerate(sample.causes), (-1, "an unknown cause"))
        counts = {n: sample.total(sample.failed & (sample.cause_index == i)) for i, n in names}
        parts.append(listed(f"{count} from {n}" for n, count in counts.items() if count))
    if sample.cutoff is not None:
        parts.append(f"{sample.total(sample.cutoff < math.inf)} right-truncated")
    if sample.weight is not None:
        parts.append("weighted")
    if sample.cluster is not None:
        parts.append(f"in {sample.n_clusters} cluster{'s' * (sample.n_clusters != 1)}")
    if sample.background is not None:
        parts.append("with a background hazard")
    return "; ".join(parts)


def _outcomes(sample: Sample) -> str:
    if sample.records:
        return f"{sample.n} upper record values"
    between = sample.failed & ~sample.exact
    counts = {
        "failed at a known time": sample.total(sample.exact),
        "right-censored": sample.total(~sample.failed),
        "left-censored": sample.total(between & (sample.lower == 0)),
        "interval-censored": sample.total(between & (sample.lower > 0)),
    }
    if sample.entry is None and sample.n == sample.total(sample.exact):
        return f"{sample.n} failure{'s' * (sample.n != 1)}, none censored"
    if sample.entry is not None:
        counts["entered late"] = sample.total(sample.entry > 0)
    return f"{sample.n} units: " + ", ".join(f"{n} {kind}" for kind, n in counts.items() if n)


def fit_table(
    estimate: Estimate, ks: float, cautions: tuple[str, ...], typical: CovariatePattern | None
) -> Table:
    values = estimate.reported_values
    rows: list[tuple[Any, ...]] = [
        (name, value, "fixed" if name in estimate.fixed else se)
        for (name, value), se in zip(values.items(), estimate.se.tolist(), strict=True)
    ]
    figures = {
        "log-likelihood": estimate.loglik,
        "AIC": estimate.criterion("aic"),
        "BIC": estimate.criterion("bic"),
        "KS distance": ks,
    }
    scores = ", ".join(f"{name} {v:.4f}" for name, v in figures.items() if not math.isnan(v))
    by = "" if estimate.method == "mle" else f" by {ALL_METHODS[estimate.method]}"
    units = f"{estimate.n} unit{'s' * (estimate.n != 1)}"
    notes = estimate.notes + cautions
    columns = [Column("parameter"), Column("estimate", ".6g"), Column("std. error", ".3g")]
    if found := ratios(estimate):
        columns += [Column(title, ".4g") for title in ("ratio", "lower", "upper")]
        rows = [(*row, *found.get(row[0], ("",) * 3)) for row in rows]
    if typical:
        notes += (*meanings(estimate), _typical_unit(estimate, typical))
    return Table(
        tuple(columns),
        tuple(rows),
        title=f"{estimate.chain.name} on {units}{by}: {estimate.status}; {scores}",
        notes=notes,
    )


def _typical_unit(estimate: Estimate, at: CovariatePattern) -> str:
    with np.errstate(all="ignore"):
        b10, median = (
            rounded(as_life(t)) for t in estimate.given(at.design)("ppf", [0.1, 0.5]).tolist()
        )
    return (
        f"A typical unit ({at.label}) has a B10 life of {b10} and a median of {median}. The "
        "model's own parameters above are those at covariates of 0."
    )
