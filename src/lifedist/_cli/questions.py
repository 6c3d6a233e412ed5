"""The options that ask a fit for bounds and tests."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifedist._cli.options import option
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
    replicates: Annotated[int, option("N", "Of each bootstrap.")] = 1000
    seed: Annotated[int, option("N", "Of each bootstrap.")] = 0
    workers: Annotated[int | None, option("N", "Processes for a bootstrap.")] = None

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
        from lifedist._report.bounds import bounds_table, parameter_rows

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
        where = ", at " + ", ".join(f"{n} = {v}" for n, v in given.items()) if at else ""
        table = bounds_table(fit._estimate, rows, self.level, method, self.side, where)
        return [table], {"bounds": fields | {"at": at, "notes": table.notes}}

    @property
    def _percents(self) -> list[float]:
        percents = [
            _number("--b-life", text.lstrip("Bb").rstrip("%")) for text in _items(self.b_life)
        ]
        if bad := [percent for percent in percents if not 0 < percent < 100]:
            raise ParameterError(f"--b-life got {bad[0]:g}; it takes a percentage, as 10 for B10.")
        return percents

    @property
    def _times(self) -> list[float]:
        return [_number("--survival", text) for text in _items(self.survival)]


def _covariates_of(fit: "Fit", given: dict[str, str]) -> dict[str, Any] | None:
    known = {c.name: c.categories for c in fit.data._regressors}
    values: dict[str, Any] = {}
    for name, text in given.items():
        if name not in known:
            raise ParameterError(f'--at: no covariate "{name}"; the fit has {", ".join(known)}.')
        values[name] = text if known[name] else _number(f"--at {name}", text)
    return values or None


def _items(groups: list[str] | None) -> list[str]:
    return [part.strip() for group in groups or () for part in group.split(",")]


def _number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ParameterError(f'{flag} got "{text}"; it takes a number.') from None
