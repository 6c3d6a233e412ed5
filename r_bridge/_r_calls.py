"""Calls to R's own packages, for the cross-check."""

from functools import cache
from typing import Any

from lifedist.r._embedded import from_r, rinterface, source, to_r
from lifedist.r._locate import HERE, RUnavailableError, missing_package
from lifedist.r._r_lists import RList, as_r_list

_FILES = [str(HERE / name) for name in ("formulas.R", "printed.R", "crosscheck.R")]


@cache
def _functions() -> Any:
    return source(*_FILES)


def written_in_r(table: str) -> list[str]:
    """The names of the "models" or the "generators" that R can compute by itself."""
    return list(_functions()[table].names)


def ask(task: str, package: str, **request: Any) -> RList:
    if not rinterface().baseenv["system.file"](package=package)[0]:
        raise missing_package(package)
    reply = from_r(_functions()["answer"](task, package, to_r(as_r_list(request)), to_r(_FILES)))
    if isinstance(reply, list):
        raise RUnavailableError(f"the R package {package} failed: {reply[0]}")
    return reply
