import errno
import os

import pytest

from rmsystem.files.saving import save_text


def test_a_full_disk_leaves_the_old_file_and_names_the_path(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "report.html"
    save_text(path, "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*report\.html"):
        save_text(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
