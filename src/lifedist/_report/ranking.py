"""The table that ranks several fits."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lifedist._inference.comparison.selection import choose, distinct, ranked, weights
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.notes import SPIKE_SET_ASIDE
from lifedist._report.advice import catalogue_name
from lifedist._report.table import Column, Table
from lifedist._wording import listed

_ALL_SHOWN, _LEADING = 30, 12
"""A screen shows up to the first number of fits in full; of more, only the second."""
_FAILURES_SHOWN = 3

_KEY = {
    "boundary": "boundary: the best fit is at an edge of the model, so some parameters are void.",
    "unbounded": "unbounded: the likelihood has no maximum, so the model cannot be ranked.",
    "not identified": "not identified: very different parameters fit equally well.",
}


@dataclass(frozen=True)
class Ranking:
    estimates: Sequence[Estimate]
    """Best first."""
    failures: Mapping[str, str]
    by: str
    advice: Sequence[str]
    b10: Callable[[int], float]
    ks: Callable[[int], float]
    """`b10` and `ks` take a fit's rank, so that they are computed only for the rows shown."""
    cv_loglik: Mapping[str, float] = field(default_factory=dict)

    def whole(self) -> Table:
        """Every fit and every column, for a file or a page."""
        places = range(len(self.estimates))
        rows = [self._row(i) | {"verdict": verdict(self.estimates[i])} for i in places]
        notes = (*self._advice(), *self._key(places, limits=False), *self.failures.values())
        return self._table(rows + self._failed(), (), "", notes)

    def brief(self) -> Table:
        """For a screen of 80 columns."""
        count, title = len(self.estimates), ""
        places: Sequence[int] = range(count)
        if count > _ALL_SHOWN:
            places = self._shortlist()
            title = (
                f"Of {count} fits, the best and then the best with each smaller number of "
                "parameters. One model in several guises is shown once."
            )
        rows = [self._row(i) for i in places]
        reasons = list(self.failures.values())
        if len(reasons) > _FAILURES_SHOWN:
            reasons = [f"{len(reasons)} models could not be fitted. For example, {reasons[0]}"]
        else:
            rows += self._failed()
        # Among hundreds of models, many are nearly the same, which makes every weight tiny.
        without = ("KS", "weight") if count > _ALL_SHOWN else ("KS",) if self.cv_loglik else ()
        notes = (*self._advice(), *self._key(places, limits=True), *reasons)
        return self._table(rows, ("diff", *without), title, notes)

    @cached_property
    def _weights(self) -> list[float]:
        return weights(self.estimates, self.by)

    def _row(self, i: int) -> dict[str, Any]:
        estimate, score = self.estimates[i], self.estimates[i].criterion(self.by)
        interior = estimate.status == "interior"
        return {
            "model": estimate.chain.label,
            "k": estimate.df,
            "loglik": math.nan if estimate.status == "unbounded" else estimate.loglik,
            self.by.upper(): score,
            "diff": score - self.estimates[0].criterion(self.by),
            "weight": self._weights[i],
            "CV": self.cv_loglik.get(estimate.chain.name),
            "B10": self.b10(i),
            "KS": self.ks(i),
            "verdict": "not identified" if interior and estimate.unidentified else estimate.status,
        }

    def _failed(self) -> list[dict[str, Any]]:
        return [{"model": name, "verdict": "failed"} for name in self.failures]

    def _table(
        self,
        rows: list[dict[str, Any]],
        without: tuple[str, ...],
        title: str,
        notes: tuple[str, ...],
    ) -> Table:
        formats = {"model": None, "k": "d", "loglik": ".2f", self.by.upper(): ".2f", "diff": ".2f"}
        formats |= {"weight": ".3f", "CV": ".2f", "B10": _life_format(rows), "KS": ".3f"}
        columns = tuple(
            Column(name, number_format)
            for name, number_format in (formats | {"verdict": None}).items()
            if name not in without and any(_is_filled(row.get(name)) for row in rows)
        )
        return Table(
            columns, tuple(tuple(r.get(c.title) for c in columns) for r in rows), title, notes
        )

    def _shortlist(self) -> list[int]:
        """The best fits, the best of each smaller size, the recommended one and the best by CV."""
        candidates = distinct(ranked(self.estimates, self.by)) or list(self.estimates)
        shown = candidates[:_LEADING]
        for estimate in candidates:
            if all(estimate.df < other.df for other in shown):
                shown.append(estimate)
        choice = choose(self.estimates, self.by)
        shown += [choice.chosen] if choice else []
        shown += [e for e in self.estimates if e.chain.name == self._best_by_cv()]
        return [i for i, estimate in enumerate(self.estimates) if estimate in shown]

    def _best_by_cv(self) -> str | None:
        scored = [name for name, score in self.cv_loglik.items() if math.isfinite(score)]
        return max(scored, key=lambda n: (round(self.cv_loglik[n], 3), -len(n)), default=None)

    def _advice(self) -> Iterator[str]:
        yield from self.advice
        if best := self._best_by_cv():
            ruled_out = " -inf: a fit ruled out such a unit." * (
                -math.inf in self.cv_loglik.values()
            )
            yield f"CV: the log-likelihood of units held back; {best} does best.{ruled_out}"

    def _key(self, places: Sequence[int], *, limits: bool) -> Iterator[str]:
        shown = [self.estimates[i] for i in places]
        where = ", at the mean of the covariates" if shown[0].coef else ""
        weight = " weight: the share of the evidence." * (len(shown) == len(self.estimates))
        yield f"B10: the age by which 10% fail{where}.{weight}"
        verdicts = " ".join(verdict(e) for e in shown if not limits or e.status == "interior")
        verdicts += " ".join(e.status for e in shown)
        for term, words in _KEY.items():
            if term in verdicts:
                yield words + (_limits(shown) if limits and term == "boundary" else "")
        if spiky := [e.chain.label for e in shown if SPIKE_SET_ASIDE in e.notes]:
            names = listed(spiky, most=4)
            yield f"For {names}, a higher spike on a single observation was set aside."


def verdict(estimate: Estimate) -> str:
    limit = f", tends to {catalogue_name(estimate.limit)}" if estimate.limit else ""
    return estimate.status + limit + (", not identified" if estimate.unidentified else "")


def _limits(estimates: Sequence[Estimate]) -> str:
    tending: dict[str, list[str]] = defaultdict(list)
    for estimate in estimates:
        if estimate.limit:
            tending[catalogue_name(estimate.limit)].append(estimate.chain.label)
    return "".join(
        f" {listed(names, most=4)} {'tends' if len(names) == 1 else 'tend'} to {limit}."
        for limit, names in tending.items()
    )


def _is_filled(value: Any) -> bool:
    return value is not None and not (isinstance(value, float) and math.isnan(value))


def _life_format(rows: Sequence[Mapping[str, Any]]) -> str:
    """Four digits for the best model's life, with the points of the others in line."""
    lives = [getattr(row["B10"], "least", row["B10"]) for row in rows if "B10" in row]
    lives = [life for life in lives if life < math.inf] or [math.nan]
    life, longest = lives[0], max(lives)
    if not (1e-3 <= life <= longest < min(1e3 * life, 1e8)):
        return ".4g"
    return f".{max(0, 3 - math.floor(math.log10(life)))}f"
