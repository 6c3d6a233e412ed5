"""The extension modules: one kernel for each instruction set. All else is in pyproject.toml."""

import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE = Path("lifedist_c")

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
if sysconfig.get_platform().endswith(("x86_64", "amd64")):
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


setup(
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
