"""A posterior as a file, with every draw."""

from collections.abc import Mapping
from typing import Any

from lifedist._api.data import Data
from lifedist._api.saved_files import (
    POSTERIOR,
    data_of,
    file_text,
    floats,
    reproduces,
    spec_of,
    stored,
)
from lifedist._inference.bayes.posterior import PosteriorDraws
from lifedist._models.frozen import checked
from lifedist._models.serialization import redefined, to_data

_BY_NAME = ("theta", "prior_theta", "ess", "rhat")
_BY_DRAW = ("loglik", "log_posterior")


def encoded(draws: PosteriorDraws, data: Data) -> str:
    names = draws.spec.names
    fields = {
        "model": to_data(draws.spec),
        **{f: stored(dict(zip(names, getattr(draws, f).T, strict=True))) for f in _BY_NAME},
        **{f: stored(getattr(draws, f)) for f in (*_BY_DRAW, "log_evidence", "log_evidence_se")},
        "priors": list(draws.priors.items()),
        "defaults": draws.defaults,
        "converged": draws.converged,
        "notes": draws.notes,
    }
    return file_text(POSTERIOR, fields, data)


def decoded(content: Mapping[str, Any]) -> tuple[PosteriorDraws, Data]:
    fields, data = content["fit"], data_of(content["data"])
    spec = spec_of(fields["model"], data)
    draws = PosteriorDraws(
        spec=spec,
        **{f: floats([fields[f][name] for name in spec.names]).T for f in _BY_NAME},
        **{f: floats(fields[f]) for f in _BY_DRAW},
        priors=dict(fields["priors"]),
        defaults=tuple(fields["defaults"]),
        log_evidence=float(fields["log_evidence"]),
        log_evidence_se=float(fields["log_evidence_se"]),
        converged=bool(fields["converged"]),
        notes=tuple(fields["notes"]),
    )
    if not len(draws.theta) == len(draws.loglik) == len(draws.log_posterior):
        raise ValueError("its draws are not all of one length")
    chain, best = spec.chain, draws.log_posterior.argmax()
    for parameter, own in zip(chain.parameters, draws.theta.T, strict=False):
        checked(chain, parameter, own)
    is_own = chain.callable_maps or chain.formula_stages
    if is_own and not reproduces(spec, draws.theta[best], draws.loglik[best], data):
        raise redefined(chain.name)
    return draws, data
