"""Write docs/catalogue.md from the catalogue in the code."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import lifedist as ld
from lifedist._api.catalogue import Entry
from lifedist._models.catalogue.relations import LIMITS
from lifedist._models.catalogue.splines import spline_stage
from lifedist._models.parameters import Domain
from lifedist._models.parser import BASELINES, GENERATORS, parse
from lifedist._models.spline import SCALES, Spline

PAGE = """\
# Catalogue

<!-- Written by tools/write_catalogue.py. Edit that, or the catalogue, and run it. -->

A model is a name from this page, or any of them inside up to ten generators. `lifedist models`
prints the same lists, and `lifedist models --json` gives them to a program.

```python
import lifedist as ld

print(ld.catalogue()["kumaraswamy"].definition)

m = ld.model("kumaraswamy(beta(weibull))")
print(m.param_names)  # ('a_2', 'b_2', 'a', 'b', 'shape', 'scale')
d = m(a_2=2, b_2=3, a=0.5, b=1.5, shape=2, scale=100)
print(d.isf(1e-30), d.to_scipy().interval(0.9))
```

The outermost generator's parameters come first. Wrapping never renames an inner parameter: an
outer name that clashes takes `_2`, then `_3`. Parameters are positive unless a range is shown.
To add to the lists, see [Adding a generator](adding-a-generator.md).

## Published models

{published}

## Baselines

The support is x > 0. Each CDF is written as [a formula](own-models.md#a-formula) to type.

{baselines}

`gengamma` at q = 0 and `gompertz_real` at shape = 0 are their limits there: see
[the wider families](flexible-models.md).

`exponential_lomax` is often printed without the `- 1`, and then has mass below 0. The law here is
that one given x > 0.

`flexible_weibull` is usually written with `exp(alpha x - beta/x)`, as in R's reliaR. So `a` here is
that `beta`, and `b` is that `alpha`.

## Baselines that are formulas

These are [typed formulas](own-models.md#a-formula), with their sources' letters. `"all"` has each
alone, apart from the three whose support is (0, 1).

{formulas}

## Splines

A [Royston-Parmar spline](flexible-models.md#splines) is a baseline whose shape the data choose.
`s` is a natural cubic spline with `k` inner knots, and its parameters `gamma0`, `gamma1`, ... are
real. `spline` alone is the first of these.

{splines}

## Generators

F is the CDF of the model inside, and S = 1 - F. The fourth column gives the values, or the limit,
at which the generator changes nothing.

{generators}

`odd_weibull` is the Weibull-G generator. The "odd Weibull" distribution of Cooray (2006), as R's
RelDists defines it, is another model: `odd_loglogistic(weibull)`.

## Other named models

{named}

`generalized_burr_x` and `burr_x2` are usually written with b = 1/`scale`.

## Known limits

A likelihood often keeps rising as a model turns into a simpler one. A fit is compared with each of
these limits, which carry over to any model built around them, and with each generator's limit
above. When one is as good, the fit's status is `"boundary"` and its `limit` is that model's fit.

{limits}

## Models with no scale

The fit of these models depends on the unit of time:

{unscaled}.
"""


def table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (titles, ["---"] * len(titles), *rows)
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def parameters(entry: Entry) -> str:
    stage = {**BASELINES, **GENERATORS}.get(entry.name)
    ranges = {
        Domain.POSITIVE: "",
        Domain.ABOVE_ONE: " > 1",
        Domain.REAL: " (real)",
        Domain.THRESHOLD: " ≥ 0",
        Domain.WITHIN_ONE: " in [-1, 1]",
    }
    owner = stage or parse(entry.name)
    return ", ".join(f"`{p.name}`{ranges[p.domain]}" for p in owner.parameters) or "none"


def settings(values: Mapping[str, float] | None, sign: str) -> str:
    shown = ((name, f"{value:g}".replace("inf", "∞")) for name, value in (values or {}).items())
    return ", ".join(f"`{name}` {sign} {value}" for name, value in shown)


def page() -> str:
    def rows(kind: str) -> list[tuple[Entry, tuple[str, str, str]]]:
        entries = (entry for entry in ld.catalogue() if entry.kind == kind)
        return [(e, (f"`{e.name}`", parameters(e), f"`{e.definition}`")) for e in entries]

    def compositions(kind: str) -> str:
        titles = ("Name", "Parameters", "Composition", "In words", "Source")
        return table(titles, ((*cells, e.title, e.source) for e, cells in rows(kind)))

    models = (entry.name for entry in ld.catalogue() if entry.kind not in ("generator", "spline"))
    return PAGE.format(
        published=compositions("published"),
        baselines=table(
            ("Name", "Parameters", "CDF", "Source"),
            ((*cells, e.source) for e, cells in rows("baseline")),
        ),
        formulas=table(
            ("Name", "Parameters", "CDF", "Source"),
            ((*cells, e.source) for e, cells in rows("formula")),
        ),
        splines=table(
            ("Name", "CDF", "With k = 0", "Source"),
            (
                (f"`{stage.name}`", f"`{stage.cdf}`", f"`{plain}`", stage.source)
                for scale, plain in zip(
                    SCALES, ("weibull", "loglogistic", "lognormal"), strict=True
                )
                for stage in [spline_stage(Spline(scale=scale))]
            ),
        ),
        generators=table(
            ("Name", "Parameters", "CDF", "Gives F at", "Source"),
            (
                (*cells, settings(GENERATORS[e.name].neutral, "="), e.source)
                for e, cells in rows("generator")
            ),
        ),
        named=compositions("named"),
        limits=table(
            ("Model", "As", "Tends to"),
            ((f"`{x.of}`", settings(x.goes, "→"), f"`{x.becomes}`") for x in LIMITS),
        ),
        unscaled=", ".join(f"`{name}`" for name in models if not parse(name).scalable),
    )


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs/catalogue.md").write_text(page(), encoding="utf-8")
