// The conversation with the quick callback. One request is in flight at a time, and the next one
// carries whatever is newest, so replies arrive in order and the last position always wins.

import { showControls } from "./fields.mjs";
import { record, restoreAddress } from "./history.mjs";
import { dropStaleJob, keptAnswer, planJob, stopJob } from "./job.mjs";
import { LOST, notify, show, showEquations, showStatus } from "./report.mjs";
import { $, post, setProps, state } from "./state.mjs";

const actions = [];
let isInFlight = false;
let pending = null; // the newest change that has not been sent: { held, by }

/** The scenario or view changed, `by` the control at this path. `held`: the user has not let go. */
export function changed({ held = false, by } = {}) {
  dropStaleJob();
  notify();
  if (held) showStatus("live", state.drawing?.coarse ? "Preview on a coarse grid" : "Live");
  else showStatus("working", "Updating…");
  refresh({ held, by });
}

/**
 * Have the server make a new scenario and view, and rebuild the panels. `opens` names a source that
 * replaces the scenario whole. If that is refused, nothing changes.
 */
export function act(action, { opens, isRevisit, isFresh = Boolean(opens) } = {}) {
  actions.push({ action, opens, isRevisit, isFresh: isFresh || action.menu === "setting" });
  notify();
  showStatus("working", "Updating…");
  send();
}

export function refresh(change = {}) {
  pending = change;
  send();
}

async function send() {
  if (isInFlight || !(pending || actions.length)) return;
  const request = actions.shift() ?? pending;
  const { scenario, view, frame } = state;
  const message = { scenario, view, signatures: frame.signatures, held: request.held, action: request.action };
  [pending, isInFlight] = [null, true];
  const reply = await post("_explore", message);
  isInFlight = false;
  if (reply) return receive(reply, request);
  [pending, actions.length] = [null, 0];
  stopJob();
  showControls();
  showStatus("stopped", LOST);
}

export function receive(reply, request) {
  if (request.opens && !reply.scenario) {
    restoreAddress();
    notify([`${request.opens} was not opened.`, ...reply.lines], "error");
    return refresh({ by: "nothing" });
  }
  if (reply.scenario) adopt(reply, request);
  else if (request.action?.menu) notify(["That choice was not applied. Correct the marked field first."], "error");
  // A preview can arrive after the job that it was standing in for has ended.
  const kept = !request.held && !reply.full && !reply.problems && keptAnswer();
  if (kept) reply = { ...reply, drawing: kept, full: true };
  const { panels, drawing, problems = {}, offers = {}, full, scenario, view, lines, ...frame } = reply;
  Object.assign(state, { problems, offers, frame: { ...state.frame, ...frame } });
  for (const [id, children] of Object.entries(panels)) setProps(id, { children });
  if (frame.equations) showEquations(frame.equations);
  const isLatest = !pending && !actions.length;
  const isOnShow = state.view.tab === "explore" === Boolean(drawing?.reading);
  send(); // first, so that the server works while the browser draws
  show(isOnShow ? drawing : null, { held: request.held, full });
  if ("link" in frame && (isLatest || request.action)) record(frame.link, request);
  if (!isLatest) return;
  if (reply.problems) showStatus("refused", "Not solved. The plots show the last good answer.");
  else if (request.held) showStatus("live", drawing?.coarse ? "Preview on a coarse grid" : "Live");
  else if (full) {
    stopJob();
    showStatus("ready", drawing.summary);
  } else planJob();
}

function adopt({ scenario, view }, request) {
  Object.assign(state, { scenario, view });
  dropStaleJob();
  if (request.isFresh) state.epoch += 1;
  // After a reload or a step back, the history knows what was opened there.
  const remembered = request.action?.link !== undefined && history.state?.origin;
  if (request.opens || !state.origin) state.origin = remembered || structuredClone(scenario);
  if (request.opens) $("main").scrollTop = 0;
}
