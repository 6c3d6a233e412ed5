"""Our Lambert W, and the quantiles that rest on it, beside those of the R package LambertW."""

import math
from collections.abc import Mapping

import numpy as np

from lifedist._api.model import Model
from lifedist._models.evaluate import lambert_w
from lifedist._typing import Flags, Floats
from lifedist.r._findings import Finding, finding
from lifedist.r._r_calls import ask

REFERENCE = {
    "few": {"a": 0.5, "b": 1.2, "c": 0.8},
    "pgtlpl": {"alpha": 2.0, "beta": 1.5, "lam": 1.2, "a": 0.5, "b": 1.0, "c": 2.0, "d": 3.0},
}
"""Parameters at which the formulas in W keep their digits, as they may not at the fitted ones."""

_PROBABILITIES = np.array([0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
_UPPER = np.concatenate([np.linspace(-0.36, -0.01, 36), np.geomspace(0.01, 1e300, 200)])
_LOWER = -np.concatenate([np.linspace(0.35, 0.01, 35), np.geomspace(0.01, 1e-300, 200)])


def lambert_findings(model: Model, fitted: Mapping[str, float]) -> tuple[list[Finding], str]:
    sets = {"at our estimate": fitted, "at set values": REFERENCE[model.name]}
    reply = ask(
        "lambert_in_r",
        "LambertW",
        model=model.name,
        params={label: list(params.values()) for label, params in sets.items()},
        u=_PROBABILITIES,
        upper=_UPPER,
        lower=_LOWER,
    )
    rows = [
        _worst("W0({:.3g})", _UPPER, lambert_w(_UPPER, 0), reply["upper"], 1e-13),
        _worst("W-1({:.3g})", _LOWER, lambert_w(_LOWER, -1), reply["lower"], 1e-13),
    ]
    for label, params in sets.items():
        theirs = reply["quantiles"][label]
        usable = _exact_in_r(theirs["z"]) & (theirs["gain"] < 1e4) & (theirs["x"] > 0)
        if usable.any():
            u = _PROBABILITIES[usable]
            ours = np.asarray(model(**params).ppf(u))
            rows.append(_worst("quantile({:g}) " + label, u, ours, theirs["x"][usable], 1e-9))
        else:
            rows.append(finding(f"quantiles {label}", math.nan, math.nan, None))
    return rows, (
        f"W and the quantiles are beside LambertW {reply['version'][0]}, at the worst of many "
        "points, leaving out those where that package or the formula in W loses digits."
    )


def _exact_in_r(z: Floats) -> Flags:
    """LambertW::W is inexact for small positive z, and near both ends of the lower branch."""
    return ((z >= 0.01) & (z < 1e308)) | ((z >= -0.35) & (z <= -1e-300))


def _worst(label: str, at: Floats, ours: Floats, theirs: Floats, rtol: float) -> Finding:
    i = int(np.abs(ours / theirs - 1).argmax())
    return finding(label.format(at[i]), ours[i], theirs[i], rtol * abs(theirs[i]))
