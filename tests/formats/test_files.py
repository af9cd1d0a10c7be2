import errno
import os
from pathlib import Path

import pytest

from mixfleet import InputError, read
from mixfleet.formats.files import check_writable, write_atomically, write_together


def test_a_full_disk_leaves_every_old_file_whole(saved, tmp_path, monkeypatch):
    first, second = saved("old", "a"), saved("old", "b")
    outcomes = [OSError(errno.ENOSPC, "No space left on device"), None]

    def sync(descriptor):
        if error := outcomes.pop():
            raise error

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match=r"b: .*No space left.*unchanged"):
        write_together([(first, b"new"), (second, b"new")])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


@pytest.mark.parametrize(
    ("denied", "act"),
    [("replace", lambda path: write_atomically(path, b"new")), ("open", check_writable)],
)
def test_an_output_that_another_program_holds_is_named(saved, tmp_path, monkeypatch, denied, act):
    def deny(*arguments):
        raise PermissionError(errno.EACCES, "Access is denied")

    path = saved("old", "plan.xlsx")
    with monkeypatch.context() as patch:
        patch.setattr(Path, denied, deny)
        with pytest.raises(InputError, match=r"plan\.xlsx: .*another program has it open"):
            act(path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_write_keeps_links_and_permissions(saved, tmp_path):
    target, link = saved("old"), tmp_path / "link"
    target.chmod(0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_an_input_is_recognised_through_links(saved, tmp_path, link):
    source, output = saved("mine"), tmp_path / "plan.json"
    getattr(output, link)(source)
    with pytest.raises(InputError, match="overwrite the input"):
        check_writable(output, [None, source])


def test_unwritable_paths_are_found_early_and_nothing_is_left(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        check_writable(tmp_path / "missing" / "plan.json")
    with pytest.raises(InputError, match="is a folder"):
        check_writable(tmp_path)
    check_writable(tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (b"\xff\xfea\0b", "not valid utf-16"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
        (b"PK\x03\x04 cut", "no readable .xlsx"),
    ],
)
def test_files_that_hold_no_text(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(content))


def test_paths_that_are_no_files(tmp_path):
    for path in (tmp_path, tmp_path / "missing", "nul\0"):
        with pytest.raises(InputError, match="cannot be read"):
            read(path)
