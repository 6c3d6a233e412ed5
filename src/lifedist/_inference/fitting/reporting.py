"""From verdicts on coordinates to Estimates of the parameters that were asked for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lifedist._inference.estimate import Estimate, standardised
from lifedist._inference.fitting import notes
from lifedist._inference.fitting.populations import findings
from lifedist._inference.fitting.sandwich import robust_covariance
from lifedist._inference.fitting.verdict import Verdict
from lifedist._kernel.fitting import propagated
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.catalogue.baselines import WIDER
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parameters import Domain
from lifedist._models.program import kernel_rows
from lifedist._models.redundancy import redundancy
from lifedist._models.registry import BASELINES
from lifedist._models.relatives import Relative
from lifedist._models.user.interpreter import is_extrapolated
from lifedist._optimize.problem import Problem
from lifedist._typing import Floats

_VAGUE = 2.0
"""A standard error of a log-parameter above which the estimate deserves a warning."""
_CROWDED = 1e-7
"""The rounding error in a spline at which its fit begins to suffer."""
_MOVED = 0.1
"""The share of their own range by which covariates may move knots without a warning."""


@dataclass(frozen=True, eq=False)
class Request:
    spec: ModelSpec
    starts: Sequence[Mapping[str, float]] = ()
    """Tried beside the search's own. Each may name only some parameters and coefficients."""
    method: str = "mle"
    """The name of the estimator whose objective the sample set has."""


