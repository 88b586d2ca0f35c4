// Starts the page's scripts once Dash has drawn it.

import { listen } from "./controls.mjs";
import { openFile } from "./files.mjs";
import { cancel, onJobProgress, onJobReply, onReply, refresh, retry, start } from "./gate.mjs";
import { onRelayout, repaintAll } from "./plots.mjs";
import { $, state } from "./state.mjs";

const ACTIONS = {
  open: openFile,
  cancel,
  retry,
  baseline() {
    state.view.baseline = !state.view.baseline;
    refresh();
  },
};

function begin() {
  listen();
  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-action]");
    if (button) ACTIONS[button.dataset.action](button);
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaintAll);
  start(JSON.parse($("#page").dataset.start));
}

window.dash_clientside ??= {};
window.dash_clientside.harvestLab = { onReply, onJobReply, onJobProgress, onRelayout };

(function beginWhenDrawn() {
  if ($("#page") && $("#policy-graph")) begin();
  else setTimeout(beginWhenDrawn, 10);
})();
