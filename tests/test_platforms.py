"""What differs between operating systems: the processor check, stacks, files, streams and R."""

import os
import subprocess
import sys

import numpy as np
import pytest

from lifedist._errors import WriteError
from lifedist._io import atomic
from lifedist._kernel import cpu
from lifedist.r import _locate
from tests.cli.shell import spawn

ON_A_SMALL_STACK = """
import threading
import lifedist as ld

def evaluate():
    model = ld.model({spec!r})
    print(model(**dict.fromkeys(model.param_names, 1.0)).{call})

threading.stack_size(1 << 20)
threading.Thread(target=evaluate).start()
"""


def test_the_processor_check_agrees_with_numpys():
    core = np._core if np.__version__ >= "2" else np.core
    has = core._multiarray_umath.__cpu_features__
    needs = {
        "avx512": ("AVX512F", "AVX512DQ", "AVX512VL"),
        "avx2": ("AVX2", "FMA3"),
        "baseline": (),
    }
    assert list(cpu.supported()) == [name for name in needs if all(map(has.get, needs[name]))]


@pytest.mark.parametrize(("call", "expected"), [("logsf(2.0)", -22), ("ilogsf(-22.0)", 2)])
def test_the_deepest_population_fits_in_the_smallest_stack_of_windows(call, expected):
    spec = "competing(exponential, " * 10 + "exponential" + ")" * 10
    program = ON_A_SMALL_STACK.format(spec=spec, call=call)
    assert float(subprocess.check_output([sys.executable, "-c", program])) == pytest.approx(
        expected
    )


def test_redirected_output_is_utf8():
    code, out, _ = spawn("models")
    assert (code, "Fréchet" in out) == (0, True)


def test_an_argument_is_not_expanded_as_a_path(tmp_path):
    (tmp_path / "weibull").touch()
    code, _, err = spawn("fit", "kevlar", "--model", "weib*", cwd=tmp_path)
    assert (code, "weib*" in err) == (2, True)


@pytest.mark.windows
def test_a_file_that_is_open_elsewhere_is_kept_until_it_is_closed(tmp_path, monkeypatch):
    path = tmp_path / "out"
    path.write_text("old")
    with path.open() as held:
        with pytest.raises(WriteError, match="open in another program"):
            atomic.write_atomically(path, "new")
        assert (os.listdir(tmp_path), path.read_text()) == (["out"], "old")
        monkeypatch.setattr(atomic.time, "sleep", lambda seconds: seconds and held.close())
        atomic.write_atomically(path, "new")
    assert (os.listdir(tmp_path), path.read_text()) == (["out"], "new")


@pytest.mark.windows
def test_the_null_device_can_be_written():
    atomic.write_atomically(os.devnull, "nothing")


@pytest.mark.windows
def test_the_newest_r_in_the_registry_is_found(tmp_path, monkeypatch):
    import winreg

    # A key of the test's own stands in for the user's hive.
    made = [r"Software\lifedist-test"]
    for name in ("Software", "R-core", "R"):
        made.append(rf"{made[-1]}\{name}")
    releases = ("4.9.1", "4.10.0", "4.11.0 Pre-release")
    made += [rf"{made[-1]}\{release}" for release in releases]
    user = winreg.HKEY_CURRENT_USER
    keys = [winreg.CreateKey(user, name) for name in made]
    try:
        for release, key in zip(releases, keys[-3:], strict=True):
            (tmp_path / release / "bin").mkdir(parents=True)
            winreg.SetValueEx(key, "InstallPath", 0, winreg.REG_SZ, str(tmp_path / release))
        monkeypatch.setattr(winreg, "HKEY_CURRENT_USER", keys[0])
        monkeypatch.delenv("R_HOME", raising=False)
        monkeypatch.setenv("PATH", "")
        assert _locate.find_r_home.__wrapped__() == tmp_path / "4.10.0"
    finally:
        for name in reversed(made):
            winreg.DeleteKey(user, name)
