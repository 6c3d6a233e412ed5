"""What the catalogue says of each entry is true of the kernel's numbers."""

import json
import math
import re
import runpy
import sys
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from typer.testing import CliRunner

import lifedist as ld
from lifedist._cli.app import build
from lifedist._models.parameters import Domain
from lifedist._models.parser import BASELINES, GENERATORS, NAMED, parse
from tests import oracle
from tests.catalogue import EVERY_MODEL, LONGER_CHAINS, draw_parameters, seeded
from tests.oracle import compositions
from tests.oracle.formulas import printed

ROOT = Path(__file__).parents[2]
LEVELS = np.array([1e-40, 1e-3, 0.2, 0.45])


def quantiles(d):
    return np.concatenate([d.ppf(LEVELS), d.isf(LEVELS)])


def assert_same_distribution(d, parent):
    np.testing.assert_allclose(quantiles(d), quantiles(parent), rtol=1e-10)
    x = parent.ppf([0.1, 0.5, 0.9])
    np.testing.assert_allclose(d.logpdf(x), parent.logpdf(x), rtol=1e-10, atol=1e-10)


@np.vectorize(excluded=[0])
def printed_formula(text, **values):
    """The value of a CDF as the catalogue prints it."""
    with mp.workdps(40):
        return float(printed(text.split(" for ")[0], **values))


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_has_its_printed_cdf(name):
    params = draw_parameters(name, seeded(name))
    d = ld.model(name)(**params)
    p = np.array([0.05, 0.5, 0.95]) * d.cdf(np.inf)
    x = d.ppf(p)
    np.testing.assert_allclose(printed_formula(BASELINES[name].cdf, x=x, **params), p, 1e-10)


@pytest.mark.parametrize("name", [name for name in GENERATORS if name != "shifted"])
def test_a_generator_has_its_printed_cdf(name):
    spec = f"{name}(exponential)"
    params = draw_parameters(spec, seeded(name))
    x = np.array([0.3, 0.7, 1.5])
    expected = printed_formula(GENERATORS[name].cdf, F=-np.expm1(-x), S=np.exp(-x), **params)
    actual = ld.model(spec)(**{**params, "rate": 1}).cdf(x)
    np.testing.assert_allclose(actual, expected, rtol=1e-10, atol=1e-14)


@pytest.mark.parametrize("spec", [s for s in EVERY_MODEL + LONGER_CHAINS if parse(s).scalable])
def test_rescaling_the_parameters_by_their_units_rescales_the_lifetime(spec):
    params, factor = draw_parameters(spec, seeded(spec)), 3600.0
    rescaled = {}
    for p in parse(spec).parameters:
        change = factor ** (p.unit * (params[p.exponent] if p.absorbs_exponent else 1))
        value = params[p.name]
        is_logarithm = p.domain is Domain.REAL and not p.signed
        rescaled[p.name] = value + np.log(change) if is_logarithm else value * change
    before, after = (quantiles(ld.model(spec)(**values)) for values in (params, rescaled))
    ordinary = (before > 1e-290) & (before < 1e290)
    np.testing.assert_allclose(after[ordinary], factor * before[ordinary], rtol=1e-9)


def test_only_the_models_without_a_scale_depend_on_the_unit():
    unscaled = {name for name in (*BASELINES, *NAMED) if not parse(name).scalable}
    assert unscaled == {"burr_hatke", "lindley", "burr_x", "kp_weibull1", "olbh", "oebh"}


@pytest.mark.parametrize(
    ("name", "parameter"),
    [(name, p) for name, stage in BASELINES.items() for p in stage.parameters if p.precision_power],
    ids=lambda item: getattr(item, "name", item),
)
def test_a_parameter_that_sharpens_narrows_log_time_in_proportion(name, parameter):
    params = draw_parameters(name, seeded(name))
    spreads = []
    for sharpness in (100.0, 1000.0):
        d = ld.model(name)(**{**params, parameter.name: sharpness**parameter.precision_power})
        spreads.append(np.log(d.ppf(0.75) / d.ppf(0.25)))
    assert spreads[0] / spreads[1] == pytest.approx(10, rel=1e-3)


@pytest.mark.parametrize("name", [name for name, stage in GENERATORS.items() if stage.neutral])
def test_a_generator_at_its_neutral_values_changes_nothing(name):
    stage = GENERATORS[name]
    # An open end of a domain is only approached.
    values = {p.name: stage.neutral[p.name] for p in stage.parameters}
    for p in stage.parameters:
        if not p.domain.contains(values[p.name]):
            values[p.name] = 1e30 if values[p.name] else 1e-30
    inner = {"mu": 0.3, "sigma": 0.8}
    wrapped = ld.model(f"{name}(lognormal)")(**values, **inner)
    assert_same_distribution(wrapped, ld.model("lognormal")(**inner))


