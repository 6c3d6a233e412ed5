"""The tables that describe a posterior."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from lifedist._inference.bayes.posterior import PosteriorDraws
from lifedist._inference.bayes.summaries import lacks_mean, quantiles
from lifedist._report.table import Column, Table
from lifedist._typing import Floats


def moments_of(draws: Floats) -> tuple[float, float]:
    """The mean and the standard deviation, each NaN if the tail is too heavy for it."""
    if lacks_mean(draws):
        return math.nan, math.nan
    # A rate can be so small that its square is no double.
    size = np.abs(draws).max() or 1.0
    squares = np.square((draws - draws.mean()) / size)
    spread = math.nan if lacks_mean(squares) else float(size * np.sqrt(squares.mean()))
    return float(draws.mean()), spread


def posterior_table(
    draws: PosteriorDraws,
    units: int,
    bounds: Mapping[str, tuple[float, float]],
    notes: Sequence[str],
) -> Table:
    """Takes 95% bounds."""
    rows, medians = [], quantiles(draws.theta, [0.5])[0].tolist()
    for j, name in enumerate(draws.spec.names):
        rest = (*moments_of(draws.theta[:, j]), *bounds[name], draws.ess[j], draws.rhat[j])
        rows.append(
            (name, medians[j], *(("fixed", *[""] * 5) if name in draws.spec.fixed else rest))
        )
    figures = [Column(title, ".4g") for title in ("median", "mean")] + [Column("sd", ".3g")]
    figures += [Column("2.5%", ".4g"), Column("97.5%", ".4g")]
    verdict = "converged" if draws.converged else "NOT CONVERGED"
    return Table(
        (Column("parameter"), *figures, Column("ESS", ".0f"), Column("R-hat", ".3f")),
        tuple(rows),
        title=f"Posterior of {draws.spec.chain.name} on {units} unit{'s' * (units != 1)}: "
        f"{verdict}; {len(draws.theta)} draws, log evidence {draws.log_evidence:.3f} "
        f"(Monte Carlo error {draws.log_evidence_se:.3f})",
        notes=tuple(notes),
    )


def priors_table(draws: PosteriorDraws) -> Table:
    rows = tuple(
        (name, "default" if name in draws.defaults else "given", words)
        for name, words in draws.priors.items()
    )
    caveat = (
        "The evidence depends on how wide the priors are, and the defaults are wide on purpose. "
        "Give priors of your own before comparing models by it."
    )
    return Table(
        (Column("on"), Column("source"), Column("prior")),
        rows,
        title="Priors",
        notes=(caveat,) if draws.defaults else (),
    )