class Reports:
    """Verdicts in the parameters that users know."""

    def __init__(
        self,
        request: Request,
        problem: Problem,
        verdicts: list[Verdict],
        data: SampleSet | None = None,
    ) -> None:
        self.request, self.problem, self.verdicts = request, problem, verdicts
        self.data = data or problem.sample_set
        self.names = problem.spec.names
        coordinates, which = problem.coordinates, np.arange(len(verdicts))
        points = np.array([verdict.point for verdict in verdicts])
        log_theta = coordinates.log_theta(points, which)
        self.theta = coordinates.theta(log_theta)
        self.loglik = self._loglik()

        slopes = coordinates.jacobian(points, log_theta, which)
        covariance = np.array([verdict.covariance for verdict in verdicts])
        for s, sample in enumerate(problem.sample_set.samples):
            if sample.pseudo_likelihood and points.size and np.isfinite(verdicts[s].loglik):
                covariance[s] = robust_covariance(problem, s, points[s], covariance[s])
        self.log_covariance = propagated(covariance, slopes)
        self.stretch = np.exp(log_theta * coordinates.is_logged)
        for j, domain in coordinates.offset:
            if domain.high < np.inf:
                self.stretch[:, j] = domain.slope(self.theta[:, j])
        if coordinates.ceiling is not None:
            self.stretch[:, coordinates.ceiling] = log_theta[:, coordinates.ceiling]

    def _loglik(self) -> Floats:
        """At the parameters as they are reported, rounding and all."""
        objective = self.problem.objective
        if (
            self.data is not self.problem.sample_set
            or self.data.objective_factory is not log_likelihood
            or self.data.samples[0].weight is not None
        ):
            objective = log_likelihood(self.data.samples)(self.problem.spec)
        coordinates, values = self.problem.coordinates, self.theta
        if coordinates.offset or coordinates.derivations:
            values = kernel_rows(self.problem.chain, values)
        return objective(values, 0, np.arange(len(values)), False)[0]

    def estimate(
        self,
        s: int,
        limit: tuple[Relative, Estimate] | None = None,
        cut_short: Mapping[str, float] | None = None,
        remarks: Sequence[str] = (),
    ) -> Estimate:
        request, verdict, names = self.request, self.verdicts[s], self.names
        chain, coefficients = self.problem.chain, self.problem.spec.regression.coefficients
        values = dict(zip(names, self.theta[s].tolist(), strict=True))
        structure, sample = redundancy(chain), self.data.samples[s]
        flat = self._without_hazard(s)
        said: list[str] = []
        runaway: dict[str, float] = {}
        lost: set[str] = set()
        confounded: list[tuple[str, ...]] = []
        if limit or cut_short or flat or not verdict.is_regular:
            said, runaway, lost, confounded = self._irregularities(
                s, values, flat, limit, cut_short
            )
            if coefficients and self._rests_on_extremes(verdict):
                remarks = [notes.SET_BY_EXTREMES, *remarks]
        if sample.background is not None and self.problem.coordinates.thresholds:
            said.append(notes.THRESHOLD_BEFORE_FIRST)
        said += [*map(notes.redundant, structure.groups), *map(notes.confounded, confounded)]
        if chain.formula_stages:
            said += dict.fromkeys(own.remark for own in chain.formula_stages if own.remark)
        if chain.callable_maps and (rows := self._extrapolated_rows(s)):
            said.append(notes.extrapolated(rows))
        dropped = limit and limit[0].dropped is not None
        found = () if dropped else findings(self.problem.spec, self.theta[s], sample, bool(limit))
        for note, group in found:
            said.append(note)
            confounded += [group] if group and group not in confounded else []
        unidentified = (*structure.groups, *confounded)

        lost = lost.union(runaway, *unidentified)
        variances = self.log_covariance[s].diagonal().tolist()
        is_logged = self.problem.coordinates.is_logged
        vague = [names[j] for j, own in enumerate(variances) if own > _VAGUE**2 and is_logged[j]]
        if barely := [name for name in vague if name not in lost]:
            said.append(notes.vague(barely))
        se, correlation = self._errors(s, lost)
        everything = {**values, **request.spec.fixed}
        return Estimate(
            spec=request.spec,
            method=request.method,
            params={name: everything[name] for name in request.spec.chain.names},
            coef={name: everything[name] for name in request.spec.regression.coefficients},
            se=se,
            correlation=correlation,
            loglik=float(self.loglik[s]),
            df=structure.rank + len(coefficients),
            n=sample.n,
            n_events=sample.n_events,
            status="boundary" if runaway or verdict.stalled or flat or dropped else "interior",
            runaway={name: runaway[name] for name in names if name in runaway},
            unidentified=unidentified,
            limit=limit[1] if limit else None,
            notes=(*said, *self._knot_notes(s), *remarks),
        )

    def _irregularities(
        self,
        s: int,
        values: Mapping[str, float],
        flat: list[tuple[str, float]],
        limit: tuple[Relative, Estimate] | None,
        cut_short: Mapping[str, float] | None,
    ) -> tuple[list[str], dict[str, float], set[str], list[tuple[str, ...]]]:
        """Of a fit that is no regular maximum: its notes, where parameters run to, those that have
        no standard error, and the confounded groups.
        """
        verdict, names, sample = self.verdicts[s], self.names, self.data.samples[s]
        coefficients = self.problem.spec.regression.coefficients
        ends, running = self._destinations(verdict, values)
        confounded = [tuple(names[j] for j in group) for group in verdict.confounded]
        lost = {*ends, *running}
        if coefficients and self._rests_on_extremes(verdict):
            lost.update(coefficients)
        dropped = limit and limit[0].dropped is not None
        if limit and dropped:
            ends, running, confounded, lost = {}, dict(limit[0].at), [], set(names)
        elif limit:
            steady = {*limit[0].replaced, *(c for c in coefficients if c not in limit[1].runaway)}
            running = {name: to for name, to in running.items() if name not in steady}
            running |= {name: to for name, to in limit[0].at.items() if name not in ends}
            if notes.is_settled(limit[1]):
                confounded = [group for group in confounded if running.keys().isdisjoint(group)]

        truncated = sample.cutoff is not None
        said = [notes.at_ends(ends)] if ends else []
        gammas = {names[j] for j in self.problem.coordinates.gammas}
        if flat:
            said.append(notes.without_hazard(flat))
        # The gammas move together, so none has a standard error unless all have.
        if flat or gammas & running.keys():
            lost |= gammas
        if self.problem.coordinates.coefficient_axes is not None and running.keys() & {
            *coefficients
        }:
            lost.update(coefficients)
        if cut_short:
            said.append(notes.out_of_range(cut_short))
        if limit and dropped:
            said.append(notes.part_not_needed(limit[1], self.problem.chain))
        elif verdict.held_back and not limit:
            said.append(notes.held_back(names[j] for j in verdict.held_back))
        elif running and (limit or not verdict.stalled):
            said.append(notes.running(running, limit[1] if limit else None, truncated))
        elif verdict.stalled and not cut_short:
            said.append(notes.STALLED)
        if wider := self._wider_family(running):
            said.append(notes.goes_on_in(wider))
        if running.keys() & set(coefficients) and not sample.complete:
            said.append(notes.BEYOND_CUTOFFS if truncated else notes.SEPARATED)
        return said, {**ends, **running, **(cut_short or {})}, lost, confounded

    def _extrapolated_rows(self, s: int) -> int:
        sample = self.data.samples[s]
        own = self.problem.spec.distribution(self.theta[s], sample.design)
        chain, n = own.unstretched.chain, len(sample.lower)
        values = tuple(
            value if isinstance(value, float) else np.broadcast_to(value, n)
            for value in own.unstretched.values
        )
        ends = (
            is_extrapolated(chain, t / own.stretch, values) for t in (sample.lower, sample.upper)
        )
        return int(np.logical_or(*ends).sum())

    def _wider_family(self, running: Mapping[str, float]) -> str | None:
        """The model with a baseline that goes on where this one's has run to its end."""
        baseline, *generators = self.problem.chain.layers
        if baseline.stage is not BASELINES.get(baseline.stage.name):
            return None
        wider, parameter, end = WIDER.get(baseline.stage.name, ("", "", math.nan))
        if running.get(str(baseline.binding.get(parameter))) != end:
            return None
        for layer in generators:
            wider = f"{layer.stage.name}({wider})"
        return wider

    def _knot_notes(self, s: int) -> list[str]:
        coordinates = self.problem.coordinates
        if (axes := coordinates.spline_axes) is None:
            return []
        size = np.abs(self.verdicts[s].point[coordinates.gammas]).max(initial=1)
        said = [notes.CROWDED_KNOTS] if axes.rounding * size > _CROWDED else []
        average = self.problem.spec.distribution(self.theta[s], self.data.samples[s].mean_design)
        if axes.spline.k and abs(np.log(average.stretch)) > _MOVED * np.ptp(axes.spline.log_knots):
            said.append(notes.moved_knots(float(average.stretch)))
        return said

    def _without_hazard(self, s: int) -> list[tuple[str, float]]:
        """Where a spline's slope has come down to 0: "before", "near" or "after" which times."""
        monotone = self.problem.monotone
        if monotone is None or not self.problem.coordinates.gammas:
            return []
        return monotone.flat_places(self.verdicts[s].point, s)

    def _rests_on_extremes(self, verdict: Verdict) -> bool:
        """Whether the support begins at the first failure, or ends at the last time."""
        coordinates = self.problem.coordinates
        ends = [
            *coordinates.thresholds,
            *([] if coordinates.ceiling is None else [coordinates.ceiling]),
        ]
        return bool((verdict.direction[ends] < 0).any())

    def _errors(self, s: int, lost: set[str]) -> tuple[Floats, Floats]:
        """Standard errors and correlations, with a place for each fixed parameter too."""
        deviation, own = standardised(self.log_covariance[s])
        if lost:
            void = np.array([name in lost for name in self.names])
            deviation[void] = own[void] = own[:, void] = np.nan
        if not self.request.spec.fixed:
            return self.stretch[s] * deviation, own
        everything = self.request.spec.names
        at = np.array([everything.index(name) for name in self.names], dtype=np.intp)
        se, correlation = np.zeros(len(everything)), np.zeros((len(everything), len(everything)))
        se[at], correlation[at[:, None], at] = self.stretch[s] * deviation, own
        return se, correlation

    def _destinations(
        self, verdict: Verdict, values: Mapping[str, float]
    ) -> tuple[dict[str, float], dict[str, float]]:
        """Those parameters that lie at an end of their range, and those that run towards one."""
        coordinates = self.problem.coordinates
        ends, running = {}, {}
        for j in verdict.direction.nonzero()[0].tolist():
            name, rising = self.names[j], verdict.direction[j] > 0
            domain = self.problem.chain.parameters[j].domain if j < coordinates.k else Domain.REAL
            if coordinates.closed[j]:
                ends[name] = values[name]
            else:
                running[name] = domain.high if rising else domain.low
        return ends, running
