"""What a saved fit and a saved posterior share: versioned JSON with a checksum, and the data."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from lifedist._api.data import Data
from lifedist._data.design import Covariate, make_design
from lifedist._data.sample import COLUMNS, informative, make_sample
from lifedist._errors import DataError, LifedistError, SpecError
from lifedist._io.atomic import PathLike
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._models.model_spec import ModelSpec
from lifedist._models.serialization import from_data
from lifedist._typing import Floats

FIT, POSTERIOR = "lifedist-fit", "lifedist-posterior"
VERSIONS = {FIT: 2, POSTERIOR: 1}
_LABELS = ("cluster", "cause")
_NUMERIC = tuple(part for part in COLUMNS if part not in _LABELS)

Result = TypeVar("Result")


def file_text(kind: str, fit: Mapping[str, Any], data: Data) -> str:
    sample = data._sample
    content = {
        "fit": fit,
        "data": {
            **{part: stored(getattr(sample, part)) for part in _NUMERIC},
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
    whole = {"format": kind, "version": VERSIONS[kind], "sha256": _digest(content), **content}
    lines = (f"{json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in whole.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def stored(value: Any) -> Any:
    """With "inf", "-inf" and "nan" as text, since JSON has no such numbers."""
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else stored(value.tolist())
    if isinstance(value, Mapping):
        return {key: stored(item) for key, item in value.items()}
    if isinstance(value, list):
        return [stored(item) for item in value]
    return value if value is None or math.isfinite(value) else repr(float(value))


def _digest(content: Mapping[str, Any]) -> str:
    text = json.dumps([content["fit"], content["data"]], separators=(",", ":"), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def opened(path: PathLike, decode: Callable[[Mapping[str, Any]], Result]) -> Result:
    """Whatever `decode` trips over is reported as damage to the file."""
    content = _content(path)
    try:
        if content["sha256"] != _digest(content):
            raise ValueError("its checksum does not match, so it was changed after it was saved")
        return decode(content)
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
        if any(name.encode() in raw[:100] for name in VERSIONS):
            raise DataError(f"{path} is damaged: it is cut short or not valid JSON.") from None
        content = None
    if not isinstance(content, dict) or content.get("format") not in list(VERSIONS):
        raise DataError(
            f"{path} is not a saved fit. Those come from Fit.save or `lifedist fit --save`; "
            "the output of --json and to_dict cannot be loaded."
        )
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise DataError(f"{path} is damaged: its version is {version!r}.")
    if version > (newest := VERSIONS[content["format"]]):
        raise DataError(
            f"{path} was saved by a newer lifedist, in version {version} of the format; this one "
            f"reads up to version {newest}. Upgrade lifedist."
        )
    return content


def floats(stored: Any) -> Floats:
    return np.array(stored, dtype=np.float64)


def data_of(fields: Mapping[str, Any]) -> Data:
    given: dict[str, Any] = {
        p: floats(fields[p]) for p in _NUMERIC[2:] if fields.get(p) is not None
    }
    given |= {p: np.array(fields[p]) for p in _LABELS if fields.get(p) is not None}
    sample = make_sample(
        floats(fields["lower"]), floats(fields["upper"]), *map(given.get, COLUMNS[2:])
    )
    covariates = [
        Covariate(c["name"], floats(c["values"]))
        if c["categories"] is None
        else Covariate(c["name"], np.array(c["values"], dtype=np.str_), tuple(c["categories"]))
        for c in fields["covariates"]
    ]
    formula = dict(fields["formula"]) if fields.get("formula") else None
    design = make_design(covariates, sample.weights, formula, fields.get("group"))
    sample = replace(sample, records=bool(fields["records"]))
    return Data._of(sample, cautions=tuple(fields["cautions"]))._regressed_on(design)


def spec_of(fields: Mapping[str, Any], data: Data) -> ModelSpec:
    spec = from_data(fields)
    chain = spec.chain
    if spec.regression != data._design.regression([n for n in chain.names if n not in spec.fixed]):
        raise ValueError("its coefficients are not those of its covariates")
    if chain.causes != (data._sample.causes if data._sample.by_cause else ()):
        raise ValueError("its causes are not those of its data")
    return spec


@np.errstate(all="ignore")
def reproduces(spec: ModelSpec, theta: Floats, loglik: float, data: Data) -> bool:
    (found,) = log_likelihood([informative(data._sample)])(spec).at(theta[None])
    return math.isclose(found, loglik, rel_tol=1e-6, abs_tol=1e-3)
