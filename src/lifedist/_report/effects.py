"""Coefficients as the ratios that they stand for, and in words."""

from collections.abc import Iterator

import numpy as np

from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.estimate import Estimate
from lifedist._models.parameters import Domain
from lifedist._models.regression import TARGETS


def multiplied(estimate: Estimate, target: str) -> str | None:
    """What e^u multiplies; None for a real parameter, to which u is added."""
    if target in TARGETS:
        return TARGETS[target].multiplies
    parameter = estimate.chain.parameters[estimate.chain.names.index(target)]
    if (domain := parameter.domain) is Domain.REAL and parameter.unit and not parameter.signed:
        return f"exp({target})"
    if domain.is_share:
        return f"the odds of {target}"
    if domain is Domain.WITHIN_ONE:
        return f"(1 + {target})/(1 - {target})"
    if not domain.logarithmic:
        return None
    above = f"{target} {'+-'[domain.low > 0]} {abs(domain.low):g}" if domain.low else target
    if domain.high == np.inf:
        return above
    return f"{f'({above})' if domain.low > -np.inf else 1}/({domain.high:g} - {target})"


@np.errstate(all="ignore")
def ratios(estimate: Estimate, level: float = 0.95) -> dict[str, tuple[float, ...]]:
    """For each coefficient that is the logarithm of a ratio: that ratio, and its Wald bounds."""
    regression, sides = estimate.spec.regression, np.array([-1, 1]) * deviate(level)
    errors = estimate.se[len(estimate.params) :]
    return {
        name: (float(np.exp(value)), *np.exp(value + sides * se).tolist())
        for (name, value), se, owner in zip(
            estimate.coef.items(), errors, regression.owners, strict=True
        )
        if multiplied(estimate, regression.targets[owner])
    }


def meanings(estimate: Estimate) -> Iterator[str]:
    spec, does = estimate.spec, []
    for target in spec.regression.targets:
        what = multiplied(estimate, target)
        effect = f"multiplies {what} by its ratio" if what else f"adds its estimate to {target}"
        does.append(effect if len(spec.regression.targets) == 1 else f"{effect} ({_rows(target)})")
    bounds = " Ratios have 95% Wald bounds." * bool(ratios(estimate))
    yield f"One more unit of a term, or being in the category named, {'; '.join(does)}.{bounds}"
    for target, fold in zip(spec.regression.targets, spec.folds, strict=True):
        if target in TARGETS and TARGETS[target].representation and not fold:
            yield (
                f"Only a unit with covariates of 0 follows {spec.chain.name} itself, since another "
                f"{target} ratio leads out of that family. So the fit depends on where 0 is."
            )


def _rows(target: str) -> str:
    return "plain names" if target == "time" else f"names in {target}(...)"
