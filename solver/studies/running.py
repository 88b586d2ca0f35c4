"""Running a study on all cores, into one table."""

import math
import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from solver.analysis.long_run import STATUSES
from solver.analysis.rules import Policy
from solver.problem.credit import VERSION
from solver.problem.errors import ScenarioError
from solver.problem.numbers import readable
from solver.problem.parallel import Abandoned, each_in_processes
from solver.problem.progress import Progress, progress_bar
from solver.problem.result import Result, Summary, columns, summary
from solver.problem.scenario import Scenario
from solver.problem.writing import Name
from solver.studies import archive
from solver.studies.design import RULE, Design, design_of
from solver.studies.order import orders, refined_key
from solver.studies.rows import Row, check_rule, columns_of, is_share, kind_of, row_of
from solver.studies.rules import rule_name

if TYPE_CHECKING:
    import pandas

_WORDS = ("warnings", "failure")
_OWN_COLUMNS = ("run", "scenario", "order", "error", *_WORDS)
_SHOWN = 10  # rows, in a summary
_UNCHECKED = "Stopped before this row's grid was checked."


def study(
    scenario: Any,
    vary: Any = None,
    cases: Any = None,
    measures: Sequence[str] | str = ("value", "threshold"),
    rule: Policy | Scenario = None,
    workers: int | None = None,
    **outlook: float | None,
) -> "Study":
    """Run a scenario, or several, at every combination in `vary`, for each row of `cases`.

    Args:
        scenario: A `Scenario` or an example's name, a list of them, or a dict of them by name.
        vary: Lists of values by key: a parameter, any key of a scenario such as "grid.cells" or
            "cost", a part of the start such as "x0", or "rule".
        cases: A table with such keys as its columns, and a row for each case.
        measures: Such as "value", "threshold", "risk", "mean_harvest", or "loss", which is the
            share of the best value that the rule gives up. "risk.2" is from a start in regime 2.
        rule: The policy that is measured, if not the best: a rule as for `evaluate`, another
            scenario, "Averaged model" or "Best regime-blind rule".
        workers: How many processes. By default one for each core.
        **outlook: The start and the risk: `x0`, `regime`, `phi0`, `limit` and `horizon`, as for
            `evaluate`.

    Returns:
        A `Study`. Its `to_frame()` has a row for each run, and `save(path)` writes its archive. A
        run that fails is a row with its cause. After Ctrl-C it has the rows that were done.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> harvestlab.study(stock, {"discount": [0.02, 0.1]})["threshold"].round().tolist()
        [100.0, 85.0]
    """
    design = design_of(scenario, vary, cases, rule, outlook)
    check_rule(design)
    return run_study(design, measures, workers)


def run_study(
    design: Design, measures: Any, workers: int | None, runs: np.ndarray | None = None
) -> "Study":
    """`runs` are the numbers of those that are wanted, if not all are."""
    regimes = max(each.regimes for each in design.scenarios.values())
    matrices = [case.get(key) for case in design.cases for key in ("switching", "transitions")]
    matrices += [*design.vary.get("switching", ()), *design.vary.get("transitions", ())]
    regimes = max([regimes, *(len(each) for each in matrices if isinstance(each, list))])
    has_rule = design.rule is not None or RULE in design.keys
    found = Study(design, columns_of(measures, regimes, has_rule), workers)
    found.fill(np.arange(len(design)) if runs is None else runs, checks=False)
    return found


def _rows(
    design: Design, names: list[str], batches: np.ndarray, checks: bool, task: int, report: Progress
) -> list[tuple[int, Row]]:
    rows = []
    for number in batches[task][batches[task] >= 0].tolist():
        try:
            report(0.0)
            with np.errstate(all="ignore"):
                row = row_of(design.run(number), names, checks, lambda share: report(0.0))
        except Abandoned:
            break
        except Exception as error:  # one run's fault, even in the user's function, ends no other
            kind = "" if isinstance(error, ScenarioError) else f"{type(error).__name__}: "
            row = Row(failure=kind + " ".join(str(error).splitlines()))
        rows.append((number, row))
    return rows


