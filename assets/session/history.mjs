// The address holds the scenario and the view, so reload, back, undo and a pasted link are one thing.

import { allDrafts } from "./drafts.mjs";
import { change } from "./edits.mjs";
import { act } from "./requests.mjs";
import { $, setAttribute, state } from "./state.mjs";

const ONE_GESTURE_MS = 700;
let current = { depth: history.state?.depth ?? 0, hash: "", step: null, by: null, time: 0 };
const RETRY_MS = 2000;
let retry = null;

/** What makes a change a step to go back to. Other changes of view only update the address. */
const stepOf = ({ scenario, view }) => JSON.stringify([scenario, view.tab, view.pins, view.lesson, view.stage]);

/** `given` has the scenario and view of an action's reply, which later edits may have overtaken. */
export function record(link, { by, isRevisit, action }, given) {
  const [step, time] = [stepOf(given.scenario ? given : state), performance.now()];
  const hash = link ? `#${link}` : "";
  const isSameGesture = by && by === current.by && time - current.time < ONE_GESTURE_MS;
  const isArrival = action && "link" in action; // the browser has made the entry already
  const isNew = current.step && step !== current.step && !isSameGesture && !isArrival && !isRevisit;
  const depth = current.depth + (isNew ? 1 : 0);
  const isUntouched = !current.step && !action;
  clearTimeout(retry);
  if (!isUntouched && !writeAddress(isNew ? "pushState" : "replaceState", depth, hash)) {
    retry = setTimeout(() => record(link, { by, isRevisit, action }, given), RETRY_MS);
    return;
  }
  current = { depth, hash: isUntouched ? "" : hash, step, by: isNew || isSameGesture ? by : null, time };
}

/** Safari refuses more than 100 writes in 10 seconds. */
function writeAddress(method, depth, hash, drafts = {}) {
  try {
    history[method]({ depth, origin: state.origin, drafts }, "", hash || location.pathname);
    return true;
  } catch {
    return false;
  }
}

export function restoreAddress() {
  writeAddress("replaceState", current.depth, current.hash);
}

/** Edits that were refused never reach the address, so its entry in the history holds them. */
export function keepDrafts() {
  const drafts = allDrafts();
  setAttribute($("#page"), "data-can-undo", current.depth > 0 || stepOf(state) !== current.step);
  setAttribute($("#page"), "data-can-reset", JSON.stringify(state.scenario) !== JSON.stringify(state.origin));
  if (JSON.stringify(drafts) !== JSON.stringify(history.state?.drafts ?? {})) writeAddress("replaceState", current.depth, current.hash, drafts);
}

/** When the page has loaded. `drafts` were in its entry of the history. */
export function resume(drafts = {}) {
  if (location.hash) openAddress();
  if (Object.keys(drafts).length) change(drafts);
}

export function openAddress(isRevisit = false) {
  act({ link: location.hash.slice(1) }, { opens: "The link", isRevisit, isFresh: !isRevisit });
}

export function undo() {
  // An edit that the server could not read never reached the address.
  if (stepOf(state) !== current.step || current.depth === 0) openAddress(true);
  else history.back();
}

export function followHistory() {
  addEventListener("popstate", (event) => {
    clearTimeout(retry);
    const isRevisit = Boolean(event.state) || !location.hash;
    current.depth = event.state?.depth ?? (isRevisit ? 0 : current.depth + 1);
    openAddress(isRevisit);
  });
}
