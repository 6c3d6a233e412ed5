"""Running the program as a user does."""

import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

from lifedist._cli.app import main


class Run(NamedTuple):
    code: int
    out: str
    err: str


def run(*arguments):
    """In this process, which is quick. A traceback would be an exception here."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    argv = ["lifedist", *map(str, arguments)]
    with mock.patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return Run(code, out.getvalue(), err.getvalue())


def spawn(*arguments, env=None, **options):
    """In a process of its own, with real pipes."""
    done = subprocess.run(
        [sys.executable, "-m", "lifedist", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | (env or {}),
        timeout=120,
        check=False,
        **options,
    )
    return Run(done.returncode, done.stdout, done.stderr)


def strict(text):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(text, parse_constant=refuse)
