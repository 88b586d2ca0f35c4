"""Judge decisions at set times on generated models. The status is 1 on a silent miss."""

import argparse
import json
import sys
from collections import Counter

from validation.decisions.models import KINDS, model
from validation.decisions.verdicts import verdicts
from validation.verdicts import FLAGGED, NEEDLESS, REFUSED, RIGHT, SILENT


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.decisions", description=__doc__)
    add = parser.add_argument
    add("numbers", nargs="*", type=int, help="judge only these models, and show every verdict")
    add("--models", type=int, default=60, help="how many models to judge")
    add("--seed", type=int, default=0, help="another seed gives other models")
    options, tally = parser.parse_args(), Counter[tuple[str, str]]()
    for number in options.numbers or range(options.models):
        kind, drawn = model(number, options.seed)
        if options.numbers:
            print(json.dumps(drawn.scenario()))
        for each in verdicts(drawn, number):
            tally[kind, each.outcome] += 1
            if options.numbers or each.outcome != RIGHT:
                place = f"{number} {kind} {each.kind} {each.seconds:.1f} s"
                print(f"{place}: {each.outcome}: {each.detail}", flush=True)
    outcomes = RIGHT, FLAGGED, SILENT, NEEDLESS, REFUSED
    rows = [["figures", *outcomes], ["---"] * (1 + len(outcomes))]
    rows += [[kind, *(str(tally[kind, each]) for each in outcomes)] for kind in KINDS]
    print("".join(f"\n| {' | '.join(row)} |" for row in rows))
    return int(any(outcome == SILENT for _, outcome in tally))


if __name__ == "__main__":
    sys.exit(main())
