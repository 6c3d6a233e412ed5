"""The rest of the suite runs on the fastest build of the kernel. This repeats it on the others."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from lifedist import _kernel

ROOT = Path(__file__).parent.parent
ON_THE_KERNEL = [
    "tests/kernel",
    "tests/models/test_extreme_shapes.py",
    "tests/inference/test_likelihood.py",
    "tests/inference/test_published.py",
]


def run_under(variant, *arguments):
    environment = {**os.environ, "LIFEDIST_SIMD": variant}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("variant", _kernel.supported())
def test_every_variant_that_the_processor_has_passes(variant):
    shown = run_under(variant, "-c", "import lifedist; lifedist.show_config()")
    assert f"SIMD variant: {variant}" in shown.stdout
    if variant != _kernel.VARIANT:
        result = run_under(variant, "-m", "pytest", "-q", "-p", "no:cacheprovider", *ON_THE_KERNEL)
        assert result.returncode == 0, result.stdout[-6000:]


def test_an_unknown_variant_is_refused_by_name():
    result = run_under("mmx", "-c", "import lifedist; lifedist.show_config()")
    assert "LIFEDIST_SIMD is 'mmx'" in result.stderr


def test_a_build_with_only_the_baseline_falls_back_to_it():
    program = """if True:
        import sys, types
        cpu = types.SimpleNamespace(supported=lambda: ("avx512", "avx2", "baseline"))
        absent = {"lifedist._kernel.avx512": None, "lifedist._kernel.avx2": None}
        sys.modules.update({"lifedist._kernel.cpu": cpu, **absent})
        import lifedist
        lifedist.show_config()
    """
    assert "SIMD variant: baseline" in run_under("", "-c", program).stdout
    assert "can run baseline." in run_under("avx2", "-c", program).stderr