class Study(Result):
    """A table with a row for each run. `to_frame()` gives it, and `save` writes its archive.

    `study["value"]` is one column. On a grid of your own, the errors and the warnings are found
    when they are first read. `is_complete` is false if the study was stopped.
    """

    def __init__(self, design: Design, measures: list[str], workers: int | None) -> None:
        self._design, self.measures, self._workers = design, measures, workers
        self._figures, self._errors = np.full((2, len(design), len(measures)), np.nan)
        self._is_done, self._is_checked = np.zeros((2, len(design)), bool)
        self._warnings, self._failures = np.full((2, len(design)), "", object)
        self.is_complete = True

    @property
    def scenarios(self) -> dict[str, Scenario]:
        return dict(self._design.scenarios)

    @property
    def scenario(self) -> Scenario:
        """The first, before any change."""
        return next(iter(self._design.scenarios.values()))

    @property
    def changed(self) -> list[str]:
        """The columns that say what each run is."""
        taken = {*_OWN_COLUMNS, *self.measures, *(f"{name}_error" for name in self.measures)}
        keys = [f"parameters.{key}" if key in taken else key for key in self._design.keys]
        return ["scenario"] * (len(self._design.scenarios) > 1) + keys

    def __len__(self) -> int:
        return int(self._is_done.sum())

    def __getitem__(self, column: str) -> np.ndarray:
        if column in self.measures and kind_of(column) != "status":
            return np.asarray(self._figures[self._is_done, self.measures.index(column)])
        found = (self.inputs() if column in self.changed else self.table(errors=True))[column]
        is_plain = all(isinstance(each, int | float) for each in found)
        return np.array(found) if is_plain else np.fromiter(found, object)

    def fill(self, runs: np.ndarray, checks: bool) -> None:
        size = int(np.clip(len(runs) // 100, 1, 20))
        batches = np.pad(runs, (0, -len(runs) % size), constant_values=-1).reshape(-1, size)

        def keep(task: int, rows: list[tuple[int, Row]]) -> None:
            for number, row in rows:
                self._figures[number] = row.figures or np.nan
                self._errors[number] = row.errors or np.nan
                self._warnings[number] = sys.intern(row.warnings)
                self._failures[number] = sys.intern(row.failure)
                self._is_done[number], self._is_checked[number] = True, row.is_checked

        task = partial(_rows, self._design, self.measures, batches, checks)
        try:
            with progress_bar("Checking the grids" if checks else "Running the study") as progress:
                each_in_processes(task, len(batches), self._workers, progress, keep)
        except KeyboardInterrupt:
            self._warnings[self._is_done & ~self._is_checked] = _UNCHECKED
            self._is_checked[:], self.is_complete = True, False
            warnings.warn(self._stopped(), stacklevel=4)

    def _stopped(self) -> str:
        return f"The study was stopped, with {len(self):,} of its {len(self._design):,} runs done."

    def _check(self) -> None:
        if len(waiting := np.flatnonzero(self._is_done & ~self._is_checked)):
            self.fill(waiting, checks=True)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Of the whole. Each row has its own."""
        self._check()
        found = [] if self.is_complete else [self._stopped()]
        for texts, words in ((self._failures, "failed"), (self._warnings, "had warnings")):
            if counts := Counter(filter(None, texts)):
                ((commonest, _),) = counts.most_common(1)
                such = ":" if len(counts) == 1 else ", such as:"
                found.append(f"{counts.total():,} of {len(self):,} runs {words}{such} {commonest}")
        return tuple(found)

    def inputs(self) -> dict[str, list[Any]]:
        """A key that a case leaves alone has the scenario's own number, or else None."""
        design, names = self._design, list(self._design.scenarios)

        def rows() -> Iterator[list[Any]]:
            for number in np.flatnonzero(self._is_done).tolist():
                which, changes = design.changes(number)
                values = [changes.get(key, design.usual(which, key)) for key in design.keys]
                yield [names[which]] * (len(names) > 1) + [
                    rule_name(value) if key == RULE else _shown(value)
                    for key, value in zip(design.keys, values, strict=True)
                ]

        found = list(zip(*rows(), strict=True)) or [()] * len(self.changed)
        return dict(zip(self.changed, map(list, found), strict=True))

    def results(self) -> dict[str, Any]:
        """The measures and the failures, which need no check of a grid."""
        found: dict[str, Any] = dict(
            zip(self.measures, self._figures[self._is_done].T, strict=True)
        )
        for name in (name for name in self.measures if kind_of(name) == "status"):
            found[name] = [STATUSES[int(code)] if code >= 0 else "" for code in found[name]]
        return found | {"failure": self._failures[self._is_done].tolist()}

    def table(self, errors: bool = False) -> dict[str, Any]:
        """The columns of `to_frame`."""
        self._check()
        done, table = self._is_done, dict[str, Any](self.inputs())
        figures, doubts = self._figures[done], self._errors[done]
        shares, results = np.zeros_like(figures), self.results()
        for k, name in enumerate(self.measures):
            table[name] = results[name]
            if kind_of(name) == "status":
                shares[:, k] = np.nan
                continue
            if errors:
                table[f"{name}_error"] = doubts[:, k]
            with np.errstate(all="ignore"):
                shares[:, k] = doubts[:, k] / (1 if is_share(name) else np.abs(figures[:, k]))
            shares[doubts[:, k] == 0, k] = 0.0
        if refined_key(self._design):
            first = self.measures.index("value") if "value" in self.measures else 0
            table["order"] = orders(self._design, np.flatnonzero(done), figures[:, first])
        return table | {
            "error": np.fmax.reduce(shares, axis=1),
            "warnings": self._warnings[done].tolist(),
            "failure": results["failure"],
        }

    def to_frame(self, errors: bool = False) -> "pandas.DataFrame":
        """A row for each run. `error` is the largest relative error of its figures.

        With `errors`, each measure is followed by its own, in its own units.
        """
        import pandas

        frame = pandas.DataFrame(self.table(errors))
        scenarios = {name: each.to_dict() for name, each in self._design.scenarios.items()}
        frame.attrs = {"harvestlab": VERSION, "scenarios": scenarios}
        return frame

    def save(self, path: Name) -> None:
        """Write the archive: a folder, or one zip file if the name has a suffix."""
        inputs = archive.inputs_of(self._design, self.measures)
        table = self.table(errors=True)
        archive.write(path, inputs, self._design.starts, np.flatnonzero(self._is_done), table)


def _shown(value: Any) -> Any:
    """Lists become tuples, by which pandas can group."""
    if isinstance(value, list):
        return tuple(map(_shown, value))
    return value if not isinstance(value, float) or not math.isnan(value) else None


@summary.register
def _summary(found: Study) -> Summary:
    def text(cell: Any) -> str:
        if isinstance(cell, float):
            return "" if math.isnan(cell) else readable(cell, 5)
        return "" if cell is None else str(cell)[:40]

    table = {name: each for name, each in found.table().items() if name not in _WORDS}
    rows = [list(map(text, row)) for row in islice(zip(*table.values(), strict=True), _SHOWN)]
    more = f", of which these are the first {_SHOWN}" * (len(found) > _SHOWN)
    return Summary(f"A study of {len(found):,} runs{more}", rows, list(table))


@columns.register
def _columns(found: Study) -> dict[str, Any]:
    return found.table()
