"""The reports that `benchmarks.waits` times, as the page asks for them, in either tree."""

import json
import re
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from callbacks import work
from callbacks.requests import subject
from solver.service.cache import SolutionCache
from solver.service.store import Store


def _turn(request: dict[str, Any], cache: SolutionCache) -> tuple[float, list[float]]:
    """With data, their fit and its advice are shown first. The figures are rules' shares."""

    def ask(request: dict[str, Any], task: str | None = None) -> Any:
        return work.perform(task, *subject(request), cache, lambda share, is_solved: None)

    if "data" in request:
        model = ask(request)["drawing"]["model"]
        ask(model)
        request = model | {"data": request["data"]}
    start = time.perf_counter()
    report = ask(request, "report")["html"]
    seconds = time.perf_counter() - start
    rules = report.partition("<h2>Simple rules</h2>")[2]
    shares = (
        re.search(rf"<td>{name}[ *]*</td><td>[^<]*</td><td>([\d.]+)%", rules)
        for name in ("Optimal policy", "Constant effort", "Threshold", "Hockey stick")
    )
    return seconds, [float(share[1]) if share else float("nan") for share in shares]


if __name__ == "__main__":
    for line in sys.stdin:
        with tempfile.TemporaryDirectory() as folder:
            found = _turn(json.loads(line)[1][0], SolutionCache(Store(Path(folder), 2**28)))
        unit = 1 if sys.platform == "darwin" else 1024
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
        print(json.dumps([*found, peak]), flush=True)
