#!/usr/bin/env bash
# Run the kernel's tests under AddressSanitizer and UBSan, on each variant that this processor has.
# Needs Linux and GCC. Arguments go to pytest, in place of the tests named below.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CC=${CC:-gcc}
sanitizers="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"

# Python's own flags make signed overflow wrap, which would hide it. Forced inlining would multiply
# the checks, and the time to compile them.
flags="-O1 -g1 -fno-wrapv -fno-inline -DINLINE=static -UCYTHON_INLINE -Wno-unused-function"
# At -O1 GCC would not fuse a multiplication and an addition, on which the last bits rest.
flags="$flags -fexpensive-optimizations"
LIFEDIST_CFLAGS="$sanitizers $flags" LDFLAGS="$sanitizers" \
    python setup.py --quiet build --build-base "$scratch/build" --build-lib "$scratch/lib"

# The interpreter is not instrumented, so the runtime must be loaded before it. It frees little on
# exit, and its own allocator would hide the ends of small objects.
sanitized() {
    LD_PRELOAD=$("$CC" -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0 \
        UBSAN_OPTIONS=print_stacktrace=1 PYTHONMALLOC=malloc PYTHONPATH="$scratch/lib" python "$@"
}

variants=$(sanitized -c "
from lifedist import _kernel
assert _kernel.__file__.startswith('$scratch'), 'another build of lifedist is in the way'
print(*_kernel.supported())")

# A sanitizer writes its report to the real stderr and ends the process.
run_tests() {
    sanitized -m pytest -q --capture=sys -p no:cacheprovider "$@"
}

for variant in $variants; do
    echo "$variant"
    LIFEDIST_SIMD=$variant run_tests "${@:-tests/kernel}"
done

# setup.py builds every other module in lifedist_c too. Each has one build, so one run will do.
if [ $# -eq 0 ]; then
    echo "the series of moments, and the arithmetic of a fit"
    run_tests tests/measures/test_moments.py tests/inference/test_{published,search,verdict}.py
fi
