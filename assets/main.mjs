// Starts the page's scripts once Dash has drawn it.

import "./commands.mjs";
import "./data.mjs";
import "./exports.mjs";
import "./play.mjs";
import { listen } from "./controls.mjs";
import { plotlyLoaded } from "./graph.mjs";
import { followHistory, openAddress } from "./history.mjs";
import { onJobProgress, onJobReply } from "./job.mjs";
import { receive } from "./replies.mjs";
import { onReply } from "./requests.mjs";
import { $ } from "./state.mjs";
import { applyTheme } from "./theme.mjs";

function begin() {
  applyTheme();
  listen();
  followHistory();
  onReply(receive);
  const reply = JSON.parse($("#page").dataset.start);
  // With a link to open, the first example is only what is left if that fails.
  receive(location.hash ? { ...reply, drawing: { summary: "" } } : reply, {});
  if (location.hash) openAddress();
}

window.dash_clientside ??= {};
window.dash_clientside.harvestLab = { onJobReply, onJobProgress };
applyTheme();

(function beginWhenDrawn() {
  if ($("#page")) plotlyLoaded.then(begin);
  else setTimeout(beginWhenDrawn, 10);
})();
