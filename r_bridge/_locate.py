"""Where R is, and what to tell someone who lacks it."""

import ctypes
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from lifedist._errors import LifedistError

HERE = Path(__file__).parent
PACKAGE = HERE / "rpkg"


class RUnavailableError(LifedistError):
    """R, rpy2 or an R package that is needed is missing or cannot be loaded."""


class OlderRuntimeError(RUnavailableError):
    """R cannot be loaded into this process, which has an older C++ runtime than R needs."""


@cache
def find_r_home() -> Path | None:
    """By rpy2's rule, so that both mean the same R: R_HOME, the PATH, then the registry."""
    home = os.environ.get("R_HOME")
    if not home and (program := shutil.which("R")):
        answer = subprocess.run([program, "RHOME"], capture_output=True, check=False)
        home = os.fsdecode(answer.stdout).strip().rpartition("\n")[2]
    home = home or _registered_home()
    return Path(home) if home and (Path(home) / "bin").is_dir() else None


def _registered_home() -> str | None:
    """The newest R of the user, or else of the machine. Its installer leaves the PATH alone."""
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            with suppress(OSError), winreg.OpenKey(hive, r"Software\R-core\R") as key:
                names = [winreg.EnumKey(key, i) for i in range(winreg.QueryInfoKey(key)[0])]
                releases = [name for name in names if re.fullmatch(r"\d+(\.\d+)*", name)]
                newest = max(releases, key=_numbers, default="")
                with winreg.OpenKey(key, newest) as release:
                    return str(winreg.QueryValueEx(release, "InstallPath")[0])
    return None


def r_home() -> Path:
    home = find_r_home()
    if home is None:
        given = os.environ.get("R_HOME")
        cause = f"R_HOME is {given}, which holds no R" if given else "there is no R on the PATH"
        raise RUnavailableError(
            f"{cause}. Install R 4.1 or later (in conda: r-base) and put it on the PATH, or set "
            "R_HOME to what `R RHOME` prints."
        )
    return home


def r_program(name: str) -> Path:
    """The path of R or Rscript."""
    return r_home() / "bin" / (f"{name}.exe" if sys.platform == "win32" else name)


def missing_package(name: str) -> RUnavailableError:
    return RUnavailableError(
        f'the R package {name} is not installed. In R: install.packages("{name}"); '
        f"in conda: r-{name.lower()}."
    )


def preload_cxx_runtime() -> None:
    """Load the libstdc++ of a conda R if it is newer than the system's.

    A process gets only one. NumPy would bring in the system's, and R's C++ packages could then
    not be loaded.
    """
    name = "libstdc++.so.6"
    if (own := _beside_r(name)) and name not in _mapped():
        system = [*Path("/usr/lib").glob(f"*-linux-*/{name}"), *Path("/usr").glob(f"lib*/{name}")]
        if all(_release(own) > _release(other) for other in system):
            ctypes.CDLL(str(own))


def restart_with_rs_openssl() -> None:
    """Restart the process with a conda R's OpenSSL preloaded, for R's sockets and clusters.

    Python loads the system's too early to replace it otherwise. Only for a process that runs R.
    """
    own = _beside_r("libcrypto.so.3")
    if own is None or " " in str(own):
        return
    first, _, others = (preloads := os.environ.get("LD_PRELOAD", "")).partition(" ")
    if first == str(own):
        # This is the second start. Programs that R runs must not inherit the choice.
        os.environ["LD_PRELOAD"] = others
    elif str(own.resolve()) not in _mapped():
        os.execve(
            sys.executable,
            [sys.executable, *sys.orig_argv[1:]],
            {**os.environ, "LD_PRELOAD": f"{own} {preloads}"},
        )
    # Its other half comes with Python's ssl module, which joblib imports.
    if ssl := _beside_r("libssl.so.3"):
        ctypes.CDLL(str(ssl))


def _beside_r(library: str) -> Path | None:
    """Conda keeps R's libraries in the folder above R_HOME."""
    home = find_r_home() if sys.platform == "linux" else None
    return home.parent / library if home and (home.parent / library).exists() else None


def _mapped() -> str:
    maps = Path("/proc/self/maps")
    return maps.read_text("utf-8", errors="replace") if maps.exists() else ""


def _release(library: Path) -> list[int]:
    return _numbers(library.resolve().name)


def _numbers(dotted: str) -> list[int]:
    return [int(part) for part in dotted.split(".") if part.isdigit()]
