"""The log-likelihood of samples, as terms for the kernel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lifedist import _kernel
from lifedist._inference.interpreted import InterpretedLikelihood
from lifedist._inference.sample import Sample
from lifedist._kernel import threads
from lifedist._models.chain import Chain
from lifedist._models.program import compiled, density_program, program
from lifedist._models.steps import Reading
from lifedist._typing import Flags, Floats, Indices

Objective = Callable[[Floats, int, Indices, bool], tuple[Floats, Floats]]
"""Takes (values, logged, which, with_gradient); gives a number to maximise and its gradient.

Each row of `values` holds the kernel's values and then the coefficients, and is judged on sample
`which[row]`. Value j is a logarithm if bit j of `logged` is set. A hopeless row gives -inf.
"""

Criterion = Callable[[Sequence[Sample]], Callable[[Chain], Objective]]
"""Prepares samples once, for any number of chains."""

_PIECE = 1 << 16
"""Rows summed in one go. It is fixed, so that a sum does not depend on the number of threads."""


@dataclass(frozen=True)
class _Group:
    kind: str
    reading: Reading | None
    """None where either tail's reading will do."""
    time: Floats
    until: Floats | None
    weight: Floats | None
    design: Floats | None
    bounds: Indices


def log_likelihood(samples: Sequence[Sample]) -> Callable[[Chain], Objective]:
    if len(samples) == 1:
        starts = range(0, len(samples[0].lower), _PIECE)
        parts = (
            [samples[0].take(slice(at, at + _PIECE)) for at in starts] if starts[1:] else samples
        )
        pieces = [_groups(part, np.array([0, len(part.lower)])) for part in parts]
    else:
        pieces = [_groups(_joined(samples), np.cumsum([0, *(len(s.lower) for s in samples)]))]
    n_coefficients = 0 if samples[0].design is None else len(samples[0].design)

    def for_chain(chain: Chain) -> Objective:
        kernels = [_bound(chain, groups, n_coefficients, len(samples)) for groups in pieces]

        def objective(
            values: Floats, logged: int, which: Indices, with_gradient: bool
        ) -> tuple[Floats, Floats]:
            which = np.ascontiguousarray(which)
            total = np.empty((len(kernels), len(values)))
            gradient = np.empty((len(kernels), *values.shape))

            def work(i: int) -> None:
                wanted = gradient[i] if with_gradient else None
                kernels[i].evaluate(values, logged, which, total[i], wanted)

            if len(kernels) == 1:
                work(0)
                return total[0], gradient[0]
            threads.run_pieces(work, len(kernels))
            return total.sum(axis=0), gradient.sum(axis=0) if with_gradient else gradient[0]

        return objective

    return for_chain


def _bound(
    chain: Chain, groups: list[_Group], n_coefficients: int, n_samples: int
) -> _kernel.Likelihood | InterpretedLikelihood:
    if chain.formulas:
        return InterpretedLikelihood(chain, groups)
    code = compiled(chain)
    described = []
    for g in groups:
        reading = g.reading or code.nearest
        steps = density_program(chain) if g.kind == "density" else program(chain, reading)
        walk = steps, reading is Reading.HAZARD
        described.append((g.kind, *walk, g.time, g.until, g.weight, g.design, g.bounds))
    return _kernel.Likelihood(described, code.n_values, n_coefficients, n_samples)


def _groups(sample: Sample, bounds: Indices) -> list[_Group]:
    lower, upper, entry, exact = sample.lower, sample.upper, sample.entry, sample.exact
    groups = []

    def add(
        kind: str, reading: Reading | None, rows: Flags, time: Floats, until: Floats | None = None
    ) -> None:
        (at,) = rows.nonzero()
        if len(at):
            groups.append(
                _Group(
                    kind,
                    reading,
                    time[at],
                    None if until is None else until[at],
                    None if sample.count is None else sample.count[at],
                    None if sample.design is None else sample.design.take(at, axis=1),
                    at.searchsorted(bounds),
                )
            )

    from_birth = np.True_ if entry is None else entry == 0
    add("density", None, exact & from_birth, lower)
    if sample.complete:
        return groups
    lived, interval = lower > 0, sample.failed & ~exact
    add("tail", Reading.HAZARD, ~exact & lived & from_birth, lower)
    add("tail", Reading.REVERSED, interval & ~lived, upper)
    add("failed", Reading.HAZARD, interval & lived, lower, upper)
    if entry is not None:
        # As a hazard and a span, because log f(t) - log S(entry) cancels late in life.
        add("rate", Reading.HAZARD, exact & ~from_birth, lower)
        add("survived", Reading.HAZARD, ~from_birth & (lower > entry), entry, lower)
    return groups


def _joined(samples: Sequence[Sample]) -> Sample:
    entries = (np.zeros(len(s.lower)) if s.entry is None else s.entry for s in samples)
    designs = [s.design for s in samples if s.design is not None]
    return Sample(
        np.concatenate([s.lower for s in samples]),
        np.concatenate([s.upper for s in samples]),
        np.concatenate(list(entries)) if any(s.entry is not None for s in samples) else None,
        np.concatenate([s.weights for s in samples])
        if any(s.count is not None for s in samples)
        else None,
        np.concatenate(designs, axis=1) if designs else None,
    )
