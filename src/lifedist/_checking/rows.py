"""A printed row of a table of fits, beside what its estimates give and our own fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from lifedist._checking.digits import rounding
from lifedist._checking.figures import Figure, penalties
from lifedist._checking.manuscript import LIKELIHOODS, PrintedFit
from lifedist._checking.rounding_box import NegLoglik, RoundingBox, rounding_box
from lifedist._data.sample import Sample
from lifedist._errors import ConvergenceError, DataError
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.estimability import check_estimable
from lifedist._inference.fitting.fit import Request, fit_all
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.chain import Chain
from lifedist._models.model_spec import ModelSpec
from lifedist._models.redundancy import redundancy

OPTIMISER_TOLERANCE = 0.005
"""A difference in -log L that an optimiser's stopping rule explains."""


@dataclass(frozen=True, eq=False)
class Row:
    data: str
    printed: PrintedFit
    chain: Chain
    sample_set: SampleSet
    beside: Sequence[Decimal] = ()
    """The other figures of its table, which show how many digits it has."""
    is_valid_at: Callable[[dict[str, float]], bool] = lambda _: True

    @property
    def label(self) -> str:
        return f"{self.printed.model} on {self.data}"

    @property
    def sample(self) -> Sample:
        return self.sample_set.samples[0]

    @cached_property
    def fit(self) -> Estimate | str:
        """Or why there is none. The search is not told the printed estimates."""
        try:
            check_estimable(self.chain, self.sample)
        except DataError as error:
            return str(error)
        (found,) = fit_all(Request(ModelSpec(self.chain)), self.sample_set)
        return str(found) if isinstance(found, ConvergenceError) else found

    @cached_property
    def box(self) -> RoundingBox | None:
        return rounding_box(NegLoglik(self.chain, self.sample), self.printed.estimates)

    @cached_property
    def figures(self) -> list[Figure]:
        """A likelihood first, if one is printed."""
        counts = len(self.chain.names), redundancy(self.chain).rank
        sizes = self.sample.n, self.sample.n_events
        found = (
            Figure(name, value, rounding(value, self.beside, 3), penalties(name, counts, sizes))
            for name, value in self.printed.figures.items()
        )
        defined = (figure for figure in found if figure.penalties)
        return sorted(defined, key=lambda figure: figure.name not in LIKELIHOODS.values())

    def follows(self, figure: Figure) -> bool:
        """Whether some parameters that round to the printed estimates give this figure."""
        box, slack = self.box, figure.slack + OPTIMISER_TOLERANCE
        assert box
        return any(
            abs(own - box.at_printed) <= slack or self.least - slack <= own <= box.most + slack
            for own in figure.neg_logliks
        )

    @cached_property
    def least(self) -> float:
        """The lowest -log L within the rounding of the estimates."""
        assert self.box
        if isinstance(self.fit, Estimate) and self.box.holds(self.fit.theta):
            return min(self.box.least, -self.fit.loglik)
        return self.box.least


def joined(rows: Sequence[Row]) -> list[Row]:
    """One row for each fit, though its figures may be spread over several tables."""
    found: list[Row] = []
    for row in rows:
        at = next((i for i, known in enumerate(found) if _are_one(known, row)), None)
        if at is None:
            found.append(row)
            continue
        first, second = found[at].printed, row.printed
        fields = "estimates", "se", "figures", "statistics", "p_values"
        merged = {name: {**getattr(second, name), **getattr(first, name)} for name in fields}
        found[at] = replace(found[at], printed=replace(first, **merged))  # type: ignore[arg-type]
    return found


def _are_one(first: Row, second: Row) -> bool:
    ours, theirs = first.printed, second.printed
    return (
        first.label.lower() == second.label.lower()
        and ours.figures.keys().isdisjoint(theirs.figures)
        and (ours.estimates == theirs.estimates or not (ours.estimates and theirs.estimates))
    )
