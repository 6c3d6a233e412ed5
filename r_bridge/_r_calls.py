"""Calls to R's own packages, for the cross-check."""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from lifedist.r._embedded import from_r, rinterface, source, to_r
from lifedist.r._locate import HERE, OlderRuntimeError, RUnavailableError, missing_package
from lifedist.r._r_lists import RList, as_r_list

_FILES = [str(HERE / name) for name in ("formulas.R", "printed.R", "crosscheck.R")]
_ANSWER = "import sys, lifedist.r._r_calls as calls; calls.answer_in_file(sys.argv[1])"


@cache
def written_in_r(table: str) -> list[str]:
    """The names of the "models" or the "generators" that R can compute by itself."""
    return _where_r_loads(_names, table)


def ask(task: str, package: str, **request: Any) -> RList:
    return _where_r_loads(_ask, task, package, as_r_list(request))


@cache
def _functions() -> Any:
    return source(*_FILES)


def _names(table: str) -> list[str]:
    return list(_functions()[table].names)


def _ask(task: str, package: str, request: RList) -> RList:
    if not rinterface().baseenv["system.file"](package=package)[0]:
        raise missing_package(package)
    reply = from_r(_functions()["answer"](task, package, to_r(request), to_r(_FILES)))
    if isinstance(reply, list):
        raise RUnavailableError(f"the R package {package} failed: {reply[0]}")
    return reply


def _where_r_loads(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call here, or in a new Python if NumPy came first and shut a recent conda R out."""
    try:
        return function(*arguments)
    except OlderRuntimeError:
        pass
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder, "exchange")
        exchange.write_bytes(pickle.dumps((function, arguments)))
        command = [sys.executable, "-c", _ANSWER, str(exchange)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            last_line = done.stderr.strip().rpartition("\n")[2]
            raise RUnavailableError(f"R failed in a process of its own: {last_line}")
        return pickle.loads(exchange.read_bytes())


def answer_in_file(path: str) -> None:
    """The new Python's half: replace the call in this file by its result."""
    function, arguments = pickle.loads(Path(path).read_bytes())
    Path(path).write_bytes(pickle.dumps(function(*arguments)))
