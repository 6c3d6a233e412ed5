"""Fit many models to one sample, on all cores."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeVar

from lifedist._data.sample import Sample
from lifedist._errors import LifedistError
from lifedist._inference.comparison import joint_fitting
from lifedist._inference.estimate import Estimate
from lifedist._inference.fitting.fit import Request
from lifedist._inference.fitting.knots import with_knot_notes, with_knots
from lifedist._models.chain import Chain, Stage, wrap
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parser import BASELINES, GENERATORS, NAMED, built_in
from lifedist._models.registry import FORMULAS
from lifedist._studies.runner import run_tasks
from lifedist._typing import Floats

Result = TypeVar("Result")

_REFITS = 2
"""Rounds of refitting. A model that improves in one may overtake those that contain it."""
_GROUP = 24
"""The most models in a task: enough to share sub-models, and few enough to keep all cores busy."""


@cache
def every_model() -> tuple[Chain, ...]:
    """The baselines, the named models, the formulas for any positive time, and every generator on
    every baseline.
    """
    formulas = [name for name, own in FORMULAS.items() if own.support[1] == math.inf]
    composed = (wrap(stage, built_in(name)) for name in BASELINES for stage in GENERATORS.values())
    return (*map(built_in, (*BASELINES, *NAMED, *formulas)), *composed)


@dataclass(frozen=True, eq=False)
class ModelSearch:
    sample: Sample
    """Only its informative rows."""
    workers: int | None = None

    def fit(self, specs: Sequence[ModelSpec]) -> tuple[list[Estimate], dict[str, LifedistError]]:
        """The fits, none of them worse than that of a model it contains; and the failures."""
        asked: dict[str, Chain] = {}
        placed: dict[str, ModelSpec] = {}
        errors: dict[str, LifedistError] = {}
        for spec in specs:
            try:
                own = with_knots(spec.chain, self.sample)
                asked[own.name], placed[own.name] = spec.chain, replace(spec, chain=own)
            except LifedistError as error:
                errors[spec.chain.name] = error
        estimates, failed = self._fit(list(placed.values()))
        noted = [with_knot_notes(e, asked[e.chain.name], self.sample) for e in estimates]
        return noted, errors | {asked[name].name: error for name, error in failed.items()}

    def _fit(self, specs: Sequence[ModelSpec]) -> tuple[list[Estimate], dict[str, LifedistError]]:
        work = partial(joint_fitting.fit_each, self.sample)
        results = self._run(work, list(map(Request, specs)), f"Fitting {len(specs)} models")
        estimates = [result for result in results if isinstance(result, Estimate)]
        tried: set[tuple[int, Estimate]] = set()
        for _ in range(_REFITS):
            found = joint_fitting.shortfalls(estimates, self.sample)
            behind = [b for b in found if (b.index, b.inner) not in tried]
            tried |= {(b.index, b.inner) for b in behind}
            requests = [Request(estimates[b.index].spec, [b.start]) for b in behind]
            for b, again in zip(behind, self._run(work, requests, "Refitting"), strict=True):
                if isinstance(again, Estimate) and again.status != "unbounded":
                    estimates[b.index] = max(estimates[b.index], again, key=lambda e: e.loglik)
        for b in list(joint_fitting.shortfalls(estimates, self.sample)):
            estimates[b.index] = joint_fitting.adopted(estimates[b.index], b)
        pairs = zip((spec.chain for spec in specs), results, strict=True)
        return estimates, {c.name: error for c, error in pairs if isinstance(error, LifedistError)}

    def cross_validate(self, specs: Sequence[ModelSpec], held: Floats) -> list[float]:
        work = partial(joint_fitting.cross_validate, self.sample, held)
        return self._run(work, list(map(Request, specs)), "Cross-validating")

    def _run(
        self, work: Callable[[list[Request]], list[Result]], requests: list[Request], label: str
    ) -> list[Result]:
        """Do the work in groups that share a baseline. The results do not depend on `workers`."""
        by_baseline: dict[Stage, list[int]] = defaultdict(list)
        for i, request in enumerate(requests):
            by_baseline[request.spec.chain.layers[0].stage].append(i)
        groups = [
            members[at : at + _GROUP]
            for members in by_baseline.values()
            for at in range(0, len(members), _GROUP)
        ]
        tasks = [[requests[i] for i in group] for group in groups]
        found: dict[int, Result] = {}
        shown = label if len(requests) > _GROUP else None
        for done, results in run_tasks(work, tasks, workers=self.workers, progress=shown):
            found.update(zip(groups[done], results, strict=True))
        return [found[i] for i in range(len(requests))]
