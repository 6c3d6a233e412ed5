#!/bin/sh
# Usage: tools/with-r.sh COMMAND...
#
# Runs the command with an R that has the packages of environment.yml, and an rpy2 that loads it.
# That is the R on the PATH if it will do, or else ./.r-env, which is created when needed.
set -eu

[ $# -gt 0 ] || { echo "usage: $0 COMMAND..." >&2; exit 2; }

root=$(cd "$(dirname "$0")/.." && pwd)
recipe=$root/environment.yml
prefix=$root/.r-env
# A copy of the recipe, written last: without it the environment is half-made or out of date.
stamp=$prefix/made-from.yml

say() { echo "with-r: $*" >&2; }

has_packages() {
    "$1" -e 'for (name in c("fitdistrplus", "flexsurv", "generics", "knitr", "LambertW", "markdown", "reticulate", "survival", "testthat")) loadNamespace(name)' \
        >/dev/null 2>&1 </dev/null
}

create() {
    for tool in micromamba mamba conda; do
        command -v $tool >/dev/null || continue
        say "creating $prefix with $tool"
        rm -rf "$prefix"
        case $tool in
            micromamba) $tool create --quiet --yes --prefix "$prefix" --file "$recipe" ;;
            *) CONDA_ALWAYS_YES=true $tool env create --quiet --prefix "$prefix" --file "$recipe" ;;
        esac >&2 </dev/null && has_packages "$prefix/bin/Rscript" && cp "$recipe" "$stamp" && return
        say "$tool could not create it"
    done
    return 1
}

find_r() {
    unset R_HOME
    if has_packages Rscript; then
        R_HOME=$(R RHOME)
    elif { cmp -s "$recipe" "$stamp" && has_packages "$prefix/bin/Rscript"; } || create; then
        # R prints a warning if R_HOME reaches it through a symbolic link.
        R_HOME=$(cd -P "$prefix" && pwd)/lib/R
        # R's own two programs come first; the environment's other tools hide nothing.
        PATH=$R_HOME/bin:$PATH:$prefix/bin
    else
        return 1
    fi
    export R_HOME PATH
}

rpy2_works() {
    python -c 'import rpy2.rinterface as r; r.initr()' >/dev/null 2>&1 </dev/null
}

find_rpy2() {
    rpy2_works && return
    set -- 'rpy2>=3.6'
    # Later releases call functions that R gained in 4.5.
    Rscript -e 'quit(status = getRversion() < "4.5")' >/dev/null </dev/null ||
        set -- "$@" 'rpy2-rinterface<3.6.6'
    say "installing $*"
    # Its parts are packages of their own. A cached wheel may be built for another R.
    python -m pip uninstall --quiet --yes rpy2 rpy2-rinterface rpy2-robjects >/dev/null 2>&1 || true
    python -m pip install --quiet --no-cache-dir "$@" >&2 </dev/null && rpy2_works
}

without() {
    case ${CI:-} in
        "" | 0 | false | False) outcome="will be SKIPPED" ;;
        *) say "$1 Under CI that is a failure."; exit 1 ;;
    esac
    say "************************************************************************"
    say "$1"
    say "The tests of $2 $outcome."
    say "************************************************************************"
}

if ! find_r; then
    without "No R has the packages of environment.yml, and no micromamba, mamba or conda made one." \
        "the R package, the rpy2 bridge and the cross-checks (tests/r)"
elif ! find_rpy2; then
    without "rpy2 could not be installed, or cannot load the R in $R_HOME." \
        "the rpy2 bridge and the cross-checks (in tests/r)"
fi
exec "$@"
