"""The options that ask for a decision: a requirement, a forecast or a replacement age."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from lifedist._cli.options import assignments, option
from lifedist._errors import ParameterError

if TYPE_CHECKING:
    from lifedist._api.comparison import Comparison
    from lifedist._api.fit import Fit
    from lifedist._api.posterior import Posterior
    from lifedist._data.sample import Sample
    from lifedist._decisions.requirements import Requirement
    from lifedist._report.covariate_patterns import CovariatePattern
    from lifedist._report.decisions import Answers

_MOST_PERIODS = 240
_COSTS = {"planned", "failure"}


@dataclass(frozen=True)
class RequirementOptions:
    require: Annotated[
        list[str] | None, option("B10=TIME", 'Judge a required life; or "S(TIME)=0.9".')
    ] = None

    def requirements(self, level: float) -> list["Requirement"]:
        from lifedist._decisions.requirements import parse_requirement
        from lifedist._inference.bounds.intervals import deviate

        if self.require:
            deviate(level, "lower")
        return [parse_requirement(text) for text in self.require or ()]

    def judged(
        self,
        subject: "Fit | Comparison | Posterior",
        at: "CovariatePattern | None",
        how: dict[str, Any],
        unit: str | None,
    ) -> "Answers":
        from lifedist._api.comparison import Comparison
        from lifedist._api.posterior import Posterior
        from lifedist._decisions.requirements import Judgement
        from lifedist._report.data_range import data_range
        from lifedist._report.decisions import (
            Answers,
            figure_of,
            probability_in_words,
            requirements_table,
        )

        if isinstance(subject, Posterior):
            how = how | {"method": "equal"}  # A shortest interval's ends are not one-sided bounds.
        level, method, judgements = how["level"], how.get("method", "envelope"), []
        # The two one-sided bounds are the ends of one narrower interval.
        both: dict[str, Any] = how | {"level": 2 * level - 1, "side": "both"}
        both["at"] = at.values if at else None
        for asked in self.requirements(level):
            ask = subject.quantile if asked.of_life else subject.survival
            found = ask(asked.share if asked.of_life else asked.time, **both)
            judgements.append(Judgement(asked, *map(float, found)))
        if not judgements:
            return Answers()
        where = f", at {at.label}" if at else ""
        rows = [
            {
                "requirement": text,
                "quantity": figure_of(judged).label,
                "required": judged.requirement.least,
                "verdict": judged.verdict,
                **dict(zip(("estimate", "lower", "upper"), judged[1:], strict=True)),
                "level": level,
                "method": method,
            }
            for text, judged in zip(self.require or (), judgements, strict=True)
        ]
        chances: list[str] = []
        if isinstance(subject, Posterior):
            for row, (asked, *_) in zip(rows, judgements, strict=True):
                chance = subject._probability_of_lasting(1 - asked.share, asked.time, at)
                row["probability"] = chance
                chances.append(probability_in_words(chance, int(min(subject.ess.values()))))
        table = requirements_table(judgements, level, method, unit, where, chances)
        if isinstance(subject, Posterior) and not subject.converged:
            doubt = "The sampler has not converged, so do not rely on these verdicts."
            table = replace(table, notes=(doubt, *table.notes))
        fit = subject[0] if isinstance(subject, Comparison) else subject
        if fit.n_events:
            ages = [
                (f"the required {j.requirement.time:g}", j.requirement.time) for j in judgements
            ]
            cautions = data_range(fit._estimate, fit._fitted_sample, at).cautions(ages)
            table = replace(table, notes=(*table.notes, *(c[0].upper() + c[1:] for c in cautions)))
        return Answers(
            (table,),
            {"requirements": rows},
            judgements=tuple(judgements),
            probabilities=tuple(chances),
        )


@dataclass(frozen=True)
class DecisionOptions(RequirementOptions):
    forecast: Annotated[float | None, option("TIME", "Count the failures in so much more use.")] = (
        None
    )
    every: Annotated[float | None, option("TIME", "Split the forecast into periods.")] = None
    warranty: Annotated[float | None, option("AGE", "Count only failures up to this age.")] = None
    costs: Annotated[
        list[str] | None, option("planned=1,failure=5", "Find the best age to replace at.")
    ] = None

    @property
    def asked(self) -> bool:
        return bool(self.require or self.costs) or self.forecast is not None

    def check(self, level: float) -> None:
        """Refuse now what would otherwise fail after the fitting."""
        self.requirements(level)
        for flag in ("forecast", "every", "warranty"):
            if (time := getattr(self, flag)) is None:
                continue
            if not 0 < time < math.inf:
                raise ParameterError(f"--{flag} got {time:g}; it takes a finite time above 0.")
            if self.forecast is None:
                raise ParameterError(f"--{flag} applies to a forecast; add --forecast TIME.")
        if self.forecast and self.every and self.forecast / self.every > _MOST_PERIODS:
            raise ParameterError(f"--every {self.every:g} makes more than {_MOST_PERIODS} periods.")
        costs = assignments("--costs", self.costs)
        for name, cost in costs.items():
            if not 0 < cost < math.inf and name in _COSTS:
                raise ParameterError(
                    f"--costs: {name} is {cost:g}; it must be a finite cost above 0."
                )
        if self.costs and costs.keys() != _COSTS:
            raise ParameterError(
                f"--costs got {', '.join(costs) or 'nothing'}; it takes planned=1,failure=5."
            )

    def forecasts(
        self, fit: "Fit | Posterior", units: "Sample", how: dict[str, Any], unit: str | None
    ) -> "Answers":
        """`units` are the data as read, whose survivors keep their own covariates."""
        import numpy as np

        from lifedist._report import decisions as words

        if self.forecast is None:
            return words.Answers()
        step = self.every or self.forecast
        ends = np.append(step * np.arange(1, math.ceil(self.forecast / step - 1e-9)), self.forecast)
        starts = np.append(0, ends[:-1])
        fleet = fit._fleet(None, None, self.warranty, None, units)
        options = {key: value for key, value in how.items() if key not in ("side", "method")}
        found = fit._forecast(fleet, np.append(starts, 0 * starts), np.tile(ends, 2), **options)
        own, so_far = np.split(found, 2)
        count, level = round(fleet.count.sum()), how["level"]
        finding = words.forecast_in_words(
            so_far[-1],
            count,
            self.forecast,
            self.warranty,
            words.sureness(level, how["method"]),
            unit,
        )
        keys = "estimate", "lower", "upper"

        def named(row: Any) -> dict[str, float]:
            return dict(zip(keys, row.tolist(), strict=True))

        fields = {
            "horizon": self.forecast,
            "warranty": self.warranty,
            "units": count,
            "level": level,
            **named(so_far[-1]),
            "periods": [
                {"from": float(a), "to": float(b), **named(row), "cumulative": named(total)}
                for a, b, row, total in zip(starts, ends, own, so_far, strict=True)
            ],
        }
        table = words.forecast_table(ends, np.hstack([own, so_far]), level, finding)
        return words.Answers(
            (table,), {"forecast": fields}, (finding,), assumptions=(words.FORECAST_ASSUMES,)
        )

    def replacement(
        self, fit: "Fit | Posterior", at: "CovariatePattern | None", unit: str | None
    ) -> "Answers":
        from lifedist._api.posterior import Posterior
        from lifedist._report import decisions as words
        from lifedist._report.data_range import data_range

        if not self.costs:
            return words.Answers()
        costs = assignments("--costs", self.costs)
        if isinstance(fit, Posterior):
            best = fit._replacement_age(at, **costs)
        else:
            best = (fit.given(at.values) if at else fit.distribution).replacement_age(**costs)
        finding = words.replacement_in_words(best, unit, averaged=isinstance(fit, Posterior))
        cautions = []
        if best.age < math.inf:
            covered = data_range(fit._estimate, fit._fitted_sample, at)
            if fit.n_events or best.age > covered.last:
                covered = covered if fit.n_events else replace(covered, first=0.0)
                cautions = list(covered.cautions([("The age of replacement", best.age)]))
        table = words.replacement_table(best, (finding, *cautions))
        fields = {"replacement": costs | best._asdict()}
        return words.Answers((table,), fields, (finding,), assumptions=tuple(cautions))
