"""A plain run of the shell loads none of the packages that only other work needs."""

import subprocess
import sys

import numpy as np
import pytest

UNNEEDED = (
    "scipy",
    "mpmath",
    "matplotlib",
    "pandas",
    "joblib",
    "rich",
    "lifedist._checking",
    "lifedist._models.formulas",
    "lifedist.r",
)
SCRIPT = """
import atexit, runpy, sys
atexit.register(lambda: print("\\nloaded:", *sys.modules))
runpy.run_module("lifedist", run_name="__main__")
"""


@pytest.mark.parametrize("command", [["fit", "--model", "weibull"], ["compare"]], ids=str)
def test_a_plain_run_loads_only_what_it_uses(command, tmp_path, monkeypatch):
    # Otherwise a slow machine may count its cores, which takes joblib.
    monkeypatch.setenv("LIFEDIST_THREADS", "1")
    lives = 100 * np.random.default_rng(0).weibull(1.5, 40)
    path = tmp_path / "lives.csv"
    path.write_text(
        "time,failed\n" + "".join(f"{min(t, 150):.2f},{t < 150:d}\n" for t in lives.tolist())
    )
    shown = subprocess.check_output(
        [sys.executable, "-c", SCRIPT, *command, path], encoding="utf-8", errors="replace"
    )
    results, _, modules = shown.rpartition("loaded:")
    assert "weibull" in results
    assert "numpy" in modules.split()
    assert not set(UNNEEDED) & set(modules.split())
