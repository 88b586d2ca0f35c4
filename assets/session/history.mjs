// The address holds the scenario and the view, so reload, back, undo and a pasted link are one thing.

import { act } from "./requests.mjs";
import { state } from "./state.mjs";

const ONE_GESTURE_MS = 700;
let current = { depth: history.state?.depth ?? 0, hash: "", step: null, by: null, time: 0 };
const RETRY_MS = 2000;
let retry = null;

/** What makes a change a step to go back to. Other changes of view only update the address. */
const stepOf = ({ scenario, view }) => JSON.stringify([scenario, view.tab, view.pins, view.lesson, view.stage]);

export function record(link, { by, isRevisit, action }) {
  const [step, time] = [stepOf(state), performance.now()];
  const hash = link ? `#${link}` : "";
  const isSameGesture = by && by === current.by && time - current.time < ONE_GESTURE_MS;
  const isArrival = action && "link" in action; // the browser has made the entry already
  const isNew = current.step && step !== current.step && !isSameGesture && !isArrival && !isRevisit;
  const depth = current.depth + (isNew ? 1 : 0);
  const isUntouched = !current.step && !action;
  clearTimeout(retry);
  if (!isUntouched && !writeAddress(isNew ? "pushState" : "replaceState", depth, hash)) {
    retry = setTimeout(() => record(link, { by, isRevisit, action }), RETRY_MS);
    return;
  }
  current = { depth, hash: isUntouched ? "" : hash, step, by: isNew || isSameGesture ? by : null, time };
}

/** Safari refuses more than 100 writes in 10 seconds. */
function writeAddress(method, depth, hash) {
  try {
    history[method]({ depth, origin: state.origin }, "", hash || location.pathname);
    return true;
  } catch {
    return false;
  }
}

export function restoreAddress() {
  writeAddress("replaceState", current.depth, current.hash);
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
