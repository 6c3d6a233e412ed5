"""tools/with-r.sh, on a machine made of stand-ins for R and conda."""

import shutil
from pathlib import Path

import pytest

from tests.r.programs import run

pytestmark = pytest.mark.posix

ROOT = Path(__file__).parents[2]
MICROMAMBA = """
echo made >> "$(dirname "$5")/log"; mkdir -p "$5/bin"
printf '#!/bin/sh\\n' > "$5/bin/Rscript"; chmod +x "$5/bin/Rscript"
"""


@pytest.fixture
def machine(tmp_path):
    for folder in ("bin", "tools"):
        (tmp_path / folder).mkdir()
    for tool in ("chmod", "cmp", "cp", "dirname", "mkdir", "rm", "sh"):
        (tmp_path / "bin" / tool).symlink_to(shutil.which(tool))
    for file in ("tools/with-r.sh", "environment.yml"):
        shutil.copy(ROOT / file, tmp_path / file)
    return tmp_path


def provide(machine, name, body):
    (machine / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
    (machine / "bin" / name).chmod(0o755)


def with_r(machine, command, **options):
    options = {"PATH": machine / "bin", "CI": None, **options}
    return run(machine / "tools" / "with-r.sh", "sh", "-c", command, **options)


def test_with_no_r_the_command_runs_after_a_warning_but_not_under_ci(machine):
    assert "SKIPPED" in with_r(machine, "exit 5", status=5).stderr
    assert not with_r(machine, "echo ran", status=1, CI="true").stdout


def test_an_r_on_the_path_is_used(machine):
    for name, body in {"Rscript": "", "R": "echo /its/home", "python": ""}.items():
        provide(machine, name, body)
    assert with_r(machine, "echo $R_HOME").stdout == "/its/home\n"


def test_the_environment_is_made_once_and_again_when_stale_or_half_made(machine):
    provide(machine, "micromamba", MICROMAMBA)
    provide(machine, "python", "")

    def times_made():
        assert with_r(machine, "echo $R_HOME").stdout == f"{machine}/.r-env/lib/R\n"
        return (machine / "log").read_text().count("made")

    assert [times_made(), times_made()] == [1, 1]
    (machine / "environment.yml").write_text("changed")
    assert times_made() == 2
    (machine / ".r-env" / "bin" / "Rscript").unlink()
    assert times_made() == 3


@pytest.mark.parametrize(("old", "cap"), [(0, ""), (1, " rpy2-rinterface<3.6.6")])
def test_only_an_old_r_holds_rpy2_back(machine, old, cap):
    provide(machine, "Rscript", f'case "$2" in *getRversion*) exit {old};; esac')
    provide(machine, "R", "echo /its/home")
    log = machine / "log"
    provide(machine, "python", f'[ "$3" = install ] && echo "$*" > {log}; [ -e {log} ]')
    with_r(machine, "true", CI="true")
    assert log.read_text().endswith(f" rpy2>=3.6{cap}\n")
