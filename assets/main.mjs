// Starts the page's scripts once Dash has drawn it.

import { listen } from "./controls.mjs";
import { openFile } from "./files.mjs";
import { cancel, onJobProgress, onJobReply, receive, refresh, retry } from "./gate.mjs";
import { plotlyLoaded, redrawAll } from "./graph.mjs";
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
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redrawAll);
  const reply = JSON.parse($("#page").dataset.start);
  receive(reply, { example: reply.example });
}

window.dash_clientside ??= {};
window.dash_clientside.harvestLab = { onJobReply, onJobProgress };

(function beginWhenDrawn() {
  if ($("#page")) plotlyLoaded.then(begin);
  else setTimeout(beginWhenDrawn, 10);
})();
