"""Everything public has a numpydoc docstring that fits its signature, and an example that holds.

The examples of `lifedist.r` run in tests/r.
"""

import inspect
import re

import matplotlib.pyplot as plt
import pytest

import lifedist as ld
import lifedist.r
from lifedist._models.registry import DEFINED
from tests.docstrings import needs_example, public, run_examples

WITHOUT_R = public(ld) | public(ld.plots) | public(ld.datasets)
EVERYTHING = WITHOUT_R | public(lifedist.r)
SECTIONS = ("Parameters", "Attributes", "Returns", "Raises", "Warns", "Examples")


def sections(thing):
    _, *parts = re.split(r"\n\n(\w+)\n-{3,}\n", inspect.getdoc(thing))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def names_in(section):
    headings = re.findall(r"^\S.*", section, re.M)
    return [name for line in headings for name in line.partition(" : ")[0].split(", ")]


def arguments(function):
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    given = inspect.signature(function).parameters.values()
    return [stars.get(p.kind, "") + p.name for p in given if p.name not in ("self", "cls")]


def test_inherited_methods_and_returned_records_count_as_public():
    expected = {"Distribution.pdf", "Data.records", "Model.__call__", "Fit.aic", "FitTests.to_dict"}
    assert expected | {"plots.qq", "datasets.names", "r.expose"} <= set(EVERYTHING)


@pytest.mark.parametrize("name", EVERYTHING)
def test_a_docstring_describes_what_there_is(name):
    thing = EVERYTHING[name]
    assert thing.__doc__.partition("\n")[0].endswith(".")
    if not needs_example(thing):
        return
    found = sections(thing)
    assert list(found) == [section for section in SECTIONS if section in found]
    assert ">>> " in found["Examples"]
    parameters = names_in(found.get("Parameters", ""))
    if thing is ld.Data:
        assert sorted(parameters) == sorted(arguments(thing))
    elif inspect.isclass(thing):
        # Users make no other class themselves. Some are records, with fields.
        assert names_in(found.get("Attributes", "")) == list(getattr(thing, "__match_args__", ()))
    else:
        assert sorted(parameters) == sorted(arguments(thing))
        assert ("Returns" in found) == (inspect.signature(thing).return_annotation is not None)


@pytest.fixture
def _no_traces(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    before = set(DEFINED)
    yield
    plt.close("all")
    for name in set(DEFINED) - before:
        del DEFINED[name]


@pytest.mark.usefixtures("_no_traces")
@pytest.mark.parametrize("name", [n for n, thing in WITHOUT_R.items() if needs_example(thing)])
def test_an_example_prints_what_it_shows(name):
    run_examples(name, WITHOUT_R[name])
