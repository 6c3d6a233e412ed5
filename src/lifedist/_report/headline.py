"""B-lives and survival averaged over the models of a comparison. They are printed first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.bounds.intervals import deviate, one_sided
from lifedist._inference.comparison.selection import ranked
from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import Quantile, Survival
from lifedist._report.advice import catalogue_name
from lifedist._report.bounds_tables import (
    Bounds,
    bounds_table,
    life_label,
    survival_label,
    survival_rows,
)
from lifedist._report.covariate_patterns import CovariatePattern, repeated
from lifedist._report.data_range import DataRange, data_range
from lifedist._report.table import Table, digits_of_chance, rounded
from lifedist._studies.model_averaging import ModelAverage, model_average
from lifedist._wording import listed

USUAL_SHARES = (0.1, 0.5)
_DISAGREEMENT, _DISAGREEMENT_OUTSIDE = 1.5, 1.1
"""Models disagree if their estimates differ by the first factor, or by the second if one of them is
outside the best model's bounds.
"""


@dataclass(frozen=True, eq=False)
class Headline:
    """Model-averaged predictions, with bounds that allow for not knowing the model."""

    estimates: Sequence[Estimate]
    sample: Sample
    at: CovariatePattern | None
    shares: Sequence[float] = USUAL_SHARES
    times: Sequence[float] = ()
    level: float = 0.95
    side: str = "both"
    workers: int | None = None

    @cached_property
    def lives(self) -> ModelAverage | None:
        return self._averaged(Quantile, self.shares)

    @cached_property
    def survivals(self) -> ModelAverage | None:
        return self._averaged(Survival, self.times)

    @cached_property
    def covered(self) -> DataRange:
        return data_range(self.estimates[0], self.sample, self.at)

    def life_rows(self) -> list[Bounds]:
        if self.lives is None:
            return []
        return self.covered.life_rows(self.shares, one_sided(self.lives.overall, self.side, np.inf))

    def survival_rows(self) -> list[Bounds]:
        if self.survivals is None:
            return []
        return survival_rows(self.times, one_sided(self.survivals.overall, self.side, 1))

    def table(self) -> Table:
        lives, where = self.life_rows(), f", at {self.at.label}" if self.at else ""
        rows = [*lives, *self.survival_rows()]
        table = bounds_table(None, rows, self.level, "envelope", self.side, where)
        beyond = self.covered.cautions(lives, self.times)
        return replace(
            table, notes=(*self.disagreements(), *beyond, *table.notes, *self.left_out())
        )

    def disagreements(self) -> Iterator[str]:
        """Where the choice among the plausible models matters to a figure."""
        asked = ((self.lives, self.shares, True), (self.survivals, self.times, False))
        for found, values, is_life in asked:
            for i, x in enumerate(values if found else ()):
                assert found is not None
                own = sorted((values[i], catalogue_name(e)) for e, values in found.by_model.items())
                (low, by_low), (high, by_high) = own[0], own[-1]
                _, lower, upper = found.best[i]
                # A chance is judged by its odds, so that 0.999 and 0.99 are far apart.
                larger, smaller = (high, low) if is_life else (high * (1 - low), low * (1 - high))
                factor = _DISAGREEMENT_OUTSIDE if low < lower or high > upper else _DISAGREEMENT
                ends = [self.covered.quoted(v) if is_life else v for v in (low, high)]
                low, high = (rounded(v, 3 if is_life else digits_of_chance(v)) for v in ends)
                if larger > factor * smaller and low != high:
                    yield (
                        f"The plausible models disagree about "
                        f"{life_label(x) if is_life else survival_label(x)}: it is {low} by "
                        f"{by_low} and {high} by {by_high}, and the data cannot say which is right."
                    )

    def left_out(self) -> Iterator[str]:
        weighable = ranked(self.estimates, "aic")
        if unranked := [e.chain.label for e in self.estimates if e not in weighable]:
            yield f"These figures leave out {listed(unranked, most=4)}, with no maximum to weigh."
        found = self.lives or self.survivals
        if found and found.left_out:
            names = listed(e.chain.label for e in found.left_out)
            yield f"The bounds leave out {names}, which the search region held back."

    def _averaged(self, kind: type[Quantile | Survival], x: Sequence[float]) -> ModelAverage | None:
        if not len(x):
            return None
        asked, z = kind(np.array(x), repeated(self.at, len(x))), deviate(self.level, self.side)
        return model_average(self.estimates, self.sample, asked, z, self.workers)
