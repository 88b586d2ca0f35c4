// The buttons under the textbook's diagram (layouts/tabs/textbook.py).

import { defineActions } from "../controls/actions.mjs";
import { change, setView } from "../session/edits.mjs";

defineActions({ setTax: (tax) => change({ "view.tax": Number(tax) }, { rebuilds: "options" }) });
defineActions({ followRule: (follow) => setView({ follow, tab: "long-run" }) }, { vanishes: true });
