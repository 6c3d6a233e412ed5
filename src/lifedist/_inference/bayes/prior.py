"""The joint prior: its density in the sampled space, and draws from it."""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from lifedist._errors import ParameterError
from lifedist._inference.bayes.defaults import default_term
from lifedist._inference.bayes.marginals import FlatShare
from lifedist._inference.bayes.space import Positions, Space
from lifedist._inference.bayes.terms import Stated, Term
from lifedist._typing import Flags, Floats
from lifedist._wording import listed

_NEWTON_STEPS, _SOLVED = 40, 1e-7
_BATCH = 20_000
_MOST_DRAWN, _ENOUGH_TRIED = 2_000_000, 50_000
"""In all; and of the admissible ones, which the data may still rule out."""


class PriorDraws(NamedTuple):
    positions: Floats
    """The draws that can be placed in the space."""
    theta: Floats
    """Every admissible draw, even one that the data rule out."""
    log_mass: float
    """The share of the product of the terms that is admissible, by which the prior is divided."""
    error: float


class Prior:
    """The product of its terms, kept to the parameters that make a distribution."""

    def __init__(self, space: Space, stated: Mapping[str, Stated]) -> None:
        self.space, self.life = space, None
        self.terms = [default_term(space, j) for j in range(space.size)]
        names = space.spec.names
        self.on_values = [j for j, name in enumerate(names) if name in stated]
        for j in self.on_values:
            own = stated[names[j]]
            value = partial(Positions.free_value, j=j)
            self.terms[j] = Term(names[j], own.marginal, own.words, value, is_default=False)
        for name, own in stated.items():
            if own.share is not None:
                self.life = j = self._stands_in_for(name, own.share)
                where = ", at the covariates' means" * bool(space.spec.regression)
                life = partial(Positions.log_life, share=own.share, j=j)
                self.terms[j] = Term(name, own.marginal, own.words + where, life, is_default=False)

    def quantities(self, at: Positions) -> tuple[Floats, Floats]:
        """Each term's number and its slope, as (terms, positions)."""
        values, slopes = at.rows.T.copy(), np.ones(at.rows.T.shape)
        for j, term in enumerate(self.terms):
            if term.quantity:
                values[j], slopes[j] = term.quantity(at)
        return values, slopes

    def log_density(self, at: Positions) -> Floats:
        """Before it is divided by the admissible share."""
        values, slopes = self.quantities(at)
        total = np.log(np.abs(slopes)).sum(axis=0)
        for term, own in zip(self.terms, values, strict=True):
            total += term.marginal.logpdf(own)
        valid = (total < np.inf) & (at.margins() >= 0).all(axis=1) & at.admissible()
        return np.where(valid, total, -np.inf)

    def scores(self, positions: Floats) -> Floats:
        """Each term's number on a scale where its prior has a mean of 0 and a variance of 1.

        That is the normal score, except for a flat default, whose ends are as likely as its middle.
        """
        from scipy import special

        values = self.quantities(Positions(self.space, positions))[0]
        shares = [term.marginal.cdf(own) for term, own in zip(self.terms, values, strict=True)]
        is_flat = np.array([[isinstance(term.marginal, FlatShare)] for term in self.terms])
        normal = special.ndtri(np.clip(shares, 1e-15, 1 - 1e-15))
        return np.where(is_flat, math.sqrt(12) * (np.array(shares) - 0.5), normal)

    def draw(self, count: int, rng: np.random.Generator) -> PriorDraws:
        """At least `count` positions, if they can be had."""
        placed, theta, drawn, size = list[Floats](), list[Floats](), 0, count
        windows = np.array([self._window(j) for j in range(len(self.terms))])
        while drawn < _MOST_DRAWN and sum(map(len, placed)) < count:
            shares = rng.uniform(windows[:, :1], windows[:, 1:], (len(self.terms), size))
            wanted = np.array([t.marginal.ppf(s) for t, s in zip(self.terms, shares, strict=True)])
            at, solved = self._solve(wanted)
            # A draw that the data or a double rule out is still part of the prior.
            inside = (at.margins() >= 0).all(axis=1)
            admissible = at.admissible() | ~(inside & solved.all(axis=0))
            if self.life is not None:
                admissible &= solved[self.life] | ~np.delete(solved, self.life, 0).all(0) | ~inside
            values = at.theta
            for j in self.on_values:
                values[:, j] = self.space.domains[j].from_free(wanted[j])
            for simplex in self.space.coordinates.simplexes:
                admissible &= values[:, simplex.columns].sum(axis=1) <= simplex.room + 1e-12
            theta.append(values[admissible])
            placed.append(at.rows[admissible & inside & solved.all(axis=0)])
            drawn, size = drawn + size, min(4 * size, _BATCH)
            if sum(map(len, theta)) > _ENOUGH_TRIED:
                break
        kept = sum(map(len, theta))
        if sum(map(len, placed)) < 50:
            raise ParameterError(self._why_nothing_is_left(kept, drawn))
        error = math.sqrt((1 - kept / drawn) / kept)
        return PriorDraws(np.vstack(placed), np.vstack(theta), math.log(kept / drawn), error)

    def _window(self, j: int) -> Floats:
        """The shares of a term that lie in the search region.

        Nearly all of a gamma(0.001, 0.001) is below it, and drawing there would be wasted.
        """
        coordinates = self.space.coordinates
        if j not in self.on_values or not coordinates.is_logged[j]:
            return np.array([0.0, 1.0])
        window = self.terms[j].marginal.cdf(coordinates.region[:, j].clip(-700, 700))
        return window if window[1] - window[0] > 1e-9 else np.array([0.0, 1.0])

    def _solve(self, wanted: Floats) -> tuple[Positions, Flags]:
        """The positions at which the terms have these numbers, and for each term whether it does.

        The map is triangular, so Newton's method can move each coordinate by its own slope alone.
        """
        is_plain = np.array([term.quantity is None for term in self.terms])
        rows = np.where(is_plain, wanted.T, 0.0)
        solved, active = np.ones(wanted.shape, dtype=bool), np.arange(len(rows))
        for _ in range(_NEWTON_STEPS):
            values, slopes = self.quantities(Positions(self.space, rows[active]))
            gaps = wanted[:, active] - values
            solved[:, active] = np.abs(gaps) < _SOLVED * (1 + np.abs(values))
            # A life that is infinite has no slope, and may become finite as the others settle.
            steps = np.nan_to_num(gaps / slopes, nan=0.0).T
            longest = 2 + np.abs(rows[active]) * np.where(self._is_straight, 1e3, 0.5)
            moving = ~solved[:, active].all(axis=0) & steps.any(axis=1)
            active = active[moving]
            rows[active] += steps.clip(-longest, longest)[moving]
            if not len(active):
                break
        return Positions(self.space, rows), solved

    @property
    def _is_straight(self) -> Flags:
        """The coordinates in which a long step of Newton's method is safe."""
        coordinates = self.space.coordinates
        straight = ~coordinates.closed
        straight[[j for j, _ in coordinates.signed] + [j for j, _, _ in coordinates.paired]] = False
        straight[[j for simplex in coordinates.simplexes for j in simplex.columns]] = False
        return straight

    def _stands_in_for(self, name: str, share: float) -> int:
        """The parameter without a prior of its own that moves a life furthest, and one way."""
        space, chain = self.space, self.space.spec.chain
        free = [j for j in range(space.coordinates.k) if j not in space.coordinates.thresholds]
        scales = [j for j in free if chain.parameters[j].unit] or space.coordinates.gammas[:1]
        start = np.array([term.marginal.ppf(np.array(0.5)) for term in self.terms])
        start[[j for j, term in enumerate(self.terms) if term.quantity]] = 0
        # With nearly all cured, no life would be finite.
        start[[j for j in free if chain.parameters[j].domain.is_share]] = -8 * chain.improper
        reach = {}
        for j in set(scales or free) - set(self.on_values):
            rows = np.tile(start, (25, 1))
            rows[:, j] = np.linspace(-12, 12, len(rows))
            lives = Positions(space, rows).log_life(share, j)[0]
            steps = np.diff(lives[np.isfinite(lives)])
            if len(steps) and (steps.min() >= -1e-9 or steps.max() <= 1e-9):
                reach[j] = abs(steps.sum())
        if not reach or max(reach.values()) < 1:
            taken = listed(chain.names[j] for j in scales if j in self.on_values)
            cause = (
                f"{taken} has a prior already. Give only one of them"
                if taken
                else "this model has no free scale. Put the priors on its parameters"
            )
            raise ParameterError(
                f"{chain.name}: a prior on {name} stands in for the scale's, but {cause}."
            )
        return max(sorted(reach), key=reach.__getitem__)

    def _why_nothing_is_left(self, admissible: int, drawn: int) -> str:
        chain = self.space.spec.chain
        if admissible > drawn / 100:
            return (
                f"{chain.name}: nearly all of the prior lies where the data are impossible, such "
                "as a threshold beyond the first failure, or at shapes outside 1e-8 to 1e8. Check "
                "the priors and their unit of time."
            )
        needs = ["its parts in the order of their medians"] * bool(chain.parts)
        needs += ["a rising spline"] * bool(chain.spline)
        needs += ["shares that add up to at most 1"] * bool(self.space.coordinates.simplexes)
        if self.life is not None:
            needs.append(f"a {self.terms[self.life].name} that the model reaches")
        return (
            f"{chain.name}: only {admissible} of {drawn} draws from the prior have "
            f"{listed(needs) or 'a distribution'}. Check the priors, or use a smaller model."
        )
