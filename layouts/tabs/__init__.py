"""The page's tabs, in their order. Each is declared in a file of its own (see `tab.Tab`).

`layouts.view` is made from their settings, so no tab may import it.
"""

from typing import Any

from layouts.tabs import (
    advice,
    data,
    futures,
    gallery,
    information,
    long_run,
    policy,
    rules,
    sweep,
    textbook,
)
from layouts.tabs.tab import Tab

# By what a person wants to know.
GROUPS: dict[str, tuple[Tab[Any], ...]] = {
    "What to do": (policy.TAB, advice.TAB, rules.TAB),
    "What follows": (futures.TAB, long_run.TAB),
    "What matters": (sweep.TAB, information.TAB, textbook.TAB),
    "Sources": (data.TAB, gallery.TAB),
}
TABS = {tab.key: tab for group in GROUPS.values() for tab in group}
HOME = policy.TAB
