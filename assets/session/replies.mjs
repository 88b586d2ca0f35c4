// What the page does with a reply from the quick callback.

import { show } from "../display/answer.mjs";
import { acceptDrafts, hasDraftsAfter, isDraft, replayDrafts } from "./drafts.mjs";
import { liveWords, setView } from "./edits.mjs";
import { showEquations } from "../display/equations.mjs";
import { showControls, showFolds } from "../controls/fields.mjs";
import { keepDrafts, record, restoreAddress } from "./history.mjs";
import { dropStaleJob, forgetAbandoned, keptAnswer, planJob, showAnswered, stopJob } from "./job.mjs";
import { sentView, setDataAside } from "./provenance.mjs";
import { render } from "../display/render.mjs";
import { act, isSettled, refresh, send } from "./requests.mjs";
import { $, state } from "./state.mjs";
import { LOST, REFUSED, notify, showStatus } from "../display/status.mjs";

export function receive(reply, request) {
  if (!reply) {
    stopJob();
    showControls();
    keepDrafts();
    return showStatus("stopped", LOST);
  }
  if (request.opens && !reply.scenario) {
    restoreAddress();
    notify([`${request.opens} was not opened.`, ...reply.lines], "error");
    return refresh({ by: "nothing" });
  }
  if (!("link" in reply) && !request.held && dropRefusedSettings(reply, request)) return undefined;
  if (request.action && !reply.scenario) {
    const isMistaken = Object.keys(reply.problems).some((path) => path in state.problems || isDraft(path));
    const causes = isMistaken ? "Correct the marked field first." : Object.values(reply.problems).join(" ");
    notify([`That choice was not applied. ${causes}`], "error");
    return refresh();
  }
  if ("link" in reply) acceptDrafts(request.at);
  if (reply.scenario) adopt(reply, request);
  const isOvertaken = hasDraftsAfter(request.at);
  // A preview can arrive after the job that it was standing in for has ended.
  const kept = !request.held && !reply.full && !reply.problems && keptAnswer();
  if (kept) reply = { ...reply, drawing: kept, full: true };
  const { panels, drawing, problems = {}, full, scenario, view, lines, notices = [], ...frame } = reply;
  Object.assign(state, { problems, frame: { ...state.frame, ...frame } });
  showPanels(panels, request, isOvertaken);
  if (frame.equations) showEquations(frame.equations);
  if (notices.length) notify(notices);
  const isLatest = isSettled();
  const isOnShow = (view?.tab ?? request.tab) === state.view.tab;
  send(); // first, so that the server works while the browser draws
  show(isOnShow ? drawing : null, { held: request.held, full: full && isLatest, isLatest });
  if ("link" in frame && (isLatest || request.action)) record(frame.link, request, { scenario, view });
  if (!isLatest) return undefined;
  if (!request.held && !request.isOpening) keepDrafts();
  if (reply.problems) return showStatus("refused", REFUSED);
  if (request.held) return showStatus("live", liveWords());
  return full ? showAnswered(drawing) : planJob();
}

function showPanels(panels, { action, opens, isRevisit }, isOvertaken) {
  for (const [id, children] of Object.entries(panels)) {
    render($(`#${id}`), children);
    if (isOvertaken) delete state.frame.signatures[id]; // it has the values from before those edits
  }
  if (opens && !isRevisit) {
    showFolds();
    forgetAbandoned();
  }
  if (action?.menu) document.activeElement.closest(".group")?.scrollIntoView({ block: "nearest" });
}

/** A refused setting of one tab goes back to its default, rather than block another tab or Reset. */
function dropRefusedSettings({ problems = {} }, { action, tab }) {
  const keys = Object.keys(problems).flatMap((path) => path.match(/^view\.(\w+)$/)?.[1] ?? []);
  if (!keys.length || (tab === state.frame.tab && !action?.replace)) return false;
  setView(Object.fromEntries(keys.map((key) => [key, undefined])));
  if (action) act(action, { isFresh: true });
  notify(keys.map((key) => `A setting that was refused is back at its default. ${problems[`view.${key}`]}`));
  return true;
}

function adopt({ scenario, view }, request) {
  Object.assign(state, structuredClone({ scenario, view }));
  replayDrafts();
  dropStaleJob();
  if (request.isFresh) state.epoch += 1;
  const isLink = request.action?.link !== undefined;
  // After a reload or a step back, the history knows what was opened there.
  if (request.opens || !state.origin) state.origin = (isLink && history.state?.origin) || scenario;
  if (request.opens && !view.fitted && view.tab !== "data" && (!isLink || view.lesson)) setDataAside();
  if ((request.opens || request.action?.lesson) && sentView().unused_data) refresh(); // to have that said
  if (request.opens) $(".panels").scrollTop = 0;
  if (request.opens || request.action?.lesson) for (const part of [$("main"), document.scrollingElement]) part.scrollTop = 0;
}
