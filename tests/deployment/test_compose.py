"""What the server makes of the environment that Compose would give its container."""

import json
import os
import re
import shutil
import subprocess

import pytest

from solver.service import settings
from tests.support import ROOT

PASSWORD, PUBLISH = "HARVESTLAB_PASSWORD", "HARVESTLAB_PUBLISH=0.0.0.0:8050\n"


@pytest.fixture
def compose(tmp_path, monkeypatch):
    """Takes on the environment of a service, given these files and variables of the shell."""
    if (program := shutil.which("docker-compose")) is None:
        pytest.skip("It needs Docker Compose 2.30 or newer on PATH, as docker-compose.")
    for name in ("compose.yaml", "compose.env"):
        shutil.copy(ROOT / name, tmp_path)
    for name in [name for name in os.environ if name.startswith("HARVESTLAB_")]:
        monkeypatch.delenv(name)

    def enter(files, shell, service="web"):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        flags = ["--env-file", "class.env"] * ("class.env" in files)
        command = [program, *flags, "--profile", "celery", "config", "--format", "json"]
        config = subprocess.check_output(command, cwd=tmp_path, env=os.environ | shell)
        for name, value in json.loads(config)["services"][service]["environment"].items():
            monkeypatch.setenv(name, value.replace("$$", "$"))  # as Compose writes one $

    return enter


@pytest.mark.parametrize(
    ("files", "shell", "expected"),
    [
        ({}, {}, None),
        ({}, {PASSWORD: "pa$s word"}, "pa$s word"),
        ({".env": PUBLISH}, {PASSWORD: "salmon"}, "salmon"),
        ({"class.env": f"{PUBLISH}{PASSWORD}=salmon"}, {}, "salmon"),
        ({"class.env": f"{PASSWORD}='$almon'"}, {}, "$almon"),
        ({"other.env": f"{PASSWORD}=salmon"}, {"COMPOSE_ENV_FILES": "other.env"}, "salmon"),
        ({"class.env": PUBLISH, ".env": f"{PASSWORD}=salmon"}, {}, "salmon"),
        ({"class.env": f"{PASSWORD}=new", ".env": f"{PASSWORD}=old"}, {}, "new"),
        ({".env": f"{PASSWORD}=o$ld"}, {PASSWORD: "new"}, "new"),
        ({".env": f"{PASSWORD}=${{KEPT}}"}, {"KEPT": "salmon"}, "salmon"),
        ({".env": f"{PASSWORD}='sal$mon'"}, {}, "sal$mon"),
        *(
            ({".env": f"{PASSWORD}={text}"}, {}, text)
            for text in ("salmon", "$almon", "sal$mon", "sal$$mon", "sal$1", "sal #mon")
        ),
        ({"compose.override.yaml": f"services: {{web: {{environment: [{PASSWORD}=a]}}}}"}, {}, "a"),
    ],
)
def test_a_password_reaches_the_server_however_it_is_given(compose, files, shell, expected):
    compose(files, shell)
    assert settings.password() == expected


@pytest.mark.parametrize(
    ("files", "shell"), [({}, {PASSWORD: ""}), ({"class.env": f"{PASSWORD}=$almon"}, {})]
)
def test_a_password_that_comes_out_empty_stops_the_start(compose, files, shell):
    compose(files, shell)
    with pytest.raises(settings.SettingError, match="set but empty"):
        settings.check()


def test_the_other_settings_reach_the_workers_from_the_shell(compose):
    source = (ROOT / "solver" / "service" / "settings.py").read_text("utf-8")
    of_the_image = {"HOST", "PORT", "CACHE_DIR", "COMPOSE_PASSWORD"}
    names = set(re.findall(r'_(?:text|positive)\("(\w+)"', source)) - of_the_image
    compose({}, {f"HARVESTLAB_{name}": "7" for name in names}, "worker")
    assert {os.environ.get(f"HARVESTLAB_{name}") for name in names} == {"7"}
