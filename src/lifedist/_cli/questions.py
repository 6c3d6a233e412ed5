"""The options that ask a fit for bounds and tests."""

import math
import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifedist._cli.options import Workers, number, numbers, option
from lifedist._cli.output import Output
from lifedist._cli.source import Source
from lifedist._errors import ParameterError

if TYPE_CHECKING:
    from lifedist._api.fit import Fit
    from lifedist._report.table import Table


@dataclass(frozen=True)
class Questions:
    intervals: Annotated[
        str | None, option("METHOD", "Bound the parameters: profile, wald or bootstrap.")
    ] = None
    b_life: Annotated[
        list[str] | None, option("PERCENT", "The time by which this many have failed.")
    ] = None
    survival: Annotated[list[str] | None, option("TIME", "The chance of lasting so long.")] = None
    level: Annotated[float, option("SHARE", "The confidence of the bounds.")] = 0.95
    side: Annotated[str, option("WHICH", "Bounds to give: both, lower or upper.")] = "both"
    gof: Annotated[bool, typer.Option("--gof", help="Test the fit, by a bootstrap.")] = False
    versus: Annotated[str | None, option("SPEC", "Test against this nested model.")] = None
    replicates: Annotated[int, option("N", "Of each bootstrap.", min=0)] = 1000
    seed: Annotated[int, option("N", "Of each bootstrap.", min=0)] = 0
    workers: Workers = None

    def check(self, source: Source, output: Output) -> None:
        """Refuse now what would otherwise fail after the fitting."""
        from lifedist._inference.intervals import deviate

        deviate(self.level, self.side)
        if self.intervals not in (None, "profile", "wald", "bootstrap"):
            raise ParameterError(
                f'--intervals got "{self.intervals}"; it takes profile, wald or bootstrap.'
            )
        predicts = bool([*self._percents, *self._times])
        # The report shares --at, and would refuse it as its own when there is no report.
        (replace(output, at=None) if predicts else output).check(source)
        if output.settings() and not source.covariates:
            raise ParameterError("--at gives values of covariates; name them with --covariates.")
        if not (predicts or self.intervals):
            wanted = "add --intervals, --b-life or --survival"
            if self.side != Questions.side:
                raise ParameterError(f"--side applies to the bounds that you ask for; {wanted}.")
            if self.level != Questions.level and output.report is None:
                raise ParameterError(f"--level applies to bounds; {wanted}.")
        if predicts and source.covariates and not output.at:
            raise ParameterError("with --covariates, say at which values: --at NAME=VALUE.")

    def answers(self, fit: "Fit", at: dict[str, str]) -> tuple[list["Table"], dict[str, Any]]:
        """Tables to print, and the same as more fields for the JSON."""
        from lifedist._api.fitting import fit as fit_model
        from lifedist._report.table import strict_json

        tables, fields = self._bounds(fit, at)
        drawing: dict[str, Any] = {"rng": self.seed, "workers": self.workers}
        if self.gof:
            tests = fit.gof(replicates=self.replicates, **drawing)
            tables.append(tests._table())
            fields["gof"] = tests.to_dict()
        if self.versus is not None:
            other = fit_model(self.versus, fit.data)
            ratio = fit.lr_test(other)
            if math.isnan(ratio.p):
                ratio = fit.lr_test(other, replicates=self.replicates, **drawing)
            tables.append(ratio._table())
            fields["lr_test"] = {"versus": other.model.name, **ratio.to_dict()}
        return tables, strict_json(fields)

    def _bounds(self, fit: "Fit", given: dict[str, str]) -> tuple[list["Table"], dict[str, Any]]:
        from lifedist._api.subjects import fitted_sample, setting
        from lifedist._report.bounds import bounds_table, parameter_rows
        from lifedist._report.caveats import is_outside

        if not (self.intervals or self._percents or self._times):
            return [], {}
        method = fit._interval_method(self.intervals)
        fields: dict[str, Any] = {"level": self.level, "side": self.side, "method": method}
        how: dict[str, Any] = fields | {
            "replicates": self.replicates,
            "rng": self.seed,
            "workers": self.workers,
        }
        at, rows = _covariates_of(fit, given), []
        chosen = setting(fit, at) if at else None
        if self.intervals:
            fields["params"] = fit.confint(**how)
            rows = parameter_rows(fit._estimate, fields["params"])
        for key, ask, argument, values, label in (
            ("quantiles", fit.quantile, "p", [x / 100 for x in self._percents], "B{percent:g}"),
            ("survival", fit.survival, "time", self._times, "S({x:g})"),
        ):
            if values:
                found = list(zip(values, *map(list, ask(values, at=at, **how)), strict=True))
                names = (argument, "estimate", "lower", "upper")
                fields[key] = [dict(zip(names, row, strict=True)) for row in found]
                rows += [(label.format(x=x, percent=100 * x), e, a, b) for x, e, a, b in found]
        where, beyond = "", False
        if chosen and (self._percents or self._times):
            # The parameters beside them are still those at covariates of 0.
            where = f", {'with predictions ' * bool(self.intervals)}at {chosen.label}"
            beyond = is_outside(chosen, fitted_sample(fit))
        table = bounds_table(fit._estimate, rows, self.level, method, self.side, where)
        if beyond:
            note = "These predictions are extrapolated: the covariates are beyond those observed."
            table = replace(table, notes=(*table.notes, note))
        return [table], {"bounds": fields | {"at": at, "notes": table.notes}}

    @property
    def _percents(self) -> list[float]:
        percents = numbers("--b-life", [re.sub("[Bb%]", "", text) for text in self.b_life or ()])
        if bad := [percent for percent in percents if not 0 < percent < 100]:
            raise ParameterError(f"--b-life got {bad[0]:g}; it takes a percentage, as 10 for B10.")
        return percents

    @property
    def _times(self) -> list[float]:
        times = numbers("--survival", self.survival)
        if bad := [time for time in times if not time >= 0]:
            raise ParameterError(f"--survival got {bad[0]:g}; it takes a time from 0 up.")
        return times


def _covariates_of(fit: "Fit", given: dict[str, str]) -> dict[str, Any] | None:
    known = {c.name: c.categories for c in fit.data._regressors}
    values: dict[str, Any] = {}
    for name, text in given.items():
        if name not in known:
            raise ParameterError(f'--at: no covariate "{name}"; the fit has {", ".join(known)}.')
        values[name] = text if known[name] else number(f"--at {name}", text)
    return values or None
