"""`python install.py FOLDER REQUIREMENTS` fills a virtual environment, for the Makefile.

It takes only wheels, since building Numba or SciPy takes long and mostly fails. It must run on a
Python that is too old for the rest, in order to say so.
"""

import os
import platform
import shlex
import subprocess
import sys

OLDEST, NEWEST = (3, 11), (3, 15)
_VERSIONS = "Python 3.11 to 3.15"
_OTHER_PYTHON = "Install one from python.org, remove .venv, and run: make run PYTHON=python3.14"
_DOCKER = "Run it in Docker instead: docker compose up"


def obstacle(version, system, machine, library):
    """Why the requirements have no wheels here and what to do, or None if they are known to."""
    if system == "Darwin" and machine == "x86_64":
        return (
            "Numba has no wheels for an Intel Mac. " + _DOCKER + "\n"
            "If this Mac has Apple silicon, use a Python that is built for arm64."
        )
    if system == "Linux" and (library != "glibc" or machine not in ("x86_64", "aarch64")):
        return "On Linux, Numba has wheels only for x86-64 and ARM64 with glibc. " + _DOCKER
    if not OLDEST <= version <= NEWEST:
        found = ".".join(map(str, version))
        return "Harvest Lab needs " + _VERSIONS + ", and this is " + found + ".\n" + _OTHER_PYTHON
    return None


def main(folder, requirements):
    here = sys.version_info[:2], platform.system(), platform.machine(), platform.libc_ver()[0]
    pip = os.path.join(folder, "bin", "pip")
    if not os.path.exists(pip):
        if obstacle(*here):
            return obstacle(*here)
        if subprocess.call([sys.executable, "-m", "venv", folder]):
            return "Python cannot make an environment. On Debian or Ubuntu, install python3-venv."
    print("Installing " + requirements + " into " + folder + ". This takes a minute.", flush=True)
    if subprocess.call([pip, "install", "--quiet", "--only-binary", ":all:", "-r", requirements]):
        return (
            "\nThe installation failed. If pip could not connect, check the network."
            "\nIf it found no matching version, there are no wheels for this Python or this system."
            "\nThere are for the standard builds of " + _VERSIONS + ". " + _OTHER_PYTHON + "\n"
            "If the system is too old for them: docker compose up"
        )
    link_checkout(folder)
    return None


def link_checkout(folder):
    """Let the environment import this checkout, and give it the `harvestlab` command.

    `pip install -e` would do so too, but it fetches a build tool and leaves files in the checkout.
    """
    python = os.path.abspath(os.path.join(folder, "bin", "python"))
    where = "import sysconfig; print(sysconfig.get_path('purelib'))"
    packages = subprocess.check_output([python, "-c", where], text=True).strip()
    with open(os.path.join(packages, "harvestlab.pth"), "w", encoding="utf-8") as file:
        file.write(os.path.dirname(os.path.abspath(__file__)) + "\n")
    command = os.path.join(folder, "bin", "harvestlab")
    with open(command, "w", encoding="utf-8") as file:
        # A first line cannot hold a path with spaces, so the shell starts Python.
        file.write("#!/bin/sh\nexec " + shlex.quote(python) + ' -P -m harvestlab "$@"\n')
    os.chmod(command, 0o755)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
