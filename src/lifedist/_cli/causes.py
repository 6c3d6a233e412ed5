"""The options of `lifedist fit` for data with causes of failure."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from lifedist._cli.options import items, numbers, option
from lifedist._errors import DataError, ParameterError

if TYPE_CHECKING:
    from lifedist._api.fit import Fit
    from lifedist._api.posterior import Posterior
    from lifedist._report.decisions import Answers


def model_for_each(spec: str) -> str | dict[str, str]:
    """From "wear=weibull,surge=lognormal". Any other text is one model."""
    pairs = [re.fullmatch(r"([^=]+?)\s*=\s*(\w+\s*(?:\(.*\))?)", item) for item in items([spec])]
    named = {
        pair[1]: pair[2] for pair in pairs if pair and pair[1].count("(") == pair[1].count(")")
    }
    return named if named and len(named) == len(pairs) else spec


@dataclass(frozen=True)
class CauseOptions:
    without: Annotated[list[str] | None, option("CAUSE", "Design this cause out.")] = None
    incidence: Annotated[
        list[str] | None, option("TIME", "The share failed from each cause by then.")
    ] = None

    def check(self, cause: str | None) -> None:
        if cause is None and (self.without or self.incidence):
            flag = "--without" if self.without else "--incidence"
            raise ParameterError(f"{flag} needs the causes of failure: --cause COLUMN.")

    def applied(self, fit: "Fit") -> "Fit":
        return fit.without(*items(self.without)) if self.without else fit

    def answers(
        self, fit: "Fit | Posterior", at: dict[str, Any] | None, how: dict[str, Any]
    ) -> "Answers":
        import numpy as np

        from lifedist._report.bounds_tables import CREDIBLE
        from lifedist._report.decisions import Answers
        from lifedist._report.table import Column, Table

        if not self.incidence:
            return Answers()
        times, rows, steps = numbers("--incidence", self.incidence), [], {}
        with suppress(DataError):
            steps = {} if at else fit.data.empirical_incidence()
        for name in fit.data._sample.causes:
            seen = np.full(len(times), math.nan)
            if name in steps:
                reached = np.append(0, steps[name].incidence)
                seen = reached[steps[name].time.searchsorted(times, "right")]
                seen[np.array(times) > fit.data.lower.max()] = math.nan
            found = np.transpose([times, *fit.incidence(times, name, at=at, **how), seen])
            rows += [(name, *row) for row in found.tolist()]
        keys = "cause", "time", "estimate", "lower", "upper", "aalen_johansen"
        columns = (Column(key.replace("aalen_j", "Aalen-J"), ".4g") for key in keys[1:])
        bounds = f"{100 * how['level']:g}% {'credible ' * (how['method'] in CREDIBLE)}bounds"
        title = f"The share failed from each cause, with {bounds}"
        fields = [dict(zip(keys, row, strict=True)) for row in rows]
        table = Table((Column("cause"), *columns), tuple(rows), title)
        return Answers((table,), {"incidence": fields})
