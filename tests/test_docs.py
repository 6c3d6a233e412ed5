"""The README and the docs are complete, and their links lead somewhere.

Their examples run in test_docs_python.py, test_docs_shell.py and tests/r.
"""

import inspect
import re

import pytest
from typer.main import get_command

import lifedist as ld
from lifedist._cli.app import build
from tests.pages import PAGES, ROOT, blocks


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)#?([\w-]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readmes_r_example_is_one_that_the_r_tests_run():
    (example,) = blocks(PAGES[0], "r")
    assert example in blocks(ROOT / "docs" / "r.md", "r")


def test_the_readme_and_the_index_list_every_page():
    readme, index = (p.read_text(encoding="utf-8") for p in (PAGES[0], ROOT / "docs" / "index.md"))
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", index, re.M)
    assert sorted([*listed, "index.md"]) == sorted(page.name for page in PAGES[1:])


def test_the_shells_page_names_every_flag():
    named = set(re.findall(r"--[a-z-]+", (ROOT / "docs" / "shell.md").read_text(encoding="utf-8")))
    commands = get_command(build()).commands.values()
    flags = {flag for c in commands for p in c.params for flag in p.opts if flag.startswith("--")}
    assert "--bayes" in flags
    assert flags - named == set()


def test_the_r_page_names_every_function():
    exported = re.findall(r"export\((.*)\)", (ROOT / "r_bridge/rpkg/NAMESPACE").read_text())
    page = (ROOT / "docs" / "r.md").read_text(encoding="utf-8")
    assert [name for name in re.findall(r"ld_\w+", " ".join(exported)) if name not in page] == []


def test_the_reference_and_the_stub_name_everything_public():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    stub = (ROOT / "src" / "lifedist" / "__init__.pyi").read_text()
    assert sorted(re.findall(r" as (\w+)", stub)) == sorted(ld.__all__)
    names = {*ld.__all__, *ld.plots.__all__, *ld.datasets.__all__} - {"plots", "datasets"}
    for thing in (getattr(ld, name) for name in ld.__all__):
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            own = (vars(base) for base in thing.__mro__ if base.__module__.startswith("lifedist"))
            names |= {name for members in own for name in members if not name.startswith("_")}
    assert [name for name in names if not re.search(rf"[`. ]{name}[`(,]", reference)] == []
