"""The log-likelihood of a model on samples, with its gradient."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from lifedist import _kernel
from lifedist._data.sample import Sample
from lifedist._kernel import threads
from lifedist._likelihood.interpreted import InterpretedLikelihood
from lifedist._likelihood.terms import Terms, terms_of
from lifedist._models.chain import Chain
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parts import from_cause
from lifedist._models.program import compiled, density_program, kernel_rows, program
from lifedist._models.steps import Representation
from lifedist._typing import Floats, Indices

Objective = Callable[[Floats, int, Indices, bool], tuple[Floats, Floats]]
"""Takes (values, logged, which, with_gradient); gives a number to maximise and its gradient.

Each set of values (see `model_spec`) is judged on the sample that `which` names for it. A set
under which the data are impossible gives -inf.
"""

ObjectiveFactory = Callable[[Sequence[Sample]], Callable[[ModelSpec], Objective]]
"""Prepares samples once, for any number of models with no fixed parameters."""

_IN_CACHE = 1 << 19
"""Sets times terms in one call of the kernel, where each term has values of its own."""
_STEP = 1e-5
"""Of a central difference in an effect."""


def log_likelihood(samples: Sequence[Sample]) -> Callable[[ModelSpec], "LogLikelihood"]:
    return partial(LogLikelihood, terms_of(samples))


class LogLikelihood:
    """An Objective."""

    def __init__(self, pieces: Sequence[Terms], spec: ModelSpec) -> None:
        self.spec, self.pieces = spec, pieces
        self.has_covariates = bool(spec.regression)
        chain, varying = (spec.unit_chain, spec.varying) if spec.regression else (spec.chain, ())
        self.kernels = [_bound(chain, terms, varying) for terms in pieces]

    def __call__(
        self, values: Floats, logged: int, which: Indices, with_gradient: bool
    ) -> tuple[Floats, Floats]:
        which = np.ascontiguousarray(which)
        if len(self.pieces) == 1:
            return self._piece(0, values, logged, which, with_gradient)
        totals = np.empty((len(self.pieces), len(values)))
        gradients = np.empty((len(self.pieces), *values.shape))

        def work(i: int) -> None:
            totals[i], gradients[i] = self._piece(i, values, logged, which, with_gradient)

        threads.run_pieces(work, len(self.pieces))
        return totals.sum(axis=0), gradients.sum(axis=0) if with_gradient else gradients[0]

    def _piece(
        self, i: int, values: Floats, logged: int, which: Indices, with_gradient: bool
    ) -> tuple[Floats, Floats]:
        total, gradient = np.empty(len(values)), np.empty(values.shape)
        wanted = gradient if with_gradient else None
        if self.has_covariates:
            self._regressed(i, values, logged, which, total, wanted)
        else:
            self.kernels[i].evaluate(values, logged, which, total, wanted)
        return total, gradient

    def at(self, theta: Floats, which: Indices | None = None) -> Floats:
        """For rows of parameters and coefficients; on the first sample unless `which` is given."""
        which = np.zeros(len(theta), np.intp) if which is None else which
        return self(kernel_rows(self.spec.chain, theta), 0, which, False)[0]

    def coefficient_hessian(
        self, values: Floats, logged: int, which: Indices, centre: Floats, effect_sizes: Floats
    ) -> Floats:
        """X'WX, with each sample's covariates measured from its `centre`.

        It takes two passes for each predictor, however many coefficients there are.
        """
        regression, which = self.spec.regression, np.ascontiguousarray(which)
        own, logged, coefficients = self.spec.split(values, logged)
        size, count = coefficients.shape[1], len(regression.predictors)
        found = np.empty((len(self.pieces), len(values), size, size))

        def work(i: int) -> None:
            terms = self.pieces[i]
            for sets in _runs(len(own), terms):
                design = terms.design_for(which[sets])
                effects = regression.effects(coefficients[sets], design)
                scores = partial(self._scores, i, own[sets], logged, which[sets])
                sizes = _STEP * effect_sizes[which[sets]].T[:, None, :, None]
                steps = sizes * np.eye(count)[:, :, None, None]
                second = np.array([scores(effects + h)[2] - scores(effects - h)[2] for h in steps])
                second /= 2 * sizes
                found[i, sets] = regression.hessian(second, design, centre[which[sets]])

        threads.run_pieces(work, len(self.pieces))
        return found.sum(axis=0)

    def pointwise(self, theta: Floats) -> tuple[Floats, Floats]:
        """Of one sample: each row's log-likelihood, and its scores as (rows, values)."""
        spec, regression, first = self.spec, self.spec.regression, np.zeros(1, np.intp)
        own, logged, coefficients = spec.split(kernel_rows(spec.chain, theta[None]), 0)
        every, varying = tuple(range(own.shape[1] + 1)), list(spec.varying)
        logliks, scores = [], []
        for terms in self.pieces:
            by_term = np.append(own, 0)[:, None, None].repeat(len(terms.rows), axis=2)
            if regression:
                by_term[varying] = spec.unit_values(
                    own, regression.effects(coefficients, terms.design)
                )
            each, slopes = np.zeros(by_term.shape[1:]), np.zeros(by_term.shape)
            kernel = _bound(spec.unit_chain, terms, every)
            kernel.evaluate(own, logged, first, np.empty(1), 0 * own, by_term, slopes, each)
            found = slopes[:-1].swapaxes(0, 1)
            if regression:
                by_effect = spec.effect_scores(by_term[varying], slopes[varying])
                by_coefficient = by_effect[regression.owners, 0] * terms.design[regression.rows]
                found = spec.joined(own, found, by_effect, by_coefficient[None])
            logliks.append(terms.by_row(each[0]))
            scores.append([terms.by_row(score) for score in found[0]])
        return np.concatenate(logliks), np.concatenate(scores, axis=1).T

    @np.errstate(all="ignore")
    def _regressed(
        self,
        i: int,
        values: Floats,
        logged: int,
        which: Indices,
        total: Floats,
        gradient: Floats | None,
    ) -> None:
        spec, terms = self.spec, self.pieces[i]
        own, logged, coefficients = spec.split(values, logged)
        for sets in _runs(len(own), terms):
            design = terms.design_for(which[sets])
            effects = spec.regression.effects(coefficients[sets], design)
            if gradient is None:
                by_term = spec.unit_values(own[sets], effects)
                self.kernels[i].evaluate(own[sets], logged, which[sets], total[sets], None, by_term)
                continue
            total[sets], by_own, scores = self._scores(i, own[sets], logged, which[sets], effects)
            by_coefficient = spec.regression.gradient(scores, design)
            # Only a parameter's predictor has an intercept, for which the scores must be summed.
            sums = (scores if spec.regression.on_parameters else scores[:, :, :0]).sum(axis=2)
            parts = (part[..., None] for part in (by_own, sums, by_coefficient))
            gradient[sets] = spec.joined(own[sets], *parts)[..., 0]

    def _scores(
        self, i: int, own: Floats, logged: int, which: Indices, effects: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The totals, their gradients in the values that do not vary, and each term's scores."""
        by_term = self.spec.unit_values(own, effects)
        total, by_own = np.empty(len(own)), np.empty(own.shape)
        scores = self.pieces[i].blank(by_term.shape)
        self.kernels[i].evaluate(own, logged, which, total, by_own, by_term, scores)
        return total, by_own, self.spec.effect_scores(by_term, scores)


def _runs(n_sets: int, terms: Terms) -> Iterator[slice]:
    size = max(1, _IN_CACHE // terms.design.shape[-1])
    return (slice(at, at + size) for at in range(0, n_sets, size))


def _bound(
    chain: Chain, terms: Terms, varying: Sequence[int]
) -> _kernel.Likelihood | InterpretedLikelihood:
    if chain.callable_maps:
        return InterpretedLikelihood(chain, terms.groups, varying)
    code = compiled(chain)
    described = []
    for g in terms.groups:
        representation = g.representation or code.cheapest
        own = chain if g.cause is None else from_cause(chain, g.cause)
        steps = density_program(own) if g.kind == "density" else program(own, representation)
        rising = representation is Representation.HAZARD
        described.append((g.kind, steps, rising, *g[2:6], g.log_background))
    return _kernel.Likelihood(described, code.n_values, terms.n_samples, varying)
