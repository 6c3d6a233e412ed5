"""A study's finished batches on disk: JSON lines, which are only ever appended to."""

import json
import math
import os
import warnings
import zlib
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from lifedist._errors import ParameterError, WriteError
from lifedist._studies.plan import Batch, Plan
from lifedist._studies.replicates import Outcomes

FORMAT = "lifedist-study-checkpoint"
VERSION = 2
"""It holds several settings. A study of one is written in version 1, which any release reads."""

_NUMBERS = ("loglik", "estimate", "lower", "upper")
_LONGEST_HEADER = 1 << 20


def resume(path: Path, plans: Sequence[Plan], release: str) -> dict[Batch, Outcomes]:
    """The batches that the file holds. It is begun if it is missing or empty."""
    settings = [_identity(plan) for plan in plans]
    version, content = (
        (VERSION, {"settings": settings}) if plans[1:] else (1, {"study": settings[0]})
    )
    header = _line({"format": FORMAT, "version": version, "lifedist": release, **content})
    if path.exists() and not path.is_file():
        raise ParameterError(f"checkpoint {path} is not an ordinary file; give a file's name.")
    try:
        with open(path, "a+b") as file:
            file.seek(0)
            first = file.readline(_LONGEST_HEADER + 2 * len(header))
            if first != header and header.startswith(first):
                file.write(header[len(first) :])
                return {}
            _check_header(path, first, settings, release)
            found, line = {}, first
            for line in file:
                if entry := _decoded(line):
                    found[entry[0]] = entry[1]
            if not line.endswith(b"\n"):
                file.write(b"\n")  # The next batch must not run on from a line that was cut short.
            return found
    except OSError as error:
        raise WriteError(f"cannot use the checkpoint {path}: {error.strerror}.") from error


def record(path: Path, batch: Batch, outcomes: Outcomes) -> None:
    """When this returns, the batch is on the disk."""
    # The first setting goes unnamed, as it does in version 1.
    place = {key: value for key, value in asdict(batch).items() if (key, value) != ("setting", 1)}
    content = {
        "batch": place,
        "status": outcomes.status.tolist(),
        "reason": outcomes.reason.tolist(),
        "tied": outcomes.tied.tolist(),
        **{name: _json_numbers(getattr(outcomes, name).tolist()) for name in _NUMBERS},
    }
    try:
        with open(path, "ab") as file:
            file.write(_line({**content, "crc32": zlib.crc32(_line(content))}))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise WriteError(
            f"cannot write to the checkpoint {path}: {error.strerror}. The batches in it are kept."
        ) from error


def _identity(plan: Plan) -> dict[str, Any]:
    # The quartiles tell apart two models of the user's own that were given the same name.
    quartiles = [f"{q:.6g}" for q in plan.dist("ppf", [0.25, 0.5, 0.75])]
    found = {**plan.described(), "quartiles": quartiles}
    if plan.priors:
        # Likewise for priors, whose words are only a name and rounded arguments.
        marginals = (plan.priors[name].marginal for name in sorted(plan.priors))
        shares = np.array([0.25, 0.5, 0.75])
        found["prior_quartiles"] = [f"{q:.6g}" for own in marginals for q in own.ppf(shares)]
    return found


def _check_header(path: Path, line: bytes, settings: list[dict[str, Any]], release: str) -> None:
    header = _parsed(line)
    if header.get("format") != FORMAT:
        raise ParameterError(
            f"{path} is not a study's checkpoint, so it is left as it is; give another file name."
        )
    if header.get("version") == 1:
        header = _from_version_1(header)
    if header.get("version") != VERSION:
        raise ParameterError(
            f"checkpoint {path} has format version {header.get('version')!r}, and this lifedist "
            f"reads up to version {VERSION}; upgrade it, or give another file name."
        )
    if difference := _difference(header.get("settings"), settings):
        raise ParameterError(
            f"checkpoint {path} belongs to a different study: {difference}. Ask for the same "
            "study, or give another file name."
        )
    if header.get("lifedist") != release:
        warnings.warn(
            f"checkpoint {path} was begun by lifedist {header.get('lifedist')}, and this is "
            f"{release}. Its batches are kept, though this release might fit them differently.",
            stacklevel=5,
        )


def _from_version_1(header: dict[str, Any]) -> dict[str, Any]:
    return {**header, "version": 2, "settings": [header.get("study")]}


def _difference(stored: Any, settings: list[dict[str, Any]]) -> str | None:
    count = len(stored) if isinstance(stored, list) else 0
    if count != len(settings):
        return f"it has {count} setting{'s' * (count != 1)}, and this one {len(settings)}"
    for number, (found, study) in enumerate(zip(stored, settings, strict=True), 1):
        theirs = found if isinstance(found, dict) else {}
        for key, ours in study.items():
            is_rounded = key.endswith("quartiles")
            if theirs.get(key) != ours and not (is_rounded and _close(theirs.get(key), ours)):
                where = f"in setting {number} " * (count > 1)
                return f"{where}it has {key} {theirs.get(key)}, and this one {ours}"
    return None


def _close(theirs: Any, ours: list[str]) -> bool:
    """Another release or processor may round the sixth digit the other way."""
    try:
        pairs = zip(theirs, ours, strict=True)
        return all(math.isclose(float(a), float(b), rel_tol=2e-5) for a, b in pairs)
    except (TypeError, ValueError):
        return False


def _decoded(line: bytes) -> tuple[Batch, Outcomes] | None:
    """None for a line that is cut short or damaged, whose batch is then fitted again."""
    content = _parsed(line)
    if content.pop("crc32", None) != zlib.crc32(_line(content)):
        return None
    return Batch(**content["batch"]), Outcomes(
        np.array(content["status"]),
        np.array(content["reason"], dtype=object),
        np.array(content["tied"], dtype=bool),
        *(np.array(content[name], dtype=np.float64) for name in _NUMBERS),
    )


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        content = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def _line(content: dict[str, Any]) -> bytes:
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"


def _json_numbers(value: Any) -> Any:
    """With "nan", "inf" and "-inf" for the numbers that JSON lacks."""
    if isinstance(value, list):
        return [_json_numbers(item) for item in value]
    return value if math.isfinite(value) else str(value)
