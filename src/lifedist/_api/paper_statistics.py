"""Test each fit of a comparison for the paper's table, or say why it cannot be tested."""

import numbers
import zlib
from collections.abc import Mapping, Sequence

import numpy as np

from lifedist._api.fit import Fit
from lifedist._api.functions import Seed, generator_from
from lifedist._data.sample import Sample
from lifedist._errors import ConvergenceError, DataError, ParameterError
from lifedist._inference.estimate import is_sound
from lifedist._inference.goodness_of_fit import textbook_ks_p
from lifedist._report.paper_table import PaperTables, Tested
from lifedist._studies.bootstrap import check_replicates

_REPLICATES = 199
"""By default. It tells 0.01 from 0.05 from 0.15, and 0.05 is a possible p."""
_MOST_MODELS, _MOST_UNITS = 20, 10_000
"""With more, an unasked bootstrap would take many minutes."""


def wants_paper(columns: str, replicates: int | None) -> bool:
    if not isinstance(columns, str) or columns not in ("default", "paper"):
        raise ParameterError(f'columns is {columns!r}; it must be "default" or "paper".')
    if columns == "default" and replicates:
        raise ParameterError(
            'replicates are for the p-values of the "paper" columns; ask for those.'
        )
    return columns == "paper"


def paper_tables(
    fits: Sequence[Fit],
    failures: Mapping[str, str],
    replicates: int | None,
    rng: Seed,
    workers: int | None,
) -> PaperTables:
    count = _REPLICATES if replicates is None else check_replicates(replicates, 0)
    entropy, sample = int(generator_from(rng).integers(2**63)), fits[0]._fitted_sample
    tests = []
    for rank, fit in enumerate(fits):
        skipped = "" if count else "The bootstrap p is blank, since no replicates were asked for."
        if replicates is None and (rank >= _MOST_MODELS or sample.n > _MOST_UNITS):
            skipped = (
                f"The bootstrap p is blank: unless replicates are asked for, only the best "
                f"{_MOST_MODELS} models get one, and only up to {_MOST_UNITS:,} units."
            )
        elif replicates is None and not is_sound(fit._estimate):
            skipped = (
                "The bootstrap p is blank: a fit at a boundary or not identified is slow to refit, "
                "so it gets one only if replicates are asked for."
            )
        # A model's p must not depend on which others are listed.
        own = np.random.default_rng([entropy, zlib.crc32(fit.model.name.encode())])
        tests.append(_tested(fit, 0 if skipped else count, skipped, own, workers))
    seed = int(rng) if isinstance(rng, numbers.Integral) else None
    return PaperTables([fit._estimate for fit in fits], tests, sample, failures, count, seed)


def _tested(fit: Fit, replicates: int, skipped: str, rng: Seed, workers: int | None) -> Tested:
    sample = fit._fitted_sample
    if sample.pseudo_likelihood or sample.background is not None:
        return Tested(
            notes=("Blank: these tests do not hold with weights, clusters or a background.",)
        )
    if fit.status == "unbounded":
        return Tested(notes=("Blank, since the likelihood has no maximum.",))
    observed, notes, used = fit.gof(), list(_about_the_data(sample)), 0
    figures = {name: getattr(observed, name) for name in ("w_star", "a_star", "ks")}
    if sample.complete and sample.design is None:
        figures["ks_p_textbook"] = textbook_ks_p(observed.ks, sample.n)
    if sample.complete and np.isnan(observed.w_star):
        notes.append("W* and A* are blank, since the fitted CDF is 0 or 1 at an observation.")
    if not replicates:
        return Tested(figures, (*notes, skipped))
    try:
        found = fit.gof(replicates=replicates, rng=rng, workers=workers)
        figures["ks_p"], used = found.ks_p, found.replicates
        notes += found.notes
        if used < replicates:
            notes.append(f"Only {used} of the bootstrap samples could be fitted.")
    except (ConvergenceError, DataError):
        notes.append("The bootstrap p is blank, since too few samples could be drawn and fitted.")
    return Tested(figures, tuple(notes), used)


def _about_the_data(sample: Sample) -> list[str]:
    notes = []
    if not sample.complete:
        notes.append(
            "W*, A* and the textbook p are blank, since they need a complete sample. KS is the "
            "distance from the nonparametric curve, and its bootstrap test gives less weight to "
            "ages at which right-censoring leaves few units."
        )
    if sample.design is not None:
        notes.append(
            "With covariates, the statistics are those of the Cox-Snell residuals, for which there "
            "is no textbook p."
        )
    return notes
