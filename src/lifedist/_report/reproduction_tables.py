"""A paper's printed figures beside ours, as tables."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from lifedist._checking.manuscript import floats
from lifedist._checking.reproduction import VERDICTS, FitCheck, Reproduction, ValueCheck
from lifedist._models.parser import parse
from lifedist._report.table import Column, Table

_TEXTS = ("paper", "data", "model", "params", "figure")
_NUMBERS = ("printed", "at_printed", "ours")


def paper_tables(result: Reproduction) -> list[Table]:
    paper = result.paper
    heading = f"{paper.model}: {paper.citation}."
    tables: list[Table] = []
    for _, group in itertools.groupby(result.fits, key=lambda check: check.data):
        tables.append(_application(heading, list(group), () if tables else paper.remarks))
    if result.values:
        tables.append(_values(f"{heading} {paper.table_title}", result.values))
    return [*tables, _findings(heading, result)]


def _findings(heading: str, result: Reproduction) -> Table:
    """What `check` says. Better optima are only counted, since the tables before it show them."""
    findings = result.outcomes.findings
    counts = Counter(finding.check for finding in findings)
    notes = tuple(f"{own.check}: {own.message}" for own in findings if own.check != "optimum")
    columns = (Column("check"), Column("findings", "d"))
    return Table(columns, tuple(counts.items()), f"{heading} Findings", notes)


def tally(results: Sequence[Reproduction]) -> Table:
    """How many of each paper's figures got each verdict."""
    rows = []
    for result in results:
        kinds = {"fits": [c.verdict for c in result.fits]}
        kinds["table"] = [c.verdict for c in result.values]
        for kind, verdicts in kinds.items():
            if counts := Counter(verdicts):
                rows.append((result.paper.model, kind, *(counts[v] for v in VERDICTS)))
    notes = (
        '"recomputed" is what the printed estimates give, and "ours" is the best fit found without '
        'them. "better optimum" means that ours is better than the printed figure.',
        "Some of these likelihoods are unbounded, through a spike on one observation. Ours is "
        "always the best fit that is not a spike.",
    )
    columns = (Column("paper"), Column("figures"), *(Column(v, "d") for v in VERDICTS))
    return Table(columns, tuple(rows), "Verdicts", notes)


def flat_table(results: Sequence[Reproduction]) -> Table:
    """Every figure in one table, for programs."""
    names = (*_TEXTS, *_NUMBERS, "status", "verdict", "reason")
    rows = []
    for result in results:
        for entry in (*map(fit_entry, result.fits), *map(value_entry, result.values)):
            known = {"paper": result.paper.model, "model": result.paper.model, **entry}
            known["params"] = _listed(entry["printed_params"])
            rows.append(tuple(known.get(name) for name in names))
    return Table(tuple(Column(n, "g" if n in _NUMBERS else None) for n in names), tuple(rows))


def fit_entry(check: FitCheck) -> dict[str, Any]:
    row, estimate = check.row, check.estimate
    return {
        "data": check.data,
        "model": row.model,
        "figure": check.figure,
        "printed": math.nan if row.printed is None else float(row.printed),
        "printed_params": floats(row.estimates),
        "at_printed": check.at_printed,
        "ours": check.ours,
        "params": dict(estimate.params) if estimate else None,
        "loglik": estimate.loglik if estimate else None,
        "status": estimate.status if estimate else None,
        "verdict": check.verdict,
        "reason": check.reason,
        "remark": row.remark,
    }


def value_entry(check: ValueCheck) -> dict[str, Any]:
    quantity = check.row.quantity
    return {
        "figure": quantity if isinstance(quantity, str) else f"ppf({quantity})",
        "printed": float(check.row.printed),
        "printed_params": floats(check.row.params),
        "ours": check.ours,
        "verdict": check.verdict,
        "reason": check.reason,
    }


def _application(heading: str, checks: Sequence[FitCheck], remarks: Sequence[str]) -> Table:
    notes = list(remarks)
    for check in checks:
        if check.reason:
            notes.append(f"{check.row.model}: {check.reason}. {check.row.remark}".rstrip())
    columns = (Column("printed", "f"), Column("recomputed", ".4f"), Column("ours", ".4f"))
    return Table(
        (Column("model"), *columns, Column("verdict")),
        tuple((c.row.model, c.row.printed, c.at_printed, c.ours, c.verdict) for c in checks),
        f"{heading} {checks[0].figure} on {checks[0].data}",
        (*notes, *_leaders(checks)),
    )


def _leaders(checks: Sequence[FitCheck]) -> list[str]:
    """Whether the paper's conclusion stands, counting parameters as the paper does."""
    printed, ours = {}, {}
    for check in checks:
        row = check.row
        if check.estimate and row.printed is not None:
            penalty = 2 * len(parse(row.model).names)
            figure = float(row.printed)
            printed[row.model] = figure if check.figure == "AIC" else 2 * figure + penalty
            if check.estimate.status != "unbounded":
                ours[row.model] = penalty - 2 * check.estimate.loglik
    if len(ours) < 2:
        return []
    before, after = min(printed, key=printed.__getitem__), min(ours, key=ours.__getitem__)
    outcome = "and after refitting" if before == after else f"but {after} after refitting"
    return [f"Counting every parameter, the lowest AIC belongs to {before} as printed, {outcome}."]


def _values(title: str, checks: Sequence[ValueCheck]) -> Table:
    rows, previous = [], None
    for check in checks:
        row = check.row
        params = "" if row.params == previous else ", ".join(map(str, row.params.values()))
        verdict = f"{check.verdict}{': ' if check.verdict != VERDICTS[0] else ' '}{check.reason}"
        figure = value_entry(check)["figure"]
        rows.append((params, figure, Decimal(row.printed), check.ours, verdict.strip()))
        previous = row.params
    columns = (Column("figure"), Column("printed", "g"), Column("ours", ".8g"), Column("verdict"))
    return Table((Column(", ".join(checks[0].row.params)), *columns), tuple(rows), title)


def _listed(values: Mapping[str, float]) -> str:
    return " ".join(f"{name}={value:.10g}" for name, value in values.items())
