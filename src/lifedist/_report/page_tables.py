"""The page's tables of the parameters and of the data."""

from collections.abc import Sequence

import numpy as np

from lifedist._data.design import Design
from lifedist._data.sample import Sample
from lifedist._report.effects import multiplied
from lifedist._report.fit_bounds import FitBounds
from lifedist._report.ranking import verdict
from lifedist._report.table import Column, Table, rounded, rounded_with_bounds

_FIRST_ROWS = 10


def parameters_table(bounds: FitBounds) -> Table:
    estimate = bounds.estimate
    regression = estimate.spec.regression
    remarks: dict[str, str] = {}
    for predictor in regression.predictors:
        what = multiplied(estimate, predictor.target)
        words = f"log of the factor on {what}" if what else f"added to {predictor.target}"
        remarks |= dict.fromkeys(predictor.coefficients, words)
    remarks |= {name: "not identified" for group in estimate.unidentified for name in group}
    remarks |= {name: f"best towards {rounded(goal)}" for name, goal in estimate.runaway.items()}
    rows: list[tuple[str, ...]] = []
    found = zip(estimate.values.items(), estimate.se, bounds.parameters(), strict=True)
    for (name, value), se, (low, high) in found:
        shown, *ends = rounded_with_bounds(value, low, high, 4)
        if name in estimate.fixed:
            rows.append((name, shown, "-", "-", "-", "fixed"))
        else:
            rows.append((name, shown, rounded(se), *ends, remarks.get(name, "")))
    numbers = (Column(title, "") for title in ("estimate", "std. error", "lower", "upper"))
    columns = (Column("parameter"), *numbers, Column("remark"))
    width = len(columns) - (not any(row[-1] for row in rows))
    scores = {
        "Log-likelihood": estimate.loglik,
        "AIC": estimate.criterion("aic"),
        "BIC": estimate.criterion("bic"),
    }
    notes = [
        bounds.wording,
        ", ".join(f"{name} {v:,.2f}" for name, v in scores.items() if not np.isnan(v))
        + f". Estimator: {estimate.method}. Verdict: {verdict(estimate)}.",
    ]
    own = estimate.chain.layers[0].binding
    if len(estimate.chain.layers) == 1 and all(name == bound for name, bound in own.items()):
        notes.insert(0, f"The share failed by time x is {estimate.chain.layers[0].stage.cdf}.")
    if estimate.coef:
        notes.append("The model's own parameters are those at covariates of 0.")
    return Table(columns[:width], tuple(row[:width] for row in rows), notes=tuple(notes))


def data_table(sample: Sample, covariates: Design, unit: str | None) -> Table:
    shown = sample.take(slice(_FIRST_ROWS))
    extras = {"entry": None if sample.records else shown.entry, "count": shown.count}
    extras |= {name: getattr(shown, name) for name in shown.named_columns}
    present = [(name, column) for name, column in extras.items() if column is not None]
    present += [(covariate.name, covariate.values) for covariate in covariates]
    rows = tuple(
        (i + 1, *_outcome(shown.lower[i], shown.upper[i]), *(c[i] for _, c in present))
        for i in range(len(shown.lower))
    )
    columns = (
        Column("row", "d"),
        Column(unit or "time", ""),
        Column("outcome"),
        *(Column(name, ",.10g") for name, _ in present),
    )
    total = len(sample.lower)
    title = f"The first {len(rows)} of {total:,} rows" if total > len(rows) else "Every row"
    return Table(columns, rows, title)


def _outcome(lower: float, upper: float) -> Sequence[str]:
    if lower == upper or upper == np.inf:
        return f"{lower:,.10g}", "failed" if lower == upper else "still working"
    if lower == 0:
        return f"{upper:,.10g}", "failed before"
    return f"{lower:,.10g} to {upper:,.10g}", "failed between"
