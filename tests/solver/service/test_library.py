import errno
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from solver import ScenarioError
from solver.service.library import Library


@pytest.fixture
def library(tmp_path):
    return Library(tmp_path / "library")


def test_people_who_save_at_once_lose_nothing_and_all_but_one_are_told(library):
    first = library.save("cod", b"0")
    with ThreadPoolExecutor(6) as threads:
        saves = list(
            threads.map(lambda k: library.save("cod", b"%d" % k, first.revision), range(1, 7))
        )
    assert [library.read(each.name) for each in saves] == [b"%d" % k for k in range(1, 7)]
    assert sum(each.is_beside for each in saves) == 5
    assert [path.read_bytes() for path in library.folder.glob(".versions/cod/*")] == [b"0"]
    assert len(list(library.names())) == 6


@pytest.mark.parametrize(
    "name", ["../out", "/out", "..", "a/../../out", ".hidden", "", "a\0", "link"]
)
def test_no_name_reaches_outside(library, tmp_path, name):
    library.save("cod", b"{}")
    (tmp_path / "out.json").write_text("private")
    (library.folder / "link.json").symlink_to(tmp_path / "out.json")
    for use in (library.read, lambda name: library.save(name, b"{}")):
        with pytest.raises(ScenarioError):
            use(name)
    assert (tmp_path / "out.json").read_text() == "private"


@pytest.mark.parametrize("writes_left", [0, 1])
def test_a_full_disk_leaves_the_old_file_whole(library, monkeypatch, writes_left):
    first, room = library.save("cod", b"old"), [None] * writes_left

    def fsync(descriptor):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="No space"):
        library.save("cod", b"new", first.revision)
    assert (library.read("cod"), list(library.names())) == (b"old", ["cod"])
