// What the page does with a reply from the quick callback.

import { show } from "../display/answer.mjs";
import { liveWords } from "./edits.mjs";
import { showEquations } from "../display/equations.mjs";
import { showControls } from "../controls/fields.mjs";
import { record, restoreAddress } from "./history.mjs";
import { dropStaleJob, keptAnswer, planJob, stopJob, stopNeedlessJob } from "./job.mjs";
import { render } from "../display/render.mjs";
import { isSettled, refresh, send } from "./requests.mjs";
import { $, state } from "./state.mjs";
import { LOST, notify, showStatus } from "../display/status.mjs";

export function receive(reply, request) {
  if (!reply) {
    stopJob();
    showControls();
    return showStatus("stopped", LOST);
  }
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
  const { panels, drawing, problems = {}, full, scenario, view, lines, ...frame } = reply;
  Object.assign(state, { problems, frame: { ...state.frame, ...frame } });
  for (const [id, children] of Object.entries(panels)) render($(`#${id}`), children);
  if (request.action?.menu) $(`[data-path="menu.${request.action.menu}"]`)?.closest(".group")?.scrollIntoView({ block: "nearest" });
  if (frame.equations) showEquations(frame.equations);
  const isLatest = isSettled();
  const isOnShow = Boolean(view) || request.tab === state.view.tab;
  send(); // first, so that the server works while the browser draws
  show(isOnShow ? drawing : null, { held: request.held, full });
  if ("link" in frame && (isLatest || request.action)) record(frame.link, request);
  if (!isLatest) return;
  if (reply.problems) showStatus("refused", "Not solved. The plots show the last good answer.");
  else if (request.held) showStatus("live", liveWords());
  else if (full) {
    stopNeedlessJob();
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
  if (request.opens) $(".panels").scrollTop = 0;
  if (request.opens || request.action?.lesson) $("main").scrollTop = 0;
}
