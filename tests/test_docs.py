"""Every example in the README and the docs runs, top to bottom, beside the files of examples/.

The R examples run in tests/r. Lines that install or test the project are what CI itself runs.
"""

import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lifedist as ld

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEEDS_R = re.compile(r"lifedist (r|crosscheck)\b|lifedist\.r\b")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.replace("\\\n", "").split("\n"))
    ours = (line for line in lines if re.search(r"(^|\| )lifedist ", line))
    return [line for line in ours if "--install" not in line]


def run(tmp_path, script, *interpreter):
    if NEEDS_R.search(script) and not shutil.which("Rscript"):
        pytest.skip("these examples need R")
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    environment = {**os.environ, "MPLBACKEND": "agg"}
    environment["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    result = subprocess.run(
        [*interpreter, script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr[-3000:]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_run(page, tmp_path):
    run(tmp_path, "\n".join(blocks(page, "python")), sys.executable, "-c")


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.name)
def test_the_shell_examples_run(page, tmp_path):
    run(tmp_path, "\n".join(commands(page)), "sh", "-exc")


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
