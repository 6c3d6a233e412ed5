"""Names that stand for several models, and the newer names that a user's own may shadow."""

import json

import pytest

import lifedist as ld
from lifedist._models import parser, registry
from tests.cli.shell import run

TSD14 = {"exponential", "weibull", "gompertz_real", "lognormal", "loglogistic", "gamma", "gengamma"}
DATA = ld.datasets.load("glass_fibre")


@pytest.fixture
def definitions():
    before = dict(registry.DEFINED)
    yield
    registry.DEFINED.clear()
    registry.DEFINED.update(before)
    parser._parse.cache_clear()


def test_tsd14_is_seven_models_in_python_and_in_the_shell():
    assert set(ld.compare(DATA, "TSD14").weights) == TSD14
    printed = run("compare", "glass_fibre", "--models", "tsd14,lomax", "--json").out
    assert {row["model"] for row in json.loads(printed)["fits"]} == {*TSD14, "lomax"}


@pytest.mark.parametrize("name", ["gengamma", "genf", "gompertz_real", "tsd14"])
def test_a_definition_shadows_a_newer_name(definitions, name, tmp_path):
    ld.define_baseline(name, lambda x, scale: x / (x + scale))
    (own,) = ld.compare(DATA, name)
    assert list(own.params) == ["scale"]
    own.save(tmp_path / "own.json")
    assert ld.load_fit(tmp_path / "own.json").params == own.params


def test_lists_keep_the_built_in_model(definitions, tmp_path):
    ld.fit("gengamma", DATA).save(tmp_path / "fit.json")
    ld.define_baseline("gengamma", lambda x, scale: x / (x + scale))
    for fit in (ld.compare(DATA, "tsd14")["gengamma"], ld.load_fit(tmp_path / "fit.json")):
        assert list(fit.params) == ["mu", "sigma", "q"]
