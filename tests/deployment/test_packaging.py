"""The wheel, a git URL and the Dockerfile's steps, each in a clean place outside the checkout."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from install import NEWEST, OLDEST
from tests.client import Client, assert_is_answer
from tests.deployment.pages import assert_solves
from tests.servers import free_port, serving
from tests.support import ROOT, figure_2_data

NOBODY = 65534


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository with the working tree as its one commit."""
    folder = tmp_path_factory.mktemp("source")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run("git", "init", folder)
    run("git", "add", ".", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.com",
        "commit",
        "-m",
        "All",
        cwd=folder,
    )
    return folder


def test_the_pinned_requirements_are_generated_from_the_declared_ones(source, tmp_path):
    copy = shutil.copytree(source, tmp_path / "copy")
    run("make", "lock", f"BIN={Path(sys.executable).parent}", "-o", ".venv/installed-dev", cwd=copy)
    assert run("git", "diff", cwd=copy) == ""


def shipped(source):
    """The files of the product, as against those of its tests and docs."""
    names = run("git", "ls-files", cwd=source).splitlines()
    aside = ("tests/", "docs/", "benchmarks/", "validation/", ".")
    inside = {name for name in names if "/" in name and not name.startswith(aside)}
    return inside | {"app.py", "harvestlab.py"}


def test_an_installed_package_serves_and_solves(source, visit, tmp_path, monkeypatch):
    expected = run(sys.executable, "-m", "solver", "solve", "albacore", cwd=ROOT)
    run(sys.executable, "-m", "venv", tmp_path / "env")
    scripts, url = tmp_path / "env" / "bin", f"git+{source.as_uri()}"
    run(scripts / "pip", "wheel", "--no-deps", "-w", tmp_path, url)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert shipped(source) - set(archive.namelist()) == set()

    # Both go into one environment in turn, so that it is filled once and compiles its kernels once.
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    with_uv = [sys.executable, "-m", "uv", "pip", "install", "--python", scripts / "python"]
    for install, package in ((with_uv, wheel), ([scripts / "pip", "install"], url)):
        run(scripts / "pip", "uninstall", "--yes", "harvestlab")
        run(*install, "-c", source / "requirements.txt", package)
        for path in tmp_path.glob("env/lib/*/site-packages/solver/kernels/*.py"):
            os.utime(path, (10**9, 10**9))  # Numba compiles anew when a file's date changes
        assert run(scripts / "harvestlab", "solve", "albacore", cwd=tmp_path) == expected
        port = free_port()
        command = [scripts / "harvestlab", "--port", str(port)]
        with serving(command, cwd=tmp_path, port=port) as server:
            lab = visit(server.url).open("#lesson=grid")
            expect(lab.page.locator(".lesson")).to_be_visible()
            assert_solves(lab.open("#explore"), figure_2_data(discount=0.3))
            lab.page.goto("about:blank")


class Replay:
    """Runs a Dockerfile's steps with its /srv and /opt in a folder, as an unprivileged user."""

    def __init__(self, root, context):
        self.root, self.context, self.folder = root, context, root
        self.user = (
            {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
        )
        passed = {
            key: each
            for key, each in os.environ.items()
            if re.search("^PIP_(CERT|INDEX)|_PROXY$", key, re.I)
        }
        self.env = passed | {"PATH": "/usr/bin:/bin", "HOME": str(root)}
        self.commands = {}
        # The base image's Python, where the unprivileged user can reach it.
        self.env["PATH"] = f"{root}/base:{self.env['PATH']}"
        (root / "base").mkdir()
        (root / "base" / "python").symlink_to("/usr/bin/python3")

    def own(self):
        if self.user:
            run("chown", "-hR", f"{NOBODY}:{NOBODY}", self.root)

    def step(self, word, rest):
        rest = re.sub(r"(?<![\w.])/(srv|opt)\b", rf"{self.root}/\1", rest)
        if word == "ENV":
            for name, _, value in (pair.partition("=") for pair in shlex.split(rest)):
                self.env[name] = value.replace("$PATH", self.env["PATH"])
        elif word == "WORKDIR":
            self.folder = Path(rest)
            self.folder.mkdir(parents=True, exist_ok=True)
        elif word == "COPY":
            *names, target = (name for name in rest.split() if not name.startswith("--"))
            for name in names:
                copy = shutil.copytree if (self.context / name).is_dir() else shutil.copy
                copy(self.context / name, self.folder / target)
        elif word == "RUN" and not rest.startswith("useradd"):
            self.own()
            run("sh", "-c", rest, cwd=self.folder, env=self.env, **self.user)
        else:
            assert word in ("FROM", "ARG", "RUN", "USER", "VOLUME", "EXPOSE", "HEALTHCHECK", "CMD")
            self.commands[word] = rest


def test_the_dockerfiles_steps_make_a_server_that_solves_and_stops(source):
    with tempfile.TemporaryDirectory() as root:
        replay = Replay(Path(root), source)
        for line in (source / "Dockerfile").read_text().replace("\\\n", " ").splitlines():
            if line.strip() and not line.startswith("#"):
                replay.step(*line.replace("${REQUIREMENTS}", "requirements.txt").split(None, 1))
        assert replay.commands["USER"] not in ("root", "0")
        assert [name for name in shipped(source) if not (replay.folder / name).exists()] == []
        kernels = {path: path.stat().st_mtime for path in Path(root).rglob("*.nb[ci]")}
        cache = replay.env["HARVESTLAB_CACHE_DIR"]
        assert cache == replay.commands["VOLUME"]

        command = json.loads(replay.commands["CMD"])
        options = {"env": replay.env, **replay.user}
        with serving(
            command, replay.folder, options=options, HOST="127.0.0.1", CACHE_DIR=cache
        ) as server:
            scenario = figure_2_data(discount=0.3)
            assert_is_answer(Client(server.url).solve(scenario), scenario)
            assert server.process.uids().effective != 0
            check = json.loads(replay.commands["HEALTHCHECK"].partition("CMD")[2])
            run(*check, cwd=replay.folder, env=server.process.environ(), **replay.user)
            server.process.terminate()
            assert server.process.wait(10) == 0
        assert kernels
        assert kernels == {path: path.stat().st_mtime for path in Path(root).rglob("*.nb[ci]")}


@pytest.mark.parametrize("version", [OLDEST, NEWEST], ids=str)
@pytest.mark.parametrize("platform", ["linux", "aarch64-manylinux_2_28", "macos", "windows"])
def test_the_pins_have_wheels_wherever_they_are_said_to(version, platform):
    place = ["--python-version", "{}.{}".format(*version), "--python-platform", platform]
    uv = [sys.executable, "-m", "uv", "pip", "compile", "--only-binary", ":all:", *place]
    newer_mac = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
    assert "numba==" in run(*uv, "requirements.txt", cwd=ROOT, env=newer_mac)
