// The conversation with the server. One request is in flight at a time, and the next one carries
// whatever is newest, so replies arrive in order and the last position always wins.

import { showControls } from "./controls.mjs";
import { paint } from "./plots.mjs";
import { showMessages, showProgress, showStatus, showWords } from "./report.mjs";
import { post, setProps, state } from "./state.mjs";

const PATIENCE_MS = 10000;
// Arrow keys "release" a slider at every press, so a full solve waits for a short pause.
const PAUSE_MS = 150;
const LOST = "The server does not answer. Your settings are kept.";

const actions = [];
let serial = 0;
let isInFlight = false;
let isStale = false; // something changed since the last request
let isHeld = false; // a slider of the scenario is still held
let reslice = false;
let job = null; // { serial, revision, view, timer }
let jobTimer = null;
let cancelledRevision = null;
let shown = null; // the drawing on the page

/** The scenario changed. `held` says that the user has not let go yet. */
export function scenarioChanged({ held = false, movesSlice = false } = {}) {
  state.revision += 1;
  state.example = "custom";
  isHeld = held;
  reslice ||= movesSlice;
  stopJob();
  showStatus("working", "Updating…");
  refresh();
}

/** Have the server make a new scenario: from a menu, an example or a file. */
export function act(action, options = {}) {
  actions.push({ action, ...options });
  isHeld = false;
  showStatus("working", "Updating…");
  refresh();
}

export function refresh() {
  isStale = true;
  send();
}

async function send() {
  if (isInFlight || !(isStale || actions.length)) return;
  const request = { ...actions.shift(), held: isHeld };
  const { scenario, view, sliders } = state;
  const message = { scenario, view, sliders, reslice, lookUp: !isHeld, action: request.action };
  isStale = reslice = false;
  isInFlight = true;
  const reply = await post("_explore", message);
  isInFlight = false;
  if (reply) return receive(reply, request);
  actions.length = 0;
  stopJob();
  showControls();
  showStatus("stopped", LOST);
}

export function receive(reply, request) {
  if (request.source && !reply.scenario) {
    // A file that cannot be read changes nothing.
    showMessages([`${request.source} was not opened.`, ...reply.lines], shown?.warnings);
    showStatus(job ? "solving" : "ready", shown.summary);
    return send();
  }
  if (reply.scenario) adopt(reply, request);
  for (const [id, children] of Object.entries(reply.panels)) setProps(id, { children });
  Object.assign(state, { sliders: reply.sliders ?? state.sliders, menus: reply.menus ?? state.menus });
  const isLatest = !isStale && !actions.length;
  send(); // first, so that the server works while the browser draws
  show(reply, request.held);
  if (isLatest && !reply.problems) {
    if (reply.full) showStatus("ready", shown.summary);
    else if (isHeld) showStatus("working", reply.drawing?.coarse ? "Preview on a coarse grid" : "Live");
    else if (cancelledRevision !== state.revision) planJob();
  }
}

function adopt(reply, request) {
  stopJob();
  Object.assign(state, { scenario: reply.scenario, view: reply.view });
  state.example = request.example ?? "custom";
  state.revision += 1;
  if (!request.action?.menu || request.action.menu === "setting") state.epoch += 1;
}

function show(reply, held) {
  state.problems = reply.problems ?? {};
  if (reply.drawing) {
    shown = reply.drawing;
    paint(shown.figures, held);
    showWords(shown);
  }
  const unplaced = showControls();
  showMessages(unplaced, shown?.warnings);
  if (reply.problems) showStatus("refused", "Not solved. The plots show the last good answer.");
}

function planJob() {
  if (job) return; // only the view changed, and the job is redrawn when it ends
  clearTimeout(jobTimer);
  jobTimer = setTimeout(() => {
    const { scenario, view, revision } = state;
    job = { serial: ++serial, revision, view: JSON.stringify(view) };
    onJobProgress(0);
    showStatus("solving", shown?.coarse ? "Preview shown. Solving in full…" : "Solving in full…");
    setProps("job", { data: structuredClone({ serial, scenario, view }) });
  }, PAUSE_MS);
}

function stopJob() {
  clearTimeout(jobTimer);
  if (job) setProps("job-cancel", { data: job.serial });
  forgetJob();
}

function forgetJob() {
  clearTimeout(job?.timer);
  job = null;
}

export function onJobProgress(share) {
  if (!job) return;
  clearTimeout(job.timer);
  job.timer = setTimeout(() => fail(LOST), document.hidden ? 12 * PATIENCE_MS : PATIENCE_MS);
  showProgress(share);
}

export function onJobReply(reply) {
  if (job && reply.failure) return fail(reply.failure);
  if (!job || reply.serial !== job.serial) return;
  const viewHasMoved = job.view !== JSON.stringify(state.view);
  forgetJob();
  if (viewHasMoved && !reply.problems) return refresh();
  show(reply, false);
  if (!reply.problems) showStatus("ready", shown.summary);
}

function fail(cause) {
  forgetJob();
  cancelledRevision = state.revision;
  showMessages([cause], shown?.warnings);
  showStatus("stopped", "The plots do not show the full answer.");
}

export function cancel() {
  stopJob();
  cancelledRevision = state.revision;
  showStatus("stopped", "Cancelled. The plots do not show the full answer.");
}

export function retry() {
  cancelledRevision = null;
  showStatus("working", "Updating…");
  refresh();
}
