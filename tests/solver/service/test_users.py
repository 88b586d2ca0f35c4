import io

import pytest

from solver.cli import main
from solver.service import users


def test_the_command_keeps_a_private_file_of_hashes(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HARVESTLAB_USERS_FILE", str(path := tmp_path / "users"))
    monkeypatch.setattr("sys.stdin", io.StringIO("first\nsecond\n\n"))
    statuses = [main(["users", "add", name]) for name in ("ann", "bo", "cy", "a:b")]
    assert statuses == [0, 0, 2, 2]
    assert [main(["users", "remove", "bo"]) for _ in range(2)] == [0, 2]
    capsys.readouterr()
    assert (main(["users", "list"]), capsys.readouterr().out) == (0, "ann\n")
    assert ("first" in path.read_text(), path.stat().st_mode & 0o77) == (False, 0)


def test_a_password_is_hashed_once_and_a_change_counts_at_once(tmp_path, monkeypatch):
    (path := tmp_path / "users").write_text("# our lab\nbroken:scrypt:x$y$z\n")
    users.change(path, "ann", "cod")
    calls, check = [], users.check_password_hash
    monkeypatch.setattr(users, "check_password_hash", lambda *two: calls.append(1) or check(*two))
    door = users.Users(path)
    assert all(door.admits("ann", "cod") for _ in range(50)) and len(calls) == 1
    assert not any(door.admits(name, "cod") for name in ("broken", "nobody", ""))
    users.change(path, "ann", "ling")
    assert (door.admits("ann", "cod"), door.admits("ann", "ling")) == (False, True)
    assert path.read_text().startswith("# our lab")
    path.unlink()
    with pytest.raises(OSError):
        door.admits("ann", "ling")
