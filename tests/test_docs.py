"""The README and the docs are complete, and their links lead somewhere.

Their examples run in test_docs_python.py, test_docs_shell.py and tests/r.
"""

import inspect
import re

import pytest

import lifedist as ld
from tests.pages import PAGES, ROOT, blocks


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+\.\w+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_r_example_is_one_that_the_r_tests_run():
    (example,) = blocks(PAGES[0], "r")
    assert example in blocks(ROOT / "docs" / "r.md", "r")


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_reference_and_the_stub_name_everything_public():
    reference = (ROOT / "docs" / "api.md").read_text()
    stub = (ROOT / "src" / "lifedist" / "__init__.pyi").read_text()
    assert sorted(re.findall(r" as (\w+)", stub)) == sorted(ld.__all__)
    names = {*ld.__all__, *ld.plots.__all__, *ld.datasets.__all__} - {"plots", "datasets"}
    for thing in (getattr(ld, name) for name in ld.__all__):
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            own = (vars(base) for base in thing.__mro__ if base.__module__.startswith("lifedist"))
            names |= {name for members in own for name in members if not name.startswith("_")}
    assert [name for name in names if not re.search(rf"[`. ]{name}[`(,]", reference)] == []
