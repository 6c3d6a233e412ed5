#!/usr/bin/env bash
# Usage: tools/wheel-windows.sh [build | test [PYTEST ARGUMENTS...] | python [ARGUMENTS...]]
#
# Cross-builds the Windows wheel into dist/, and tests it under Wine. With no argument it does both.
# `python` runs the Windows Python in which the last test installed the wheel.
# WINDOWS_PYTHON=3.13 picks the wheel's Python. What is set up stays in build/windows/.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
cd "$root"

version=${WINDOWS_PYTHON:-3.12}
tag=cp${version/./}
work=$root/build/windows/$tag
host=$work/host       # A Linux Python of the same version, which runs setup.py.
target=$work/target   # The Windows Python, with Microsoft's C runtime.
site=$target/Lib/site-packages

# Imports are slow enough under Wine without compiling each module afresh.
unset PYTHONDONTWRITEBYTECODE
export WINEPREFIX=$root/build/windows/wine WINEDEBUG=-all
# Microsoft's runtime, whose maths users will get, and not Wine's. No Mono or Gecko, and no
# debugger to wait for an answer after a crash.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winedbg.exe="

need() {
    command -v "$1" >/dev/null || { echo "wheel-windows: $1 is missing; $2." >&2; exit 1; }
}

create() {
    local prefix=$1
    shift
    need micromamba "install it from conda-forge"
    rm -rf "$prefix"
    micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge \
        "python=$version" "$@"
}

set_up_pythons() {
    [ -e "$work/ready" ] && return
    create "$host" pip
    "$host/bin/python" -m pip install --quiet 'pip>=25.1'
    "$host/bin/python" -m pip install --quiet --group build
    create "$target" --platform win-64 ucrt
    # Linux's layout for pure packages, which Wine could take for Lib.
    rm -rf "${target:?}/lib"
    # Wine 8 crashes in its queries, and the module platform can do without it.
    rm -f "$target/DLLs/_wmi.pyd"
    touch "$work/ready"
}

build() {
    need x86_64-w64-mingw32-gcc "on Debian: apt-get install gcc-mingw-w64-x86-64"
    set_up_pythons
    # The compiled modules are kept for the next run; a deleted Python file must not be.
    find build -path "build/lib.win-amd64-*" -type f ! -name '*.pyd' -delete
    rm -f dist/lifedist-*-"$tag"-win_amd64.whl
    echo "Building the wheel; the first time, this takes a few minutes."
    CC=x86_64-w64-mingw32-gcc _PYTHON_HOST_PLATFORM=win-amd64 LIFEDIST_WINDOWS_PYTHON=$target \
        SETUPTOOLS_EXT_SUFFIX=.$tag-win_amd64.pyd \
        "$host/bin/python" -m build --wheel --no-isolation --outdir dist >"$work/build.log" 2>&1 ||
        { tail -n 50 "$work/build.log"; exit 1; }
    "$host/bin/python" tools/check_windows_wheel.py dist/lifedist-*-"$tag"-win_amd64.whl
}

install_for_windows() {
    "$host/bin/python" -m pip install --quiet --upgrade --target "$site" \
        --platform win_amd64 --only-binary :all: "$@"
}

# Python under Wine cannot use a standard stream that is a file, so all three are pipes.
windows_python() {
    : | WINEPATH="Z:$target/Library/bin" wine "$target/python.exe" "$@" 2>&1 | cat
}

set_up_wine() {
    need wine "on Debian: apt-get install wine wine64"
    local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [ -e "$library" ] || wine winecfg -v win10 >/dev/null 2>&1
    # Wine 8 lacks this part of Windows 10, from which packages written in Rust get random bytes.
    [ -e "$library" ] || x86_64-w64-mingw32-gcc -shared -o "$library" -x c - -ladvapi32 <<'C'
unsigned char SystemFunction036(void *bytes, unsigned long count);
int ProcessPrng(void *bytes, unsigned long long count) { return SystemFunction036(bytes, count); }
C
}

install() {
    set_up_wine
    local wheel
    wheel=$(ls "$root"/dist/lifedist-*-"$tag"-win_amd64.whl)
    if ! cmp -s pyproject.toml "$work/installed-from.toml"; then
        # pip reads markers as on Linux, so it leaves out colorama and tzdata.
        install_for_windows "$wheel" colorama tzdata pytest hypothesis openpyxl xlwt pandas psutil
        cp pyproject.toml "$work/installed-from.toml"
    fi
    install_for_windows --no-deps "$wheel"
    # Away from the sources, so that only the wheel can be imported.
    rm -rf "$work/run" && mkdir "$work/run"
    cp -R tests examples docs pyproject.toml "$work/run"
}

run_tests() {
    install
    cd "$work/run"
    local pytest=(-m pytest -q -p no:cacheprovider) variants
    if (($#)); then
        windows_python "${pytest[@]}" "$@"
        return
    fi
    windows_python -c 'import lifedist; lifedist.show_config()'
    windows_python -m lifedist compare examples/pumps.csv --report pumps.html
    variants=$(windows_python -c 'from lifedist import _kernel; print(*_kernel.supported(), end="")')
    for variant in $variants; do
        echo "The kernel's tests on $variant:"
        LIFEDIST_SIMD=$variant windows_python "${pytest[@]}" tests/kernel
    done
    echo "The tests of the platform and of fitting:"
    windows_python "${pytest[@]}" tests/test_platforms.py \
        tests/inference/test_{likelihood,published,search,verdict,intervals,regression,saving}.py
}

case ${1:-all} in
    all) build; run_tests ;;
    build) build ;;
    test) run_tests "${@:2}" ;;
    python) windows_python "${@:2}" ;;
    *) sed -n '2s/^# //p' "$root/tools/wheel-windows.sh" >&2; exit 2 ;;
esac
