// Starts the page's scripts once Dash has drawn it.

import "./controls/commands.mjs";
import "./stock/data.mjs";
import "./files/exports.mjs";
import "./files/library.mjs";
import "./lessons/editor.mjs";
import "./lessons/summary.mjs";
import "./lessons/textbook.mjs";
import "./controls/play.mjs";
import "./display/printing.mjs";
import { listen } from "./controls/controls.mjs";
import { plotlyLoaded } from "./figures/graph.mjs";
import { followHistory, resume } from "./session/history.mjs";
import { onJobProgress, onJobReply } from "./session/job.mjs";
import { render } from "./display/render.mjs";
import { receive } from "./session/replies.mjs";
import { act, onReply } from "./session/requests.mjs";
import { $ } from "./session/state.mjs";
import { takeKeptWork } from "./session/upgrade.mjs";
import { LOST, notify, showStatus } from "./display/status.mjs";
import { applyTheme } from "./display/theme.mjs";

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
  const { drafts } = history.state ?? {};
  // With a link to open, the first example is only what is left if that fails.
  receive(location.hash ? { ...reply, drawing: { summary: "" } } : reply, { at: 0, isOpening: true });
  resume(drafts);
  const work = takeKeptWork();
  if (!work) return;
  act(work, { opens: "Your last change" });
  notify(["Harvest Lab has been upgraded, so this page has reloaded. Your work is kept."]);
}

const opening = fetchOpening();
window.dash_clientside ??= {};
window.dash_clientside.harvestLab = { onJobReply, onJobProgress };
applyTheme();

(function beginWhenDrawn() {
  if ($("#page")) plotlyLoaded.then(() => opening).then(begin);
  else setTimeout(beginWhenDrawn, 10);
})();
