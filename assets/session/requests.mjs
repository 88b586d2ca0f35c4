// Requests to the quick callback. Each carries whatever is newest, and the last position always wins.
//
// In a drag several previews may be in flight, enough to fill the network's delay, and a reply that a
// newer one has overtaken is dropped. Any other request is answered before the next is sent.

import { hasDrafts, now } from "./drafts.mjs";
import { sentView } from "./provenance.mjs";
import { post, state } from "./state.mjs";
import { notify, showStatus } from "../display/status.mjs";

const MOST_IN_FLIGHT = 6; // what a browser sends to one server at a time
const SHORTEST_GAP_MS = 12; // just under a frame
const MOST_EARLIER = 12;
const REMEMBERED_TIMINGS = 8;

const actions = [];
const earlier = []; // the scenario at each choice from a menu, for a later choice to bring back
const timings = []; // of the last previews: { work, delay } in milliseconds
const serials = { sent: 0, shown: 0 };
const previews = { inFlight: 0, sentAt: 0, timer: null };
let isAwaited = false; // a request other than a preview is in flight
let isActionAwaited = false;
let pending = null; // the newest change that has not been sent: { held, by, recalls, rebuilds }
let receiver = null;
const waiting = []; // for the last answer

/** `handler(reply, request)` gets each reply, or null in its place if the server gave none. */
export function onReply(handler) {
  receiver = handler;
}

/**
 * Have the server make a new scenario and view, and rebuild the panels. `opens` names a source that
 * replaces the scenario whole. If that is refused, nothing changes.
 */
export function act(action, { opens, isRevisit, isFresh = Boolean(opens) } = {}) {
  const changesAxes = Boolean(action.menu) && !["growth", "cost", "price", "regimes", "catastrophes"].includes(action.menu);
  actions.push({ action, opens, isRevisit, isFresh: isFresh || changesAxes, at: now() });
  notify();
  showStatus("working", "Updating…");
  send();
}

/** Ask about the scenario and view as they stand. */
export function refresh(change = {}) {
  pending = { rebuilds: pending?.rebuilds, ...change };
  send();
}

/** Whether an action is yet to change the scenario or the view. */
export const isActing = () => isActionAwaited || actions.length > 0;

/** Whether the page has asked all that it has to ask, and has had the last answer. */
export const isSettled = () => !pending && !actions.length && serials.shown === serials.sent;

/**
 * Resolves to whether the server has accepted the state as it stands, so that it can be shared. If
 * not, the user is told that this `thing` was not made.
 */
export async function isAccepted(thing) {
  if (!isSettled()) await new Promise((resolve) => waiting.push(resolve));
  const isRefused = Object.keys(state.problems).length > 0;
  if (!isRefused && !hasDrafts()) return true;
  notify([`${thing} was not made. ${isRefused ? "Correct what is marked in red first." : "The server does not answer."}`], "error");
  return false;
}

/** Whether a preview may go now. They go no faster than the server makes them. */
function hasRoom() {
  if (!previews.inFlight) return true;
  if (!timings.length) return false;
  const gap = Math.max(SHORTEST_GAP_MS, timings.reduce((sum, { work }) => sum + work, 0) / timings.length);
  const delay = Math.min(...timings.map((each) => each.delay));
  if (previews.inFlight >= Math.min(1 + Math.ceil(delay / gap), MOST_IN_FLIGHT)) return false;
  const wait = previews.sentAt + Math.max(gap, delay / MOST_IN_FLIGHT) - performance.now();
  if (wait > 0) previews.timer = setTimeout(send, wait);
  return wait <= 0;
}

function messageFor({ held, recalls, action, opens, isRevisit, rebuilds }) {
  const [{ scenario, frame, heldView, isLean }, view] = [state, sentView()];
  if (held) return { scenario, view: { ...view, ...heldView }, held, recalls, lean: isLean };
  state.isLean = false;
  if (opens && !isRevisit) earlier.length = 0;
  const message = { scenario, view, signatures: { ...frame.signatures, [rebuilds]: undefined }, action, lean: !action && isLean };
  if (!action?.menu) return message;
  const before = earlier.slice(-MOST_EARLIER);
  earlier.splice(0, Infinity, ...before, structuredClone(scenario));
  return { ...message, earlier: before };
}

async function preview(message) {
  const start = performance.now();
  Object.assign(previews, { inFlight: previews.inFlight + 1, sentAt: start });
  const reply = await post("_explore", message);
  previews.inFlight -= 1;
  state.isLean ||= Boolean(reply?.drawing?.lean) && !isAwaited;
  if (reply) timings.push({ work: reply.milliseconds, delay: performance.now() - start - reply.milliseconds });
  if (timings.length > REMEMBERED_TIMINGS) timings.shift();
  return reply;
}

export async function send() {
  clearTimeout(previews.timer);
  if (isAwaited || !(pending || actions.length)) return;
  if (!actions.length && pending.held && !hasRoom()) return;
  const request = { at: now(), ...(actions.shift() ?? pending), tab: state.view.tab };
  const serial = ++serials.sent;
  // An edit made after an action was asked for still needs its own answer.
  [pending, isAwaited] = [request.at < now() ? { rebuilds: pending?.rebuilds } : null, !request.held];
  isActionAwaited = Boolean(request.action);
  const reply = await (request.held ? preview(messageFor(request)) : post("_explore", messageFor(request)));
  if (!request.held) isAwaited = isActionAwaited = false;
  if (serial < serials.shown) return send();
  serials.shown = serial;
  if (!reply && serial < serials.sent) return send(); // a later request may yet be answered
  if (!reply) [pending, actions.length] = [null, 0];
  receiver(reply, request);
  if (isSettled()) for (const resolve of waiting.splice(0)) resolve();
}
