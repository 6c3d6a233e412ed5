"""The extension modules: one kernel for each instruction set. All else is in pyproject.toml."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, PlatformError
from setuptools.modified import newer_group

SOURCE = Path("lifedist_c")
PLATFORM = sysconfig.get_platform()

# Never fast-math or -march=native: the first breaks the tails, the second other machines.
FLAGS = [
    "-O3",
    "-g0",
    "-fno-trapping-math",
    "-fno-math-errno",
    # The source is vectorised already; GCC's attempts on the masks only add shuffles.
    "-fno-tree-slp-vectorize",
    "-Wno-psabi",
    "-Wno-maybe-uninitialized",
]
# CFLAGS come before ours and so cannot override them.
LAST_FLAGS = os.environ.get("LIFEDIST_CFLAGS", "").split()
# A block is passed in memory unless its function is inlined.
INLINE = ("CYTHON_INLINE", "inline __attribute__((always_inline))")

VARIANTS = {"baseline": []}
if PLATFORM.endswith(("x86_64", "amd64")):
    # The generic tuning copies a block in halves of a register, which stalls the next load.
    VARIANTS["avx2"] = ["-mavx2", "-mfma", "-mtune=skylake-avx512"]
    VARIANTS["avx512"] = [
        *("-mavx512f", "-mavx512dq", "-mavx512vl", "-mfma"),
        "-mprefer-vector-width=512",
    ]
# These are built once, for any processor.
SCALAR_MODULES = sorted(
    {path.stem for path in SOURCE.glob("*.pyx")} - {"avx2", "avx512", "baseline"}
)


def extension(name: str) -> Extension:
    return Extension(
        f"lifedist._kernel.{name}",
        [str(SOURCE / f"{name}.pyx")],
        include_dirs=[str(SOURCE)],
        depends=[str(header) for header in sorted(SOURCE.glob("*.h"))],
        define_macros=[INLINE] if name in VARIANTS else [],
        extra_compile_args=FLAGS + VARIANTS.get(name, []) + LAST_FLAGS,
    )


NO_MINGW = """\
lifedist needs 64-bit MinGW-w64, with GCC 12 or later or with Clang: MSVC cannot build its kernel.
{reasons}
Install a ready-made wheel, or get a compiler in one of these ways and try again:
  - in conda: conda install -c conda-forge gcc_win-64
  - in MSYS2: pacman -S mingw-w64-ucrt-x86_64-gcc, and put its folder ucrt64\\bin on the PATH
The variable CC may give the compiler's full path."""


class UnsuitableCompilerError(Exception):
    pass


def mingw_command(name: str) -> list[str]:
    """The compiler and the flags that it needs on Windows."""
    if not (program := shutil.which(name.strip('"'))):
        raise UnsuitableCompilerError("not found")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "probe.c").write_bytes(b"#include <math.h>\n")
        program = os.path.abspath(program)

        def probe(*flags: str) -> subprocess.CompletedProcess[bytes]:
            return subprocess.run([program, *flags, "probe.c"], cwd=scratch, capture_output=True)

        macros = probe("-E", "-dM").stdout.split()
        if b"__MINGW64__" not in macros or b"__x86_64__" not in macros:
            raise UnsuitableCompilerError("not MinGW-w64 for x86-64")
        # Python's runtime is the UCRT, which some builds of MinGW-w64 use only when told to.
        command = [program, "-D_UCRT", "-D__MSVCRT_VERSION__=0xE00", "-DMS_WIN64="]
        if b"__clang__" not in macros:
            # GCC aligns the stack to 16 bytes here, yet spills AVX registers as if to 32 or 64.
            command.append("-Wa,-muse-unaligned-vector-move")
            if probe(*command[1:], "-c").returncode:
                raise UnsuitableCompilerError("its assembler is older than binutils 2.38")
    return command


def find_mingw() -> list[str]:
    chosen = os.environ.get("CC")
    reasons = []
    for name in [chosen] if chosen else ["x86_64-w64-mingw32-gcc", "gcc", "clang"]:
        try:
            return mingw_command(name)
        except UnsuitableCompilerError as reason:
            reasons.append(f"  {'CC=' if chosen else ''}{name}: {reason}")
    raise PlatformError(NO_MINGW.format(reasons="\n".join(reasons)))


class BuildForWindows(build_ext):
    """One call of MinGW-w64 for each module: the same on Windows as in tools/wheel-windows.sh."""

    def build_extensions(self) -> None:
        if PLATFORM != "win-amd64":
            raise PlatformError(f"lifedist needs an x86-64 Python on Windows; this is {PLATFORM}.")
        self.mingw = find_mingw()
        super().build_extensions()

    def build_extension(self, ext: Extension) -> None:
        target = Path(self.get_ext_fullpath(ext.name))
        if not (self.force or newer_group([*ext.sources, *ext.depends, __file__], str(target))):
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        python = Path(os.environ.get("LIFEDIST_WINDOWS_PYTHON", sys.base_prefix))
        command = [
            *self.mingw,
            # Python builds its extensions with these two elsewhere.
            *("-DNDEBUG", "-fwrapv"),
            *(f"-D{name}={value}" for name, value in ext.define_macros),
            *(f"-I{folder}" for folder in (*ext.include_dirs, python / "include")),
            *("-include", str(SOURCE / "ucrt_math.h")),
            *ext.extra_compile_args,
            *ext.sources,
            # -static leaves no DLL of MinGW's to ship.
            *("-shared", "-static", "-s", "-o", str(target)),
            *(f"-L{python / 'libs'}", f"-lpython{sysconfig.get_config_var('py_version_nodot')}"),
            # In this order the maths, and what the start-up code calls, come from the UCRT.
            *("-lmingw32", "-lucrt"),
        ]
        print(subprocess.list2cmdline(command), flush=True)
        if subprocess.run(command).returncode:
            raise CompileError(f"{self.mingw[0]} could not build {ext.name}")


setup(
    cmdclass={"build_ext": BuildForWindows} if PLATFORM.startswith("win") else {},
    ext_modules=cythonize(
        [extension(name) for name in (*VARIANTS, *SCALAR_MODULES)],
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
