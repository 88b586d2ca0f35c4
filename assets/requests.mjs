// Requests to the quick callback. One is in flight at a time, and the next one carries whatever is
// newest, so replies arrive in order and the last position always wins.

import { post, state } from "./state.mjs";
import { notify, showStatus } from "./status.mjs";

const actions = [];
let isInFlight = false;
let pending = null; // the newest change that has not been sent: { held, by }
let receiver = null;

/** `handler(reply, request)` gets each reply, or null in its place if the server gave none. */
export function onReply(handler) {
  receiver = handler;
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

/** Ask about the scenario and view as they stand. */
export function refresh(change = {}) {
  pending = change;
  send();
}

/** Whether the page has asked all that it has to ask, and has been answered. */
export const isSettled = () => !pending && !actions.length && !isInFlight;

export async function send() {
  if (isInFlight || !(pending || actions.length)) return;
  const request = actions.shift() ?? pending;
  const { scenario, view, frame } = state;
  const message = { scenario, view, signatures: frame.signatures, held: request.held, action: request.action };
  [pending, isInFlight] = [null, true];
  const asked = { ...request, tab: view.tab };
  const reply = await post("_explore", message);
  isInFlight = false;
  if (!reply) [pending, actions.length] = [null, 0];
  receiver(reply, asked);
}
