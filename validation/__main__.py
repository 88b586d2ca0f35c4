"""Judge the solver on generated models, and print the tally. The status is 1 on a silent miss."""

import argparse
import json
import sys
from collections import Counter
from functools import partial
from pathlib import Path

from platformdirs import user_cache_path

from validation.generator import MODELS, case
from validation.reference import cached_reference
from validation.verdicts import CRASHED, KINDS, OUTCOMES, RIGHT, SILENT, verdicts

_GRIDS = {"automatic": False, "own": True}
_SLOW = 10.0  # seconds


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    add = parser.add_argument
    add("numbers", nargs="*", type=int, help="judge only these models, and show every verdict")
    add("--models", type=int, default=MODELS, help="how many models to judge")
    add("--first", type=int, default=0, help="the number of the first of them")
    add("--seed", type=int, default=0, help="another seed gives other models")
    add("--grid", choices=list(_GRIDS), help="only with no grid, or only on a user's own")
    add("--call", action="append", default=[], help="only this library call, such as evaluate")
    add("--cache", type=Path, default=user_cache_path("harvestlab-validation"))
    return parser.parse_args()


def _table(title: str, counts: Counter[tuple[str, str]]) -> str:
    rows = [[title, *OUTCOMES], ["---"] * (1 + len(OUTCOMES))]
    rows += [[kind, *(str(counts[kind, outcome]) for outcome in OUTCOMES)] for kind in KINDS]
    return "".join(f"\n| {' | '.join(row)} |" for row in rows)


def main() -> int:
    options = _options()
    reference = partial(cached_reference, folder=options.cache)
    grids = [options.grid] if options.grid else list(_GRIDS)
    tally: dict[str, Counter[tuple[str, str]]] = {grid: Counter() for grid in grids}
    for number in options.numbers or range(options.first, options.models):
        drawn = case(number, options.seed)
        for grid in grids:
            if options.numbers:
                asked = {"rule": drawn.rule(), **drawn.start(), **drawn.risk(), **drawn.survey()}
                print(json.dumps(drawn.scenario(_GRIDS[grid])), json.dumps(asked), sep="\n")
            for each in verdicts(drawn, number, _GRIDS[grid], reference, tuple(options.call)):
                tally[grid][each.kind, each.outcome] += 1
                if options.numbers or each.outcome != RIGHT or each.seconds > _SLOW:
                    place = f"{number} {grid} {each.call} {each.seconds:.1f} s"
                    print(f"{place}: {each.outcome}: {each.detail}", flush=True)
    for grid, counts in tally.items():
        print(_table(f"{grid} grid", counts))
    outcomes = {outcome for counts in tally.values() for _, outcome in counts}
    return int(bool(outcomes & {SILENT, CRASHED}))


if __name__ == "__main__":
    sys.exit(main())
