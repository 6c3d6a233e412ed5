"""A fit of several causes, cut down to some of them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lifedist._inference.estimate import Estimate
from lifedist._inference.functionals import Functional
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parts import with_parts
from lifedist._models.program import compiled
from lifedist._models.redundancy import redundancy
from lifedist._models.regression import TARGETS, Regression
from lifedist._typing import Floats, Indices


class Restricted(NamedTuple):
    spec: ModelSpec
    names: dict[str, str]
    """For each of its parameters and coefficients, the whole model's name for it."""


def restricted(spec: ModelSpec, kept: tuple[int, ...]) -> Restricted:
    """Coefficients keep their names, and their rows of the design."""
    chain, names = with_parts(spec.chain, kept)
    own = {whole: name for name, whole in names.items()} | {target: target for target in TARGETS}
    predictors = tuple(
        p._replace(target=own[p.target]) for p in spec.regression.predictors if p.target in own
    )
    regression = Regression(predictors, spec.regression.held if predictors else ())
    names = {name: names[name] for name in chain.names} | {c: c for c in regression.coefficients}
    fixed = {name: spec.fixed[whole] for name, whole in names.items() if whole in spec.fixed}
    return Restricted(ModelSpec(chain, regression, fixed), names)


def of_causes(estimate: Estimate, kept: tuple[int, ...]) -> Estimate:
    """With the same estimates. Its log-likelihood and its counts are still the whole's."""
    spec, names = restricted(estimate.spec, kept)
    own = {whole: name for name, whole in names.items()}
    at = [list(estimate.values).index(whole) for whole in own]
    runaway = {own[name]: goal for name, goal in estimate.runaway.items() if name in own}
    groups = (tuple(own[name] for name in group if name in own) for group in estimate.unidentified)
    unidentified = tuple(filter(None, groups))
    others_at_fault = estimate.status == "boundary" and estimate.runaway and not runaway
    return replace(
        estimate,
        spec=spec,
        params={name: estimate.values[names[name]] for name in spec.chain.names},
        coef={name: estimate.coef[name] for name in spec.regression.coefficients},
        se=estimate.se[at],
        correlation=estimate.correlation[np.ix_(at, at)],
        df=redundancy(spec.free.chain).rank + len(spec.free.regression.coefficients),
        status="interior" if others_at_fault else estimate.status,
        runaway=runaway,
        unidentified=unidentified,
        notes=() if others_at_fault and not unidentified else estimate.notes,
    )


@dataclass(frozen=True, eq=False)
class OfCauses:
    """A functional of the life that some causes would end, as one of the whole model."""

    inner: Functional
    kept: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.inner)

    def __call__(
        self, spec: ModelSpec, values: Floats, logged: int, items: Indices
    ) -> tuple[Floats, Floats]:
        own, names = restricted(spec, self.kept)
        k, code = len(spec.chain.names), compiled(spec.chain)
        columns = [spec.chain.names.index(names[name]) for name in own.chain.names]
        columns += [at for at, (source, _) in enumerate(code.derivations, k) if source in columns]
        coefficients = map(spec.regression.coefficients.index, own.regression.coefficients)
        columns += [code.n_values + j for j in coefficients]
        own_logged = sum(1 << i for i, j in enumerate(columns) if logged >> j & 1)
        link, slopes = self.inner(own, np.ascontiguousarray(values[:, columns]), own_logged, items)
        gradient = np.zeros(values.shape)
        gradient[:, columns] = slopes
        return link, gradient

    def inverse_link(self, link: Floats) -> Floats:
        return self.inner.inverse_link(link)
