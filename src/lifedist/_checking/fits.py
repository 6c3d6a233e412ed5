"""The checks of a table of fits: its likelihoods, their optimality and its arithmetic."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifedist._checking.figures import Figure
from lifedist._checking.findings import Outcomes, assigned
from lifedist._checking.matching import contains_typical
from lifedist._checking.rounding_box import NegLoglik, descend
from lifedist._checking.rows import OPTIMISER_TOLERANCE, Row
from lifedist._inference.comparison.nesting import best_loglik
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.notes import SPIKE_SET_ASIDE
from lifedist._models.containment import embedded
from lifedist._models.redundancy import redundancy
from lifedist._typing import Floats
from lifedist._wording import listed

_ON_A_RIDGE = 0.05
"""Where the likelihood rises towards an edge, any search stops a little short."""


class Claim(NamedTuple):
    """The -log L that a row claims, once any slip in one of its figures is set aside."""

    row: Row
    neg_loglik: float
    slack: float
    follows: bool
    """Whether the printed estimates give a printed figure."""
    is_optimal: bool = False


def check_row(row: Row, outcomes: Outcomes) -> Claim | None:
    if row.printed.estimates and not row.printed.estimates.keys() >= set(row.chain.names):
        outcomes.skip("loglik", f"{row.label}: some parameters have no estimate, and may be held.")
        return None
    has_ends = row.chain.shifts or row.chain.ceiling is not None
    if row.box and math.isinf(row.box.at_printed) and not has_ends:
        outcomes.skip("loglik", f"{row.label}: the likelihood cannot be computed at the estimates.")
        return None
    anchor, follows = _check_loglik(row, outcomes)
    if anchor:
        _check_arithmetic(row, anchor, outcomes)
    best = -best_loglik(row.fit) if isinstance(row.fit, Estimate) else math.nan
    if row.box and not follows:
        if not math.isfinite(row.box.at_printed):
            outcomes.skip("optimum", f"{row.label}: the printed estimates have no likelihood.")
            return None
        # Either the figure or the estimates may be the slip, so the better of the two counts.
        claim = Claim(row, row.least, 0.0, False)
        if anchor and best - anchor.slack - OPTIMISER_TOLERANCE < anchor.nearest(best) < row.least:
            claim = Claim(row, anchor.nearest(best), anchor.slack, False)
    elif anchor:
        value = anchor.nearest(row.box.at_printed if row.box else best)
        claim = Claim(row, value, anchor.slack, follows)
    else:
        outcomes.skip("optimum", f"{row.label}: neither estimates nor a likelihood can be used.")
        return None
    return claim._replace(is_optimal=_check_optimum(claim, anchor, outcomes))


def _check_loglik(row: Row, outcomes: Outcomes) -> tuple[Figure | None, bool]:
    """The figure that the others are judged by, and whether the estimates give it."""
    if not row.figures:
        outcomes.skip("loglik", f"{row.label}: no likelihood or criterion is printed.")
        return None, False
    first, box = row.figures[0], row.box
    if box is None:
        return _check_without_estimates(row, outcomes), False
    anchor = next((figure for figure in row.figures if row.follows(figure)), None)
    evidence = {
        "data": row.data,
        "model": row.printed.model,
        "figure": first.name,
        "printed": float(first.printed),
        "recomputed": first.of(box.at_printed),
    }
    if anchor is first or (anchor and first.penalties != (0,)):
        words = f"{row.label}: the estimates give the printed {anchor.name} of {anchor.printed}."
        outcomes.accept("loglik", words, **evidence)
        return anchor, True
    if math.isinf(row.least):
        given = "make some of the data impossible"
    else:
        low, high = sorted((row.least, box.most), key=first.of)
        given = f"give {first.shown(box.at_printed)}"
        if first.shown(low) != first.shown(high):
            given += (
                f" (from {first.shown(low)} to {first.shown(high)}, allowing for their rounding)"
            )
    outcomes.find(
        "loglik",
        f"For {row.label}, the printed {first.name} is {first.printed}, but the printed estimates "
        f"{given}.{_likely_cause(row, first, anchor)}",
        **evidence,
        range=sorted(map(first.of, (row.least, box.most))),
    )
    return anchor or first, anchor is not None


def _likely_cause(row: Row, figure: Figure, anchor: Figure | None) -> str:
    assert row.box
    if anchor:
        return f" The printed {anchor.name} of {anchor.printed} agrees with the estimates."
    printed, slack = figure.neg_logliks[0], figure.slack + OPTIMISER_TOLERANCE
    if isinstance(row.fit, Estimate) and abs(printed + row.fit.loglik) <= slack:
        return f" The figure is that of the maximum, which is at {assigned(row.fit.params)}."
    for name, slope in (("-log L", 1), ("log L", -1), ("-2 log L", 2)):
        if abs(float(figure.printed) / slope - row.box.at_printed) <= slack:
            return f" The figure matches {name}."
    return ""


def _check_without_estimates(row: Row, outcomes: Outcomes) -> Figure:
    """All that can be asked is whether any parameters reach the figure."""
    fit, figure = row.fit, row.figures[0]
    absent = "an estimate is not inside the model's domain"
    absent = absent if row.printed.estimates else "no estimates are printed"
    if isinstance(fit, str) or fit.status == "unbounded":
        outcomes.skip("loglik", f"{row.label}: {absent}.")
        return figure
    best = -best_loglik(fit)
    reached = (
        f for f in row.figures if abs(f.nearest(best) - best) <= f.slack + OPTIMISER_TOLERANCE
    )
    figure = next(reached, figure)
    words = f"the printed {figure.name} of {figure.printed} is better than our best fit's"
    if max(figure.neg_logliks) >= best - figure.slack - OPTIMISER_TOLERANCE:
        outcomes.skip("loglik", f"{row.label}: {absent}.")
    elif _is_only_maximum(fit) and not row.printed.estimates:
        outcomes.find(
            "loglik",
            f"For {row.label}, {words}. The maximum of the likelihood, at {assigned(fit.params)}, "
            f"gives {figure.shown(best)}.",
            data=row.data,
            model=row.printed.model,
            figure=figure.name,
            printed=float(figure.printed),
            best=figure.of(best),
            params=dict(fit.params),
        )
    else:
        outcomes.skip("loglik", f"{row.label}: {absent}, and {words}, {figure.shown(best)}.")
    return figure


def _is_only_maximum(fit: Estimate) -> bool:
    """Whether the model is simple enough for the search to leave no doubt."""
    chain = fit.chain
    is_plain = len(chain.names) <= 3 and not chain.shifts and chain.ceiling is None
    return is_plain and fit.status == "interior" and SPIKE_SET_ASIDE not in fit.notes


def _check_arithmetic(row: Row, anchor: Figure, outcomes: Outcomes) -> None:
    agreeing = []
    for figure in row.figures:
        # A likelihood that the estimates do not give has been reported already.
        is_reported = figure is row.figures[0] and row.box and figure.penalties == (0,)
        if figure is anchor or is_reported:
            continue
        pairs = itertools.product(anchor.neg_logliks, figure.neg_logliks)
        if min(abs(a - b) for a, b in pairs) <= anchor.slack + figure.slack:
            agreeing.append(figure.name)
            continue
        implied = anchor.neg_logliks[0]
        outcomes.find(
            "arithmetic",
            f"For {row.label}, the printed {figure.name} is {figure.printed}, but the printed "
            f"{anchor.name} of {anchor.printed} gives {figure.shown(implied)}, with "
            f"k = {len(row.chain.names)} parameters and n = {row.sample.n}.",
            data=row.data,
            model=row.printed.model,
            figure=figure.name,
            printed=float(figure.printed),
            implied=figure.of(implied),
        )
    if agreeing:
        words = f"{row.label}: the {anchor.name} gives the printed {listed(agreeing)}."
        outcomes.accept("arithmetic", words)


def _check_optimum(claim: Claim, figure: Figure | None, outcomes: Outcomes) -> bool:
    """Whether the row is as good as any fit that is found."""
    row, fit = claim.row, claim.row.fit
    if isinstance(fit, str) or fit.status == "unbounded":
        reason = fit if isinstance(fit, str) else "the likelihood has spikes but no other maximum."
        outcomes.skip("optimum", f"{row.label}: {reason}")
        return False
    # The witness is evaluated afresh, as it will be shown.
    neg_loglik = NegLoglik(row.chain, row.sample)
    digits, best = _shortest(neg_loglik, fit)
    slack = max(claim.slack, OPTIMISER_TOLERANCE) + _ON_A_RIDGE * (fit.status == "boundary")
    reached = min(claim.neg_loglik, row.least if row.box else math.inf)
    is_within_rounding = row.box and row.box.holds(fit.theta)
    if is_within_rounding or claim.neg_loglik <= best + slack or reached <= best + slack / 5:
        spike = ", a spike on one observation aside" * (SPIKE_SET_ASIDE in fit.notes)
        edge = f" Ours lies {_edge(fit)}." if fit.status == "boundary" else ""
        words = f"no fit that we find is better by more than {slack:.2g} in -log L"
        words = words if claim.neg_loglik <= best + slack else "the estimates round our best fit's"
        outcomes.accept("optimum", f"{row.label}: {words}{spike}.{edge}")
        return True
    if not row.is_valid_at(dict(fit.params)):
        outcomes.skip("optimum", f"{row.label}: the best fit lies where the formula is no CDF.")
        return False
    figure = figure or Figure("-log L", row.printed.estimates[row.chain.names[0]], 0, (0.0,))
    is_local = bool(row.box) and _local_minimum(row) > reached - OPTIMISER_TOLERANCE
    better = f"{figure.name} is {figure.shown(best)} at {assigned(fit.params, digits)}"
    if is_local and fit.status == "boundary":
        outcomes.skip(
            "optimum",
            f"{row.label}: the estimates are a local maximum, which is a usual choice when the "
            f"likelihood is higher only {_edge(fit)}: {better}.",
        )
        return False
    if claim.follows or not row.box:
        against = f"the printed {figure.printed}"
    else:
        against = f"{figure.shown(row.box.at_printed)} at the printed estimates"
    outcomes.find(
        "optimum",
        f"The fit of {row.label} is {'only a local' if is_local else 'not the'} maximum of the "
        f"likelihood: {better}, against {against}."
        + f" That fit lies {_edge(fit)}, so standard errors do not apply to it."
        * (fit.status == "boundary"),
        data=row.data,
        model=row.printed.model,
        figure=figure.name,
        claimed=figure.of(claim.neg_loglik),
        best=figure.of(best),
        params=dict(fit.params),
        status=fit.status,
    )
    return False


def _shortest(neg_loglik: NegLoglik, fit: Estimate) -> tuple[int, float]:
    """The digits that the estimates need to give their likelihood, and their -log L then."""
    for digits in (5, 7, 10, 17):
        (found,) = neg_loglik(np.array([[float(f"{own:.{digits}g}") for own in fit.theta]]))
        if found < 1e-4 - fit.loglik:
            break
    return digits, float(found)


def _edge(fit: Estimate) -> str:
    which = f" in {listed(fit.runaway)}" if fit.runaway else ""
    limit = f", towards {fit.limit.chain.name}" if fit.limit else ""
    return f"on a boundary{which}{limit}"


@np.errstate(all="ignore")
def _local_minimum(row: Row) -> float:
    """Of -log L, downhill from the printed estimates."""
    box, domains = row.box, [parameter.domain for parameter in row.chain.parameters]
    assert box

    def by_free(points: Floats) -> Floats:
        columns = [domain.from_free(own) for domain, own in zip(domains, points.T, strict=True)]
        return box.neg_loglik(np.column_stack(columns))

    pairs = zip(domains, box.centre, strict=True)
    start = np.nan_to_num([float(domain.to_free(own)) for domain, own in pairs], neginf=-30)
    return descend(by_free, start, [(own - 5, own + 5) for own in start])


def check_nesting(claims: Sequence[Claim], outcomes: Outcomes) -> None:
    """A model fits at least as well as any of its special cases."""
    for larger, smaller in itertools.permutations(claims, 2):
        ours, theirs = larger.row, smaller.row
        gap = larger.neg_loglik - smaller.neg_loglik
        if (
            ours.data == theirs.data
            and len(ours.chain.names) > len(theirs.chain.names)
            and not larger.is_optimal
            and gap > larger.slack + smaller.slack + OPTIMISER_TOLERANCE
            and _is_special_case(theirs, ours)
        ):
            outcomes.find(
                "arithmetic",
                f"On {ours.data}, {ours.printed.model} has {theirs.printed.model} as a special or "
                "limiting case, so its -log L cannot be higher at its maximum. The printed rows "
                f"have {larger.neg_loglik:.7g} and {smaller.neg_loglik:.7g}.",
                data=ours.data,
                model=ours.printed.model,
                special_case=theirs.printed.model,
                neg_logliks=[larger.neg_loglik, smaller.neg_loglik],
            )


def _is_special_case(smaller: Row, larger: Row) -> bool:
    if isinstance(smaller.fit, Estimate):
        point = embedded(larger.chain, smaller.chain, smaller.fit.params)
        if point is not None and all(abs(value) < 1e12 for value in point.values()):
            return True
    return bool(smaller.chain.names) and contains_typical(larger.chain, smaller.chain, 3)


def check_rival_parameters(rivals: Sequence[Row], outcomes: Outcomes) -> None:
    """A rival that is given an estimate for a redundant parameter is penalised for it too."""
    for row in {row.printed.model: row for row in rivals if row.box}.values():
        found = redundancy(row.chain)
        if found.groups:
            groups = "; nor can ".join(map(listed, found.groups)).replace(
                "; ", " be told apart; ", 1
            )
            groups += " be told apart" * (len(found.groups) == 1)
            outcomes.find(
                "identifiability",
                f"The rival {row.printed.model} is printed with {len(row.chain.names)} estimates, "
                f"but data can determine only {found.rank} parameters: no sample lets {groups}. "
                "A criterion that counts them all penalises it too much.",
                model=row.printed.model,
                parameters=[name for group in found.groups for name in group],
                rank=found.rank,
            )
