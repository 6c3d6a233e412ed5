"""Every check of a manuscript, in order."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from lifedist._checking.digits import rounding
from lifedist._checking.findings import Finding, Outcomes
from lifedist._checking.fits import check_nesting, check_rival_parameters, check_row
from lifedist._checking.formulas import Reference, check_formulas
from lifedist._checking.identifiability import check_identifiability
from lifedist._checking.manuscript import FORMULAS, Manuscript, floats
from lifedist._checking.novelty import check_novelty
from lifedist._checking.rows import Row, joined
from lifedist._checking.statistics import check_errors, check_fit_test, check_statistics
from lifedist._checking.tables import Value, check_table, recomputed
from lifedist._data.sample import Sample, informative
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.chain import Chain
from lifedist._models.parser import parse
from lifedist._wording import listed

_NO_KERNEL = "the model cannot be fitted, because of its support, a function or a rounded constant"
_IN_DOUBT = "the formulas leave it unclear which distribution is meant"


@dataclass(frozen=True, eq=False)
class Review:
    manuscript: Manuscript
    outcomes: Outcomes
    rows: list[Row]
    """Those that could be computed."""
    values: list[Value]


@np.errstate(all="ignore")
def review(
    manuscript: Manuscript,
    load: Callable[[str], Sample],
    *,
    bootstrap: bool = True,
) -> Review:
    """`load` gives data by name."""
    outcomes = Outcomes()
    wanted = (a.data for a in manuscript.applications if any(not row.obstacle for row in a.fits))
    data = {name: SampleSet([informative(load(name))]) for name in dict.fromkeys(wanted)}

    def gives_fits(chain: Chain | None) -> bool:
        own = (r for r in _rows(manuscript, data, chain) if manuscript.is_own(r.printed))
        usable = [row for row in own if row.box and row.figures]
        return bool(usable) and all(row.follows(row.figures[0]) for row in usable)

    reference = check_formulas(manuscript, gives_fits, outcomes)
    reference = _check_estimated(manuscript, reference, outcomes)
    check_novelty(reference, check_identifiability(reference, outcomes), outcomes)
    chain = reference.chain
    rows = joined(list(_rows(manuscript, data, chain, reference)))
    _check_fits(manuscript, reference, rows, bootstrap, outcomes)
    no_chain = _NO_KERNEL if reference.is_certain else _IN_DOUBT
    for application in manuscript.applications:
        for row in application.fits:
            if reason := row.obstacle or (no_chain if manuscript.is_own(row) and not chain else ""):
                outcomes.skip("loglik", f"{row.model} on {application.data}: {reason}.")
    values = [recomputed(chain, value) for value in manuscript.values] if chain else []
    if values and reference.is_certain:
        check_table(values, outcomes)
    elif manuscript.values:
        outcomes.skip("quantile", f"The table: {no_chain}.")
    _list_absent(outcomes)
    outcomes.sort()
    return Review(manuscript, outcomes, rows, values)


def _rows(
    manuscript: Manuscript,
    data: Mapping[str, SampleSet],
    own: Chain | None,
    reference: Reference | None = None,
) -> Iterator[Row]:
    for application in manuscript.applications:
        beside = [value for row in application.fits for value in row.figures.values()]
        for printed in (row for row in application.fits if not row.obstacle):
            is_own = manuscript.is_own(printed)
            if chain := own if is_own else parse(printed.model):
                row = Row(application.data, printed, chain, data[application.data], beside)
                yield (
                    replace(row, is_valid_at=reference.is_valid_at) if is_own and reference else row
                )


def _check_estimated(manuscript: Manuscript, reference: Reference, outcomes: Outcomes) -> Reference:
    """A parameter that is estimated and is not in the CDF has been dropped from it."""
    estimated = (name for _, row in manuscript.own_fits for name in row.estimates)
    extra = [n for n in dict.fromkeys(estimated) if n not in reference.dist.names]
    if not extra:
        return reference
    if all(finding.check != "cdf" for finding in outcomes.findings):
        outcomes.passed = [own for own in outcomes.passed if own.check != "cdf"]
        words = f"The table of fits estimates {listed(extra)}, which the printed CDF does not have."
        outcomes.find("cdf", words, parameters=extra)
    for kind, formula in manuscript.definition.formulas.items():
        accused = [own for own in outcomes.findings if own.check == kind != "cdf"]
        if accused and set(extra) & set(formula.names):
            outcomes.findings.remove(accused[0])
            outcomes.skip(kind, f"The {FORMULAS[kind]} has no sound formula to be compared with.")
    return replace(reference, is_certain=False)


def _check_fits(
    manuscript: Manuscript,
    reference: Reference,
    rows: list[Row],
    bootstrap: bool,
    outcomes: Outcomes,
) -> None:
    claims = []
    for row in rows:
        is_own = manuscript.is_own(row.printed)
        if is_own and _report_outside_bounds(manuscript, row, outcomes):
            continue
        if is_own and not _is_of(reference, row):
            outcomes.skip("loglik", f"{row.label}: {_IN_DOUBT}.")
            continue
        if claim := check_row(row, outcomes):
            claims.append(claim)
            check_errors(claim, outcomes)
            check_statistics(claim, outcomes)
        if not (bootstrap and (is_own or row.printed.p_values)):
            continue
        if is_own and not reference.is_always_valid:
            outcomes.skip("fit_test", f"{row.label}: the formula is not always a CDF.")
        else:
            check_fit_test(row, outcomes)
    check_nesting(claims, outcomes)
    check_rival_parameters([row for row in rows if not manuscript.is_own(row.printed)], outcomes)


def _report_outside_bounds(manuscript: Manuscript, row: Row, outcomes: Outcomes) -> bool:
    estimates = row.printed.estimates
    for name, (low, high) in manuscript.definition.bounds.items():
        if name in estimates:
            value, unit = float(estimates[name]), rounding(estimates[name], estimates.values(), 2)
            if not low - unit <= value <= high + unit:
                outcomes.find(
                    "loglik",
                    f"For {row.label}, the estimate {name} = {estimates[name]} is outside the "
                    f"printed range, from {low:g} to {high:g}.",
                    data=row.data,
                    model=row.printed.model,
                    params={name: value},
                )
                return True
    return False


def _is_of(reference: Reference, row: Row) -> bool:
    """Whether the row is surely a fit of this distribution, so that a mismatch is the row's."""
    if row.box and not row.is_valid_at(floats(row.printed.estimates)):
        return False
    return reference.is_certain or bool(row.box and any(map(row.follows, row.figures)))


def _list_absent(outcomes: Outcomes) -> None:
    """So that silence is never taken for a pass."""
    said = {own.check for own in (*outcomes.findings, *outcomes.passed, *outcomes.not_checked)}
    absent = {kind: f"No {words} is given." for kind, words in FORMULAS.items()}
    absent |= dict.fromkeys(("loglik", "optimum"), "No fit could be examined.")
    absent["arithmetic"] = "No row has two figures to compare, and no nested rows are out of order."
    absent["fit_test"] = "No bootstrap was run."
    outcomes.not_checked += [Finding(k, words) for k, words in absent.items() if k not in said]
