"""False accusations and missed slips of `ld.check`, over many manuscripts, and its time.

Run as `python -m benchmarks.check [sound] [slips] [formulas]`. Every sound figure is SciPy's.
"""

import itertools
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

import lifedist as ld
from tests.checking.manuscripts import FAMILIES, FORMULA_SLIPS, errors, planted, sound, written

Case = tuple[str, Path, set[str]]


def sound_cases(folder: Path) -> Iterator[Case]:
    settings = [(2, False, 1.0), (3, True, 1e6), (2, True, 1e-6), (4, False, 1e4)]
    for seed, (name, (digits, censored, unit)) in enumerate(itertools.product(FAMILIES, settings)):
        manuscript = sound(name, 1000 + seed, digits=digits, censored=censored, unit=unit, n=50)
        yield f"{name} {digits} {censored} {unit:g}", written(manuscript, folder), set()


def slip_cases(folder: Path) -> Iterator[Case]:
    rng = np.random.default_rng(1)
    for seed, name in enumerate(FAMILIES):
        manuscript = sound(name, 2000 + seed)
        for check in (*manuscript["formulas"], "loglik", "optimum", "arithmetic"):
            wrong = planted(manuscript, check, rng.choice(list(FORMULA_SLIPS)), rng)
            label = f"{name} {check} {wrong['formulas'].get(check, '')}"
            yield label, written(wrong, folder), {check}


def formula_cases(folder: Path) -> Iterator[Case]:
    """The printed formulas on which the compiler is tested. Generators go around a Weibull."""
    for entry in json.loads(
        (Path(__file__).parents[1] / "tests/formulas/printed.json").read_text()
    ):
        text = entry["formula"]
        forms = {"cdf": text, "sf": f"1 - {text}", "generator": f"{text}, G = 1 - exp(-(x/s)^k)"}
        if entry["kind"] in forms:
            ranges = (f"{name} = [{low}, {high}]" for name, (low, high) in entry["params"].items())
            path = folder / "formula.toml"
            path.write_text(
                f'[model]\nname = "m"\ncdf = "{forms[entry["kind"]]}"\n'
                f"bounds = {{ {', '.join(ranges)} }}"
            )
            # Logistic-X of a Weibull is a log-logistic, whose shape is the product a*k.
            yield (
                entry["name"],
                path,
                {"identifiability"} if entry["name"] == "logistic_x" else set(),
            )


def sweep(title: str, cases: Iterator[Case]) -> None:
    seconds, wrong = [], 0
    for label, path, expected in cases:
        start = time.process_time()
        result = ld.check(path)
        seconds.append(time.process_time() - start)
        if errors(result) != expected:
            wrong += 1
            print(f"{label}: expected {expected or 'nothing'}\n{result}\n", flush=True)
    print(
        f"{title}: {wrong} of {len(seconds)} judged wrongly; median {np.median(seconds):.1f} s, "
        f"longest {max(seconds):.1f} s",
        flush=True,
    )


def main() -> None:
    sweeps = {"formulas": formula_cases, "sound": sound_cases, "slips": slip_cases}
    with tempfile.TemporaryDirectory() as folder:
        for name in [own for own in sys.argv[1:] if own in sweeps] or sweeps:
            if name == "formulas":
                sweep(name, sweeps[name](Path(folder)))
                continue
            # The two checks that accuse nobody take most of the time.
            quiet = {"check_novelty": mock.DEFAULT, "check_fit_test": mock.DEFAULT}
            with mock.patch.multiple("lifedist._checking.review", **quiet):
                sweep(name, sweeps[name](Path(folder)))


if __name__ == "__main__":
    main()
