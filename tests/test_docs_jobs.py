"""Each worked job's command runs, and prints what docs/decisions.md shows.

The figures themselves are held to SciPy in tests/cli/test_decisions.py, test_bayes.py and
tests/decisions.
"""

import shlex
import shutil

import pytest

from tests.cli.shell import run
from tests.pages import DECISIONS, NUMBER, ROOT, blocks, numbers

JOBS = list(zip(blocks(DECISIONS, "sh"), blocks(DECISIONS, "text"), strict=True))


def words(text):
    return [word for word in NUMBER.sub(" ", text).split() if word.strip("-")]


@pytest.mark.parametrize(("command", "shown"), JOBS, ids=[" ".join(c.split()[1:]) for c, _ in JOBS])
def test_a_job_prints_what_its_page_shows(command, shown, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    done = run(*shlex.split(command.replace("\\\n", ""))[1:])
    assert done.code == 0, done.err
    printed = done.out[done.out.index(shown.partition("\n")[0]) :]
    shown, is_cut, _ = shown.partition("\n...")
    assert words(printed)[: len(words(shown)) if is_cut else None] == words(shown)
    ours, theirs = (numbers(text.replace(",", "")) for text in (printed, shown))
    # A posterior's draws may change with the processor.
    tolerance = 0.12 if "--bayes" in command else 2e-3
    assert ours[: len(theirs) if is_cut else None] == pytest.approx(theirs, rel=tolerance)
