"""Each worked job's command runs, and prints what its page shows.

The figures themselves are held to SciPy in tests/cli/test_decisions.py, test_bayes.py and
tests/decisions.
"""

import shlex
import shutil

import pytest

from tests.cli.shell import run
from tests.pages import NUMBER, ROOT, blocks, numbers

JOBS = sorted((ROOT / "docs" / "jobs").glob("*.md"))


def words(text):
    return [word for word in NUMBER.sub(" ", text).split() if word.strip("-")]


@pytest.mark.parametrize("page", JOBS, ids=lambda page: page.stem)
def test_a_job_prints_what_its_page_shows(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    assert f"(jobs/{page.name})" in (ROOT / "docs" / "decisions.md").read_text()
    for command, shown in zip(blocks(page, "sh"), blocks(page, "text"), strict=True):
        done = run(*shlex.split(command.replace("\\\n", ""))[1:])
        assert done.code == 0, done.err
        printed = done.out[done.out.index(shown.partition("\n")[0]) :]
        assert words(printed) == words(shown)
        # A posterior's draws may change with the processor.
        tolerance = 0.12 if "--bayes" in command else 2e-3
        assert numbers(printed.replace(",", "")) == pytest.approx(
            numbers(shown.replace(",", "")), rel=tolerance
        )
