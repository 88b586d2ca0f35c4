"""List the examples, or print one as a scenario file."""

import argparse
import json

from solver.catalogue.presets import presets
from solver.cli.shared import print_lines
from solver.problem.errors import ScenarioError, suggest
from solver.problem.result import aligned


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", help="print this example, to start a file of your own")
    parser.add_argument("--json", action="store_true", help="print the list as JSON")


def run(options: argparse.Namespace) -> bool:
    titles = dict(presets().names)
    if options.name in titles:
        keys = presets()[options.name].to_dict().items()
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in keys)
        print_lines(["{", lines, "}"])
    elif options.name is not None:
        raise ScenarioError({"": f"There is no such example. {suggest(options.name, titles)}"})
    elif options.json:
        print(json.dumps(titles))
    else:
        print_lines(aligned([list(pair) for pair in titles.items()]))
    return True
