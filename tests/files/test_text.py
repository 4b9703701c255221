import gzip

import numpy as np
import pytest

from rmsystem.core.errors import InputError
from rmsystem.files import text
from rmsystem.files.text import read_text

TEXT = "name = 'Café €'\nrooms = 3\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_every_form_gives_the_same_text(tmp_path, encoding, ending, pack):
    path = tmp_path / "file"
    path.write_bytes(pack(TEXT.replace("\n", ending).encode(encoding)))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (gzip.compress(b"", mtime=0), "empty"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-12], "damaged"),
        (b"\x1f\x8bnot gzip at all", "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not UTF-8"),
        (TEXT.encode("utf-16"), "not UTF-8 text.* Save as"),
        (f"\n{TEXT}".encode("cp1252"), "line 2: this is not UTF-8"),
        (np.random.default_rng(0).bytes(200), "not UTF-8"),
    ],
    ids=range(9),
)
def test_bad_content_names_the_file(tmp_path, data, cause):
    path = tmp_path / "input.toml"
    path.write_bytes(data)
    with pytest.raises(InputError, match=rf"input\.toml.*{cause}"):
        read_text(path)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="absent: there is no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path)


def test_the_limit_is_on_the_decompressed_size(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    path = tmp_path / "big.gz"
    path.write_bytes(gzip.compress(b"a" * 1001))
    with pytest.raises(InputError, match=r"big\.gz: .*more than 1 GB"):
        read_text(path)


def test_text_copied_from_a_page_keeps_its_line_numbers(tmp_path):
    path = tmp_path / "file"
    path.write_text("```toml\nname =\u00a0'Cafe\u0301 €'\nrooms = 3\n```\n", encoding="utf-8")
    assert read_text(path) == "\n" + TEXT
