"""A row's standard errors and fit statistics, and the p-values that allow for estimation."""

import math

import numpy as np

from lifedist._checking.digits import last_place, rounding
from lifedist._checking.findings import Outcomes
from lifedist._checking.fits import Claim
from lifedist._checking.manuscript import STATISTICS
from lifedist._checking.rows import Row
from lifedist._errors import LifedistError
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.goodness_of_fit import Statistics, statistics
from lifedist._inference.resampling import Replicator
from lifedist._inference.residuals import pooled
from lifedist._models.frozen import FrozenModel
from lifedist._studies.bootstrap import refitted_statistics
from lifedist._wording import listed

_SE_FACTOR = 2.0
"""The observed and the expected information, or an optimiser's own Hessian, differ by less."""
_VARIANTS = {"ks": ("ks",), "cvm": ("w_star", "cvm"), "ad": ("a_star", "ad")}
_NAMES = {"ks": "KS", "cvm": "W²", "ad": "A²", "w_star": "W*", "a_star": "A*"}
_LEVEL = 0.05
_BATCH, _MOST_REPLICATES, _ENOUGH_EXCEEDING = 20, 200, 10
_MOST_PARAMETERS, _MOST_UNITS = 4, 2000
"""Beyond these the bootstrap is slow, and is run only to be set beside a printed p-value."""


def check_errors(claim: Claim, outcomes: Outcomes) -> None:
    row, fit, printed = claim.row, claim.row.fit, claim.row.printed.se
    if not printed:
        return
    if not (isinstance(fit, Estimate) and is_sound(fit) and claim.is_optimal):
        outcomes.skip("loglik", f"{row.label}: standard errors hold only at a regular maximum.")
        return
    ours, wrong, vague = dict(zip(fit.params, fit.se.tolist(), strict=True)), [], False
    for name in (name for name in ours if name in printed):
        value, unit = float(printed[name]), rounding(printed[name], printed.values(), 2)
        # On a flat ridge a standard error changes fast with the place where the search stopped.
        vague |= not ours[name] < abs(fit.params[name])
        if value - unit > _SE_FACTOR * ours[name] or value + unit < ours[name] / _SE_FACTOR:
            wrong.append(name)
    each = listed(f"{printed[name]} for {name} against {ours[name]:.4g}" for name in wrong)
    if not wrong:
        outcomes.accept("loglik", f"{row.label}: the standard errors are of the right size.")
    elif vague:
        outcomes.skip("loglik", f"{row.label}: the likelihood is too flat to judge {each}.")
    else:
        outcomes.find(
            "loglik",
            f"For {row.label}, the printed standard errors are not those of the observed "
            f"information: {each}.",
            data=row.data,
            model=row.printed.model,
            printed={name: float(printed[name]) for name in wrong},
            recomputed={name: ours[name] for name in wrong},
        )


def check_statistics(claim: Claim, outcomes: Outcomes) -> None:
    row = claim.row
    if not row.printed.statistics:
        return
    if not (row.box and row.sample.complete and (claim.follows or not row.figures)):
        reason = "they need complete data, and estimates that give the printed likelihood"
        outcomes.skip("loglik", f"{row.label}: the fit statistics are not checked; {reason}.")
        return
    points = [*row.box.corners]
    if isinstance(row.fit, Estimate) and row.box.holds(row.fit.theta):
        points.append(row.fit.theta)
    found = [statistics(FrozenModel(row.chain, tuple(p.tolist())), row.sample) for p in points]
    for key, printed in row.printed.statistics.items():
        values = {name: np.array([getattr(own, name) for own in found]) for name in _VARIANTS[key]}
        # A statistic's least value can lie inside the box, so the range is taken either way. The
        # last term is for the ways in which programs treat ties.
        agreeing = [
            _NAMES[name]
            for name, own in values.items()
            if not abs(float(printed) - own[0]) > np.ptp(own) + last_place(printed) + 0.01 * own[0]
        ]
        subject = f"the printed {STATISTICS[key]} of {printed}"
        if agreeing:
            variant = f", as {agreeing[0]}" * (len(values) > 1)
            outcomes.accept("loglik", f"{row.label}: the estimates give {subject}{variant}.")
            continue
        ours = {_NAMES[name]: float(own[0]) for name, own in values.items()}
        outcomes.find(
            "loglik",
            f"For {row.label}, the printed estimates do not give {subject}. They give "
            f"{listed(f'{name} = {value:.4g}' for name, value in ours.items())}.",
            data=row.data,
            model=row.printed.model,
            figure=STATISTICS[key],
            printed=float(printed),
            recomputed=ours,
        )


def check_fit_test(row: Row, outcomes: Outcomes) -> None:
    fit, printed = row.fit, row.printed.p_values
    if not isinstance(fit, Estimate) or fit.status == "unbounded":
        outcomes.skip("fit_test", f"{row.label}: there is no maximum to draw samples from.")
        return
    is_integrated = any(s.formula and s.formula.is_integrated for s in row.chain.formula_stages)
    is_slow = len(row.chain.names) > _MOST_PARAMETERS or row.sample.n > _MOST_UNITS or is_integrated
    if is_slow and not printed:
        outcomes.skip("fit_test", f"{row.label}: no p-value is printed, and a bootstrap is slow.")
        return
    keys = list(printed) or ["ks"]
    try:
        p_values, count = _bootstrap(row, fit, keys, 4 if printed else 1)
    except LifedistError as reason:
        outcomes.skip("fit_test", f"{row.label}: {reason}")
        return
    for key, p in p_values.items():
        error = math.sqrt(p * (1 - p) / count)
        words = (
            f"a bootstrap that refits the model gives p = {p:.2g} (± {error:.1g}; {count} samples) "
            f"for {_NAMES[key]}"
        )
        verdict = ", which rejects the model at the 5% level" * (p + error < _LEVEL)
        evidence = {"data": row.data, "model": row.printed.model, "statistic": key, "p": p}
        evidence |= {"replicates": count}
        if key in printed:
            words += f"{verdict}, where {printed[key]} is printed."
            evidence |= {"printed": float(printed[key])}
            is_generous = float(printed[key]) - last_place(printed[key]) > p + 2 * error
            words += " The textbook p-value ignores that the parameters were fitted." * is_generous
        else:
            words, is_generous = f"{words}{verdict}.", False
        report = outcomes.find if verdict or is_generous else outcomes.accept
        report("fit_test", f"For {row.label}, {words}", **evidence)


def _bootstrap(
    row: Row, fit: Estimate, keys: list[str], effort: int
) -> tuple[dict[str, float], int]:
    """It stops once enough samples exceed the data's statistic to show that p is not small."""
    columns = [Statistics._fields.index(key) for key in keys]
    observed = np.array(statistics(*pooled(fit, row.sample), weighted=True))[columns]
    replicator, rng = Replicator(fit, row.sample), np.random.default_rng(0)
    exceeding, count, drawn = np.zeros(len(keys)), 0, 0
    while (
        drawn < _MOST_REPLICATES * min(effort, 2) and exceeding.min() < _ENOUGH_EXCEEDING * effort
    ):
        samples = [replicator.draw(rng) for _ in range(_BATCH)]
        found = [own for own in refitted_statistics(fit, samples) if own is not None]
        count, drawn = count + len(found), drawn + _BATCH
        if count < 0.8 * drawn:
            raise LifedistError("too many of the bootstrap's samples could not be fitted.")
        exceeding += (np.array(found)[:, columns] >= observed - 1e-9).sum(axis=0)
    return dict(zip(keys, ((1 + exceeding) / (1 + count)).tolist(), strict=True)), count
