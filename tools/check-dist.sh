#!/usr/bin/env bash
# Build the sdist, and the wheel from it. Install that in a new environment beside the oldest NumPy
# and SciPy that pyproject.toml allows, and use it from outside the checkout.
# BUILT_DIST may name a folder in which they have been built already.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if [ -z "${BUILT_DIST:-}" ]; then
    python -m build --outdir "$scratch/dist" "$root" >"$scratch/build.log" 2>&1 ||
        { tail -n 50 "$scratch/build.log"; exit 1; }
fi
wheel=$(echo "${BUILT_DIST:-$scratch/dist}"/*.whl)

oldest=$(sed -nE 's/^ *"(numpy|scipy)>=([0-9.]+)",$/\1==\2.*/p' "$root/pyproject.toml")
python -m venv "$scratch/env"
export PATH="$scratch/env/bin:$PATH"
# shellcheck disable=SC2086
python -m pip install --quiet "$wheel" $oldest pytest pytest-xdist mpmath

cd "$scratch"
python - "$root" <<'PYTHON'
import sys
from pathlib import Path

import lifedist

root, installed = Path(sys.argv[1]), Path(lifedist.__file__).parent
missing = [
    str(path)
    for source, target in ((root / "src/lifedist", installed), (root / "r_bridge", installed / "r"))
    for path in source.rglob("*")
    if path.is_file() and "__pycache__" not in path.parts
    and not (target / path.relative_to(source)).exists()
]
sys.exit(f"not in the wheel: {missing}" if missing else 0)
PYTHON
python -c 'import lifedist; lifedist.show_config()'
cp "$root/examples/pumps.csv" .

cp -R "$root/tests" "$root/pyproject.toml" .
python -m pytest -q -n auto --maxprocesses 8 tests/kernel tests/inference/test_published.py \
    tests/inference/test_search.py tests/measures/test_measures.py

if command -v Rscript >/dev/null; then
    python -m pip install --quiet "$wheel[r]" $oldest
    # Before R 4.5 the latest rpy2 does not load, and this steps back as the docs advise.
    "$root/tools/with-r.sh" lifedist crosscheck pumps.csv --models weibull
fi
"$root/tools/run-readme.sh"
