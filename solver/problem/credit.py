"""The version, and how to cite Harvest Lab and the article. CITATION.cff says the same."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence

from solver.problem.scenario import Scenario

VERSION = "0.2.0"
PRODUCT = f"Harvest Lab {VERSION}"
DOI = "10.1007/s00285-022-01750-2"
TITLE = (
    "The effects of random and seasonal environmental fluctuations on optimal harvesting and "
    "stocking"
)
ARTICLE = (
    f"Alexandru Hening, Ky Quan Tran and Sergiu C. Ungureanu, “{TITLE}”, Journal of Mathematical "
    f"Biology 84, 41 (2022), doi {DOI}."
)
BIBTEX = f"""@article{{hening2022effects,
  author  = {{Hening, Alexandru and Tran, Ky Quan and Ungureanu, Sergiu C.}},
  title   = {{{TITLE}}},
  journal = {{Journal of Mathematical Biology}},
  volume  = {{84}},
  pages   = {{41}},
  year    = {{2022}},
  doi     = {{{DOI}}}
}}

@misc{{harvestlab,
  key   = {{Harvest Lab}},
  title = {{{{Harvest Lab}}}},
  note  = {{Software, version {VERSION}}}
}}
"""


def made_by(scenarios: Iterable[Scenario]) -> str:
    """For an export. A few characters of each scenario's digest tell apart those of one name."""

    def named(scenario: Scenario) -> str:
        digest = hashlib.sha256(json.dumps(scenario.to_dict(), sort_keys=True).encode())
        name = "".join(filter(str.isprintable, scenario.name[:100])) or "a scenario"
        return f"{name} [{digest.hexdigest()[:8]}]"

    names = "; ".join(dict.fromkeys(map(named, scenarios)))
    return f"{PRODUCT}, from {names}" if names else PRODUCT


def credited(rows: Iterable[Sequence[object]], scenario: Scenario) -> Iterator[Sequence[object]]:
    """A table with a last column, whose first cell says what made it."""
    words = iter(["made_by", made_by([scenario])])
    return ([*row, next(words, "")] for row in rows)
