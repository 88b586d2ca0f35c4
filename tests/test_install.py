"""What `make run` says where it cannot install."""

import os
import shutil
import site
import subprocess
import sys
import venv

import pytest

from install import NEWEST, OLDEST, link_checkout, obstacle
from tests.support import ROOT


@pytest.mark.parametrize(
    ("place", "cause", "remedy"),
    [
        (((3, 10), "Linux", "x86_64", "glibc"), "this is 3.10", "make run PYTHON="),
        (((3, 16), "Darwin", "arm64", ""), "this is 3.16", "make run PYTHON="),
        (((3, 13), "Darwin", "x86_64", ""), "Intel Mac", "docker compose up"),
        (((3, 13), "Linux", "x86_64", "musl"), "glibc", "docker compose up"),
    ],
)
def test_a_place_with_no_wheels_is_named_with_a_remedy(place, cause, remedy):
    assert cause in obstacle(*place)
    assert remedy in obstacle(*place)


@pytest.mark.parametrize("version", [OLDEST, NEWEST])
def test_the_usual_places_pass(version):
    assert obstacle(version, "Darwin", "arm64", "") is None
    assert obstacle(version, "Linux", "aarch64", "glibc") is None


@pytest.mark.skipif(not shutil.which("make"), reason="It needs make.")
def test_make_run_says_what_to_do_when_pip_finds_no_wheel(tmp_path):
    for name in ("Makefile", "install.py", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (pip := tmp_path / ".venv" / "bin" / "pip").parent.mkdir(parents=True)
    pip.write_text("#!/bin/sh\necho 'No matching distribution found for numba' >&2; exit 1\n")
    pip.chmod(0o755)
    command, alone = ["make", "run", f"PYTHON={sys.executable}"], {"PATH": os.environ["PATH"]}
    done = subprocess.run(command, cwd=tmp_path, env=alone, capture_output=True, text=True)
    assert done.returncode != 0
    assert "no wheels for this Python" in done.stderr
    assert not (tmp_path / ".venv" / "installed").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="The Makefile does not run there.")
def test_the_environment_gets_the_command_and_the_import(tmp_path):
    venv.create(folder := tmp_path / "my env", symlinks=True)
    link_checkout(str(folder))
    libraries = {"PYTHONPATH": os.pathsep.join(site.getsitepackages())}
    command = [folder / "bin" / "harvestlab", "--version"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=os.environ | libraries, text=True)
    assert printed.startswith("Harvest Lab")
