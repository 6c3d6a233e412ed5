#!/usr/bin/env bash
# Run the README's examples in an empty folder, with whichever lifedist is first on the PATH.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

awk '/^```/ { kind = substr($0, 4); n++; next } kind && !/^make / { print > (n "." kind) }' \
    "$root/README.md"
for example in *.sh; do bash -e "$example" >/dev/null; done
for example in *.python; do python "$example" >/dev/null; done
if command -v Rscript >/dev/null; then
    for example in *.r; do "$root/tools/with-r.sh" lifedist r "$example" >/dev/null; done
fi
echo "The README's examples ran."
