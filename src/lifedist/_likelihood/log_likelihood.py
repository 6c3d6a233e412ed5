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
        self.kernels = [_bound(spec.unit_chain, terms, spec.varying) for terms in pieces]

    def __call__(
        self, values: Floats, logged: int, which: Indices, with_gradient: bool
    ) -> tuple[Floats, Floats]:
        which = np.ascontiguousarray(which)
        total = np.empty((len(self.pieces), len(values)))
        gradient = np.empty((len(self.pieces), *values.shape))

        def work(i: int) -> None:
            wanted = gradient[i] if with_gradient else None
            if self.spec.regression:
                self._regressed(i, values, logged, which, total[i], wanted)
            else:
                self.kernels[i].evaluate(values, logged, which, total[i], wanted)

        if len(self.pieces) == 1:
            work(0)
            return total[0], gradient[0]
        threads.run_pieces(work, len(self.pieces))
        return total.sum(axis=0), gradient.sum(axis=0) if with_gradient else gradient[0]

    def at(self, theta: Floats, which: Indices | None = None) -> Floats:
        """For rows of parameters and coefficients; on the first sample unless `which` is given."""
        which = np.zeros(len(theta), np.intp) if which is None else which
        return self(kernel_rows(self.spec.chain, theta), 0, which, False)[0]

    def coefficient_hessian(
        self, values: Floats, logged: int, which: Indices, centre: Floats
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
            centred = terms.centred_design(centre)
            for sets in _runs(len(own), terms):
                effects = regression.effects(coefficients[sets], terms.design_for(which[sets]))
                scores = partial(self._scores, i, own[sets], logged, which[sets])
                steps = _STEP * np.eye(count)[:, :, None, None]
                second = np.array([scores(effects + h) - scores(effects - h) for h in steps])
                design = centred if centred.ndim == 2 else centred[which[sets]]
                found[i, sets] = regression.hessian(second, design) / (2 * _STEP)

        threads.run_pieces(work, len(self.pieces))
        return found.sum(axis=0)

    def pointwise(self, theta: Floats) -> tuple[Floats, Floats]:
        """Of one sample: each row's log-likelihood, and its scores as (rows, values)."""
        spec, chain, first = self.spec, self.spec.unit_chain, np.zeros(1, np.intp)
        own, logged, coefficients = spec.split(kernel_rows(spec.chain, theta[None]), 0)
        every = tuple(range(own.shape[1] + 1))
        logliks, scores = [], []
        for terms in self.pieces:
            by_term = np.append(own, 0)[:, None, None].repeat(len(terms.rows), axis=2)
            if spec.regression:
                by_term[list(spec.varying)] = spec.regression.effects(coefficients, terms.design)
            each, slopes = np.zeros(by_term.shape[1:]), np.zeros(by_term.shape)
            kernel = _bound(chain, terms, every)
            kernel.evaluate(own, logged, first, np.empty(1), 0 * own, by_term, slopes, each)
            design = terms.design if spec.regression else None
            logliks.append(terms.by_row(each[0]))
            scores.append(
                [terms.by_row(s) for s in spec.by_values(slopes.T.swapaxes(1, 2), design).T[0]]
            )
        return np.concatenate(logliks), np.concatenate(scores, axis=1).T

    def _regressed(
        self,
        i: int,
        values: Floats,
        logged: int,
        which: Indices,
        total: Floats,
        gradient: Floats | None,
    ) -> None:
        spec, terms, kernel = self.spec, self.pieces[i], self.kernels[i]
        own, logged, coefficients = spec.split(values, logged)
        for sets in _runs(len(own), terms):
            design = terms.design_for(which[sets])
            effects = spec.regression.effects(coefficients[sets], design)
            given = own[sets], logged, which[sets], total[sets]
            if gradient is None:
                kernel.evaluate(*given, None, effects)
                continue
            by_value, scores = np.empty(given[0].shape), terms.blank(effects.shape)
            kernel.evaluate(*given, by_value, effects, scores)
            gradient[sets] = spec.joined(by_value, spec.regression.gradient(scores, design))

    def _scores(self, i: int, own: Floats, logged: int, which: Indices, effects: Floats) -> Floats:
        scores, unused = self.pieces[i].blank(effects.shape), np.empty(own.shape)
        self.kernels[i].evaluate(own, logged, which, np.empty(len(own)), unused, effects, scores)
        return scores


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
        steps = density_program(chain) if g.kind == "density" else program(chain, representation)
        described.append((g.kind, steps, representation is Representation.HAZARD, *g[2:6]))
    return _kernel.Likelihood(described, code.n_values, terms.n_samples, varying)
