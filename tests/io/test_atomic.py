import os

import pytest

from lifedist._errors import ParameterError
from lifedist._io.atomic import write_atomically


@pytest.mark.posix
def test_a_new_file_has_ordinary_permissions_and_an_old_one_keeps_its_own(tmp_path):
    ordinary, path = tmp_path / "ordinary", tmp_path / "out"
    ordinary.touch()
    write_atomically(path, "é\n")
    assert (path.read_bytes(), path.stat().st_mode) == (b"\xc3\xa9\n", ordinary.stat().st_mode)
    path.chmod(0o640)
    write_atomically(path, b"2")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"2", 0o640)


@pytest.mark.parametrize("link", [pytest.param(os.symlink, marks=pytest.mark.posix), os.link])
def test_the_input_is_safe_under_any_name(tmp_path, link):
    data, alias = tmp_path / "data.csv", tmp_path / "alias"
    data.write_text("1")
    link(data, alias)
    for path in (data, alias):
        with pytest.raises(ParameterError, match="is the input"):
            write_atomically(path, "2", never_over=["-", data])
    assert data.read_text() == "1"


def test_folders(tmp_path):
    with pytest.raises(ParameterError, match="no folder"):
        write_atomically(tmp_path / "missing" / "out", "")
    with pytest.raises(ParameterError, match="names a folder"):
        write_atomically(tmp_path, "")


def test_a_failed_write_changes_nothing(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(ParameterError, match="No space"):
        write_atomically(path, "new")
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]
