"""Outputs are whole or absent, and never replace an input."""

import errno
import os
import shutil

import pytest

from solver.cli import main
from solver.problem.writing import write_file
from tests.support import ROOT


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_file(path := tmp_path / "report.html", "good")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*report\.html"):
        write_file(path, "new")
    assert (path.read_text(), os.listdir(tmp_path)) == ("good", ["report.html"])


def test_a_link_and_the_files_permissions_are_kept(tmp_path):
    (real := tmp_path / "real").touch(0o600)
    (link := tmp_path / "link").symlink_to(real)
    write_file(link, "new")
    assert (link.is_symlink(), real.read_text()) == (True, "new")
    assert real.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--table data.csv", "is read by this command"),
        ("--save ./link.csv", "is read by this command"),
        ("--save out --table ./out", "also another output"),
        ("--save nowhere/out", "folder does not exist"),
        ("--table .", "is a folder"),
    ],
)
def test_a_command_refuses_before_it_writes(options, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(source := ROOT / "solver" / "fitting" / "synthetic-herring.csv", "data.csv")
    os.link("data.csv", "link.csv")
    assert main(["fit", "data.csv", *options.split()]) == 2
    assert cause in capsys.readouterr().err
    assert (tmp_path / "data.csv").read_bytes() == source.read_bytes()
    assert sorted(os.listdir()) == ["data.csv", "link.csv"]
