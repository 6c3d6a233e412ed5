"""The options that ask a fit for bounds and tests."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifedist._cli.causes import model_for_each
from lifedist._cli.options import Workers, numbers, option, text_assignments
from lifedist._cli.output import OutputOptions
from lifedist._cli.source import InputOptions
from lifedist._errors import ParameterError

if TYPE_CHECKING:
    from lifedist._api.fit import Fit
    from lifedist._api.posterior import Posterior
    from lifedist._report.bounds_tables import Bounds
    from lifedist._report.decisions import Answers, Figure


@dataclass(frozen=True)
class PredictionOptions:
    """What both a fit and a comparison can be asked."""

    b_life: Annotated[
        list[str] | None, option("PERCENT", "The time by which this many have failed.")
    ] = None
    survival: Annotated[list[str] | None, option("TIME", "The chance of lasting so long.")] = None
    restricted_mean: Annotated[list[str] | None, option("TIME", "The mean life up to then.")] = None
    relative_to: Annotated[
        list[str] | None, option("NAME=VALUE", "Also give differences from these covariates.")
    ] = None
    level: Annotated[float, option("SHARE", "The confidence of the bounds.")] = 0.95
    side: Annotated[str, option("WHICH", "Bounds to give: both, lower or upper.")] = "both"

    @property
    def shares(self) -> list[float]:
        percents = numbers("--b-life", [re.sub("[Bb%]", "", text) for text in self.b_life or ()])
        if bad := [percent for percent in percents if not 0 < percent < 100]:
            raise ParameterError(f"--b-life got {bad[0]:g}; it takes a percentage, as 10 for B10.")
        return [percent / 100 for percent in percents]

    @property
    def times(self) -> list[float]:
        times = numbers("--survival", self.survival)
        if bad := [time for time in times if not time >= 0]:
            raise ParameterError(f"--survival got {bad[0]:g}; it takes a time from 0 up.")
        return times

    @property
    def horizons(self) -> list[float]:
        times = numbers("--restricted-mean", self.restricted_mean)
        if bad := [time for time in times if not time > 0]:
            raise ParameterError(f"--restricted-mean got {bad[0]:g}; it takes a time above 0.")
        return times

    @property
    def predicts(self) -> bool:
        asked = bool([*self.shares, *self.times, *self.horizons])
        if self.relative_to and not asked:
            raise ParameterError("--relative-to needs --restricted-mean, --b-life or --survival.")
        return asked

    def contrasts(
        self,
        fit: "Fit | Posterior",
        estimate: Callable[..., Any],
        method: str,
        at: dict[str, str] | None,
    ) -> "Answers":
        """For --restricted-mean and --relative-to."""
        from lifedist._api.subjects import pattern_of
        from lifedist._cli.contrasts import contrast_table
        from lifedist._report.decisions import Answers

        if not (self.horizons or self.relative_to):
            return Answers()
        given = text_assignments("--relative-to", self.relative_to)
        other = pattern_of(fit, {**(at or {}), **given}) if given else None
        table, rows = contrast_table(
            self.horizons,
            self.shares,
            self.times,
            estimate,
            (self.level, method, self.side),
            pattern_of(fit, at),
            other,
        )
        fields = {"estimates": rows, **({"relative_to": other.values} if other else {})}
        return Answers((table,), fields)

    def figures(
        self, lives: Sequence["Bounds"], survivals: Sequence["Bounds"]
    ) -> tuple["Figure", ...]:
        """The answers for the top of a page."""
        from lifedist._report.decisions import Figure

        pairs = zip((*self.shares, *self.times), (*lives, *survivals), strict=True)
        return tuple(Figure(i < len(lives), x, *row[1:]) for i, (x, row) in enumerate(pairs))

    def fields(self, lives: Sequence["Bounds"], survivals: Sequence["Bounds"]) -> dict[str, Any]:
        """The answers for the JSON."""
        asked = (
            ("quantiles", "p", self.shares, lives),
            ("survival", "time", self.times, survivals),
        )
        return {
            key: [
                dict(zip((argument, "estimate", "lower", "upper"), (x, *row[1:]), strict=True))
                for x, row in zip(values, rows, strict=True)
            ]
            for key, argument, values, rows in asked
            if values
        }


@dataclass(frozen=True)
class InferenceOptions(PredictionOptions):
    intervals: Annotated[
        str | None,
        option(
            "METHOD", "profile, wald, bootstrap, calibrated or exact; with --bayes, equal or hpd."
        ),
    ] = None
    gof: Annotated[bool, typer.Option("--gof", help="Test the fit, by a bootstrap.")] = False
    versus: Annotated[str | None, option("SPEC", "Test against this nested model.")] = None
    replicates: Annotated[int, option("N", "Of each bootstrap.", min=0)] = 1000
    seed: Annotated[int, option("N", "Of each bootstrap, or of the posterior.", min=0)] = 0
    workers: Workers = None

    @property
    def _resampling(self) -> dict[str, Any]:
        return {"replicates": self.replicates, "rng": self.seed, "workers": self.workers}

    def how(self, fit: "Fit | Posterior", decides: bool) -> dict[str, Any]:
        """The keywords of a request for bounds. `decides` is for a requirement or a report."""
        from lifedist._api.posterior import Posterior

        if isinstance(fit, Posterior):
            return {"level": self.level, "side": self.side, "method": self.intervals or "equal"}
        if decides and self.intervals is None:
            method = fit._method_for_decisions()
        else:
            method = fit._interval_method(self.intervals)
        return {"level": self.level, "side": self.side, "method": method, **self._resampling}

    def check(
        self, source: InputOptions, output: OutputOptions, more: bool, needs_at: bool, bayes: bool
    ) -> None:
        """Refuse now what would otherwise fail after the fitting.

        `more` is whether other options ask for bounds, and `needs_at` whether any needs --at.
        """
        from lifedist._api.intervals_and_tests import INTERVALS, INTERVALS_IN_WORDS
        from lifedist._inference.bounds.intervals import deviate
        from lifedist._report.bounds_tables import CREDIBLE

        deviate(self.level, self.side)
        if bayes and self.intervals not in (None, *CREDIBLE):
            raise ParameterError(
                f'--intervals got "{self.intervals}"; with --bayes it takes "equal" (equal tails) '
                'or "hpd" (the shortest).'
            )
        if not bayes and self.intervals in CREDIBLE:
            raise ParameterError(
                f"--intervals {self.intervals} applies to a posterior; add --bayes."
            )
        if self.intervals not in (None, *INTERVALS, *CREDIBLE):
            raise ParameterError(
                f'--intervals got "{self.intervals}"; it takes {INTERVALS_IN_WORDS}.'
            )
        predicts = self.predicts or more
        output.check(source, predicts=predicts)
        if not (predicts or self.intervals):
            wanted = "add --intervals, --b-life or --survival"
            if self.side != InferenceOptions.side:
                raise ParameterError(f"--side applies to the bounds that you ask for; {wanted}.")
            if self.level != InferenceOptions.level and output.report is None:
                raise ParameterError(f"--level applies to bounds; {wanted}.")
        if needs_at and source.covariates and not output.at:
            raise ParameterError("with --covariates, say at which values: --at NAME=VALUE.")

    def answers(self, fit: "Fit | Posterior", at: dict[str, str], how: dict[str, Any]) -> "Answers":
        from lifedist._api.fitting import fit as fit_model
        from lifedist._api.posterior import Posterior
        from lifedist._report.decisions import Answers

        found = self._bounds(fit, at, how)
        found += self.contrasts(fit, partial(fit.estimate, **how), how["method"], at)
        if isinstance(fit, Posterior):
            return found
        if self.gof:
            tests = fit.gof(**self._resampling)
            found += Answers((tests._table(),), {"gof": tests.to_dict()})
        if self.versus is not None:
            other = fit_model(model_for_each(self.versus) if fit.causes else self.versus, fit.data)
            has_parts = len(fit._estimate.chain.parts) != len(other._estimate.chain.parts)
            ratio = fit.lr_test(other, **self._resampling) if has_parts else fit.lr_test(other)
            if math.isnan(ratio.p):
                ratio = fit.lr_test(other, **self._resampling)
            fields = {"versus": other.model.name, **ratio.to_dict()}
            found += Answers((ratio._table(),), {"lr_test": fields})
        return found

    def _bounds(
        self, fit: "Fit | Posterior", given: dict[str, str], how: dict[str, Any]
    ) -> "Answers":
        import numpy as np

        from lifedist._api.posterior import Posterior
        from lifedist._api.subjects import pattern_of
        from lifedist._report.bounds_tables import bounds_table, parameter_rows, survival_rows
        from lifedist._report.data_range import data_range
        from lifedist._report.decisions import Answers
        from lifedist._report.fit_bounds import FEW_FAILURES

        if not (self.intervals or self.shares or self.times):
            return Answers()
        method = how["method"]
        fields: dict[str, Any] = {"level": self.level, "side": self.side, "method": method}
        at, rows = covariates_of(fit, given), []
        chosen = pattern_of(fit, at) if at else None
        if self.intervals:
            fields["params"] = fit.confint(**how)
            medians = fit.params | fit.coef if isinstance(fit, Posterior) else None
            rows = parameter_rows(fit._estimate, fields["params"], medians)
        covered, lives, survivals = data_range(fit._estimate, fit._fitted_sample, chosen), [], []
        if self.shares:
            found = np.transpose(fit.quantile(self.shares, at=at, **how))
            lives = covered.life_rows(self.shares, found)
        if self.times:
            found = np.transpose(fit.survival(self.times, at=at, **how))
            survivals = survival_rows(self.times, found)
        fields |= self.fields(lives, survivals)
        where = ""
        if chosen and (lives or survivals):
            # The parameters beside them are still those at covariates of 0.
            where = f", {'with predictions ' * bool(self.intervals)}at {chosen.label}"
        rows += [*lives, *survivals]
        table = bounds_table(fit._estimate, rows, self.level, method, self.side, where)
        notes = table.notes
        if (lives or survivals) and fit.n_events:
            notes += tuple(covered.cautions(lives, self.times))
        is_unsure = fit.n_events < FEW_FAILURES and method not in ("calibrated", "exact")
        if isinstance(fit, Posterior):
            if survivals:
                notes += ("A chance of lasting is a posterior mean; other estimates are medians.",)
        elif is_unsure and method != (better := fit._method_for_decisions()):
            notes += (f"With so few failures, --intervals {better} covers more surely.",)
        table = replace(table, notes=notes)
        fields |= {"at": at, "notes": table.notes}
        return Answers((table,), {"bounds": fields}, figures=self.figures(lives, survivals))


def covariates_of(fit: "Fit | Posterior", given: dict[str, str]) -> dict[str, Any] | None:
    """Just the values that --at gives, as numbers or as categories."""
    from lifedist._api.subjects import pattern_of

    pattern = pattern_of(fit, given) if given else None
    return {name: pattern.values[name] for name in given} if pattern else None
