import errno
import os

import pytest

from rmsystem.files.saving import save_csv, save_text


def test_a_full_disk_leaves_the_old_file_and_names_the_path(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "report.html"
    save_text(path, "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*report\.html"):
        save_text(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_rows_that_fail_part_way_leave_the_old_table(tmp_path):
    def rows():
        yield {"a": 2}
        raise KeyboardInterrupt

    path = tmp_path / "days.csv"
    save_csv(path, [{"a": 1}])
    with pytest.raises(KeyboardInterrupt):
        save_csv(path, rows())
    assert [file.read_bytes() for file in tmp_path.iterdir()] == ["a\r\n1\r\n".encode("utf-8-sig")]


def test_a_table_starts_with_the_mark_that_tells_excel_its_encoding(tmp_path):
    save_csv(tmp_path / "t.csv", [{"segment": "Gäste"}, {"segment": "Łódź"}])
    assert (tmp_path / "t.csv").read_bytes() == "\ufeffsegment\r\nGäste\r\nŁódź\r\n".encode()


def test_formulas_become_text_and_numbers_stay_numbers(tmp_path):
    save_csv(tmp_path / "t.csv", [{"=a": "@é", "b": -1.5, "c": None}])
    assert (tmp_path / "t.csv").read_text(encoding="utf-8-sig") == "'=a,b,c\n'@é,-1.5,\n"


def test_a_name_that_is_too_long_is_the_one_reported(tmp_path):
    with pytest.raises(OSError, match=r"/a+\.csv'"):
        save_text(tmp_path / f"{'a' * 300}.csv", "")
