// Starts the page's scripts once Dash has drawn it.

import "./commands.mjs";
import "./data.mjs";
import "./exports.mjs";
import "./play.mjs";
import { listen } from "./controls.mjs";
import { plotlyLoaded } from "./graph.mjs";
import { followHistory, openAddress } from "./history.mjs";
import { onJobProgress, onJobReply } from "./job.mjs";
import { render } from "./render.mjs";
import { receive } from "./replies.mjs";
import { onReply } from "./requests.mjs";
import { $ } from "./state.mjs";
import { LOST, showStatus } from "./status.mjs";
import { applyTheme } from "./theme.mjs";

const RETRY_MS = 2000;

/** The list of lessons and the first example's reply (callbacks/opening.py). */
async function fetchOpening() {
  try {
    return await (await fetch($("#opening").getAttribute("href"))).json();
  } catch {
    if ($("#page")) showStatus("working", LOST);
    return new Promise((resolve) => setTimeout(resolve, RETRY_MS)).then(fetchOpening);
  }
}

function begin({ lessons, reply }) {
  render($("#lessons"), lessons);
  applyTheme();
  listen();
  followHistory();
  onReply(receive);
  // With a link to open, the first example is only what is left if that fails.
  receive(location.hash ? { ...reply, drawing: { summary: "" } } : reply, {});
  if (location.hash) openAddress();
}

const opening = fetchOpening();
window.dash_clientside ??= {};
window.dash_clientside.harvestLab = { onJobReply, onJobProgress };
applyTheme();

(function beginWhenDrawn() {
  if ($("#page")) plotlyLoaded.then(() => opening).then(begin);
  else setTimeout(beginWhenDrawn, 10);
})();
