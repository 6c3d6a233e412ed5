"""A ModelSpec as plain data, and back. Nothing in the data is run."""

from collections.abc import Mapping
from typing import Any

from lifedist._errors import SpecError
from lifedist._models.catalogue.populations import population
from lifedist._models.catalogue.splines import spline_stage
from lifedist._models.chain import Chain, Layer, Stage
from lifedist._models.formula_definition import Definition
from lifedist._models.frozen import check_names, checked
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parser import MAX_GENERATORS, parse
from lifedist._models.registry import BASELINES, DEFINED, WRAPPERS
from lifedist._models.regression import TARGETS, Predictor, Regression
from lifedist._models.spline import Spline
from lifedist._models.spline_options import spline_from


def to_data(spec: ModelSpec) -> dict[str, Any]:
    """The composition is a tree, with the outermost generator at its root."""
    return {
        **_chain_to_data(spec.chain),
        "fixed": dict(spec.fixed),
        "predictors": [
            {"target": p.target, "coefficients": list(p.coefficients), "first_row": p.first_row}
            for p in spec.regression.predictors
        ],
        "offsets": [name for name, _ in spec.regression.held],
    }


def from_data(data: Mapping[str, Any]) -> ModelSpec:
    """A SpecError means a stage that is not defined here; other errors, that the data are bad."""
    chain = _chain_from_data(data)
    predictors = tuple(
        Predictor(p["target"], tuple(p["coefficients"]), int(p["first_row"]))
        for p in data["predictors"]
    )
    if unknown := [p.target for p in predictors if p.target not in (*TARGETS, *chain.names)]:
        raise ValueError(f'its covariates act on "{unknown[0]}", which is no known target')
    regression = Regression(predictors, tuple((name, 1.0) for name in data.get("offsets", ())))
    check_names(chain, (name for name in data["fixed"] if name not in regression.coefficients))
    return ModelSpec(chain, regression, {name: float(v) for name, v in data["fixed"].items()})


def _chain_to_data(chain: Chain) -> dict[str, Any]:
    tree: dict[str, Any] | None = None
    for layer in chain.layers:
        stage = layer.stage
        kind, built_in = ("generator", WRAPPERS) if tree else ("baseline", BASELINES)
        python = {} if built_in.get(stage.name) is stage else {"python": True}
        inner = {"of": tree} if tree else {}
        head: dict[str, Any] = {kind: stage.name, **python}
        if spline := stage.spline:
            head = {kind: "spline", "spline": {"knots": list(spline.knots), "scale": spline.scale}}
        elif stage.formula:
            head = {kind: stage.name, "formula": _definition_to_data(stage.formula)}
        elif stage.parts:
            parts = list(map(_chain_to_data, stage.parts))
            head = {kind: stage.join, "parts": parts, "causes": list(stage.causes)}
        tree = {**head, "binding": dict(layer.binding), **inner}
    return {"name": chain.name, "parameters": list(chain.names), "composition": tree}


def _chain_from_data(data: Mapping[str, Any]) -> Chain:
    nodes = [data["composition"]]
    while "generator" in nodes[-1]:
        nodes.append(nodes[-1]["of"])
    layers = [_layer(node, data["name"]) for node in reversed(nodes)]
    bound = [name for layer in layers for name in layer.binding.values() if isinstance(name, str)]
    if len(layers) > 1 + MAX_GENERATORS or sorted(bound) != sorted(set(data["parameters"])):
        raise ValueError("its model's parameters are not those of its composition")
    return _as_known(Chain(str(data["name"]), tuple(layers), tuple(data["parameters"])))


def not_defined(name: str) -> SpecError:
    return SpecError(
        f'this is a fit of "{name}", which is not known here. A model of your own is not stored in '
        "this file: define it as before (ld.define_model, define_baseline or define_generator), "
        "then load."
    )


def redefined(name: str) -> SpecError:
    return SpecError(
        f'"{name}" is not defined here as it was when this fit was saved. Define it as it was '
        "then, or fit again."
    )


def _layer(node: Mapping[str, Any], model: str) -> Layer:
    is_generator = "generator" in node
    name = node["generator" if is_generator else "baseline"]
    stage = (DEFINED if node.get("python") else WRAPPERS if is_generator else BASELINES).get(name)
    if "spline" in node:
        stage = spline_stage(_spline(node["spline"]))
        name = stage.name
    elif "parts" in node:
        parts = list(map(_chain_from_data, node["parts"]))
        stage = population(name, parts, causes=tuple(node["causes"]))
        name = stage.name
    elif "formula" in node:
        stage = _formula(name, is_generator, node["formula"])
    if stage is None:
        raise not_defined(model)
    if isinstance(stage, Stage) != (is_generator or not node.get("python")):
        raise redefined(model)
    stage = stage if isinstance(stage, Stage) else stage.layers[0].stage
    if stage.name != name or node["binding"].keys() != {p.name for p in stage.parameters}:
        raise redefined(model)
    binding, own = {}, Chain(model, (), ())
    for parameter in stage.parameters:
        value = node["binding"][parameter.name]
        binding[parameter.name] = (
            value if isinstance(value, str) else float(checked(own, parameter, value))
        )
    return Layer(stage, binding)


def _definition_to_data(definition: Definition) -> dict[str, Any]:
    """Strict JSON has no infinity, so the ends are text."""
    return {
        "text": definition.text,
        "kind": definition.kind,
        "support": list(map(repr, definition.support)),
        "bounds": {name: [repr(low), repr(high)] for name, low, high in definition.bounds},
        "improper": definition.improper,
        "order": list(definition.order),
        "source": definition.source,
    }


def _formula(name: str, is_generator: bool, data: Mapping[str, Any]) -> Stage:
    """It is parsed, and passes the same checks as one that is typed."""
    from lifedist._models.formulas.stage import formula_stage

    start, end = map(float, data["support"])
    bounds = tuple((own, float(low), float(high)) for own, (low, high) in data["bounds"].items())
    contents = str(data["text"]), data["kind"], is_generator, (start, end), bounds
    more = bool(data["improper"]), tuple(map(str, data["order"])), str(data["source"])
    try:
        return formula_stage(Definition(str(name), *contents, *more))
    except SpecError as error:
        raise ValueError(f"its formula is impossible: {str(error).rstrip('.')}") from None


def _spline(data: Mapping[str, Any]) -> Spline:
    """It passes the same checks as one that is typed."""
    try:
        return spline_from(f"knots={list(map(float, data['knots']))}, scale={data['scale']}")
    except SpecError as error:
        raise ValueError(f"its spline is impossible: {str(error).rstrip('.')}") from None


def _as_known(chain: Chain) -> Chain:
    """Chains are cached and compared by identity, so the one that its name gives is preferred."""
    try:
        known = parse(chain.name)
    except SpecError:
        return chain
    return known if (known.layers, known.names) == (chain.layers, chain.names) else chain
