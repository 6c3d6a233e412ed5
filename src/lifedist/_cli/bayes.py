"""The options that ask `lifedist fit` for a posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from lifedist._cli.options import items, option
from lifedist._errors import ParameterError

_NO_LIKELIHOOD = "weights and clusters leave no true likelihood"
_NO_MEANING = {
    "--method": "it chooses an estimator, and the posterior takes the place of one",
    "--gof": "it tests a fitted distribution",
    "--versus": "it is a likelihood-ratio test; compare the log evidence of two runs",
    "--replicates": "there is no bootstrap; --draws sets the number of draws",
    "--workers": "the sampler runs in one process",
    "--without": "it is for a fit by likelihood; --incidence gives each cause's share",
    "--weight": _NO_LIKELIHOOD,
    "--cluster": _NO_LIKELIHOOD,
}


def priors_from(groups: Sequence[str] | None) -> dict[str, str]:
    """What --prior gives, as text by name."""
    priors: dict[str, str] = {}
    for item in (item for group in groups or () for item in items([group]) or [group]):
        # A category in a coefficient's name may hold an equals sign, but no prior does.
        name, _, text = (part.strip() for part in item.rpartition("="))
        if not (name and text):
            raise ParameterError(
                f'--prior got "{item}"; it takes NAME=LOW:HIGH, as in shape=1.5:3, or a '
                'distribution, as in "shape=gamma(2,1)". Write 1,000 as 1000.'
            )
        if name in priors:
            raise ParameterError(f"--prior gives {name} twice.")
        priors[name] = text
    return priors


@dataclass(frozen=True)
class BayesOptions:
    bayes: Annotated[bool, typer.Option("--bayes", help="Sample the posterior instead.")] = False
    prior: Annotated[
        list[str] | None, option("NAME=LOW:HIGH", 'A 99% range; or "shape=gamma(2,1)".')
    ] = None
    draws: Annotated[int | None, option("N", "Of the posterior. [default: 4000]", min=100)] = None

    def check(self, given: Mapping[str, Any]) -> None:
        """`given` has the value of each flag that is only for a fit, or None if it is not set."""
        if not self.bayes and (self.prior or self.draws):
            flag = "--prior" if self.prior else "--draws"
            raise ParameterError(f"{flag} applies to a posterior; add --bayes.")
        for flag, why in _NO_MEANING.items():
            if self.bayes and given[flag] is not None:
                raise ParameterError(f"{flag} does not go with --bayes: {why}.")
        priors_from(self.prior)

    def keywords(self) -> dict[str, Any]:
        """For `posterior`."""
        return {"priors": priors_from(self.prior)} | ({"draws": self.draws} if self.draws else {})
