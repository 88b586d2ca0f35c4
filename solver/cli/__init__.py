"""The command line, `harvestlab` or `python -m solver`.

Each command has a module with `declare` and `run`. Only the one that is named is imported.
"""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from types import ModuleType

from solver import __version__
from solver.problem.errors import ScenarioError, unforeseen
from solver.problem.writing import check_outputs
from solver.service.settings import SettingError

BAD_INPUT, INTERRUPTED = 2, 130
_COMMANDS = (
    *("solve", "simulate", "evaluate", "compare", "sweep", "study", "frontier"),
    *("fit", "advise", "examples", "reproduce", "users"),
)
_SERVING = "With no command it serves the page: harvestlab [--host HOST] [--port PORT]."


def _attached(arguments: Sequence[str]) -> list[str]:
    """Join an option to a value such as "-0.5*x", which argparse would take for an option."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in ("--rule", "--x0", "--phi0") and argument[:2] != "--":
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _named(options: argparse.Namespace, *keys: str) -> list[str]:
    """The files that these options name, in whichever command."""
    given = [vars(options).get(key) for key in keys]
    names = [name for each in given for name in (each if isinstance(each, list) else [each])]
    return [name for name in names if isinstance(name, str)]


def main(
    arguments: Sequence[str] | None = None,
    program: str = "python -m solver",
    others: Sequence[ModuleType | str] = (),
    ready: Callable[[], None] = lambda: None,
) -> int:
    """`others` are more commands: modules, or their names. `ready` is called after the imports."""
    arguments = sys.argv[1:] if arguments is None else arguments
    homes = [*(f"{__name__}.{name}" for name in _COMMANDS), *others]
    known = {str(getattr(home, "__name__", home)).rpartition(".")[2]: home for home in homes}
    parser = argparse.ArgumentParser(
        prog=program,
        description="Find the best way to harvest and restock.",
        epilog=_SERVING if program == "harvestlab" else None,
    )
    parser.add_argument("--version", action="version", version=f"Harvest Lab {__version__}")
    commands = parser.add_subparsers(required=True, metavar="command")
    for name in arguments[:1] if arguments and arguments[0] in known else known:
        module = import_module(home) if isinstance(home := known[name], str) else home
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.declare(command)
        command.set_defaults(run=module.run)
    options = parser.parse_args(_attached(arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for consoles without Greek
    ready()
    try:
        check_outputs(_named(options, "save", "table", "output"), _named(options, "file", "files"))
        return 0 if options.run(options) else 1
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return INTERRUPTED
    except (ScenarioError, SettingError, OSError, ArithmeticError, MemoryError) as error:
        is_foreseen = not isinstance(error, ArithmeticError | MemoryError)
        for line in str(error if is_foreseen else unforeseen(error)).splitlines():
            print(f"error: {line}", file=sys.stderr)
        return BAD_INPUT
