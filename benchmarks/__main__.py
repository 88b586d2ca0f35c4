import argparse
import importlib
import platform

from solver.problem.parallel import cores

PARTS = [
    "speed",
    "gains",
    "simulation",
    "decisions",
    "events",
    "scaling",
    "studies",
    "accuracy",
    "reading",
    "fitting",
    "advice",
    "waits",
    "page",
    "classroom",
    "assignment",
]

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("parts", nargs="*", metavar="part", help=f"any of {', '.join(PARTS)}")
parts = parser.parse_args().parts or PARTS
if unknown := set(parts) - set(PARTS):
    parser.error(f"no such part: {', '.join(unknown)}")
print(f"{platform.machine()}, {cores()} cores, Python {platform.python_version()}")
for part in parts:
    importlib.import_module(f"benchmarks.{part}").run()
