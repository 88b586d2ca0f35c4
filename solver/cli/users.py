"""Add, remove or list the people who may use the server. It needs no restart."""

import argparse
import getpass
import sys
from pathlib import Path

from solver.problem.errors import ScenarioError
from solver.service import settings


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action", choices=("add", "remove", "list"), help="add also gives a user a new password"
    )
    parser.add_argument("name", nargs="?")
    parser.add_argument("--file", type=Path, help="default: HARVESTLAB_USERS_FILE")


def run(options: argparse.Namespace) -> bool:
    from solver.service import users

    if (path := options.file or settings.users_file()) is None:
        raise ScenarioError({"": "Set HARVESTLAB_USERS_FILE, or give --file."})
    if options.action == "list":
        print(*users.read(path), sep="\n")
    elif options.name is None:
        raise ScenarioError({"": f"Give a name, as in: users {options.action} ann"})
    elif options.action == "remove":
        users.change(path, options.name, None)
        print(f"Removed {options.name}.")
    else:
        users.change(path, options.name, _password())
        print(f"{options.name} can now log in.")
    return True


def _password() -> str:
    """Typed unseen, or piped in. Never an argument, which other users of the machine can see."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    if (password := getpass.getpass()) != getpass.getpass("Again: "):
        raise ScenarioError({"": "The two passwords differ."})
    return password
