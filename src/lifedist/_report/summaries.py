"""The tables and sentences that describe data and one fit."""

import math

from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate
from lifedist._likelihood.estimators import METHODS
from lifedist._report.table import Column, Table


def describe_sample(sample: Sample) -> str:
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


def fit_table(estimate: Estimate, ks: float, cautions: tuple[str, ...]) -> Table:
    rows = [
        (name, value, "fixed" if name in estimate.fixed else se)
        for (name, value), se in zip(estimate.values.items(), estimate.se.tolist(), strict=True)
    ]
    figures = {
        "log-likelihood": estimate.loglik,
        "AIC": estimate.criterion("aic"),
        "BIC": estimate.criterion("bic"),
        "KS distance": ks,
    }
    scores = ", ".join(f"{name} {v:.4f}" for name, v in figures.items() if not math.isnan(v))
    by = "" if estimate.method == "mle" else f" by {METHODS[estimate.method]}"
    units = f"{estimate.n} unit{'s' * (estimate.n != 1)}"
    notes = estimate.notes + cautions
    if targets := [target.multiplies for target in estimate.spec.regression.targets]:
        notes += (
            "The parameters are those at covariates of 0. One more unit of a covariate, or being "
            f"in the category named, multiplies {' or '.join(targets)} by exp(its estimate).",
        )
    return Table(
        (Column("parameter"), Column("estimate", ".6g"), Column("std. error", ".3g")),
        tuple(rows),
        title=f"{estimate.chain.name} on {units}{by}: {estimate.status}; {scores}",
        notes=notes,
    )
