import errno
import os

import pytest

from tsc.core.types import InputError
from tsc.export.atomic import write_atomically


@pytest.fixture
def existing(tmp_path):
    path = tmp_path / "data.csv"
    path.write_bytes(b"old")
    return path


def test_replacing_keeps_the_permissions_and_leaves_nothing_behind(existing, tmp_path):
    existing.chmod(0o600)
    write_atomically(existing, b"new", never=[tmp_path / "absent.csv"])
    assert (existing.read_bytes(), existing.stat().st_mode & 0o777) == (b"new", 0o600)
    assert list(tmp_path.iterdir()) == [existing]


def test_an_input_is_never_overwritten_by_any_name(existing, tmp_path):
    (tmp_path / "soft.csv").symlink_to(existing)
    (tmp_path / "hard.csv").hardlink_to(existing)
    for name in ("data.csv", "soft.csv", "hard.csv", "absent/../data.csv"):
        with pytest.raises(InputError, match="overwrite the input"):
            write_atomically(tmp_path / name, b"new", never=[existing])
    assert existing.read_bytes() == b"old"


@pytest.mark.parametrize("name", [".", "absent/out.csv", "data.csv/out.csv"])
def test_an_unwritable_target_gives_a_message(existing, tmp_path, name):
    with pytest.raises(InputError, match="Cannot write"):
        write_atomically(tmp_path / name, b"new", never=[])


def test_a_full_disk_leaves_the_old_file(existing, tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space"):
        write_atomically(existing, b"new", never=[])
    assert (existing.read_bytes(), list(tmp_path.iterdir())) == (b"old", [existing])
