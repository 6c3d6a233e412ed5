"""Run programs as a user would. Upper-case keywords set environment variables, or unset them."""

import os
import subprocess
import sys

from lifedist.r._locate import r_program


def run(*command, feed="", cwd=None, status=0, **variables):
    merged = {**os.environ, **variables}
    done = subprocess.run(
        list(map(str, command)),
        input=feed,
        cwd=cwd,
        env={name: str(value) for name, value in merged.items() if value is not None},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def python(code, **options):
    return run(sys.executable, "-c", code, **options)


def lifedist(*arguments, **options):
    return run(sys.executable, "-m", "lifedist", *arguments, **options)


def rscript(code, **options):
    return run(r_program("Rscript"), "-", feed=code, **options)
