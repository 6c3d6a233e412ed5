"""A ModelSpec as plain data, and back. Nothing in the data is run."""

from collections.abc import Mapping
from typing import Any

from lifedist._errors import SpecError
from lifedist._models.chain import Chain, Layer, Stage
from lifedist._models.frozen import check_names, checked
from lifedist._models.model_spec import TARGETS, ModelSpec, Predictor, Regression
from lifedist._models.parser import MAX_GENERATORS, parse
from lifedist._models.registry import BASELINES, DEFINED, GENERATORS


def to_data(spec: ModelSpec) -> dict[str, Any]:
    """The composition is a tree, with the outermost generator at its root."""
    tree: dict[str, Any] | None = None
    for layer in spec.chain.layers:
        kind, built_in = ("generator", GENERATORS) if tree else ("baseline", BASELINES)
        python = {} if built_in.get(layer.stage.name) is layer.stage else {"python": True}
        inner = {"of": tree} if tree else {}
        tree = {kind: layer.stage.name, **python, "binding": dict(layer.binding), **inner}
    return {
        "name": spec.chain.name,
        "parameters": list(spec.chain.names),
        "composition": tree,
        "fixed": dict(spec.fixed),
        "predictors": [
            {"target": p.target, "coefficients": list(p.coefficients)}
            for p in spec.regression.predictors
        ],
    }


def from_data(data: Mapping[str, Any]) -> ModelSpec:
    """A SpecError means a stage that is not defined here; other errors, that the data are bad."""
    nodes = [data["composition"]]
    while "generator" in nodes[-1]:
        nodes.append(nodes[-1]["of"])
    layers = [_layer(node, data["name"]) for node in reversed(nodes)]
    bound = [name for layer in layers for name in layer.binding.values() if isinstance(name, str)]
    if len(layers) > 1 + MAX_GENERATORS or sorted(bound) != sorted(set(data["parameters"])):
        raise ValueError("its model's parameters are not those of its composition")
    chain = _as_known(Chain(str(data["name"]), tuple(layers), tuple(data["parameters"])))
    predictors = tuple(Predictor(p["target"], tuple(p["coefficients"])) for p in data["predictors"])
    if unknown := [p.target for p in predictors if p.target not in TARGETS]:
        raise ValueError(f'its covariates act on "{unknown[0]}", which is no known target')
    check_names(chain, data["fixed"])
    fixed = {name: float(value) for name, value in data["fixed"].items()}
    return ModelSpec(chain, Regression(predictors), fixed)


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
    stage = (DEFINED if node.get("python") else GENERATORS if is_generator else BASELINES).get(name)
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


def _as_known(chain: Chain) -> Chain:
    """Chains are cached and compared by identity, so the one that its name gives is preferred."""
    try:
        known = parse(chain.name)
    except SpecError:
        return chain
    return known if (known.layers, known.names) == (chain.layers, chain.names) else chain
