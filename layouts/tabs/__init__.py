"""The page's tabs, in their order. Each is declared in a file of its own (see `tab.Tab`).

`layouts.view` is made from their settings, so no tab may import it.
"""

from typing import Any

from layouts.tabs import advice, data, futures, gallery, long_run, policy, rules, sweep
from layouts.tabs.tab import Tab

_IN_ORDER: tuple[Tab[Any], ...] = (
    policy.TAB,
    advice.TAB,
    futures.TAB,
    long_run.TAB,
    rules.TAB,
    sweep.TAB,
    data.TAB,
    gallery.TAB,
)
TABS = {tab.key: tab for tab in _IN_ORDER}
HOME = _IN_ORDER[0]
