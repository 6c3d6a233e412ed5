"""A fit as a file: versioned JSON that holds the estimates, the verdict and the data."""

import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lifedist._api.data import Data
from lifedist._data.design import Covariate, make_design
from lifedist._data.sample import COLUMNS, informative, make_sample
from lifedist._errors import DataError, LifedistError, SpecError
from lifedist._inference.estimate import Estimate
from lifedist._io.atomic import PathLike
from lifedist._likelihood.estimators import check_method_name
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._models.frozen import check_admissible, checked
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parser import parse
from lifedist._models.registry import DEFINED
from lifedist._models.serialization import from_data, not_defined, redefined, to_data
from lifedist._typing import Floats

FORMAT, VERSION = "lifedist-fit", 2
_LABELS = ("cluster", "cause")
_NUMERIC = tuple(part for part in COLUMNS if part not in _LABELS)


def encoded(estimate: Estimate, data: Data) -> str:
    sample = data._sample
    content = {
        "fit": _estimate_fields(estimate),
        "data": {
            **{part: _stored(getattr(sample, part)) for part in _NUMERIC},
            **{p: None if (c := getattr(sample, p)) is None else c.tolist() for p in _LABELS},
            "records": sample.records,
            "cautions": data._cautions,
            "covariates": [
                {"name": c.name, "values": c.values.tolist(), "categories": c.categories}
                for c in data._design
            ],
            "formula": data._design.formula and list(data._design.formula.items()),
            "group": data._design.group,
        },
    }
    whole = {"format": FORMAT, "version": VERSION, "sha256": _digest(content), **content}
    lines = (f"{json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in whole.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _estimate_fields(estimate: Estimate) -> dict[str, Any]:
    return {
        "model": to_data(estimate.spec),
        "method": estimate.method,
        "params": _stored(estimate.params),
        "coef": _stored(estimate.coef),
        "order": list(estimate.values),
        "se": _stored(estimate.se),
        "correlation": _stored(estimate.correlation),
        "loglik": _stored(estimate.loglik),
        "df": estimate.df,
        "status": estimate.status,
        "runaway": _stored(estimate.runaway),
        "unidentified": estimate.unidentified,
        "limit": estimate.limit and _estimate_fields(estimate.limit),
        "notes": estimate.notes,
    }


def _stored(value: Any) -> Any:
    """With "inf", "-inf" and "nan" as text, since JSON has no such numbers."""
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _stored(value.tolist())
    if isinstance(value, Mapping):
        return {key: _stored(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_stored(item) for item in value]
    return value if value is None or math.isfinite(value) else repr(float(value))


def _digest(content: Mapping[str, Any]) -> str:
    text = json.dumps([content["fit"], content["data"]], separators=(",", ":"), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def decoded(path: PathLike) -> tuple[Estimate, Data]:
    content = _content(path)
    try:
        if content["sha256"] != _digest(content):
            raise ValueError("its checksum does not match, so it was changed after it was saved")
        if content["version"] == 1:
            content = _from_version_1(content)
        data = _data(content["data"])
        return _estimate(content["fit"], data), data
    except SpecError as error:
        raise SpecError(f"{path}: {error}") from None
    except (LifedistError, LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"the field {error} is missing" if isinstance(error, KeyError) else str(error)
        raise DataError(f"{path} is damaged: {cause.rstrip('.')}. Fit and save again.") from None


def _content(path: PathLike) -> dict[str, Any]:
    try:
        raw = Path(path).expanduser().read_bytes()
    except (OSError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is not a path"
        raise DataError(f"cannot read {path}: {cause}.") from None
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError):
        if FORMAT.encode() in raw[:100]:
            raise DataError(f"{path} is damaged: it is cut short or not valid JSON.") from None
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise DataError(
            f"{path} is not a saved fit. Those come from Fit.save or `lifedist fit --save`; "
            "the output of --json and to_dict cannot be loaded."
        )
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise DataError(f"{path} is damaged: its version is {version!r}.")
    if version > VERSION:
        raise DataError(
            f"{path} was saved by a newer lifedist, in version {version} of the format; this one "
            f"reads up to version {VERSION}. Upgrade lifedist."
        )
    return content


def _floats(stored: Any) -> Floats:
    return np.array(stored, dtype=np.float64)


def _data(fields: Mapping[str, Any]) -> Data:
    given: dict[str, Any] = {
        p: _floats(fields[p]) for p in _NUMERIC[2:] if fields.get(p) is not None
    }
    given |= {p: np.array(fields[p]) for p in _LABELS if fields.get(p) is not None}
    sample = make_sample(
        _floats(fields["lower"]), _floats(fields["upper"]), *map(given.get, COLUMNS[2:])
    )
    covariates = [
        Covariate(c["name"], _floats(c["values"]))
        if c["categories"] is None
        else Covariate(c["name"], np.array(c["values"], dtype=np.str_), tuple(c["categories"]))
        for c in fields["covariates"]
    ]
    formula = dict(fields["formula"]) if fields.get("formula") else None
    design = make_design(covariates, sample.weights, formula, fields.get("group"))
    sample = replace(sample, records=bool(fields["records"]))
    return Data._of(sample, cautions=tuple(fields["cautions"]))._regressed_on(design)


def _from_version_1(content: Mapping[str, Any]) -> dict[str, Any]:
    """That has only the model's name, and its covariates all act on time."""
    data = {**content["data"], "cautions": []}
    regression = _data(data)._design.regression()

    def migrated(fit: Mapping[str, Any]) -> dict[str, Any]:
        try:
            chain = parse(fit["model"])
        except SpecError:
            raise not_defined(fit["model"]) from None
        if set(fit["params"]) != set(chain.names):
            raise redefined(fit["model"])
        spec = ModelSpec(chain, regression, {name: fit["params"][name] for name in fit["fixed"]})
        own = fit["own"] or not DEFINED.keys().isdisjoint(re.findall(r"\w+", chain.name))
        limit = fit["limit"] and migrated(fit["limit"])
        return {**fit, "model": to_data(spec), "own": own, "limit": limit}

    return {"fit": migrated(content["fit"]), "data": data}


def _estimate(fields: Mapping[str, Any], data: Data) -> Estimate:
    spec = from_data(fields["model"])
    chain, coefficients = spec.chain, spec.regression.coefficients
    if spec.regression != data._design.regression([n for n in chain.names if n not in spec.fixed]):
        raise ValueError("its coefficients are not those of its covariates")
    if chain.causes != (data._sample.causes if data._sample.by_cause else ()):
        raise ValueError("its causes are not those of its data")
    params = {name: float(fields["params"][name]) for name in chain.names}
    coef = {name: float(fields["coef"][name]) for name in coefficients}
    for parameter in chain.parameters:
        checked(chain, parameter, params[parameter.name])
    # Covariates on a spline's slope need not leave it rising at 0, if no unit is there.
    dist = spec.distribution(np.array([*params.values(), *coef.values()]), data._sample.mean_design)
    check_admissible(dist.unstretched.chain, dist.unstretched.params)
    check_method_name(fields["method"])
    at = [fields["order"].index(name) for name in (*params, *coef)]
    size = len(at)
    estimate = Estimate(
        spec=spec,
        method=fields["method"],
        params=params,
        coef=coef,
        se=_floats(fields["se"]).reshape(size)[at],
        correlation=_floats(fields["correlation"]).reshape(size, size)[np.ix_(at, at)],
        loglik=float(fields["loglik"]),
        df=int(fields["df"]),
        n=data.n,
        n_events=data.n_events,
        status=str(fields["status"]),
        runaway={name: float(goal) for name, goal in fields["runaway"].items()},
        unidentified=tuple(map(tuple, fields["unidentified"])),
        limit=fields["limit"] and _estimate(fields["limit"], data),
        notes=tuple(fields["notes"]),
    )
    # A built-in stage keeps its meaning, though a later release may compute it to other digits.
    is_own = chain.callable_maps or chain.formula_stages or fields.get("own")
    if is_own and not _reproduces(estimate, data):
        raise redefined(chain.name)
    return estimate


@np.errstate(all="ignore")
def _reproduces(estimate: Estimate, data: Data) -> bool:
    (loglik,) = log_likelihood([informative(data._sample)])(estimate.spec).at(estimate.theta[None])
    return math.isclose(loglik, estimate.loglik, rel_tol=1e-6, abs_tol=1e-3)
