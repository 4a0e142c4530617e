"""Bytes as people save them, and paths that fail."""

import gzip
import os

import pytest

from plainpolicy.errors import InputError
from plainpolicy.formats import limits
from plainpolicy.formats.files import read_bytes, write_atomically
from plainpolicy.formats.text import decode

TEXT = "states: présent forêt\nR: -1.5e-3\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, end):
    data = TEXT.replace("\n", end).encode(encoding)
    assert decode(data) == decode(gzip.compress(data)) == TEXT


def test_a_code_page_that_is_not_western():
    text = "# Модель охраны амурского тигра в заповеднике на Дальнем Востоке\nstates: жив вымер\n"
    assert decode(text.encode("cp1251")) == text


def test_a_stray_byte_does_not_spoil_the_rest():
    assert decode((TEXT * 2).encode() + b"# \xe9").startswith(TEXT * 2)


def test_pasted_signs_change_numbers_but_not_names():
    assert decode("R:\u00a0\u22121e\u22123 \u2013.5 age1\u20132") == "R: -1e-3 -.5 age1\u20132"


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (b" \r\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "cut short"),
    ],
)
def test_what_is_not_text_is_refused(data, problem):
    with pytest.raises(InputError, match=problem):
        decode(data)


def test_size_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="Unpacked, the file is larger"):
        decode(gzip.compress(b"a" * 1001))
    (tmp_path / "big").write_bytes(b"a" * 1001)
    with pytest.raises(InputError, match="big: The file is larger"):
        read_bytes(tmp_path / "big")


def test_paths_that_fail_say_why(tmp_path):
    for work, problem in [
        (lambda: read_bytes(tmp_path / "none"), "no such file"),
        (lambda: read_bytes(tmp_path), "is a folder"),
        (lambda: write_atomically(tmp_path, "a"), "is a folder"),
        (lambda: write_atomically(tmp_path / "none" / "a", "a"), "folder does not exist"),
        (lambda: write_atomically(tmp_path / ("a" * 300), "a"), "could not be written"),
    ]:
        with pytest.raises(InputError, match=problem):
            work()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "plan", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "plan", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_write_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_atomically(link, "é")
    assert link.is_symlink() and real.read_bytes() == "é".encode()
    assert real.stat().st_mode & 0o777 == 0o600
