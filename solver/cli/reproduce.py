"""Solve the article's twelve figures, test its claims and write the data as CSV."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from solver.gallery.figures import FIGURES
from solver.gallery.reproduce import SCHEMES, Reproduction, reproduce
from solver.method.policy.tables import Row, csv_text, solution_rows
from solver.problem.numbers import percent
from solver.problem.writing import write_file


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default="figures", help="the folder to write to (default: figures)"
    )
    parser.add_argument("--scheme", choices=SCHEMES, help="only this one (default: both)")


def run(options: argparse.Namespace) -> bool:
    from solver.service.cache import SolutionCache

    options.out.mkdir(parents=True, exist_ok=True)
    cache, surprises = SolutionCache(), 0
    claims: list[Row] = [["figure", "scheme", "claim", "holds", "measured"]]
    for figure in FIGURES:
        print(f"Figure {figure.number}. {figure.title}")
        for scheme in [options.scheme] if options.scheme else SCHEMES:
            result = reproduce(figure, scheme, cache)
            print(f"  {SCHEMES[scheme]}, estimated error {percent(result.error.total)}")
            for verdict in result.verdicts:
                print(f"    {verdict.word}: {verdict.claim.text}\n      {verdict.measured}")
                claims.append([figure.number, scheme, verdict.claim.text, *verdict[1:]])
                surprises += verdict.holds != verdict.claim.expected
            path = options.out / f"figure-{figure.number:02}-{scheme}.csv"
            write_file(path, csv_text(_rows(result)))
    write_file(options.out / "claims.csv", csv_text(claims))
    print(f"{len(claims) - 1} checks, {surprises} unexpected. The data is in {options.out}.")
    return surprises == 0


def _rows(result: Reproduction) -> Iterator[Row]:
    for index, (label, solved) in enumerate(result.series.items()):
        rows = solution_rows(solved.solution)
        header = next(rows)
        if index == 0:
            yield ["series", *header]
        yield from ([label or "Switching", *row] for row in rows)
