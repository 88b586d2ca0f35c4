import pytest

from solver.service import settings


@pytest.mark.parametrize("text", ["", "  ", "''", '""'])
def test_a_password_that_is_set_but_empty_stops_the_start(text, monkeypatch):
    monkeypatch.setenv("HARVESTLAB_PASSWORD", text)
    with pytest.raises(settings.SettingError, match="PASSWORD is set but empty"):
        settings.check()


@pytest.mark.parametrize("text", ["$almon", "'$almon'", '"$almon"'])
def test_a_password_is_taken_as_written_less_its_quotes(text, monkeypatch):
    monkeypatch.setenv("HARVESTLAB_PASSWORD", text)
    assert settings.password() == "$almon"


def test_with_no_password_set_there_is_none(monkeypatch):
    monkeypatch.delenv("HARVESTLAB_PASSWORD", raising=False)
    assert settings.password() is None


def test_a_password_can_be_a_secret_in_a_file(tmp_path, monkeypatch):
    monkeypatch.setenv("HARVESTLAB_PASSWORD_FILE", str(tmp_path / "secret"))
    with pytest.raises(settings.SettingError, match="empty or unreadable"):
        settings.check()
    (tmp_path / "secret").write_text("$almon\n")
    assert settings.password() == "$almon"