@pytest.mark.parametrize("name", sorted({*NAMED, *compositions.NAMED}))
def test_a_named_model_has_the_parameters_and_the_cdf_of_its_source(name):
    model, params = ld.model(name), draw_parameters(name, seeded(name))
    assert set(model.param_names) == compositions.parameters_of(compositions.NAMED[name])
    d = model(**params)
    x = d.ppf([0.1, 0.5, 0.9])
    expected = [float(oracle.tails(name, params, point)[0]) for point in x]
    np.testing.assert_allclose(d.cdf(x), expected, rtol=1e-10)


def test_the_oracle_imports_nothing_from_lifedist():
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "tests/oracle").glob("*.py")]
    imported = set(re.findall(r"^ *(?:from|import) (tests\.\w+|\w+)", "".join(sources), re.M))
    assert imported - sys.stdlib_module_names == {"mpmath", "numpy", "tests.oracle"}


@pytest.mark.parametrize(
    ("spec", "params", "other", "other_params"),
    [
        ("kyurkchiev(lindley)", {"theta": 2}, "kp(lindley)", {"k": 2, "theta": 2}),
        ("dus(rayleigh)", {"b": 2}, "alpha_power(rayleigh)", {"alpha": math.e, "b": 2}),
        ("gamma", {"shape": 1, "rate": 3}, "exponential", {"rate": 3}),
        ("burr_xii", {"c": 2, "k": 1, "scale": 3}, "loglogistic", {"shape": 2, "scale": 3}),
        ("burr_x2", {"alpha": 3, "scale": 1}, "burr_x", {"alpha": 3}),
        ("transmuted(rayleigh)", {"lam": 1, "b": 2}, "rayleigh", {"b": 4}),
        (
            "transmuted(inverse_rayleigh)",
            {"lam_2": -1, "lam": 1},
            "inverse_rayleigh",
            {"lam": 2**0.5},
        ),
        ("beta(rayleigh)", {"a": 1, "b_2": 1e-9, "b": 1e9}, "rayleigh", {"b": 1}),
        (
            "beta(inverse_exponential)",
            {"a": 1e9, "b": 1, "lam": 1e-9},
            "inverse_exponential",
            {"lam": 1},
        ),
    ],
)
def test_known_identities_hold_in_both_tails(spec, params, other, other_params):
    assert_same_distribution(ld.model(spec)(**params), ld.model(other)(**other_params))


def test_every_entry_names_a_model_with_those_parameters():
    entries = ld.catalogue()
    assert len({entry.name for entry in entries}) == len(entries)
    for entry in entries:
        if entry.kind == "generator":
            names = ld.model(f"{entry.name}(lognormal)").param_names[:-2]
        else:
            names = ld.model(entry.name).param_names
        assert names == entry.param_names
    kinds = [entry.kind for entry in entries]
    assert kinds.count("published") == 5
    assert min(kinds.count("baseline"), kinds.count("generator")) >= 20


def test_the_catalogue_is_indexed_by_position_and_by_name():
    entries = ld.catalogue()
    assert entries["NGEW"] == entries[0]
    assert "Weibull" in entries
    assert "weibul" not in entries
    assert entries["kp_rayleigh"].definition == "kp(weibull_rate) with shape = 2"
    with pytest.raises(KeyError, match='Did you mean "weibull"'):
        entries["weibul"]


def test_the_shell_lists_every_name_unbroken():
    text = CliRunner().invoke(build(), ["models"]).stdout
    assert max(map(len, text.splitlines())) <= 80
    assert {entry.name for entry in ld.catalogue()} <= set(text.split())
    assert {"cure", "promotion_cure", "mixture", "competing"} <= set(text.split())
    printed = json.loads(CliRunner().invoke(build(), ["models", "--json"]).stdout)
    assert [entry["name"] for entry in printed["entries"]] == [e.name for e in ld.catalogue()]
    assert printed["entries"][1]["param_names"] == ["a", "b", "c"]


def test_the_catalogue_page_is_current():
    page = runpy.run_path(str(ROOT / "tools/write_catalogue.py"))["page"]()
    written = (ROOT / "docs/catalogue.md").read_text(encoding="utf-8")
    assert written == page, "run python tools/write_catalogue.py"


def test_the_worked_example_quotes_the_source():
    page = (ROOT / "docs/adding-a-generator.md").read_text(encoding="utf-8")
    quotations = re.findall(r"```py\n# (\S+)\n(.*?)```", page, flags=re.DOTALL)
    assert len({path for path, _ in quotations}) == 2
    for path, code in quotations:
        source = " ".join((ROOT / path).read_text(encoding="utf-8").split())
        for part in code.split("...\n"):
            assert " ".join(part.split()) in source


def test_the_notes_on_names_that_mean_something_else_elsewhere_are_true():
    x, alpha, beta = np.array([0.3, 1, 4]), 0.4, 1.5
    flexible = ld.model("flexible_weibull")(a=beta, b=alpha)
    np.testing.assert_allclose(flexible.cumhazard(x), np.exp(alpha * x - beta / x))
    cooray = ld.model("odd_loglogistic(weibull)")(a=beta, shape=alpha, scale=2)
    np.testing.assert_allclose(cooray.sf(x), 1 / (1 + np.expm1((x / 2) ** alpha) ** beta))
