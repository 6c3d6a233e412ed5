"""A model's CDF as R code, from the printed formulas alone: see printed.R."""

import math
from collections.abc import Mapping

from lifedist._errors import SpecError
from lifedist._models.chain import Chain, Stage
from lifedist._models.formulas.text import Tree, syntax_of
from lifedist._models.spline import Spline

_CDFS = {
    "cdf": "{0}",
    "sf": "1 - {0}",
    "cumhazard": "1 - exp(0 - {0})",
    "hazard": "1 - exp(0 - integral(function(x) {0}, {1}, x))",
    "pdf": "integral(function(x) {0}, {1}, x)",
    "quantile": "inverse(function(share) {0}, x)",
}
_SPLINE_CDFS = {
    "hazard": "1 - exp(0 - exp({}))",
    "odds": "1/(1 + exp(0 - {}))",
    "normal": "Phi({})",
}


def cdf_in_r(chain: Chain) -> str:
    """In x, and the vector p of the chain's parameters."""
    if chain.callable_maps:
        raise SpecError(
            f"{chain.name} has no independent density in plain R, since it calls Python. Define it "
            "by a formula."
        )
    return _cdf(chain, {name: f"p[{j + 1}]" for j, name in enumerate(chain.names)})


def _number(value: float) -> str:
    return "Inf" if value == math.inf else repr(value) if value >= 0 else f"(0 - {-value!r})"


def _cdf(chain: Chain, values: Mapping[str, str]) -> str:
    layers = [
        (
            layer.stage,
            {n: values[b] if isinstance(b, str) else _number(b) for n, b in layer.binding.items()},
        )
        for layer in chain.layers
    ]
    (baseline, own), *generators = layers
    steps = [_baseline(baseline, own)]
    steps += [_printed(stage, own) for stage, own in generators if not stage.shift]
    time = "".join(["x", *(f" - {own[stage.shift]}" for stage, own in layers if stage.shift)])
    end = _number(baseline.start + (baseline.width or math.inf))
    end = own[baseline.ceiling] if baseline.ceiling else end
    body = "; ".join(f"cdf <- {step}" for step in steps)
    return f"on_support({time}, {baseline.start!r}, {end}, function(x) {{{body}; cdf}})"


def _baseline(stage: Stage, values: Mapping[str, str]) -> str:
    if stage.spline:
        return _SPLINE_CDFS[stage.spline.scale].format(_spline(stage.spline, values))
    if not stage.parts:
        return _printed(stage, values)
    parts = [
        _cdf(part, {name: values[own] for name, own in stage.names_in_part(i).items()})
        for i, part in enumerate(stage.parts)
    ]
    if stage.join == "competing":
        return f"1 - {' * '.join(f'(1 - {part})' for part in parts)}"
    shares = [values[name] for name in stage.shares]
    shares.append(f"max(0, {' - '.join(['1', *shares])})")
    return " + ".join(f"{share} * {part}" for share, part in zip(shares, parts, strict=True))


def _spline(spline: Spline, values: Mapping[str, str]) -> str:
    first, *inner, last = spline.log_knots.tolist()

    def cube(knot: float) -> str:
        return f"positive_cube(log(x) - {_number(knot)})"

    bases = ["1", "log(x)"]
    for knot in inner:
        share = (last - knot) / (last - first)
        bases.append(f"({cube(knot)} - {share!r} * {cube(first)} - {1 - share!r} * {cube(last)})")
    terms = (
        f"{values[gamma]} * {basis}" for gamma, basis in zip(spline.gammas, bases, strict=True)
    )
    return f"({' + '.join(terms)})"


def _printed(stage: Stage, values: Mapping[str, str]) -> str:
    kind = stage.formula.kind if stage.formula else "cdf"
    main, shorthand = syntax_of(stage.cdf.partition(" for ")[0] if stage.ceiling else stage.cdf)
    names = {"pi": "pi", "e": "exp(1)", "x": "x", "G": "cdf", "F": "cdf", "S": "(1 - cdf)"}
    names |= {"p": "share", **values, **{name: f"part{i}" for i, name in enumerate(shorthand)}}
    # R evaluates a default when it is first needed, so the shorthand may come in any order.
    defaults = ", ".join(
        f"{names[name]} = {_code(tree, names)}" for name, tree in shorthand.items()
    )
    return _CDFS[kind].format(f"(function({defaults}) {_code(main, names)})()", repr(stage.start))


def _code(tree: Tree, names: Mapping[str, str]) -> str:
    operands = [_code(branch, names) for branch in tree.branches]
    if not operands:
        return names[tree.token] if tree.token.isidentifier() else repr(float(tree.token))
    if tree.token.isidentifier():
        return f"{tree.token}({', '.join(operands)})"
    if len(operands) == 1:
        return f"({int(tree.token in '*/')} {tree.token} {operands[0]})"
    return f"({f' {tree.token} '.join(operands)})"
